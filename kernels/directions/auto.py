"""L-BFGS whose pairs are made conjugate wherever f looks quadratic.

With exact searches on a quadratic, each step is conjugate to the last and L-BFGS is linear CG. A unit step loses that.
But subtracting a multiple of the last pair from the new one restores it, at no evaluation. The idea is Vlček and
Lukšan's (2013), as recalled; the test for when to do it is ours.
"""

from ..native import LANES
from ..native.compiler import jit
from ..native.lanes import doubles, load, splat, store, total
from ..state import Run
from .lbfgs import descend, is_worth_remembering, make_room, pair, remember

_MOST_ASYMMETRY = 0.03
_LEAST_LEFT = 1e-6  # of the new pair's curvature, or the rest is rounding error


def steer(run: Run) -> None:
    if is_worth_remembering(run):
        along_s, along_y = _multiples(run) if run.pairs else (0.0, 0.0)
        if along_s:
            _remember_corrected(run, along_s, along_y)
        else:
            remember(run)
    descend(run)


@jit
def _multiples(run: Run) -> tuple[float, float]:
    """Of the last s and y, to take from the new ones. On a quadratic they are equal; if they are far apart, zeros."""
    (last_s, last_y, place), step, d, new, old = pair(run, 0), run.step, run.d, run.p, run.g
    with_y = with_s = splat(0.0)
    for k in range(0, run.n, LANES):
        with_y = with_y + load(d, k) * load(last_y, k)
        with_s = with_s + load(last_s, k) * (load(new, k) - load(old, k))
    inverse = doubles(run.pair_scalars)[place]
    a, b = step.alpha * total(with_y) * inverse, total(with_s) * inverse
    left = step.sy - a * b / inverse
    usable = a * b > 0 and left > _LEAST_LEFT * step.sy and (a - b) ** 2 <= _MOST_ASYMMETRY * left * inverse
    return (a, b) if usable else (0.0, 0.0)


@jit
def _remember_corrected(run: Run, along_s: float, along_y: float) -> None:
    (last_s, last_y, _), alpha, d, new, old = pair(run, 0), run.step.alpha, run.d, run.p, run.g
    s, y, place = make_room(run)
    sy = sg = splat(0.0)
    for k in range(0, run.n, LANES):
        S = alpha * load(d, k) - along_s * load(last_s, k)
        Y = load(new, k) - load(old, k) - along_y * load(last_y, k)
        store(s, k, S)
        store(y, k, Y)
        sy, sg = sy + S * Y, sg + S * load(new, k)
    doubles(run.pair_scalars)[place], run.newest_sg = 1 / total(sy), total(sg)
