"""What a peer pays for reaching our compiled objective through Python, apart from the objective itself."""

import timeit
from dataclasses import dataclass
from functools import partial

import numpy as np

from hybridcg.kernels.native.calls import OBJECTIVE
from hybridcg.kernels.native.compiler import compile_kernel
from hybridcg.kernels.native.lanes import doubles
from hybridcg.kernels.objective import as_function
from hybridcg.pipeline.experiments.peers import PEERS
from hybridcg.pipeline.experiments.requests import Requests


@dataclass(frozen=True)
class Overhead:
    """In seconds."""

    call: float
    solve: float  # the binding's own work for each solve


def _ramp(x: int, g: int, n: int) -> float:
    doubles(g)[0] = -1.0
    return -doubles(x)[0]


_RAMP = as_function(compile_kernel(_ramp, OBJECTIVE, None))


def overhead(peer: str) -> Overhead:
    """SciPy's solvers are Python themselves, so only our side of their callbacks is counted."""
    requests, x = Requests(_RAMP, _RAMP, 1), np.zeros(1)
    if PEERS[peer].package == "scipy":
        return Overhead(_least(partial(requests.pair, x), 1000), 0.0)

    # On a ramp in one variable CG_DESCENT does nothing but call back, for f and for g in turn, until it gives up.
    climb, stay = (partial(PEERS[peer].run, requests, x, gtol, 1) for gtol in (0.5, 2.0))
    climb()
    calls, converged = requests.calls, _least(stay, 20)  # `stay` ends at the start, after one call
    assert calls > 50
    call = (_least(climb, 10) - converged) / (calls - 1)
    return Overhead(call, converged - call)


def _least(function: partial, number: int) -> float:
    return min(timeit.repeat(function, number=number, repeat=5)) / number
