"""Send tasks to a Dask cluster, and store their rows as they come back."""

import pickle
import random
import time
import uuid
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from distributed import Future, KilledWorker, as_completed

from ...support.errors import InputError, describe
from ..experiments.plan import Contender, Instance, Plan
from ..storage.folder import ResultFolder
from .cluster import Cluster
from .isolation import Crash
from .machine import installed_code, version
from .progress import Progress
from .signals import Interruption
from .task import Task

_SAVE_SECONDS = 2.0
_TASKS_AT_SCHEDULER = 4000  # enough to feed or to summon any cluster, and a bound on the scheduler's memory
_MOST_DEATHS = 20


def _entry_point() -> Callable[[str, bytes], tuple[str, Any]]:
    """A nested function is pickled by value: the scheduler needs no hybridcg, and any worker can answer."""

    def run(expected_code: str, task: bytes) -> tuple[str, Any]:
        import pickle

        from distributed import get_worker

        address = get_worker().address
        try:
            from hybridcg.pipeline.execution.machine import installed_code
        except ImportError as error:
            return address, f"cannot import hybridcg ({error})"
        if installed_code() != expected_code:
            return address, "runs different hybridcg code from this driver"
        from hybridcg.pipeline.execution.task import perform

        return address, perform(pickle.loads(task))

    return run


class Driver:
    def __init__(self, plan: Plan, folder: ResultFolder, cluster: Cluster, progress: Progress) -> None:
        self._plan, self._folder, self._cluster, self._progress = plan, folder, cluster, progress
        self._run = _entry_point()
        self._tasks: dict[Future, tuple[Task, int]] = {}
        self._finished = as_completed(with_results=True, raise_errors=False, loop=cluster.client.loop)
        self._rows: list[dict[str, Any]] = []

    def run(self, pending: Mapping[Instance, list[Contender]], interruption: Interruption) -> None:
        """Returns when all is stored. Whatever stops it, the rows that have arrived are stored first."""
        # The largest instances go first, so that the grid ends on short tasks.
        waiting = deque(sorted(pending, key=lambda instance: -instance[1]))
        saved = time.monotonic()
        try:
            while waiting or self._tasks:
                interruption.check()
                for _ in range(min(len(waiting), _TASKS_AT_SCHEDULER - len(self._tasks), 100)):
                    instance = waiting.popleft()
                    # Each instance has its own order of methods, so that none gains from its place in the list.
                    order = random.Random(str(instance)).sample(pending[instance], len(pending[instance]))
                    self._submit(Task(instance, tuple(order), self._plan.extensions), len(waiting))
                for future, result in self._finished.next_batch(block=False):
                    self._receive(future, result)
                if time.monotonic() - saved > _SAVE_SECONDS:
                    self._save()
                    saved = time.monotonic()
                    self._cluster.supervise()
                self._progress.refresh()
                time.sleep(0.1)
        finally:
            self._save()

    def _submit(self, task: Task, priority: int, worker: str | None = None) -> None:
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        future = self._cluster.client.submit(
            self._run,
            installed_code(),
            pickle.dumps(task),
            key=f"solve-{uuid.uuid4().hex}",
            priority=priority,
            **place,
        )
        self._tasks[future] = task, priority
        self._finished.add(future)

    def _receive(self, future: Future, result: Any) -> None:
        task, priority = self._tasks.pop(future)
        if future.status == "cancelled" or isinstance(result, BaseException):
            raise InputError("the connection to the scheduler was lost; run the command again to go on")
        future.release()
        if len(result) == 3:  # the type, value and traceback of an exception
            self._retry(task, priority, result[1])
            return
        worker, measurements = result
        if isinstance(measurements, str):
            raise InputError(f"the worker at {worker} {measurements}; install the same hybridcg everywhere")
        done = len(measurements)
        self._rows += [self._row(task.instance, *pair) for pair in zip(task.contenders, measurements, strict=False)]
        self._progress.advance(done, task.instance[1])
        if done < len(task.contenders):
            still_suspect = any(measurement["status"] == "crashed" for measurement in measurements)
            self._submit(replace(task, contenders=task.contenders[done:], deaths=int(still_suspect)), priority, worker)

    def _retry(self, task: Task, priority: int, error: BaseException) -> None:
        name = "{} at n = {}".format(*task.instance)
        if not isinstance(error, KilledWorker | Crash):
            reason = error if isinstance(error, InputError) else describe(error)
            raise InputError(f"a worker could not start on {name}: {reason}")
        if task.deaths >= _MOST_DEATHS:
            raise InputError(f"{_MOST_DEATHS} workers ended while solving {name}; give them more walltime or memory")
        self._submit(replace(task, deaths=task.deaths + 1), priority)

    def _row(self, instance: Instance, contender: Contender, measurement: dict[str, Any]) -> dict[str, Any]:
        code_hash, run_hash = self._plan.hashes(instance, contender)
        return {
            "problem": instance[0],
            "n": instance[1],
            "method": contender.label,
            "base_method": contender.base,
            "scenario": contender.scenario,
            "family": contender.family,
            "parameters": contender.parameters,
            "formula": contender.formula,
            "code_hash": code_hash,
            "run_hash": run_hash,
            "version": version(),
            **contender.in_effect,
            **measurement,
        }

    def _save(self) -> None:
        rows, self._rows = self._rows, []
        if rows:
            self._folder.append(rows)
