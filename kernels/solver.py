"""The Python side of the loop: it fills in the record and reads the outcome."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .methods import Method
from .methods.compiled import compile_rule
from .methods.memory import pairs_kept
from .methods.signature import parameter_array
from .native.compiler import Kernel
from .native.subnormals import flushed
from .parts import compiled_direction, compiled_loop, compiled_search
from .settings import Settings
from .state import RUN, code
from .status import Status
from .user_objective import UserObjective
from .workspace import VECTORS, Workspace

# A kernel, or a Python function that returns f at x and writes the gradient into g.
Objective = Kernel | Callable[[np.ndarray, np.ndarray], float]

_ASKING_FOR_VALUES = ("armijo", "nonmonotone_armijo", "bisection")
_ELEMENTS_BETWEEN_CHECKS = 2**23  # of the clock and of Ctrl-C: a few hundredths of a second


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. x and g lie in the workspace, and last until its next use."""

    status: Status
    x: np.ndarray
    g: np.ndarray
    f: float
    g_norm: float
    iterations: int
    evaluations: int  # of f
    gradients: int
    restarts: int
    safeguard_restarts: int
    least_descent: float | None
    cpu_seconds: float
    wall_seconds: float


class Solver:
    """A method and its settings, compiled and ready for any number of solves."""

    def __init__(self, method: Method, settings: Settings) -> None:
        self._parameters = parameter_array(method)
        self._time_limit = settings.time_limit or np.inf
        self._method, self._is_scaled = method, settings.scaling != "none"
        self._asks_for_values = settings.line_search in _ASKING_FOR_VALUES
        run = np.zeros(1, RUN)
        run["search"], run["steer"] = compiled_search(settings).address, compiled_direction(method, settings).address
        run["rule"] = 0 if method.rule.has_memory else compile_rule(method.rule).address
        run["persists"] = method.rule.has_memory and method.rule.definition.persists
        run["parameters"] = self._parameters.ctypes.data
        for name, value in ({"window": 1} | settings.in_effect()).items():
            if name != "time_limit":
                run[name] = code(name, value)
        for name, value in (("delta", settings.delta), ("sigma", settings.sigma)):
            run["step"][name] = value
        self._template = run.tobytes()  # NumPy would copy a record field by field, slower than a short solve
        self._loop = compiled_loop()

    def solve(
        self,
        objective: Objective,
        x0: np.ndarray,
        workspace: Workspace,
        observe: Callable[[np.void], None] | None = None,
    ) -> Outcome:
        """Minimise from x0. `observe` sees the record after each iteration, and may raise StopIteration."""
        records = np.frombuffer(bytearray(self._template), RUN)
        run, address, vectors = records[0], records.ctypes.data, workspace.at

        def monitor() -> float:
            try:
                if observe:
                    observe(run)
            except StopIteration:
                return float(Status.STOPPED)
            return float(Status.TIME_LIMIT) if time.perf_counter() - began > self._time_limit else 0.0

        scalars = self._lay_out(run, workspace)  # noqa: F841 (the record holds its address)
        vectors[run["trial"]][:] = x0
        run["monitor"], run["monitor_every"] = id(monitor), 1
        if isinstance(objective, Kernel):
            self._connect(run, objective, bool(workspace.team))
            if observe is None:
                run["monitor_every"] = 1 + _ELEMENTS_BETWEEN_CHECKS // ((workspace.n + 100) * (1 + run["most_pairs"]))
        else:
            calls = _python_calls(objective, run, vectors)
            run["python_objective"], run["python_value"], run["python_gradient"] = map(id, calls)

        cpu_time = cpu_clock(workspace.threads)
        with flushed(isinstance(objective, Kernel)):
            began, cpu_began = time.perf_counter(), cpu_time()
            status = self._loop.call(address)
            cpu_seconds, wall_seconds = cpu_time() - cpu_began, time.perf_counter() - began
        counts = (
            int(run[name]) for name in ("iterations", "evaluations", "gradients", "restarts", "safeguard_restarts")
        )
        least = float(run["least_descent"]) if run["least_descent"] < np.inf else None
        point = vectors[run["x"]], vectors[run["p"]], float(run["f"]), float(run["g_norm"])
        return Outcome(Status(status), *point, *counts, least, cpu_seconds, wall_seconds)  # type: ignore[call-arg]

    def _connect(self, run: np.void, objective: Kernel, is_long: bool) -> None:
        run["objective"] = objective.address
        if fused := is_long and objective.fused():
            run["fused"], run["fuses_turn"] = fused.address, fused.turns and not self._asks_for_values
        if self._asks_for_values:
            value = objective.value() if objective.value else objective
            run["value"] = value.address
            if fused := is_long and value.fused():
                run["fused_value"] = fused.address

    def _lay_out(self, run: np.void, workspace: Workspace) -> np.ndarray:
        """Give the record its vectors. Returns the array that holds its lists of scalars."""
        for name, address in zip(VECTORS, workspace.at, strict=True):
            run[name] = address
        run["n"] = run["step"]["n"] = workspace.n
        run["team"] = workspace.team
        run["most_pairs"] = pairs = pairs_kept(self._method, workspace.n)
        run["memory"], run["stride"] = memory, stride = workspace.more(2 * (pairs + self._is_scaled))
        run["diagonal"], run["inverse_diagonal"] = memory + 2 * pairs * stride, memory + (2 * pairs + 1) * stride
        scalars = np.empty(2 * pairs + run["window"])
        run["pair_scalars"], run["recent"] = scalars.ctypes.data, scalars[2 * pairs :].ctypes.data
        return scalars


def cpu_clock(threads: int) -> Callable[[], float]:
    """A clock that counts every thread of a solve. Several threads need a process in which nothing else runs."""
    return time.thread_time if threads == 1 else time.process_time


def _python_calls(objective: Any, run: np.void, vectors: dict[int, np.ndarray]) -> list[Callable[[], float]]:
    """For f with g, for f alone, and then for g. Each returns f. A plain function always gives both."""

    def at_the_trial(function: Callable[[np.ndarray, np.ndarray], float]) -> Callable[[], float]:
        return lambda: float(function(vectors[run["trial"]], vectors[run["g"]]))

    if isinstance(objective, UserObjective):
        return [at_the_trial(objective), at_the_trial(objective.value), at_the_trial(objective.complete)]
    return [at_the_trial(objective), at_the_trial(objective), lambda: float(run["step"]["f"])]
