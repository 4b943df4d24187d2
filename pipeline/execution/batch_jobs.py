"""Submit, replace and cancel the batch jobs that hold the workers, through dask-jobqueue.

The adaptive mode of dask-jobqueue is not used, because it would cancel jobs that are busy.
"""

import math
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from dask.utils import parse_bytes
from distributed import Client, Status

from ...support.errors import InputError, describe
from ..planning.cluster_file import ClusterFile
from ..text.console import say
from ..text.words import counted
from .batch_systems import cannot_start, cluster_class, job_options, job_state, log_folder, recording_jobs
from .cluster import Cluster, quiet_dask
from .shutdown import attempt, close_client, close_cluster
from .signals import children_ignoring_ctrl_c
from .worker_pool import Demand
from .worker_slots import Machine

_LOST_SECONDS = 10.0  # a job's workers may be disconnected this long while they restart
_IDLE_SECONDS = 10.0  # before an adaptive cluster cancels an idle job
_QUERY_BUDGET_SECONDS = 1.0  # the time for queries about jobs, in each call of `supervise`
_EXTRA_ATTEMPTS = 2  # beyond the number requested, this many jobs may end before they connect
_LONGEST_PAUSE = 300.0  # between attempts to submit


@contextmanager
def batch_cluster(file: ClusterFile, threads: int, out: Path, wait: float) -> Iterator[Cluster]:
    """Start a scheduler in this process, and batch jobs for its workers. Every job is cancelled on exit."""
    kind, options = cluster_class(file), job_options(file, threads)
    options.setdefault("log_directory", str(log_folder(out)))
    if not shutil.which(submit := kind.job_cls.submit_command.split()[0]):
        raise InputError(f"{submit} is not on the PATH; run this on a login node of the {file.system} cluster")
    scheduler = {"dashboard_address": "127.0.0.1:0", "dashboard": False} | ({"host": file.host} if file.host else {})
    options["scheduler_options"] = scheduler | options.get("scheduler_options", {})
    uncancelled: set[str] = set()
    with quiet_dask(), ExitStack() as stack:
        stack.callback(_cancel_remaining, kind.job_cls.cancel_command, uncancelled)
        with children_ignoring_ctrl_c():
            try:
                jobs = kind(job_cls=recording_jobs(kind.job_cls, uncancelled), **options)
            except (TypeError, ValueError, RuntimeError, ImportError) as error:
                raise InputError(f"cannot start the scheduler: {describe(error)}") from None
            stack.callback(close_cluster, jobs)
            client = Client(jobs, set_as_default=False)
            stack.callback(close_client, client)
        yield _BatchSystemCluster(client, wait, jobs, file, file.cores // threads, Path(options["log_directory"]))


def _cancel_remaining(cancel_command: str, uncancelled: set[str]) -> None:
    """Cancel the jobs that Dask did not, as when it still waits for a submission. If that fails too, name them."""

    def cancel() -> None:
        subprocess.run(command, capture_output=True, check=True)
        uncancelled.clear()

    if uncancelled:
        command = [*shlex.split(cancel_command), *sorted(uncancelled)]
        attempt(cancel)
    if ids := sorted(uncancelled):
        say(f"Warning: {counted(len(ids), 'job')} may not have been cancelled. Run: {cancel_command} {' '.join(ids)}")


@dataclass
class _BatchJob:
    id: str
    submitted: float = field(default_factory=time.monotonic)
    asked: float = field(default_factory=time.monotonic)
    seen: float | None = None  # when it last had a worker connected
    needed: float = field(default_factory=time.monotonic)  # when it was last busy, or work was waiting
    misses: int = 0  # how many queries in a row have said that it has ended
    obstacle: str = ""  # its state, if that shows that it will never start


class _BatchSystemCluster(Cluster):
    def __init__(self, client: Client, wait: float, spec: Any, file: ClusterFile, job_workers: int, logs: Path) -> None:
        super().__init__(client, wait)
        self._spec, self._file, self._job_workers, self._logs = spec, file, job_workers, logs
        self._names = (f"hybridcg.{number}" for number in count())
        self._jobs: dict[str, _BatchJob] = {}
        self._ids: list[str] = []
        self._obstacle = ""  # of the last job that could not start, since a job last connected
        self._failed_starts, self._refusal, self._pause, self._paused_until = 0, "", 1.0, 0.0
        self._submit(1 if file.adaptive else file.jobs, at_the_start=True)

    def machine(self, address: str, host: str, cores: Sequence[int], memory: int) -> Machine:
        return Machine(self._job_of().get(address, host), frozenset(), parse_bytes(self._file.memory))

    def supervise(self, demand: Demand) -> None:
        """Replace each job that has ended, as at its walltime. If adaptive, match the number of jobs to the demand."""
        now, job_of = time.monotonic(), self._job_of()
        for address, name in job_of.items():
            if job := self._jobs.get(name):
                if job.seen is None:
                    self._failed_starts, self._obstacle = 0, ""
                job.seen = now
                if address in demand.busy or demand.workers > len(demand.busy):
                    job.needed = now
        self._query_unconnected_jobs(now)
        self._remove_ended_jobs(now)

        most = min(self._file.jobs, math.ceil(demand.runs / self._job_workers))
        if self._file.adaptive:
            self._cancel_spare_jobs(now, demand.runs <= len(job_of))
            most = min(most, math.ceil(demand.workers / self._job_workers) if job_of else 1)
        if len(self._jobs) < most and now >= self._paused_until:
            self._submit(most - len(self._jobs))
        super().supervise(demand)

    def _job_of(self) -> dict[str, str]:
        """The name of each worker's job, by the worker's address.

        If a job has several workers, Dask adds a dash and a number to the job's name.
        """
        workers = list(self._spec.scheduler.workers.items())
        return {address: str(worker.name).partition("-")[0] for address, worker in workers}

    def _submit(self, number: int, at_the_start: bool = False) -> None:
        names = [next(self._names) for _ in range(number)]

        async def submit() -> None:
            if self._spec.status != Status.running:  # the grid ended during this call of `supervise`
                raise RuntimeError("the cluster is closed")
            self._spec.worker_spec.update(dict.fromkeys(names, self._spec.new_spec))
            await self._spec

        self._spec.sync(submit)
        jobs = {name: self._spec.workers[name] for name in names}
        self._jobs |= {name: _BatchJob(str(job.job_id)) for name, job in jobs.items() if not job.refusal}
        self._ids += [str(job.job_id) for job in jobs.values() if not job.refusal]
        refused = [name for name, job in jobs.items() if job.refusal]
        self._refusal = jobs[refused[0]].refusal if refused else ""
        self._cancel(refused)
        if at_the_start and not self._jobs:
            raise InputError(f"{self._file.system} refused the job: {self._refusal}")
        is_failing = refused or self._failed_starts >= self._file.jobs + _EXTRA_ATTEMPTS
        self._pause = min(2 * self._pause, _LONGEST_PAUSE) if is_failing else 1.0
        self._paused_until = time.monotonic() + self._pause
        if refused:
            share = f"{len(refused)} of {counted(number, 'job')}"
            say(f"Warning: {self._file.system} refused {share}; trying again in {self._pause:g} s: {self._refusal}")

    def _cancel(self, names: list[str]) -> None:
        if names:
            self._jobs = {name: job for name, job in self._jobs.items() if name not in names}
            self._spec.sync(self._spec.scale_down, names)

    def _query_unconnected_jobs(self, now: float) -> None:
        """Ask the batch system about jobs that have not connected.

        The longer a job has waited, the rarer the queries.
        """
        due = [
            job for job in self._jobs.values() if job.seen is None and now - job.asked > 3 + (now - job.submitted) / 10
        ]
        for job in sorted(due, key=lambda job: job.asked):
            if time.monotonic() - now > _QUERY_BUDGET_SECONDS:
                return
            job.asked, state = now, job_state(self._file.system, job.id)
            job.misses = 0 if state else job.misses + 1
            job.obstacle = state if cannot_start(self._file.system, state) else ""

    def _remove_ended_jobs(self, now: float) -> None:
        """Remove the jobs that have ended or cannot start. The fault may be one node's, so a few more are tried."""
        unconnected = {name: job for name, job in self._jobs.items() if job.seen is None}
        never_connected = [name for name, job in unconnected.items() if job.misses > 1]
        lost = [name for name, job in self._jobs.items() if job.seen is not None and now - job.seen > _LOST_SECONDS]
        if blocked := [name for name, job in unconnected.items() if job.obstacle]:
            first = unconnected[blocked[0]]
            self._obstacle = f"job {first.id} was {first.obstacle}"
            say(f"Warning: cancelling {counted(len(blocked), 'job')} that cannot start: {self._obstacle}")
        failed = never_connected + blocked
        self._failed_starts += len(failed)
        self._cancel(failed + lost)
        asked_for = 1 if self._file.adaptive else self._file.jobs
        if failed and not self._jobs and self._failed_starts >= asked_for + _EXTRA_ATTEMPTS:
            if blocked:
                raise InputError(f"{self._file.system} cannot start the jobs: {self._obstacle}")
            raise InputError(f"every job ended before its workers connected. {self._log_tail()}")
        if never_connected or lost:
            say(f"{counted(len(never_connected + lost), 'job')} ended; submitting replacements.")

    def _cancel_spare_jobs(self, now: float, has_enough: bool) -> None:
        """Cancel idle jobs, and queued jobs once every run has a worker. One job is always kept."""
        spare = [
            name
            for name, job in self._jobs.items()
            if (has_enough if job.seen is None else now - job.needed > _IDLE_SECONDS)
        ]
        self._cancel(spare[: len(self._jobs) - 1])

    def why_no_workers(self) -> str:
        shown = list(self._jobs.values())[:5]
        states = [f"job {job.id} is {job_state(self._file.system, job.id) or 'gone'}" for job in shown]
        if self._refusal:
            states.append(f"{self._file.system} refused a job: {self._refusal}")
        if self._obstacle:
            return "; ".join([*states, f"{self._obstacle} and could not start"])
        address = self._spec.scheduler_address
        return (
            f"{'; '.join(states)}. A running job must be able to reach {address} (see `interface`). {self._log_tail()}"
        )

    def _log_tail(self) -> str:
        ids = self._ids[-100:]
        logs = [path for path in self._logs.glob("*") if any(id in path.name for id in ids) and path.stat().st_size]
        if not logs:
            return f"There is no log in {self._logs} yet."
        newest = max(logs, key=lambda path: path.stat().st_mtime)
        return f"{newest} ends with: " + " | ".join(newest.read_text(errors="replace").strip().splitlines()[-3:])
