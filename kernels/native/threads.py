"""Sharing the blocks of a pass among Numba's threads."""

from functools import cache

import numpy as np
from numba import from_dtype, prange

from .blocks import BLOCK, PART, POOL, RUN_BLOCKS, SLOT
from .calls import caller, record_at
from .compiler import Kernel, compile_kernel, jit
from .lanes import doubles, fetch_and_increment
from .subnormals import exchange_flush

_call_part, _pool_at = caller(PART), record_at(from_dtype(POOL))


class ThreadPool:
    """A `PoolRecord`, with the memory that it points to."""

    def __init__(self, n: int, threads: int) -> None:
        self._lists = np.zeros((n // BLOCK + 1, SLOT)), np.zeros((threads, SLOT))
        self._record = np.zeros(1, POOL)
        self._record[0] = (
            _compiled_runner(threads > 1).address,
            *(each.ctypes.data for each in self._lists),
            n,
            threads,
            1,
            False,
        )

    def address(self, folds: int) -> int:
        self._record["folds"] = folds
        return self._record.ctypes.data


@cache
def _compiled_runner(parallel: bool) -> Kernel:
    return compile_kernel(_run_blocks, RUN_BLOCKS, "parallel" if parallel else "serial", parallel=parallel)


def _run_blocks(address: int, part: int, arguments: int) -> None:
    pool = _pool_at(address)
    n, threads, results = pool.n, pool.threads, pool.results
    flush = exchange_flush(False)
    exchange_flush(flush)
    _clear(pool.counters, SLOT * threads)  # written here, a store would be dropped by Numba's parallel pass
    for thread in prange(threads):
        before = exchange_flush(flush)  # each thread has its own control register
        _do_blocks(address, part, arguments, np.int64(thread))
        exchange_flush(before)
    _combine(results, n // BLOCK)
    _turn_round(address)


@jit
def _do_blocks(address: int, part: int, arguments: int, thread: int) -> None:
    """A thread does its own blocks, which its core's cache may still hold, and then any that others have not begun."""
    pool = _pool_at(address)
    n, threads, folds, count = pool.n, pool.threads, pool.folds, pool.n // BLOCK
    fold = -(-count // folds)
    for shift in range(threads):
        owner = (thread + shift) % threads
        first, end = folds * fold * owner // threads, folds * fold * (owner + 1) // threads
        counter = pool.counters + 8 * SLOT * owner
        k = first + fetch_and_increment(counter)
        while k < end:
            place = first + end - 1 - k if pool.backwards else k
            block = place // folds + place % folds * fold
            if block < count:
                last = (block + 1) * BLOCK if block + 1 < count else n
                _call_part(part, (arguments, block * BLOCK, last, pool.results + 8 * SLOT * (block + 1)))
            k = first + fetch_and_increment(counter)


@jit
def _turn_round(address: int) -> None:
    pool = _pool_at(address)
    pool.backwards = not pool.backwards


@jit
def _clear(address: int, count: int) -> None:
    for k in range(count):
        doubles(address)[k] = 0.0


@jit
def _combine(address: int, count: int) -> None:
    results = doubles(address)
    _clear(address, SLOT)
    for slot in range(SLOT, SLOT * (count + 1), SLOT):
        results[0] = max(results[0], results[slot])
        for k in range(1, SLOT):
            results[k] += results[slot + k]
