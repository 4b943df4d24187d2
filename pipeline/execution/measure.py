"""Make one run of one method on one instance. Our methods and external solvers are counted and timed alike."""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np

from ...kernels.iteration.parts import compilations
from ...kernels.methods import Method
from ...kernels.native.compiler import Kernel
from ...kernels.native.subnormals import flushed
from ...kernels.objectives.compiled import as_function, as_value
from ...kernels.settings import Settings
from ...kernels.solver import Solver, cpu_clock
from ...kernels.workspace import Workspace
from ...problems.problem import Problem, objective
from ...problems.start import Start
from ...support.cache import share_work
from ...support.errors import InputError, describe, is_out_of_memory
from ..planning.peers import ExternalSolver
from ..planning.solver_requests import LimitReached, Requests
from .timing import Measurement, lacking_memory


@cache
def solver_for(method: Method, settings: Settings) -> Solver:
    return Solver(method, settings)


def prepare(method: Method | ExternalSolver, settings: Settings) -> None:
    """Compile or import what a method needs. An error here is a fault of the installation, so no row records it."""
    if isinstance(method, Method):
        solver_for(method, settings)
    elif method.package:
        _import_peer(method)


def prepare_all(runs: Sequence[tuple[Method | ExternalSolver, Settings]]) -> None:
    """Workers that start together compile different kernels."""
    share_work(job for method, settings in runs if isinstance(method, Method) for job in compilations(method, settings))
    for method, settings in runs:
        prepare(method, settings)


@dataclass
class PreparedInstance:
    """An instance, set up once for all the methods that run on it."""

    problem: Problem
    n: int
    start: Start = field(default_factory=Start)
    threads: int = 1

    @cached_property
    def _x0(self) -> np.ndarray:
        return self.start.point(self.problem, self.n)

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace(self.n, self.threads)

    @cached_property
    def _objective(self) -> Any:
        function = objective(self.problem, self.n)
        if not isinstance(function, Kernel):  # a user's Numba function compiles on its first call
            function(self._x0, np.empty(self.n))
        return function

    def is_compiled(self, method: Method | ExternalSolver) -> bool:
        """Whether a run of this method has no Python in it."""
        return isinstance(method, Method) and isinstance(objective(self.problem, self.n), Kernel)

    def measure(self, method: Method | ExternalSolver, settings: Settings) -> Measurement:
        """An exception from a user's objective, rule or solver becomes the status `error`, unless memory ran out."""
        prepare(method, settings)
        objective(self.problem, self.n)
        try:
            with warnings.catch_warnings(action="ignore"):  # overflow on a long trial step is routine
                if isinstance(method, Method):
                    return self._measure_method(method, settings)
                return self._measure_external(method, settings)
        except (Exception, SystemExit) as error:
            if is_out_of_memory(error):
                return lacking_memory(describe(error))
            return {"status": "error", "solved": False, "message": describe(error)}

    def _measure_method(self, method: Method, settings: Settings) -> Measurement:
        outcome = solver_for(method, settings).solve(self._objective, self._x0, self._workspace)
        counts = (
            "iterations",
            "restarts",
            "safeguard_restarts",
            "nonfinite_restarts",
            "least_descent",
            "f",
            "g_norm",
            "cpu_seconds",
            "wall_seconds",
        )
        return _status_columns(outcome.status.name.lower(), outcome.evaluations, outcome.gradients) | {
            k: getattr(outcome, k) for k in counts
        }

    def _measure_external(self, solver: ExternalSolver, settings: Settings) -> Measurement:
        x0, requests = self._x0.copy(), Requests(as_function(self._objective), as_value(self._objective), self.n)
        cpu_time = cpu_clock(self.threads)
        with flushed(isinstance(self._objective, Kernel)):
            began, cpu_began = time.perf_counter(), cpu_time()
            requests.limit(settings.time_limit, settings.max_evaluations)
            try:
                x, iterations = solver.run(requests, x0, settings.gtol_as_max_norm(self.n), settings.max_iterations)
            except LimitReached as limit:
                x, iterations = limit, None
            times = {"cpu_seconds": cpu_time() - cpu_began, "wall_seconds": time.perf_counter() - began}
        if isinstance(x, LimitReached):
            return _status_columns(x.args[0], requests.f_evals, requests.g_evals) | times
        return self._check_final_point(x, None if iterations is None else int(iterations), requests, settings) | times

    def _check_final_point(self, x: Any, iterations: int | None, requests: Requests, settings: Settings) -> Measurement:
        if np.shape(x) != (self.n,):
            raise InputError(f"the solver must return a point with {self.n} entries, not {x!r:.60}")
        f, g = self.problem.evaluate(x)
        g_norm = float(np.linalg.norm(g, 2 if settings.norm == "l2" else np.inf))
        if not (math.isfinite(f) and math.isfinite(g_norm)):
            status = "non_finite"
        elif g_norm <= settings.gtol:
            status = "converged"
        else:
            status = "iteration_limit" if (iterations or 0) >= settings.max_iterations else "stopped"
        return _status_columns(status, requests.f_evals, requests.g_evals) | {
            "iterations": iterations,
            "f": f,
            "g_norm": g_norm,
        }


def _status_columns(status: str, f_evals: int, g_evals: int) -> Measurement:
    return {"status": status, "solved": status == "converged", "f_evals": f_evals, "g_evals": g_evals}


@cache
def _import_peer(solver: ExternalSolver) -> None:
    """Solve a trivial problem, so that no run's time includes the peer's imports."""

    def quadratic(x: np.ndarray, g: np.ndarray) -> float:
        g[:] = 2 * x
        return float(x @ x)

    solver.run(Requests(quadratic, quadratic, 20), np.ones(20), 1e-6, 10)
