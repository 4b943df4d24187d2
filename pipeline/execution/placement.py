"""Choose where the workers run (this machine, a running scheduler or a batch system), and with how many threads."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ...support.errors import InputError
from ..planning.cluster_file import ClusterFile, load_cluster_file
from ..text.console import say
from ..text.words import counted
from .signals import Interruption

if TYPE_CHECKING:
    from .worker_pool import WorkerPool

MAX_WORKERS = 1024
DEFAULT_WAIT = 3600.0
MOST_RUNS_WITHOUT_DASK = 10_000  # on this machine. Starting a cluster would be much of the time of such a grid


@dataclass(frozen=True)
class Placement:
    workers: int | None = None
    scheduler: str | None = None
    cluster_file: ClusterFile | None = None
    wait: float = DEFAULT_WAIT
    threads: int = 1

    @classmethod
    def choose(
        cls,
        workers: int | None = None,
        scheduler: str | None = None,
        cluster: str | Path | None = None,
        wait: float = DEFAULT_WAIT,
        threads: int = 1,
    ) -> Self:
        if sum(choice is not None for choice in (workers, scheduler, cluster)) > 1:
            raise InputError("give only one of --workers, --scheduler and --cluster")
        for name, number in (("workers", 1 if workers is None else workers), ("threads", threads)):
            if number not in range(1, MAX_WORKERS + 1):
                raise InputError(f"{name} must be between 1 and {MAX_WORKERS}, not {number}")
        if not wait > 0:
            raise InputError("--wait must be positive")
        cluster_file = None if cluster is None else load_cluster_file(cluster)
        if cluster_file and threads > cluster_file.cores:
            raise InputError(f"--threads is {threads}, but each job has {counted(cluster_file.cores, 'core')}")
        if not (cluster_file or scheduler):
            workers, threads = _fit_to_cores(workers, threads)
        return cls(workers, scheduler, cluster_file, wait, threads)

    def open(self, out: Path, runs: int, interruption: Interruption) -> AbstractContextManager["WorkerPool"]:
        workers = min(self.workers or 1, runs)
        if not (self.cluster_file or self.scheduler) and runs <= MOST_RUNS_WITHOUT_DASK:
            from .worker_pool import LocalThreads

            return nullcontext(LocalThreads(workers))

        from .batch_jobs import batch_cluster
        from .cluster import local_cluster, running_cluster

        if self.cluster_file:
            return batch_cluster(self.cluster_file, self.threads, out, self.wait)
        if self.scheduler:
            return running_cluster(self.scheduler, self.wait, interruption)
        return local_cluster(workers, self.wait)


def _fit_to_cores(workers: int | None, threads: int) -> tuple[int, int]:
    """The numbers of workers and of threads, reduced to fit this machine's cores.

    The one exception is an explicit number of single-threaded workers, which is kept.
    """
    from dask.system import CPU_COUNT

    each = min(threads, CPU_COUNT)
    count = workers if workers and threads == 1 else min(workers or CPU_COUNT, CPU_COUNT // each)
    if each < threads or count < (workers or 0):
        using = f"{counted(count, 'worker')} with {counted(each, 'thread')}"
        say(f"Note: there are {counted(CPU_COUNT, 'core')}, so this uses {using}.")
    return count, each
