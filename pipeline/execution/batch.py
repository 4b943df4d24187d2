"""Workers from a batch system, through dask-jobqueue."""

import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from distributed import Client, Status

from ...support.errors import InputError, describe
from ..console import say
from ..experiments.cluster_file import SAFE_WORD, ClusterFile
from ..words import counted
from .cluster import Cluster, quiet_dask
from .signals import deaf_children

_LOST_SECONDS = 10.0  # a job's workers may be away this long while they restart
_QUERY_SECONDS = 15.0

# Commands that print a job's state, and print nothing once it has left the queue.
_QUERIES = {
    "slurm": ["squeue", "--noheader", "--format=%T (%r)", "--jobs"],
    "pbs": ["qstat"],
    "sge": ["qstat", "-j"],
    "lsf": ["bjobs", "-noheader", "-o", "stat pend_reason"],
}
_NO_SUCH_JOB = re.compile(r"(?i)invalid job|unknown job|has finished|not exist|not found")


def _cluster_class(file: ClusterFile) -> Any:
    handler = signal.getsignal(signal.SIGINT)
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError('--cluster needs the hpc extra: pip install ".[hpc]" in the checkout') from None
    if signal.getsignal(signal.SIGINT) is not handler:  # importing it turns Ctrl-C into a successful exit
        signal.signal(signal.SIGINT, handler)
    return getattr(dask_jobqueue, f"{file.system.upper()}Cluster")


def _recording_refusals(job_class: Any) -> Any:
    """If one submission raised, dask-jobqueue would lose track of those that succeeded, and never cancel them."""

    class Job(job_class):
        refusal = ""

        async def start(self) -> None:
            try:
                await super().start()
            except (RuntimeError, ValueError, OSError) as error:
                self.refusal = " ".join(str(error).rpartition("stderr:")[2].split()) or describe(error)
                self.status = Status.running

        async def close(self) -> None:
            await super().close()
            self.status = Status.closed

    return Job


def _log_folder(out: Path) -> Path:
    """dask-jobqueue writes this path into the script unquoted, so an unusual one cannot be used."""
    logs = out.absolute() / "logs"
    return logs if SAFE_WORD.fullmatch(str(logs)) else Path("hybridcg-logs")


def _job_options(file: ClusterFile) -> dict[str, Any]:
    named = {"queue": file.queue, "interface": file.interface}
    named["project" if file.system in ("sge", "lsf") else "account"] = file.account
    # Dask has nothing to spill, so its own memory limit would only pause or kill a large solve.
    worker_arguments = ["--memory-limit", "0", *file.options.get("worker_extra_args", [])]
    return {
        "cores": file.cores,
        "processes": file.cores,
        "memory": file.memory,
        "walltime": file.walltime,
        "job_name": "hybridcg",
        "python": shlex.quote(sys.executable),
        "job_script_prologue": list(file.setup),
        **({"use_stdin": True} if file.system == "lsf" else {}),
        **{key: value for key, value in named.items() if value},
        **file.options,
        "worker_extra_args": worker_arguments,
    }


def job_script(file: ClusterFile, out: Path) -> str:
    """The script that each job would run. Nothing is started or created."""
    options = _job_options(file)
    for key in ("scheduler_options", "shared_temp_directory", "security"):
        options.pop(key, None)
    try:
        # A job creates its log folder, so it is given one that exists.
        stand_in = "/./././."
        job = _cluster_class(file).job_cls("tcp://SCHEDULER:PORT", name="NAME", **{"log_directory": stand_in} | options)
    except (TypeError, ValueError) as error:
        raise InputError(f"the cluster file is not usable: {error}") from None
    return job.job_script().replace(stand_in, str(_log_folder(out)))


@contextmanager
def batch_cluster(file: ClusterFile, out: Path, wait: float) -> Iterator[Cluster]:
    """A scheduler in this process, with jobs for its workers. Leaving cancels every job."""
    cluster_class, options = _cluster_class(file), _job_options(file)
    options.setdefault("log_directory", str(_log_folder(out)))
    if not shutil.which(submit := cluster_class.job_cls.submit_command.split()[0]):
        raise InputError(f"{submit} is not on the PATH; run this on a login node of the {file.system} cluster")
    scheduler = {"dashboard_address": "127.0.0.1:0", "dashboard": False} | ({"host": file.host} if file.host else {})
    options["scheduler_options"] = scheduler | options.get("scheduler_options", {})
    with quiet_dask(), ExitStack() as stack:
        with deaf_children():
            try:
                jobs = stack.enter_context(cluster_class(job_cls=_recording_refusals(cluster_class.job_cls), **options))
            except (TypeError, ValueError, RuntimeError, ImportError) as error:
                raise InputError(f"cannot start the scheduler: {describe(error)}") from None
            client = stack.enter_context(Client(jobs, set_as_default=False))
        yield _Batch(client, wait, jobs, file, Path(options["log_directory"]))


class _Batch(Cluster):
    def __init__(self, client: Client, wait: float, jobs: Any, file: ClusterFile, logs: Path) -> None:
        super().__init__(client, wait)
        self._jobs, self._file, self._logs = jobs, file, logs
        self._seen: dict[str, float] = {}  # when each job last had a worker connected
        self._queried, self._found_empty = time.monotonic(), 0
        self._submit(1 if file.adaptive else file.jobs)
        if file.adaptive:
            jobs.adapt(minimum_jobs=1, maximum_jobs=file.jobs, wait_count=10)

    def _submit(self, count: int) -> None:
        """Have `count` jobs in the queue."""

        async def scale() -> None:
            self._jobs.scale(jobs=count)
            await self._jobs

        self._jobs.sync(scale)
        refusals = [job.refusal for job in list(self._jobs.workers.values()) if job.refusal]
        if len(refusals) >= count:
            raise InputError(f"{self._file.system} refused the job: {refusals[0]}")
        if refusals:
            say(f"Warning: {self._file.system} refused {len(refusals)} of {count} jobs: {refusals[0]}")

    def supervise(self) -> None:
        """Also replace each job that has ended, as at its walltime."""
        now, connected = time.monotonic(), self.workers()
        names = list(self._jobs.worker_spec)
        self._seen = {name: self._seen[name] for name in names if name in self._seen}
        for name in names:
            if any(worker == name or worker.startswith(f"{name}-") for worker in connected):
                self._seen[name] = now
        if lost := [name for name, seen in self._seen.items() if now - seen > _LOST_SECONDS]:
            say(f"{counted(len(lost), 'job')} ended; submitting replacements.")
            self._jobs.sync(self._jobs.scale_down, lost)
            self._seen = {name: seen for name, seen in self._seen.items() if name not in lost}
            self._submit(len(names))
        elif not connected and not self._seen and now - self._queried > 5 + (now - self._last_seen) / 10:
            # The longer the wait, the more rarely the batch system is asked.
            self._queried = now
            self._found_empty = 0 if any(self._states().values()) else self._found_empty + 1
            if self._found_empty == 3:
                raise InputError(f"every job ended before its workers connected. {self._log_tail()}")
        super().supervise()

    def _states(self) -> dict[str, str]:
        states = {}
        for job in [job for job in list(self._jobs.workers.values()) if job.job_id][:5]:
            command = [*_QUERIES[self._file.system], str(job.job_id)]
            try:
                answer = subprocess.run(command, capture_output=True, text=True, timeout=_QUERY_SECONDS, check=False)
                answered = answer.returncode == 0 or bool(_NO_SUCH_JOB.search(answer.stderr))
            except (OSError, subprocess.TimeoutExpired):
                answered = False
            state = answer.stdout.strip().rpartition("\n")[2] if answered else "in an unknown state"
            states[job.job_id] = " ".join(state.split())
        return states

    def why_no_workers(self) -> str:
        states = "; ".join(f"job {job} is {state or 'gone'}" for job, state in self._states().items())
        address = self._jobs.scheduler_address
        return f"{states}. A running job must be able to reach {address} (see `interface`). {self._log_tail()}"

    def _log_tail(self) -> str:
        ids = [str(job.job_id) for job in list(self._jobs.workers.values())]
        logs = [path for path in self._logs.glob("*") if any(id in path.name for id in ids) and path.stat().st_size]
        if not logs:
            return f"There is no log in {self._logs} yet."
        newest = max(logs, key=lambda path: path.stat().st_mtime)
        return f"{newest} ends with: " + " | ".join(newest.read_text(errors="replace").strip().splitlines()[-3:])
