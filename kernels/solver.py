"""The Python side of the loop: it owns the memory, fills in the record and reads the outcome."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numba
import numpy as np

from . import loop
from .methods import Method
from .methods.compiled import compile_rule
from .methods.signature import parameter_array
from .native import LANES
from .native.compiler import Kernel, compile_kernel
from .native.subnormals import flushed
from .settings import Settings
from .state import RUN, code
from .status import Status
from .version import loop_digest

# A kernel, or a Python function that returns f at x and writes the gradient into g.
Objective = Kernel | Callable[[np.ndarray, np.ndarray], float]

_VECTORS = ("x", "p", "d", "trial", "g", "kept")
_ELEMENTS_BETWEEN_CHECKS = 2**23  # of the clock and of Ctrl-C: a few hundredths of a second


@cache
def compiled_loop() -> Kernel:
    return compile_kernel(loop.solve, numba.int64(numba.from_dtype(RUN)), loop_digest())


class Workspace:
    """The vectors of a solve: aligned, padded with zeros to whole lanes, and reusable."""

    def __init__(self, n: int) -> None:
        # Vectors that lie a multiple of 4 KiB apart make loads wait for unrelated stores.
        stride = n + -n % 512 + 9 * LANES if n > 512 else n + -n % LANES
        block = np.full(len(_VECTORS) * stride + LANES, 0.0)  # touched now, so no solve pays for page faults
        first = -block.ctypes.data % 64 // 8
        vectors = [block[first + k * stride :][:n] for k in range(len(_VECTORS))]
        self.n = n
        self.at = {vector.ctypes.data: vector for vector in vectors}


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. x and g lie in the workspace, and last until its next use."""

    status: Status
    x: np.ndarray
    g: np.ndarray
    f: float
    g_norm: float
    iterations: int
    evaluations: int
    restarts: int
    safeguard_restarts: int
    cpu_seconds: float
    wall_seconds: float


class Solver:
    """A method and its settings, compiled and ready for any number of solves."""

    def __init__(self, method: Method, settings: Settings) -> None:
        self._parameters = parameter_array(method)
        self._time_limit = settings.time_limit or np.inf
        run = np.zeros(1, RUN)
        run["rule"], run["parameters"] = compile_rule(method.rule).address, self._parameters.ctypes.data
        for name, value in settings.model_dump(exclude={"time_limit"}).items():
            run[name] = code(name, value)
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
        run, vectors = np.frombuffer(bytearray(self._template), RUN)[0], workspace.at

        def monitor() -> float:
            try:
                if observe:
                    observe(run)
            except StopIteration:
                return float(Status.STOPPED)
            return float(Status.TIME_LIMIT) if time.perf_counter() - began > self._time_limit else 0.0

        def evaluate() -> float:
            return float(objective(vectors[run["trial"]], vectors[run["g"]]))  # type: ignore[operator]

        for name, address in zip(_VECTORS, vectors, strict=True):
            run[name] = address
        vectors[run["trial"]][:] = x0
        run["n"], run["monitor"], run["monitor_every"] = workspace.n, id(monitor), 1
        if not isinstance(objective, Kernel):
            run["python_objective"] = id(evaluate)
        else:
            run["objective"] = objective.address
            if observe is None:
                run["monitor_every"] = 1 + _ELEMENTS_BETWEEN_CHECKS // (workspace.n + 100)

        with flushed(isinstance(objective, Kernel)):
            began, cpu_began = time.perf_counter(), time.thread_time()
            status = self._loop.call(run)
            cpu_seconds, wall_seconds = time.thread_time() - cpu_began, time.perf_counter() - began
        counts = (int(run[name]) for name in ("iterations", "evaluations", "restarts", "safeguard_restarts"))
        point = vectors[run["x"]], vectors[run["p"]], float(run["f"]), float(run["g_norm"])
        return Outcome(Status(status), *point, *counts, cpu_seconds, wall_seconds)  # type: ignore[call-arg]
