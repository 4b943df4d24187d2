"""Dask clusters: start workers on this machine, or connect to a scheduler that is already running."""

import json
import logging
import os
import sys
import time
import uuid
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, as_completed

from ...support.errors import InputError, describe
from ..text.console import say
from .machine import installed_code
from .shutdown import attempt, close_client, close_cluster, stop_workers
from .signals import Interruption, children_ignoring_ctrl_c
from .worker_pool import Demand, WorkerDied, WorkerPool

_CONNECTION_LOST = "the connection to the scheduler was lost; run the command again to continue"
_REMINDER_SECONDS = 30.0
_PLACEHOLDERS_PER_WORKER, _MAX_PLACEHOLDERS = 10, 2000
_STOP_CHILDREN = (
    "__import__('importlib').import_module('hybridcg.pipeline.execution.child_processes').stop_children(grid)"
)
_DASK_SETTINGS = {
    "distributed.scheduler.allowed-failures": 0,  # the driver decides what becomes of a dead worker's tasks
    "distributed.scheduler.work-stealing": False,  # and where each task goes
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.gil.enabled": False,
}

# Calls are sent as text. So the scheduler needs no hybridcg, and a worker with any Python or any code can reply.
_HANDSHAKE_SCRIPT = """
def handshake():
    try:
        from hybridcg.pipeline.execution import machine
    except ImportError as error:
        return f"it cannot import hybridcg ({error}); install the same hybridcg everywhere"
    if machine.installed_code() != expected_code:
        return "it runs different hybridcg code from this driver; install the same hybridcg everywhere"
    return machine.resources()
"""
_HANDSHAKE = "[exec(script) or handshake()]"
RUN_BATCH = "[__import__('importlib').import_module('hybridcg.pipeline.execution.task').run_batch(batch)]"


class Cluster(WorkerPool):
    """A Dask client, with a time limit on waiting for workers."""

    def __init__(self, client: Client, wait: float) -> None:
        self.client, self._wait = client, wait
        self._last_seen = self._reminded = time.monotonic()
        self._finished = as_completed(with_results=True, raise_errors=False, loop=client.loop)

    def workers(self) -> dict[str, int]:
        with suppress(OSError):
            if self.client.status == "running":
                return self.client.nthreads()
        raise InputError(_CONNECTION_LOST)

    def handshake(self, address: str) -> Hashable:
        return self._call(address, _HANDSHAKE, {"script": _HANDSHAKE_SCRIPT, "expected_code": installed_code()})

    def submit(self, address: str, batch: bytes) -> Hashable:
        return self._call(address, RUN_BATCH, {"batch": batch})

    def _call(self, address: str, call: str, names: dict[str, Any]) -> Future:
        future = self.client.submit(eval, call, names, key=f"solve-{uuid.uuid4().hex}", workers=[address])
        self._finished.add(future)
        return future

    def replies(self, requests: Collection[Any], seconds: float) -> Iterator[tuple[Hashable, Any]]:
        with self._finished.thread_condition:
            self._finished.thread_condition.wait_for(self._finished.has_ready, seconds)
        for future, result in self._finished.next_batch(block=False):
            if future not in requests:
                continue
            if future.status == "cancelled" or isinstance(result, BaseException):
                raise InputError(_CONNECTION_LOST)
            future.release()
            reply = result[0] if len(result) == 1 else result[1]  # a failure is (type, exception, traceback)
            yield future, WorkerDied() if isinstance(reply, KilledWorker) else reply

    def supervise(self, demand: Demand) -> None:
        """While there are no workers, say why, and raise when the wait is over."""
        now = time.monotonic()
        if self.workers():
            self._last_seen = self._reminded = now
        elif now - self._last_seen > self._wait:
            raise InputError(f"no worker arrived in {self._wait:g} s (see --wait): {self.why_no_workers()}")
        elif now - self._reminded > _REMINDER_SECONDS:
            self._reminded = now
            say(f"Waiting for workers: {self.why_no_workers()}")

    def stop_children(self, grid: str) -> None:
        """Workers that we started end with the cluster, and so do their children."""

    def why_no_workers(self) -> str:
        address = self.client.scheduler.address
        return f"the scheduler has none; start some with `dask worker {address} --nthreads 1 --nworkers -1`"


class _ExternalCluster(Cluster):
    """A cluster that someone else started.

    It may be adaptive, and then grows only if its scheduler has waiting tasks. The driver keeps the waiting runs to
    itself, so this submits placeholder tasks that no worker can take.
    """

    _placeholders: Sequence[Future] = ()

    def supervise(self, demand: Demand) -> None:
        needs_workers = demand.workers > len(self.workers())
        wanted = min(_PLACEHOLDERS_PER_WORKER * demand.workers, _MAX_PLACEHOLDERS) if needs_workers else 0
        if not wanted / 2 <= len(self._placeholders) <= 2 * wanted:
            self._placeholders = self.client.map(int, range(wanted), workers=["no such worker"], pure=False)
        super().supervise(demand)

    def stop_children(self, grid: str) -> None:
        # A child process that is missed here ends after its idle time.
        attempt(lambda: self.client.run(eval, _STOP_CHILDREN, {"grid": grid}, on_error="ignore"))


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Apply our Dask settings, and silence logging.

    Dask logs a traceback for events that the driver handles, such as the death of a worker.
    """
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with dask.config.set(_DASK_SETTINGS):
            yield
    finally:
        logging.disable(before)


@contextmanager
def local_cluster(workers: int, wait: float) -> Iterator[Cluster]:
    """Worker processes on this machine, with every socket on loopback."""
    with quiet_dask(), _without_main_module(), _environment_restored(), ExitStack() as stack:
        with children_ignoring_ctrl_c():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,  # Dask has nothing to spill, and would only pause or kill a large solve
                silence_logs=logging.CRITICAL,
            )
            stack.callback(close_cluster, cluster)
            stack.callback(stop_workers, cluster)
            client = Client(cluster, set_as_default=False)
            stack.callback(close_client, client)
        yield Cluster(client, wait)


@contextmanager
def _environment_restored() -> Iterator[None]:
    """Undo the changes that Dask's nanny makes to the environment variables of this process."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in ("PYTHONHASHSEED", *dask.config.get("distributed.nanny.pre-spawn-environ")):
            if name in before:
                os.environ[name] = before[name]
            else:
                os.environ.pop(name, None)


@contextmanager
def _without_main_module() -> Iterator[None]:
    """Hide `__main__`. Otherwise each new worker would run the caller's script again, if that has no main guard."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def running_cluster(scheduler: str, wait: float, interruption: Interruption) -> Iterator[Cluster]:
    """Connect to a scheduler, given its address or its scheduler file. The scheduler is left running."""
    is_file = "://" not in scheduler and (":" not in scheduler or Path(scheduler).exists())
    address = _read_scheduler_file(Path(scheduler), min(wait, 30), interruption) if is_file else scheduler
    with quiet_dask():
        try:
            client = Client(address, timeout=min(wait, 15), set_as_default=False)
        except Exception as error:  # a bad address, a missing certificate and a closed port all differ in type
            raise InputError(f"cannot connect to the scheduler at {address}: {describe(error)}") from None
        try:
            yield _ExternalCluster(client, wait)
        finally:
            close_client(client)


def _read_scheduler_file(path: Path, wait: float, interruption: Interruption) -> Any:
    """A scheduler that has just been started may not have written its file yet."""
    deadline = time.monotonic() + wait
    while True:
        try:
            return json.loads(path.read_bytes())["address"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() > deadline:
                raise InputError(f"{path} is not a Dask scheduler file: {describe(error)}") from None
        interruption.check()
        time.sleep(0.2)
