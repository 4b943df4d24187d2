"""Close a Dask cluster within a time limit, and without raising. By then the rows are stored, and a report is due.

Dask's own time limits are not enough: they need its event loop to respond, and some of them raise or leave a later
call waiting for ever. So each step has a daemon thread, which neither the driver nor Python's exit has to wait for.
"""

import asyncio
import multiprocessing
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distributed import Client, LocalCluster

STEP_SECONDS = 10.0
_CLEAN_EXIT_SECONDS = 0.5  # before a local worker is killed


def in_background(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Start a call in a daemon thread. Python would wait at its exit for the threads of a `ThreadPoolExecutor`."""
    future: Future[Any] = Future()

    def call() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return future


def attempt(function: Callable[..., Any], *arguments: Any) -> None:
    """Make a call, ignore any error, and stop waiting for it after `STEP_SECONDS`."""
    wait([in_background(function, *arguments)], STEP_SECONDS)


def close_client(client: "Client") -> None:
    attempt(client.close)
    client.status = "closed"  # or its destructor would try again


def close_cluster(cluster: Any) -> None:
    cluster.shutdown_on_close = False  # or Dask would try again at Python's exit
    attempt(cluster.close)


def stop_workers(cluster: "LocalCluster") -> None:
    """Stop local workers at once. One in a long solve cannot exit cleanly, so any that remain are killed."""
    nannies = list(cluster.workers.values())
    pids = {nanny.pid for nanny in nannies}
    children = [child for child in multiprocessing.active_children() if child.pid in pids]

    async def close() -> None:
        await asyncio.gather(*(nanny.close(timeout=STEP_SECONDS) for nanny in nannies), return_exceptions=True)

    closing = in_background(cluster.sync, close)
    wait([closing], _CLEAN_EXIT_SECONDS)
    for child in children:
        with suppress(OSError, ValueError):
            child.kill()
        # At its exit Python waits for each child in this set, and one that waits for a disk may outlive SIGKILL.
        getattr(multiprocessing.process, "_children", set()).discard(child)
    wait([closing], STEP_SECONDS)
