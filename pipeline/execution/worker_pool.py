"""What the driver needs from its workers, and workers that need no Dask because they are threads of the driver."""

import time
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from .child_processes import stop_children
from .machine import resources
from .shutdown import STEP_SECONDS, in_background
from .task import run_batch
from .worker_slots import Machine


class Demand(NamedTuple):
    """How much work is left, so that a cluster can grow or shrink."""

    workers: int  # how many workers would have enough to do
    runs: int  # how many runs are not yet done
    busy: set[str]  # the addresses of the workers that hold a batch


class WorkerDied(ConnectionError):
    """The reply to a request whose worker was killed. A new worker may take its address."""


class WorkerPool(ABC):
    """Workers by address. `handshake` and `submit` return a request, whose reply comes from `replies`."""

    @abstractmethod
    def workers(self) -> dict[str, int]:
        """The threads of each worker that is present."""

    @abstractmethod
    def handshake(self, address: str) -> Hashable:
        """Ask a worker for its `resources`."""

    @abstractmethod
    def submit(self, address: str, batch: bytes) -> Hashable:
        """Have a worker call `run_batch`."""

    @abstractmethod
    def replies(self, requests: Collection[Any], seconds: float) -> Iterator[tuple[Hashable, Any]]:
        """Those of the requests that are answered within this time, each with its result or its exception."""

    def cancel(self, request: Any) -> None:
        request.cancel()

    @abstractmethod
    def stop_children(self, grid: str) -> None:
        """End the child processes of a finished grid."""

    def machine(self, address: str, host: str, cores: Sequence[int], memory: int) -> Machine:
        """The machine of a worker, from the resources that the worker reports."""
        return Machine(host, frozenset(cores), memory)

    def supervise(self, demand: Demand) -> None:  # noqa: B027 (a fixed pool has nothing to do)
        """Called every few seconds, from a thread of its own."""


class LocalThreads(WorkerPool):
    """Each thread only passes its batch to a child process, as a Dask worker does."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._running: set[Future[Any]] = set()

    def workers(self) -> dict[str, int]:
        return {f"local worker {number + 1}": 1 for number in range(self._count)}

    def handshake(self, address: str) -> Hashable:
        (answered := Future[Any]()).set_result(resources())
        return answered

    def submit(self, address: str, batch: bytes) -> Hashable:
        self._running.add(request := in_background(run_batch, batch))
        return request

    def replies(self, requests: Collection[Any], seconds: float) -> Iterator[tuple[Hashable, Any]]:
        for request in wait(requests, seconds, FIRST_COMPLETED).done:
            self._running.discard(request)
            yield request, request.exception() or request.result()

    def stop_children(self, grid: str) -> None:
        """This is repeated, since a thread that has only just begun may yet start a child."""
        deadline = time.monotonic() + STEP_SECONDS
        stop_children(grid)
        while wait(self._running, 0.05).not_done and time.monotonic() < deadline:
            stop_children(grid)
        stop_children(grid)
