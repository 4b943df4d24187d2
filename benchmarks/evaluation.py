"""The cost of one evaluation of f and g."""

import timeit
from functools import partial

import numba
import numpy as np

from hybridcg import problems
from hybridcg.kernels.native.calls import call_objective
from hybridcg.kernels.workspace import Workspace
from hybridcg.problems.problem import objective

CALLS = 20


@numba.njit
def evaluate_often(address: int, x: int, g: int, n: int) -> None:
    for _ in range(CALLS):
        call_objective(address, (x, g, n))


def nanoseconds(id: str, n: int, repeat: int = 10) -> float:
    """For each variable, when called from compiled code as in a solve."""
    problem, workspace = problems.get(id), Workspace(n)
    (x, g, *_), kernel = workspace.at, objective(problem, n)
    workspace.at[x][:] = problem.x0(n) + 0.01 * np.sin(np.arange(n))
    call = partial(evaluate_often, kernel.address, x, g, n)
    return min(timeit.repeat(call, number=1, repeat=repeat)) / CALLS / n * 1e9
