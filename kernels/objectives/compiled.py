"""Compiled objectives, for callers that hold arrays."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numba import types

from ..native.calls import call_objective
from ..native.compiler import Kernel, compile_kernel
from ..solver import Objective
from .user import UserObjective


def _on_arrays(address: int, x: np.ndarray, g: np.ndarray) -> float:
    return call_objective(address, (np.int64(x.ctypes.data), np.int64(g.ctypes.data), x.size))


@cache
def _adapter() -> Kernel:
    signature = types.float64(types.int64, types.Array(types.float64, 1, "C", readonly=True), types.float64[::1])
    return compile_kernel(_on_arrays, signature, "", for_python=True)


def as_function(objective: Objective) -> Callable[[np.ndarray, np.ndarray], float]:
    """`function(x, g)`, which returns f and writes g. Both must be contiguous float64 vectors of one length."""
    return partial(_adapter().call, objective.address) if isinstance(objective, Kernel) else objective


def as_value(objective: Objective) -> Callable[[np.ndarray, np.ndarray], float]:
    """Like `as_function`, for a caller that wants only f. g is scratch."""
    if isinstance(objective, Kernel):
        return as_function(objective.value() if objective.value else objective)
    return objective.value if isinstance(objective, UserObjective) else objective
