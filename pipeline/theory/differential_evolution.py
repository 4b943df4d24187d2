"""Differential evolution (Storn and Price, 1997). Separate subpopulations keep one local minimum from trapping all."""

from functools import cache

import numba
import numpy as np
from numba import types

from ...kernels.methods.step import derive
from ...kernels.native.compiler import Kernel, compile_kernel, jit
from ...kernels.native.records import record_type
from ...support.fingerprint import digest
from .encoding import ScoringContext, score_history

CONTEXT_RECORD = record_type(ScoringContext)
SUBPOPULATION = 32  # histories


def _evolve(
    contexts: np.ndarray, candidates: np.ndarray, scores: np.ndarray, paths: np.ndarray, generations: int
) -> None:
    """Improve the candidates in place, and fill in their scores and paths. A trial vector wins a tie."""
    context, trial, path, state = contexts[0], candidates[0].copy(), paths[0].copy(), 1 + len(candidates[0])
    for k in range(len(candidates)):
        scores[k] = score_history(context, candidates[k], paths[k])
    for _ in range(generations):
        for k in range(len(candidates)):
            state, draw = _next(state)
            first = k - k % SUBPOPULATION
            a, b, c = (
                first + draw % SUBPOPULATION,
                first + (draw >> 5) % SUBPOPULATION,
                first + (draw >> 10) % SUBPOPULATION,
            )
            rival = first + (draw >> 15) % SUBPOPULATION
            a = rival if scores[rival] < scores[a] else a
            weight, crossover = 0.3 + (draw >> 20) % 64 / 90, (150, 500, 950, 950)[(draw >> 26) % 4]
            for j in range(len(trial)):
                state, draw = _next(state)
                mixed = min(max(candidates[a, j] + weight * (candidates[b, j] - candidates[c, j]), 0.0), 1.0)
                chosen = mixed if draw % 1024 < crossover else candidates[k, j]
                trial[j] = (draw >> 10) / 2**21 if (draw >> 3) % (8 * len(trial)) == 0 else chosen
            score = score_history(context, trial, path)
            if score <= scores[k]:
                scores[k] = score
                for j in range(len(trial)):
                    candidates[k, j] = trial[j]
    for k in range(len(candidates)):
        score_history(context, candidates[k], paths[k])


@jit
def _next(state: int) -> tuple[int, int]:
    """Knuth's linear congruential generator, and its top 31 bits."""
    state = state * 6364136223846793005 + 1442695040888963407
    return state, (state >> 33) & (2**31 - 1)


@cache
def evolution() -> Kernel:
    jit(derive)
    arrays = numba.from_dtype(CONTEXT_RECORD)[::1], types.float64[:, ::1], types.float64[::1], types.float64[:, :, ::1]
    return compile_kernel(_evolve, types.void(*arrays, types.int64), digest(CONTEXT_RECORD), for_python=True)
