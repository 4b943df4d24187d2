"""The direction of `conjugate_pairs` from dense matrices, which hold every pair. It is for a few variables.

BFGS updates of a diagonal D give H = W'DW + C, where the matrices W and C do not depend on D. So they take the place
of the pairs, and D can still change at each step. They follow the last two pairs in memory, and so does W'.
A matrix is stored eight rows at a time, so that each pass reads it in order.
"""

from ..iteration.state import RunState
from ..native import LANES
from ..native.compiler import jit
from ..native.lanes import doubles, load, splat, store, total
from .conjugate_pairs import add_conjugate_pair
from .lbfgs import pair, set_first_trial
from .scaling import has_curvature, update_diagonal


@jit
def next_direction(run: RunState) -> None:
    """Each matrix is updated in the pass that multiplies by it."""
    memory, size = run.memory, run.n * run.memory.stride
    W = memory.start + 2 * memory.most_pairs * memory.stride
    Wt, C, u = W + size, W + 2 * size, W + 3 * size
    v, Wg, Cg = u + memory.stride, u + 2 * memory.stride, u + 3 * memory.stride
    if has_curvature(run):
        if not memory.pairs:
            _begin(run, W, Wt, C)
        update_diagonal(run)
        add_conjugate_pair(run)
        s, y, place = pair(run, 0)
        per_sy, yCy = doubles(memory.scalars)[place], _multiply(run, W, C, y, u, v)
        for k in range(0, run.n, LANES):
            store(u, k, per_sy * load(u, k))
            store(v, k, per_sy * load(v, k))
        _update_and_multiply(run, W, C, s, u, v, per_sy * (1 + per_sy * yCy), Wg, Cg)
    else:
        s = 0
        _multiply(run, W, C, run.vectors.p, Wg, Cg)
    for k in range(0, run.n, LANES):
        store(Wg, k, load(Wg, k) * load(run.scaling.diagonal, k))
    set_first_trial(run, *_finish(run, Wt, s, u, Wg, Cg))


@jit
def _place(n: int, k: int, j: int) -> int:
    """Where column j of a matrix has its eight rows from k on."""
    return k * n + j * LANES


@jit
def _begin(run: RunState, W: int, Wt: int, C: int) -> None:
    for k in range(0, (Wt - W) // 8, LANES):
        store(W, k, splat(0.0))
        store(Wt, k, splat(0.0))
        store(C, k, splat(0.0))
    for j in range(run.n):
        at = _place(run.n, j - j % LANES, j) + j % LANES
        doubles(W)[at] = doubles(Wt)[at] = 1.0


@jit
def _multiply(run: RunState, W: int, C: int, vector: int, u: int, v: int) -> float:
    """u = W*vector and v = C*vector. Returns v'vector."""
    n, entries, product = run.n, doubles(vector), splat(0.0)
    for k in range(0, n, LANES):
        U = V = splat(0.0)
        for j in range(n):
            at = _place(n, k, j)
            U, V = U + entries[j] * load(W, at), V + entries[j] * load(C, at)
        store(u, k, U)
        store(v, k, V)
        product = product + V * load(vector, k)
    return total(product)


@jit
def _update_and_multiply(run: RunState, W: int, C: int, s: int, u: int, v: int, along: float, Wg: int, Cg: int) -> None:
    """W -= u s' and C += along*s s' - (s v' + v s'). Then multiply the gradient by each."""
    n, g = run.n, doubles(run.vectors.p)
    for k in range(0, n, LANES):
        S, U, V = load(s, k), load(u, k), load(v, k)
        with_W = with_C = splat(0.0)
        for j in range(n):
            at, sj = _place(n, k, j), doubles(s)[j]
            w, c = load(W, at) - U * sj, load(C, at) - (S * doubles(v)[j] + V * sj) + along * (S * sj)
            store(W, at, w)
            store(C, at, c)
            with_W, with_C = with_W + g[j] * w, with_C + g[j] * c
        store(Wg, k, with_W)
        store(Cg, k, with_C)


@jit
def _finish(run: RunState, Wt: int, s: int, u: int, scaled: int, Cg: int) -> tuple[float, float]:
    """W' -= s u' unless s is 0. Then d = -(W'*scaled + Cg), and the trial point of a unit step. Returns pd and dd."""
    n, x, p, d, trial = run.n, run.vectors.x, run.vectors.p, run.vectors.d, run.vectors.trial
    pd = dd = splat(0.0)
    for k in range(0, n, LANES):
        direction, S = -1.0 * load(Cg, k), load(s or d, k)
        for j in range(n):
            column = load(Wt, _place(n, k, j))
            if s:
                column = column - S * doubles(u)[j]
                store(Wt, _place(n, k, j), column)
            direction = direction - doubles(scaled)[j] * column
        store(d, k, direction)
        store(trial, k, load(x, k) + direction)
        pd, dd = pd + load(p, k) * direction, dd + direction * direction
    return total(pd), total(dd)
