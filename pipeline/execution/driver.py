"""Send tasks to a Dask cluster, and store their rows as they come back."""

import pickle
import random
import time
import uuid
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from distributed import Future, KilledWorker, as_completed

from ...support.errors import InputError, describe, is_out_of_memory
from ..experiments.contenders import Contender
from ..experiments.instances import Instance
from ..experiments.plan import Plan
from ..storage.folder import ResultFolder
from .cluster import Cluster
from .isolation import Crash
from .machine import installed_code, version
from .progress import Progress
from .signals import Interruption
from .task import Task
from .timing import LEFT_PENDING

_SAVE_SECONDS = 2.0
_TASKS_AT_SCHEDULER = 4000  # enough to feed or to summon any cluster, and a bound on the scheduler's memory
_MOST_DEATHS = 20


# Sent as text: the scheduler needs no hybridcg, and a worker with any Python or any code can answer.
_ENTRY_POINT = """
import pickle
from distributed import get_worker

def answer():
    try:
        from hybridcg.pipeline.execution.machine import installed_code
    except ImportError as error:
        return f"it cannot import hybridcg ({error}); install the same hybridcg everywhere"
    if installed_code() != expected_code:
        return "it runs different hybridcg code from this driver; install the same hybridcg everywhere"
    from hybridcg.pipeline.execution.task import answer

    return answer(pickle.loads(task))
"""
_CALL = "exec(script) or (get_worker().address, answer())"


class Driver:
    def __init__(self, plan: Plan, folder: ResultFolder, cluster: Cluster, progress: Progress) -> None:
        self._plan, self._folder, self._cluster, self._progress = plan, folder, cluster, progress
        self._grid = uuid.uuid4().hex
        self._left_pending: list[tuple[Instance, str]] = []
        self._tasks: dict[Future, tuple[Task, int]] = {}
        self._finished = as_completed(with_results=True, raise_errors=False, loop=cluster.client.loop)
        self._rows: list[dict[str, Any]] = []

    def run(
        self, pending: Mapping[Instance, list[Contender]], interruption: Interruption
    ) -> list[tuple[Instance, str]]:
        """Returns the runs that lacked memory, with the reasons. Whatever stops it, rows that arrived are stored."""
        # The largest instances go first, so that the grid ends on short tasks.
        waiting = deque(sorted(pending, key=lambda instance: -instance.n))
        saved = time.monotonic()
        for instance in self._progress.unbuilt:  # a task without methods only builds its problem
            self._submit(Task.of(self._plan, instance, (), self._grid), len(pending) + instance.n)
        try:
            while waiting or self._tasks:
                interruption.check()
                for _ in range(min(len(waiting), _TASKS_AT_SCHEDULER - len(self._tasks), 100)):
                    instance = waiting.popleft()
                    # Each instance has its own order of methods, so that none gains from its place in the list.
                    order = random.Random(str(instance)).sample(pending[instance], len(pending[instance]))
                    self._submit(Task.of(self._plan, instance, order, self._grid), len(waiting))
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
        return self._left_pending

    def _submit(self, task: Task, priority: int, worker: str | None = None) -> None:
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        future = self._cluster.client.submit(
            eval,
            _CALL,
            {"script": _ENTRY_POINT, "expected_code": installed_code(), "task": pickle.dumps(task)},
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
            raise InputError(f"the worker at {worker} cannot be used: {measurements}")
        if not task.contenders:
            self._progress.built(task.instance)
        done = len(measurements)
        for contender, measurement in zip(task.contenders, measurements, strict=False):
            if LEFT_PENDING in measurement:
                self._left_pending.append((task.instance, measurement[LEFT_PENDING]))
            else:
                self._rows.append(self._row(task.instance, contender, measurement))
        self._progress.advance(done, task.instance.n)
        if done < len(task.contenders):
            still_suspect = any(measurement.get("status") == "crashed" for measurement in measurements)
            self._submit(replace(task, contenders=task.contenders[done:], deaths=int(still_suspect)), priority, worker)

    def _retry(self, task: Task, priority: int, error: BaseException) -> None:
        name = "{} at n = {}".format(*task.instance)
        if not isinstance(error, KilledWorker | Crash):
            kind = MemoryError if is_out_of_memory(error) else InputError
            raise kind(f"a worker could not start on {name}: {describe(error)}")
        if task.deaths >= _MOST_DEATHS:
            raise InputError(f"{_MOST_DEATHS} workers ended while solving {name}; give them more walltime or memory")
        self._submit(replace(task, deaths=task.deaths + 1), priority)

    def _row(self, instance: Instance, contender: Contender, measurement: dict[str, Any]) -> dict[str, Any]:
        return {
            **instance._asdict(),
            "method": contender.label,
            "base_method": contender.base,
            "scenario": contender.scenario,
            "family": contender.family,
            "problem_family": self._plan.families[instance.problem],
            "parameters": contender.parameters,
            "formula": contender.formula,
            "version": version(),
            **self._plan.hashes(instance, contender),
            **contender.in_effect,
            **measurement,
        }

    def _save(self) -> None:
        rows, self._rows = self._rows, []
        if rows:
            self._folder.append(rows)
