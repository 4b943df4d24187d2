"""Run the compiled loop from Python: fill in its `RunState`, call it, and read the result."""

import ctypes
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .directions.compact import ROW
from .iteration.parts import compiled_direction, compiled_loop, compiled_search
from .iteration.state import RUN, setting_code
from .methods import Method
from .methods.compiled import compile_rule
from .methods.memory import as_run, memory_of
from .methods.signature import parameter_array
from .native.compiler import Kernel
from .native.subnormals import flushed
from .objectives.budget import BudgetSpent
from .objectives.user import UserObjective
from .searches import SEARCHES
from .settings import Settings
from .status import Status
from .workspace import Workspace

# A kernel, or a Python function that returns f at x and writes the gradient into g.
Objective = Kernel | Callable[[np.ndarray, np.ndarray], float]

_Record: Any = np.ctypeslib.as_ctypes_type(RUN)  # NumPy takes longer over a record's fields than a short solve does
_ELEMENTS_BETWEEN_CHECKS = 2**23  # of the clock and of Ctrl-C: a few hundredths of a second


class SolveResult(NamedTuple):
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
    nonfinite_restarts: int  # the safeguard restarts whose direction was not finite
    least_descent: float | None
    cpu_seconds: float
    wall_seconds: float
    has_point: bool = True  # false if the objective raised `BudgetSpent`; x, g, f and g_norm then mean nothing


class Solver:
    """A method and its settings, compiled and ready for any number of solves."""

    def __init__(self, method: Method, settings: Settings) -> None:
        method = as_run(method, settings)
        self._parameters = parameter_array(method)
        self._time_limit = settings.time_limit or np.inf
        self._method, self._is_scaled = method, settings.scaling != "none"
        self._needs_f_alone = SEARCHES[settings.line_search].f_alone
        self._loop, self._template = compiled_loop(), _Record()
        run = self._template
        run.calls.search, run.calls.next_direction = (
            compiled_search(settings).address,
            compiled_direction(method, settings).address,
        )
        run.calls.rule = 0 if method.rule.has_memory else compile_rule(method.rule).address
        run.settings.retries_searches = method.rule.has_memory and method.rule.definition.retries_searches
        run.calls.parameters, run.step.delta, run.step.sigma = (
            self._parameters.ctypes.data,
            settings.delta,
            settings.sigma,
        )
        for name, value in ({"window": 1} | settings.in_effect()).items():
            if name != "time_limit":
                setattr(run.settings, name, setting_code(name, value))

    def solve(
        self,
        objective: Objective,
        x0: np.ndarray,
        workspace: Workspace,
        observe: Callable[[np.void], None] | None = None,
        norm: Callable[[np.ndarray], Any] | None = None,
    ) -> SolveResult:
        """Minimise from x0. `observe` sees the record after each iteration, and may raise StopIteration.

        With a Python objective, `norm` may take the place of the setting.
        """
        run, vectors = _Record.from_buffer_copy(self._template), workspace.at
        record = np.frombuffer(run, RUN)[0] if observe else None

        def monitor() -> float:
            try:
                if observe:
                    observe(record)  # type: ignore[arg-type]
            except StopIteration:
                return float(Status.STOPPED)
            return float(Status.TIME_LIMIT) if time.perf_counter() - began > self._time_limit else 0.0

        def gradient_norm() -> float:
            assert norm
            return float(norm(vectors[run.vectors.g]))

        scalars = self._assign_vectors(run, workspace)  # noqa: F841 (the record holds its address)
        vectors[run.vectors.trial][:] = x0
        run.calls.monitor, run.calls.monitor_every = id(monitor), 1
        if isinstance(objective, Kernel):
            self._set_objective(run, objective, workspace, observe is not None)
            if observe is None:
                run.calls.monitor_every = 1 + _ELEMENTS_BETWEEN_CHECKS // (
                    (workspace.n + 100) * (1 + run.memory.most_pairs)
                )
        else:
            calls = _python_calls(objective, run, vectors)
            run.calls.python_objective, run.calls.python_value, run.calls.python_gradient = map(id, calls)
            run.calls.python_norm = id(gradient_norm) if norm else 0

        cpu_time, loop, address = cpu_clock(workspace.threads), self._loop.call, ctypes.addressof(run)
        with flushed(isinstance(objective, Kernel)):
            began, cpu_began = time.perf_counter(), cpu_time()
            try:
                status, has_point = loop(address), True
            except BudgetSpent:
                status, has_point = Status.EVALUATION_LIMIT, False
            times = cpu_time() - cpu_began, time.perf_counter() - began
        point = vectors[run.vectors.x], vectors[run.vectors.p], run.progress.f, run.progress.g_norm
        counts = (
            run.progress.iterations,
            run.line.evaluations,
            run.line.gradients,
            run.direction.restarts,
            run.direction.safeguard_restarts,
            run.direction.nonfinite_restarts,
        )
        least = run.direction.least_descent if run.direction.least_descent < np.inf else None
        return SolveResult(Status(status), *point, *counts, least, *times, has_point)

    def _set_objective(self, run: Any, objective: Kernel, workspace: Workspace, is_observed: bool) -> None:
        run.calls.objective, thread_pool = objective.address, workspace.thread_pool
        # On vectors in blocks, fusing decides the order of the sums. On others it changes no bit, and is optional.
        form = workspace.n, thread_pool is not None
        if (thread_pool or not (self._needs_f_alone or is_observed)) and (fused := objective.fused(*form)):
            run.pool = thread_pool.address(fused.folds) if thread_pool else 0
            run.calls.fused = fused.address
            run.calls.fuses_direction = fused.forms_direction and not self._needs_f_alone
        if self._needs_f_alone:
            value = objective.value() if objective.value else objective
            run.calls.value = value.address
            if fused := value.fused(*form):
                run.calls.fused_value = fused.address

    def _assign_vectors(self, run: Any, workspace: Workspace) -> object:
        """Give the record its vectors. Returns the array that holds its lists of scalars."""
        vectors, memory, scaling = run.vectors, run.memory, run.scaling
        vectors.x, vectors.p, vectors.d, vectors.trial, vectors.g, vectors.best = workspace.at
        run.n = run.step.n = workspace.n
        run.pool = workspace.thread_pool.address(1) if workspace.thread_pool else 0
        memory.most_pairs, memory.columns = pairs, columns = memory_of(self._method, workspace.n)
        memory.start, memory.stride = workspace.more(2 * (pairs + self._is_scaled) + columns)
        scaling.diagonal = memory.start + (2 * pairs + columns) * memory.stride
        scaling.inverse_diagonal = scaling.diagonal + memory.stride
        scalars = (ctypes.c_double * (ROW * pairs + run.settings.window))()
        memory.scalars, run.line.recent = ctypes.addressof(scalars), ctypes.addressof(scalars) + 8 * ROW * pairs
        return scalars


def cpu_clock(threads: int) -> Callable[[], float]:
    """A clock that counts every thread of a solve. Several threads need a process in which nothing else runs."""
    if sys.platform == "win32":  # its CPU clocks tick every 15.6 ms, which is longer than most solves
        return time.perf_counter
    return time.thread_time if threads == 1 else time.process_time


def _python_calls(objective: Any, run: Any, vectors: dict[int, np.ndarray]) -> list[Callable[[], float]]:
    """The calls for f with g, for f alone, and for g after f. Each returns f. A plain function always computes both."""

    def at_the_trial(function: Callable[[np.ndarray, np.ndarray], float]) -> Callable[[], float]:
        return lambda: float(function(vectors[run.vectors.trial], vectors[run.vectors.g]))

    if isinstance(objective, UserObjective):
        return [at_the_trial(objective), at_the_trial(objective.value), at_the_trial(objective.complete)]
    return [at_the_trial(objective), at_the_trial(objective), lambda: run.step.f]
