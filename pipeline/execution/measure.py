"""One run of one method on one instance, counted and timed in the same way whoever the solver is."""

import math
import time
import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from ...kernels.methods import Method
from ...kernels.native.compiler import Kernel
from ...kernels.native.subnormals import flushed
from ...kernels.objective import as_function
from ...kernels.settings import Settings
from ...kernels.solver import Solver, Workspace
from ...problems.problem import Problem, objective
from ...support.errors import InputError, describe
from ..experiments.peers import ExternalSolver

Measurement = dict[str, Any]  # the columns of a row that come from running it


@cache
def solver_for(method: Method, settings: Settings) -> Solver:
    return Solver(method, settings)


def prepare(method: Method | ExternalSolver, settings: Settings) -> None:
    """Compile or import what a method needs. An error here is the installation's, and no result of a run."""
    if isinstance(method, Method):
        solver_for(method, settings)
    elif method.package:
        _import_peer(method)


class _OutOfTime(BaseException):
    """Raised through an external solver, past any `except Exception` of its own."""


@dataclass
class Bench:
    """An instance, set up once for all the methods that run on it."""

    problem: Problem
    n: int

    @cached_property
    def _x0(self) -> np.ndarray:
        return self.problem.x0(self.n)

    @cached_property
    def _workspace(self) -> Workspace:
        return Workspace(self.n)

    @cached_property
    def _objective(self) -> Any:
        function = objective(self.problem)
        if not isinstance(function, Kernel):  # a user's Numba function compiles on its first call
            function(self._x0, np.empty(self.n))
        return function

    def measure(self, method: Method | ExternalSolver, settings: Settings) -> Measurement:
        """An exception from a user's objective, rule or solver becomes the status `error`."""
        prepare(method, settings)
        try:
            with warnings.catch_warnings(action="ignore"):  # overflow on a long trial step is routine
                if isinstance(method, Method):
                    return self._ours(method, settings)
                return self._external(method, settings)
        except (Exception, SystemExit) as error:
            return {"status": "error", "solved": False, "message": describe(error)}

    def _ours(self, method: Method, settings: Settings) -> Measurement:
        outcome = solver_for(method, settings).solve(self._objective, self._x0, self._workspace)
        counts = (
            "iterations",
            "restarts",
            "safeguard_restarts",
            "f",
            "g_norm",
            "cpu_seconds",
            "wall_seconds",
        )
        return _ending(outcome.status.name.lower(), outcome.evaluations) | {k: getattr(outcome, k) for k in counts}

    def _external(self, solver: ExternalSolver, settings: Settings) -> Measurement:
        function, calls, limit = as_function(self._objective), 0, settings.time_limit

        def evaluate(x: np.ndarray, g: np.ndarray) -> float:
            nonlocal calls
            calls += 1
            if limit and time.perf_counter() - began > limit:
                raise _OutOfTime
            return function(x, g)

        # They all test the max-norm, so they get a tolerance that implies ours.
        gtol = settings.gtol / (math.sqrt(self.n) if settings.norm == "l2" else 1)
        x0 = self._x0.copy()
        with flushed(isinstance(self._objective, Kernel)):
            began, cpu_began = time.perf_counter(), time.thread_time()
            try:
                x, iterations = solver.run(evaluate, x0, gtol, settings.max_iterations)
            except _OutOfTime:
                x, iterations = _OutOfTime, None
            times = {
                "cpu_seconds": time.thread_time() - cpu_began,
                "wall_seconds": time.perf_counter() - began,
            }
        if x is _OutOfTime:
            return _ending("time_limit", calls - 1) | times
        return self._judge(x, None if iterations is None else int(iterations), calls, settings) | times

    def _judge(self, x: Any, iterations: int | None, calls: int, settings: Settings) -> Measurement:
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
        return _ending(status, calls) | {"iterations": iterations, "f": f, "g_norm": g_norm}


def _ending(status: str, calls: int) -> Measurement:
    return {"status": status, "solved": status == "converged", "f_evals": calls, "g_evals": calls}


@cache
def _import_peer(solver: ExternalSolver) -> None:
    """Solve a trivial problem, so that no run's time includes the peer's imports."""

    def bowl(x: np.ndarray, g: np.ndarray) -> float:
        g[:] = 2 * x
        return float(x @ x)

    solver.run(bowl, np.ones(20), 1e-6, 10)
