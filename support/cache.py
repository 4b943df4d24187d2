"""The folder in which a machine keeps what it has compiled or checked. Any number of processes may share it."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from .locks import locked

_LONGEST_BUILD = 120.0  # seconds

_waits_for_others = ContextVar("waits_for_others", default=True)


class _BeingMade(BaseException):
    """Another process is making this entry. It is no `Exception`, so that only `share_work` catches it."""


@cache
def cache_folder(name: str) -> Path | None:
    """A folder in the first of these that is writable and has locks: $HYBRIDCG_CACHE, the user's cache, or /tmp."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    shared_temporary = Path(tempfile.gettempdir(), f"hybridcg-cache-{user}")
    chosen = [Path(os.environ["HYBRIDCG_CACHE"])] if os.environ.get("HYBRIDCG_CACHE") else []
    for root in (*chosen, Path(users_cache, "hybridcg"), shared_temporary):
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root == shared_temporary and root.lstat().st_uid != user:
                continue  # someone else could plant code there
            (root / name).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            with suppress(TimeoutError), locked(root / name / "probe.lock", 0):
                pass
            return (root / name).absolute()
    return None


def read_entry(folder: Path | None, key: str) -> bytes | None:
    """None if the entry is missing, damaged or only partly written."""
    if folder is not None:
        with suppress(OSError):
            checksum, _, data = (folder / key).read_bytes().partition(b"\n")
            if checksum == _checksum(data):
                return data
    return None


def write_entry(folder: Path | None, key: str, data: bytes) -> None:
    """Do nothing if it cannot be written, as on a full disk."""
    if folder is not None:
        with suppress(OSError):
            (folder / key).write_bytes(_checksum(data) + b"\n" + data)


def cached_entry(folder: Path | None, key: str, make: Callable[[], bytes]) -> bytes:
    """What `make` returns. One process makes it while the others wait."""
    if folder is None:
        return make()
    if (data := read_entry(folder, key)) is not None:
        return data
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder / f"{key}.lock", _LONGEST_BUILD if _waits_for_others.get() else 0))
        except OSError as error:  # the checksum makes it safe to go on without the lock
            if isinstance(error, TimeoutError) and not _waits_for_others.get():
                raise _BeingMade from None
        if (data := read_entry(folder, key)) is None:
            write_entry(folder, key, data := make())
        return data


def share_work(jobs: Iterable[Callable[[], object]]) -> None:
    """Do some jobs that fill the cache. A job whose entry another process is making is put off until the end.

    So processes that need the same entries divide the work between them, instead of waiting for one another.
    """
    put_off = []
    token = _waits_for_others.set(False)
    try:
        for job in jobs:
            try:
                job()
            except _BeingMade:
                put_off.append(job)
    finally:
        _waits_for_others.reset(token)
    for job in put_off:
        job()


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
