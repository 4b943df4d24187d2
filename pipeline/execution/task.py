"""The unit of work: one instance with its pending methods, so that the times compared come from one core."""

import random
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..experiments.catalog import Extensions, catalog_for
from ..experiments.plan import Contender, Instance
from .isolation import Crash, Isolated
from .machine import cpu_model

# A task returns what it has after this long, and the driver sends it the rest. That bounds what a kill loses.
SLICE_SECONDS = 2.0

# A short run is timed as often as fits in this many seconds, up to this many times, and its least time counts.
TIMING_SECONDS = 0.002
MOST_TIMINGS = 5


@dataclass(frozen=True)
class Task:
    instance: Instance
    contenders: tuple[Contender, ...]
    extensions: Extensions
    deaths: int = 0  # of workers that held this task, since it last made progress


def perform(task: Task) -> list[dict[str, Any]]:
    """Measurements for the first few of the task's contenders, in order."""
    measurements = _in_isolation(task) if task.deaths else _in_this_process(task)
    return [measurement | {"cpu_model": cpu_model()} for measurement in measurements]


def _in_this_process(task: Task) -> list[dict[str, Any]]:
    from .measure import Bench, prepare

    catalog = catalog_for(task.extensions)
    bench = Bench(catalog.problem(task.instance[0]), task.instance[1])
    runs = [(catalog.method(contender.base), contender.settings) for contender in task.contenders]
    for method, settings in random.sample(runs, len(runs)):  # in any order, so that workers share the compiling
        prepare(method, settings)

    measurements = _for_one_slice(lambda k: bench.measure(*runs[k]), len(runs))
    # The repeats go round all the methods in turn, so that a slow moment does not fall on one of them alone.
    for timings in range(2, MOST_TIMINGS + 1):
        for run, first in zip(runs, measurements, strict=False):
            if first.get("wall_seconds", TIMING_SECONDS) * timings < TIMING_SECONDS:
                again = bench.measure(*run)
                if again.get("f_evals") == first["f_evals"]:
                    first.update({key: min(first[key], again[key]) for key in ("cpu_seconds", "wall_seconds")})
    return measurements


def _in_isolation(task: Task) -> list[dict[str, Any]]:
    """A worker died holding this task. Only a run that kills a child process of its own is to blame."""
    with Isolated() as child:

        def measure(k: int) -> dict[str, Any]:
            try:
                return child.call(_in_this_process, replace(task, contenders=task.contenders[k : k + 1]))[0]
            except Crash as crash:
                if crash.asked_to_stop:
                    raise
                time.sleep(1)  # if the whole job is being killed, this process goes too, and reports nothing
                return {"status": "crashed", "solved": False, "message": str(crash)}

        child.call(_warm_up, task.extensions)  # so that starting the child is no part of the slice
        return _for_one_slice(measure, len(task.contenders))


def _warm_up(extensions: Extensions) -> None:
    from ...kernels.solver import compiled_loop

    catalog_for(extensions)
    compiled_loop()


def _for_one_slice(measure: Callable[[int], dict[str, Any]], count: int) -> list[dict[str, Any]]:
    deadline = time.monotonic() + SLICE_SECONDS
    measurements = [measure(0)]
    while len(measurements) < count and time.monotonic() < deadline:
        measurements.append(measure(len(measurements)))
    return measurements
