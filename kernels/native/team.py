"""Sharing the blocks of a pass among Numba's threads."""

from functools import cache

import numpy as np
from numba import from_dtype, prange

from . import native_digest
from .blocks import BLOCK, PART, SHARE, SLOT, TEAM
from .calls import caller, record_at
from .compiler import Kernel, compile_kernel, jit
from .lanes import doubles
from .subnormals import exchange_flush

_call_part, _team_at = caller(PART), record_at(from_dtype(TEAM))


def new_team(n: int, threads: int) -> tuple[int, object]:
    """Its address, and the memory that must outlive any use of that."""
    results, team = np.zeros((n // BLOCK + 1, SLOT)), np.zeros(1, TEAM)
    team[0] = _compiled_share(threads > 1).address, results.ctypes.data, n, threads
    return team.ctypes.data, (team, results)


@cache
def _compiled_share(parallel: bool) -> Kernel:
    return compile_kernel(_share, SHARE, f"{parallel:d}_{native_digest()}", parallel=parallel)


def _share(address: int, part: int, arguments: int, folds: int) -> None:
    team = _team_at(address)
    n, threads, results = team.n, team.threads, team.results
    flush = exchange_flush(False)
    exchange_flush(flush)
    for thread in prange(threads):
        before = exchange_flush(flush)  # each thread has its own control register
        _do_blocks(part, arguments, results, n, folds, np.int64(thread), threads)
        exchange_flush(before)
    _combine(results, n // BLOCK)


@jit
def _do_blocks(part: int, arguments: int, results: int, n: int, folds: int, thread: int, threads: int) -> None:
    count = n // BLOCK
    fold = -(-count // folds)
    for k in range(fold * thread // threads, fold * (thread + 1) // threads):
        for block in range(k, count, fold):
            last = (block + 1) * BLOCK if block + 1 < count else n
            _call_part(part, (arguments, block * BLOCK, last, results + 8 * SLOT * (block + 1)))


@jit
def _combine(address: int, count: int) -> None:
    results = doubles(address)
    for k in range(SLOT):
        results[k] = 0.0
    for slot in range(SLOT, SLOT * (count + 1), SLOT):
        results[0] = max(results[0], results[slot])
        for k in range(1, SLOT):
            results[k] += results[slot + k]
