"""Run functions in a new child process. Every run is made in such a process, and plug-ins are loaded only there.

This uses `subprocess`, because a Dask worker is a daemon and `multiprocessing` does not let a daemon have children.
"""

import gc
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from operator import call
from pathlib import Path
from typing import Any, Self, TypeVar

from .errors import InputError

_Result = TypeVar("_Result")

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}
_KILLED = -9
_EXIT_SECONDS = 10.0
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

# This shell leads the child's process group, and kills the group when its pipe from the parent closes. So the child
# ends with the parent, even in a call that holds the GIL. So does any process that a user's code has started.
_GUARD = ["/bin/sh", "-c", "read _; kill -s KILL 0"]


class Crash(Exception):
    """The child process ended during a call."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code

    @property
    def asked_to_stop(self) -> bool:
        """Whether a batch system or a person ended it, which says nothing about the code that it ran."""
        return -self.code in (signal.SIGTERM, signal.SIGINT)

    @property
    def may_lack_memory(self) -> bool:
        """Whether it ended as a process does when the kernel or a batch system finds it too large."""
        return self.code == _KILLED

    def __str__(self) -> str:
        if self.code < 0:
            return f"the process was killed by signal {-self.code} ({signal.strsignal(-self.code)})"
        return f"the process exited with code {self.code}"


class Isolated:
    """A child process, started when it is first needed and again after each crash."""

    def __init__(self, threads: int = 1) -> None:
        self._child: Any = None
        self._guard: Any = None
        self._is_cancelled = False
        self._threads = threads
        # Numba's cache does not notice edits to a called function, so a user's `cache=True` gets an empty cache.
        self._numba_cache = Path(tempfile.gettempdir(), f"hybridcg-numba-{uuid.uuid4().hex}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._child:
            _kill(self._child, self._guard)
            self._end()

    def cancel(self) -> None:
        """From any thread: end the call that is under way, and refuse further ones."""
        self._is_cancelled = True
        if child := self._child:
            _kill(child, self._guard)

    def call(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        request = pickle.dumps((function, arguments))  # first, so that a failure leaves nothing in the pipe
        if not (self._child or self._is_cancelled):
            self._start()
        if self._is_cancelled:  # perhaps while it started
            raise Crash(-signal.SIGTERM)
        try:
            self._child.stdin.write(request)
            self._child.stdin.flush()
            failed, result = pickle.load(self._child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):  # on Windows a broken pipe is a plain OSError
            raise Crash(self._end()) from None
        if failed:
            raise result
        return result

    def _start(self) -> None:
        environment = os.environ | ONE_THREAD | {"PYTHONHASHSEED": "0", "NUMBA_CACHE_DIR": str(self._numba_cache)}
        environment["NUMBA_NUM_THREADS"] = str(self._threads)
        environment.pop("MALLOC_TRIM_THRESHOLD_", None)  # Dask's nanny sets it, and large arrays then cost page faults
        script = f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; from {__name__} import _serve; _serve()"
        command, pipe = [sys.executable, "-P", "-c", script, *map(str, sys.path)], subprocess.PIPE
        group: dict[str, Any]  # of its own, which a terminal's Ctrl-C does not reach
        if sys.platform == "win32":
            group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        else:
            self._guard = subprocess.Popen(_GUARD, stdin=pipe, stdout=subprocess.DEVNULL, process_group=0)
            group = {"process_group": self._guard.pid}
        self._child = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, **group)
        self._watch = threading.Thread(target=_kill_group_after, args=(self._child, self._guard), daemon=True)
        self._watch.start()

    def _end(self) -> int:
        child, self._child = self._child, None
        self._watch.join(_EXIT_SECONDS)
        if self._watch.is_alive():  # it has closed its pipe but lives on, or it waits for a disk and ignores SIGKILL
            _kill(child, self._guard)
            return _KILLED
        for pipe in (child.stdin, child.stdout):
            with suppress(OSError):
                pipe.close()
        shutil.rmtree(self._numba_cache, ignore_errors=True)
        return child.returncode


def _kill(child: subprocess.Popen[bytes], guard: subprocess.Popen[bytes] | None) -> None:
    if guard is None:  # without process groups, its descendants can be found only while it lives
        import psutil

        with suppress(psutil.Error):
            for process in psutil.Process(child.pid).children(recursive=True):
                process.kill()
    child.kill()


def _kill_group_after(child: subprocess.Popen[bytes], guard: subprocess.Popen[bytes] | None) -> None:
    """When the child ends, kill the processes that it forked. They would keep its pipes open, and hide its end."""
    child.wait()
    if guard:
        guard.communicate(b"\n")


def has_a_second_core() -> bool:
    """Among those that this job may use."""
    from dask.system import CPU_COUNT

    return CPU_COUNT > 1


@contextmanager
def helping_process() -> Iterator[Callable[..., Future[Any]]]:
    """Yield `submit(function, *arguments)`, whose calls a child process makes in turn while this one goes on.

    The child starts at the first call. Whatever it has not finished at the end of the block is abandoned.
    """
    with Isolated() as child, ThreadPoolExecutor(1) as thread:
        try:
            yield lambda *request: thread.submit(child.call, *request)
        finally:
            child.cancel()


@contextmanager
def caller(plugins: bool) -> Iterator[Callable[..., Any]]:
    """Yield `call(function, *arguments)`.

    It runs in a child process if `plugins` is true, and otherwise in this one.
    """
    with blaming_plugins(), Isolated() as child:
        yield child.call if plugins else call


@contextmanager
def blaming_plugins() -> Iterator[None]:
    """Report a crash of the child process as an error in a plug-in's code."""
    try:
        yield
    except Crash as crash:
        raise (MemoryError if crash.may_lack_memory else InputError)(f"in a plug-in's code, {crash}") from None


def collect_garbage_seldom() -> None:
    """For a process of our own. Imports and compilation make millions of lasting objects, which Python would rescan."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _serve() -> None:
    collect_garbage_seldom()
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # keep the input and output of users' code out of those two pipes
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))
        finally:  # the parent is gone
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = requests.get()
        try:
            reply = False, function(*arguments)
        except Exception as error:
            reply = True, error
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()
