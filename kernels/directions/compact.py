"""The direction of `conjugate_pairs` with five pairs and the diagonal, in three passes over the vectors.

The two loops of L-BFGS run on the inner products of the pairs, which are kept. `kind` is a number of the type in which
the pairs are stored. In single precision, each vector is divided by about its length, to keep it in range, and
the diagonal H is not stored after its first step, since computing it from its inverse B is quicker than reading it.
"""

from math import inf, sqrt
from typing import Any

import numpy as np

from ..iteration.blockwise import blockwise
from ..iteration.state import RunState
from ..methods.memory import FEW_PAIRS
from ..native import LANES
from ..native.compiler import jit
from ..native.lanes import doubles, load, load_as, prefetch_as, splat, store, store_as, total
from .conjugate_pairs import multiples
from .lbfgs import allocate_pair, pair, set_first_trial
from .scaling import begin_diagonal, has_curvature, updated

# A row of scalars for each pair (S, Y), newest first. It begins with S'Y for each newer Y, and ends with the
# pair's weights in the two loops.
_PER_SY, _S_LENGTH, _Y_LENGTH, _SG, _FIRST, _SECOND, ROW = range(FEW_PAIRS - 1, FEW_PAIRS + 6)

Five = tuple[Any, Any, Any, Any, Any]


@jit
def next_direction(run: RunState, kind: Any) -> None:
    if not run.memory.pairs:
        _begin(run, kind)
    step, rows, S = run.step, doubles(run.memory.scalars), _places(run, 0)
    found = _products(run, kind, S)
    of_s, of_y = _add_a_row(run, kind, rows, found)
    for age in range(FEW_PAIRS):
        product = rows[age * ROW + _SG]
        for newer in range(age):
            product -= rows[newer * ROW + _FIRST] * rows[age * ROW + newer]
        rows[age * ROW + _FIRST] = rows[age * ROW + _PER_SY] * product

    s, rescale = allocate_pair(run)[0], found[-2] / step.sy
    of_B = (rescale, 1 / step.sy, rescale / found[-1]) if has_curvature(run) else (1.0, 0.0, 0.0)
    with_y = _store_and_scale(run, kind, s, S[0], _places(run, 1), _column(rows, _FIRST, _Y_LENGTH), of_s, of_y, of_B)
    run.vectors.pending_step, slope = 0.0, with_y[-1]
    for age in range(FEW_PAIRS - 1, -1, -1):
        product = with_y[age] * rows[age * ROW + _Y_LENGTH]
        for older in range(age + 1, FEW_PAIRS):
            product += rows[older * ROW + _SECOND] * rows[older * ROW + age]
        rows[age * ROW + _SECOND] = rows[age * ROW + _FIRST] - rows[age * ROW + _PER_SY] * product
        slope += rows[age * ROW + _SECOND] * rows[age * ROW + _SG]
    set_first_trial(run, -slope, _finish(run, kind, _places(run, 0), _column(rows, _SECOND, _S_LENGTH)))


@jit
def _add_a_row(run: RunState, kind: Any, rows: Any, with_g: Any) -> tuple[tuple[float, float], tuple[float, float]]:
    """Add the new pair's row. Returns the weights that form S from d and the last S, and Y from y and the last Y."""
    step, per_sy, dY = run.step, rows[_PER_SY], -rows[_SG]  # H took the last Y to the last S
    a, b = multiples(step, dY, with_g[0] * rows[_S_LENGTH] + dY, per_sy)
    for age in range(FEW_PAIRS - 1, 0, -1):
        new, old = age * ROW, (age - 1) * ROW
        for k in range(1, age):
            rows[new + k] = rows[old + k - 1]
        for k in range(_PER_SY, _SG):
            rows[new + k] = rows[old + k]
        with_last = rows[old] if age > 1 else 1 / per_sy if a else 0.0
        rows[new + _SG] = with_g[age - 1] * rows[old + _S_LENGTH]
        rows[new] = rows[new + _SG] - rows[old + _SG] - b * with_last
    left = step.sy - (a * b / per_sy if a else 0.0)
    rows[_PER_SY] = 1 / left if has_curvature(run) else 0.0  # or else the pair has no effect
    rows[_SG], of_s, of_y = step.sg - a * rows[ROW + _SG], step.alpha, 1.0
    if isinstance(kind, np.float32):
        of_s, of_y = step.alpha * _length(step.dd), _length(step.yy)
    rows[_S_LENGTH], rows[_Y_LENGTH] = of_s, of_y
    return (step.alpha / of_s, a * rows[ROW + _S_LENGTH] / of_s), (1 / of_y, b * rows[ROW + _Y_LENGTH] / of_y)


@jit
def _length(square: float) -> float:
    return sqrt(square) if 0 < square < inf else 1.0


@jit
def _begin(run: RunState, kind: Any) -> None:
    """The ring's last place holds zeros until it is needed, and stands for each pair that is not there yet."""
    begin_diagonal(run)
    run.memory.newest = FEW_PAIRS - 1
    _clear(run, kind, pair(run, 0)[0], pair(run, 0)[1])
    for k in range(FEW_PAIRS * ROW):
        doubles(run.memory.scalars)[k] = 0.0


@jit
def _places(run: RunState, part: int) -> Five:
    """The address of each S, or of each Y if `part` is 1."""
    return _place(run, 0, part), _place(run, 1, part), _place(run, 2, part), _place(run, 3, part), _place(run, 4, part)


@jit
def _place(run: RunState, age: int, part: int) -> int:
    return pair(run, min(age, run.memory.pairs))[0] + part * run.memory.stride


@jit
def _column(rows: Any, weight: int, length: int) -> Five:
    """The weights of the vectors as they are stored."""
    return (
        rows[weight] * rows[length],
        rows[ROW + weight] * rows[ROW + length],
        rows[2 * ROW + weight] * rows[2 * ROW + length],
        rows[3 * ROW + weight] * rows[3 * ROW + length],
        rows[4 * ROW + weight] * rows[4 * ROW + length],
    )


@blockwise
def _clear(run: RunState, first: int, last: int, kind: Any, s: int, y: int) -> None:
    for k in range(first, last, LANES):
        store_as(kind, s, k, splat(0.0))
        store_as(kind, y, k, splat(0.0))


@blockwise
def _products(run: RunState, first: int, last: int, kind: Any, S: Five) -> tuple[float, ...]:
    """S'g for each S that will stay, y'Hy and d'Bd."""
    new, old, d, H, B = run.vectors.p, run.vectors.g, run.vectors.d, run.scaling.diagonal, run.scaling.inverse_diagonal
    yHy = dBd = g0 = g1 = g2 = g3 = splat(0.0)
    has_H = not (isinstance(kind, np.float32) and run.memory.pairs)
    for k in range(first, last, LANES):
        if isinstance(kind, np.float32) and run.pool:
            prefetch_as(0.0, (new, old, d, B), k)
            prefetch_as(kind, S[:4], k)
        g, along = load(new, k), load(d, k)
        y, entries = g - load(old, k), load(B, k)
        yHy, dBd = yHy + y * (load(H, k) if has_H else 1.0 / entries) * y, dBd + along * entries * along
        g0, g1 = g0 + load_as(kind, S[0], k) * g, g1 + load_as(kind, S[1], k) * g
        g2, g3 = g2 + load_as(kind, S[2], k) * g, g3 + load_as(kind, S[3], k) * g
    return total(g0), total(g1), total(g2), total(g3), total(yHy), total(dBd)


@blockwise
def _store_and_scale(
    run: RunState,
    first: int,
    last: int,
    kind: Any,
    s: int,
    last_s: int,
    Y: Five,
    w: Five,
    of_s: Any,
    of_y: Any,
    of_B: Any,
) -> tuple[float, ...]:
    """Store the new pair, update the diagonal and x, and put r = H(g - Yw) in d. Returns Y'r for each Y, and g'r."""
    x, new, old, d, pending_step = run.vectors.x, run.vectors.p, run.vectors.g, run.vectors.d, run.vectors.pending_step
    H, B = run.scaling.diagonal, run.scaling.inverse_diagonal
    r0 = r1 = r2 = r3 = r4 = gr = splat(0.0)
    for k in range(first, last, LANES):
        if isinstance(kind, np.float32) and run.pool:
            prefetch_as(0.0, (x, new, old, d, B), k)
            prefetch_as(kind, (s, last_s, *Y), k)
        g, along = load(new, k), load(d, k)
        y = g - load(old, k)
        after = updated(load(B, k), along, y, of_B)
        inverse = 1.0 / after
        store(B, k, after)
        if pending_step:
            store(x, k, load(x, k) + pending_step * along)
        y1, y2, y3, y4 = load_as(kind, Y[1], k), load_as(kind, Y[2], k), load_as(kind, Y[3], k), load_as(kind, Y[4], k)
        if isinstance(kind, np.float32):
            along, y = of_s[0] * along, of_y[0] * y
        else:
            store(H, k, inverse)
        y0 = y - of_y[1] * y1
        store_as(kind, s, k, along - of_s[1] * load_as(kind, last_s, k))
        store_as(kind, Y[0], k, y0)
        r = inverse * (g - w[0] * y0 - (w[1] * y1 + w[2] * y2) - (w[3] * y3 + w[4] * y4))
        store(d, k, r)
        r0, r1, r2, r3, r4, gr = r0 + y0 * r, r1 + y1 * r, r2 + y2 * r, r3 + y3 * r, r4 + y4 * r, gr + g * r
    return total(r0), total(r1), total(r2), total(r3), total(r4), total(gr)


@blockwise
def _finish(run: RunState, first: int, last: int, kind: Any, S: Five, w: Five) -> float:
    """d = -(r + Sw), and the trial point of a unit step. Returns dd."""
    x, d, trial, stores_trial, dd = (
        run.vectors.x,
        run.vectors.d,
        run.vectors.trial,
        run.vectors.stores_trial,
        splat(0.0),
    )
    for k in range(first, last, LANES):
        if isinstance(kind, np.float32) and run.pool:
            prefetch_as(0.0, (d,), k)
            prefetch_as(kind, S, k)
        older = w[4] * load_as(kind, S[4], k) + w[3] * load_as(kind, S[3], k) + w[2] * load_as(kind, S[2], k)
        direction = -w[0] * load_as(kind, S[0], k) - w[1] * load_as(kind, S[1], k) - (load(d, k) + older)
        store(d, k, direction)
        if stores_trial:
            store(trial, k, load(x, k) + direction)
        dd = dd + direction * direction
    return total(dd)
