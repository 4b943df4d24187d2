"""File operations after which a reader, or a process that was killed, finds either the old or the new."""

import ctypes
import os
import sys
from pathlib import Path

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


def write_file(path: Path, data: bytes | memoryview, scratch: Path) -> None:
    """`scratch` is a folder on the same file system that readers ignore."""
    partial = scratch / f"{path.name}.partial"
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def replace_folder(new: Path, old: Path) -> None:
    """Put `new` in the place of `old`, and leave the old contents beside where `new` was.

    Linux swaps them in one step. Elsewhere, and on NFS, `old` is absent for an instant, while `new` is whole.
    """
    if not _exchange(new, old):
        old.rename(new.with_name("replaced"))
        new.rename(old)


def _exchange(a: Path, b: Path) -> bool:
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return rename is not None and rename(_AT_FDCWD, bytes(a), _AT_FDCWD, bytes(b), _RENAME_EXCHANGE) == 0
