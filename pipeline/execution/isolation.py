"""Run functions in a child process, so that code which kills its process cannot take the caller with it.

A Dask worker is a daemon, which `multiprocessing` forbids to have children; hence a plain subprocess.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

_Result = TypeVar("_Result")


class Crash(Exception):
    """The child process ended during a call."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code

    @property
    def asked_to_stop(self) -> bool:
        """Whether a batch system or a person ended it, which says nothing about the code that it ran."""
        return -self.code in (signal.SIGTERM, signal.SIGINT)

    def __str__(self) -> str:
        if self.code < 0:
            return f"the process was killed by signal {-self.code} ({signal.strsignal(-self.code)})"
        return f"the process exited with code {self.code}"


class Isolated:
    """A child process, started when it is first needed and again after each crash."""

    def __init__(self) -> None:
        self._child: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._child:
            self._child.kill()
            self._end()

    def call(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        if not self._child:
            command = [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"]
            self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, process_group=0)
        try:
            pickle.dump((function, arguments), self._child.stdin)
            self._child.stdin.flush()
            failed, result = pickle.load(self._child.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            raise Crash(self._end()) from None
        if failed:
            raise result
        return result

    def _end(self) -> int:
        child, self._child = self._child, None
        code = child.wait()
        for pipe in (child.stdin, child.stdout):
            with suppress(BrokenPipeError):
                pipe.close()
        return code


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever users' code prints must not mix with the replies
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:  # the parent is gone
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = requests.get()
        try:
            reply = False, function(*arguments)
        except Exception as error:
            reply = True, error
        pickle.dump(reply, replies)
        replies.flush()
