"""Measure how well many workers are used, by a simulation and with real Dask workers that sleep for stored run times.

The real driver and scheduler run in this process, as they do with a batch system. Their CPU time for each batch and
each run is measured, and the simulation charges that time to a driver that does one thing at a time.

With --dask, the driver is compared with Dask's own scheduling by priorities and worker resources.
"""

import asyncio
import heapq
import logging
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Annotated, Any, NamedTuple
from unittest.mock import patch

import dask
import numpy as np
import typer
from distributed import Client, LocalCluster, Worker, as_completed
from scipy.optimize import nnls

from hybridcg.pipeline import load_results
from hybridcg.pipeline.execution.backlog import Backlog, Batch
from hybridcg.pipeline.execution.cluster import RUN_BATCH, Cluster, quiet_dask
from hybridcg.pipeline.execution.driver import Driver
from hybridcg.pipeline.execution.memory import memory_needed
from hybridcg.pipeline.execution.progress import ProgressDisplay
from hybridcg.pipeline.execution.rows import unpacked
from hybridcg.pipeline.execution.signals import Interruption
from hybridcg.pipeline.execution.task import TaskOutcome, WorkerTask
from hybridcg.pipeline.planning.overrides import plan_for
from hybridcg.pipeline.planning.plan import Plan
from hybridcg.pipeline.storage.folder import open_folder
from hybridcg.pipeline.storage.reading import read_plan, read_rows
from hybridcg.pipeline.text.console import show_table

REAL = [(64, 0), (256, 60)]  # workers, and the seconds for which they must be busy: every run is made longer to fit
TASK_SIZES = [10_000, 32, 8]  # the most runs in a task, where Dask does the scheduling
SIMULATED = [(32, 0), (128, 0), *REAL]

Times = dict[tuple[str, int, int, str], float]


class DriverOverhead(NamedTuple):
    """The CPU seconds that the driver and the scheduler spend on each batch and on each run."""

    batch: float
    run: float


def stored_times(folder: Path, stretch: int) -> Times:
    runs = load_results(folder)
    return dict(
        zip(zip(runs.problem, runs.n, runs.start, runs.method, strict=True), stretch * runs.cpu_seconds, strict=True)
    )


def stretched(folder: Path, cases: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """For each case, the number of workers and the factor by which every run is made longer."""
    total = sum(stored_times(folder, 1).values())
    return [(workers, max(1, round(workers * seconds / total))) for workers, seconds in cases]


def work(items: list[Any], slice_seconds: float, times: Times) -> list[tuple[int, float]]:
    """How many runs of each item a worker makes in its slice, and how long they take."""
    results, clock = [], 0.0
    for item in items:
        done, began = 0, clock
        while done < len(item.configurations) and clock < slice_seconds:
            clock += times[*item.instance, item.configurations[done].label]
            done += 1
        results.append((done, clock - began))
    return results


def pending(plan: Plan) -> dict[Any, Any]:
    return {instance: list(plan.configurations[instance.n]) for instance in plan.instances}


def simulate(plan: Plan, times: Times, workers: int, overhead: DriverOverhead) -> float:
    """The seconds from the first batch to the last reply."""
    backlog, free, now = Backlog(pending(plan)), list(range(workers)), 0.0
    running: list[tuple[float, int, Batch, list[tuple[int, float]]]] = []
    while backlog.runs or running:
        while free and (batch := backlog.take(free[-1], workers, len(free))):
            now += overhead.batch / 2
            results = work(batch.items, batch.slice_seconds, times)
            heapq.heappush(running, (now + sum(seconds for _, seconds in results), free.pop(), batch, results))
        now = max(now, running[0][0])
        for _ in range(sum(each[0] <= now for each in running)):
            _, worker, batch, results = heapq.heappop(running)
            now += overhead.batch / 2 + overhead.run * sum(done for done, _ in results)
            for item, result in zip(batch.items, results, strict=True):
                backlog.record_result(worker, item, *result)
            free.append(worker)
    return now


def sleeping_workers(address: str, count: int, stretch: int, folder: Path) -> None:
    times, logging.root.manager.disable = stored_times(folder, stretch), logging.CRITICAL

    rows = read_rows(folder).combine_chunks().to_batches()[0]

    def sleep(batch: bytes) -> bytes:
        began, (_, slice_seconds, tasks) = time.perf_counter(), pickle.loads(batch)
        results = [each for each in work(tasks, slice_seconds, times) if each[0]]
        time.sleep(max(0, began + sum(seconds for _, seconds in results) - time.perf_counter()))
        count = sum(done for done, _ in results)
        return pickle.dumps(
            ([TaskOutcome(*each) for each in results], rows.take(np.arange(count)).serialize().to_pybytes())
        )

    async def serve() -> None:
        options = {"nthreads": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
        options["resources"] = {"bytes": 2**50}
        workers = await asyncio.gather(*(Worker(address, heartbeat_interval="2s", **options) for _ in range(count)))
        await workers[0].finished()

    resources = patch("hybridcg.pipeline.execution.machine.resources", lambda: ("", [], 2**50))
    # Each would watch the one process that they all share.
    unwatched = {f"distributed.admin.{name}.interval": "1h" for name in ("system-monitor", "tick")}
    with (
        quiet_dask(),
        dask.config.set(unwatched),
        resources,
        patch("hybridcg.pipeline.execution.task.run_batch", sleep),
    ):
        asyncio.run(serve())


class TimedDriver(Driver):
    """A driver whose clock starts once every worker has replied to the handshake."""

    batches, began, ended = 0, np.zeros(2), np.zeros(2)

    def _send_batches(self) -> None:
        if len(self._slots) == len(self._known_workers):
            self.began = self.began if self.began.any() else clocks()
            super()._send_batches()

    def _receive_batch(self, *arguments: Any) -> None:
        super()._receive_batch(*arguments)
        self.batches, self.ended = self.batches + 1, clocks()


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


@contextmanager
def sleeping_cluster(folder: Path, workers: int, stretch: int, stealing: bool = False) -> Iterator[tuple[Client, Any]]:
    """A client whose workers have all arrived, and an empty result folder."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        quiet_dask(),
        dask.config.set({"distributed.scheduler.work-stealing": stealing}),
        LocalCluster(n_workers=0, **options) as scheduler,
        Client(scheduler) as client,
    ):
        serve = f"{scheduler.scheduler_address} {workers} {stretch}"
        command = [sys.executable, __file__, str(folder), "--serve", serve]
        with subprocess.Popen(command) as process, tempfile.TemporaryDirectory() as out:
            try:
                client.wait_for_workers(workers, timeout=200)
                with open_folder(Path(out)) as results:
                    yield client, results
            finally:
                process.kill()


def time_real_driver(plan: Plan, folder: Path, workers: int, stretch: int) -> tuple[float, float, int]:
    """The wall time, the CPU time of the driver with its scheduler, and the number of batches."""
    with sleeping_cluster(folder, workers, stretch) as (client, results):
        driver = TimedDriver(plan, results, Cluster(client, 60), ProgressDisplay(len(plan), []))
        driver.run(pending(plan), Interruption())
    return *(driver.ended - driver.began), driver.batches


def time_dask_scheduling(plan: Plan, folder: Path, workers: int, task_size: int, with_resources: bool) -> float:
    """The wall time if every task is submitted at once, largest n first. Packing them is not timed."""
    by_size: dict[int, list[dict[str, bytes]]] = {}
    for instance, runs in pending(plan).items():
        for first in range(0, len(runs), task_size):
            task = WorkerTask.of(plan, instance, runs[first : first + task_size])
            by_size.setdefault(instance.n, []).append({"batch": pickle.dumps(("grid", np.inf, [task]))})
    with sleeping_cluster(folder, workers, 1, stealing=True) as (client, results):
        began, futures = time.perf_counter(), []
        for n, batches in sorted(by_size.items(), reverse=True):
            needs = {"resources": {"bytes": memory_needed(n, plan.configurations[n], 0)}} if with_resources else {}
            futures += client.map(eval, [RUN_BATCH] * len(batches), batches, priority=n, pure=False, **needs)
        rows = [pickle.loads(reply[0])[1] for _, reply in as_completed(futures, with_results=True)]
        seconds = time.perf_counter() - began
        results.append(unpacked(rows))
    return seconds


def compare_with_dask(plans: dict[Path, Plan]) -> None:
    rows = []
    for (folder, plan), workers in product(plans.items(), (16, 64)):
        ideal = sum(stored_times(folder, 1).values()) / workers
        task_sizes = [size for size in TASK_SIZES if len(plan) / size < 10_000]
        theirs = [
            min(time_dask_scheduling(plan, folder, workers, size, flag) for size in task_sizes)
            for flag in (False, True)
        ]
        rows.append(
            [
                plan.name,
                workers,
                *(f"{ideal / wall:.0%}" for wall in (time_real_driver(plan, folder, workers, 1)[0], *theirs)),
            ]
        )
        print(*rows[-1], file=sys.stderr)
    show_table(["Workflow", "Workers", "Our driver", "Dask's priorities", "With resources"], rows)


def main(
    folders: Annotated[list[Path], typer.Argument(help="Finished results of shipped workflows.")],
    against_dask: Annotated[bool, typer.Option("--dask", help="Compare with Dask's own scheduling.")] = False,
    serve: Annotated[str, typer.Option(hidden=True)] = "",
) -> None:
    if serve:
        address, count, stretch = serve.split()
        return sleeping_workers(address, int(count), int(stretch), folders[0])
    plans = {folder: plan_for(read_plan(folder)["name"]) for folder in folders}
    if against_dask:
        return compare_with_dask(plans)
    measured = {
        (folder, case): time_real_driver(plan, folder, *case)
        for folder, plan in plans.items()
        for case in stretched(folder, REAL)
    }
    amounts = [(batches, len(plans[folder])) for (folder, _), (*_, batches) in measured.items()]
    overhead = DriverOverhead(*nnls(np.array(amounts, float), [cpu for _, cpu, _ in measured.values()])[0])
    print(f"Driver and scheduler: {1e3 * overhead.batch:.1f} ms per batch and {1e6 * overhead.run:.0f} us per run.")
    rows = []
    for folder, plan in plans.items():
        for count, stretch in stretched(folder, sorted(SIMULATED)):
            times = stored_times(folder, stretch)
            total, longest = sum(times.values()), max(times.values())
            walls = [
                max(total / count, longest),
                *(simulate(plan, times, count, c) for c in (DriverOverhead(0, 0), overhead)),
            ]
            walls += measured.get((folder, (count, stretch)), ())[:1]
            shares = [*(f"{total / count / wall:.0%}" for wall in walls), ""][:4]
            rows.append([plan.name, count, stretch, f"{total:.0f}", f"{longest:.2f}", *shares])
    header = ["Workflow", "Workers", "Stretch", "Seconds", "Longest", "At best", "Instant driver", "Simulated", "Real"]
    show_table(header, rows)


if __name__ == "__main__":
    typer.run(main)
