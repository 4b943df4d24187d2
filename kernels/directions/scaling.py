"""A diagonal estimate H of the inverse Hessian (Gilbert and Lemaréchal 1989, as recalled).

It starts as (sy/yy)*I. Each step rescales it so that y'Hy = sy, and takes the diagonal of the BFGS update of 1/H.
"""

from math import inf

from ..blockwise import blockwise
from ..native import LANES
from ..native.compiler import jit
from ..native.lanes import load, positive_or, splat, store, total
from ..state import Run


@jit
def has_curvature(run: Run) -> bool:
    """Whether sy is positive, and of a size that can be used."""
    return 0 < run.step.sy / run.step.yy < inf and 0 < run.step.yy / run.step.sy < inf


@jit
def update_diagonal(run: Run) -> None:
    """From a step that has curvature. B is 1/H. An entry that would not be positive and finite is kept."""
    s = run.step
    if not run.is_scaled:
        run.is_scaled = True
        _fill(run, s.sy / s.yy, s.yy / s.sy)
    yHy, dBd = _curvatures(run)
    _update(run, yHy / s.sy, 1 / s.sy, yHy / s.sy / dBd)


@blockwise
def _fill(run: Run, first: int, last: int, entry: float, inverse: float) -> None:
    H, B = run.diagonal, run.inverse_diagonal
    for k in range(first, last, LANES):
        store(H, k, splat(entry))
        store(B, k, splat(inverse))


@blockwise
def _curvatures(run: Run, first: int, last: int) -> tuple[float, float]:
    new, old, d, H, B = run.p, run.g, run.d, run.diagonal, run.inverse_diagonal
    yHy = dBd = splat(0.0)
    for k in range(first, last, LANES):
        y = load(new, k) - load(old, k)
        yHy, dBd = yHy + y * load(H, k) * y, dBd + load(d, k) * load(B, k) * load(d, k)
    return total(yHy), total(dBd)


@blockwise
def _update(run: Run, first: int, last: int, rescale: float, per_sy: float, removed: float) -> None:
    new, old, d, H, B = run.p, run.g, run.d, run.diagonal, run.inverse_diagonal
    for k in range(first, last, LANES):
        y, before = load(new, k) - load(old, k), load(B, k)
        Bd = before * load(d, k)
        after = positive_or(rescale * before + per_sy * y * y - removed * Bd * Bd, before)
        store(B, k, after)
        store(H, k, 1.0 / after)
