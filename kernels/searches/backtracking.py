"""Armijo's backtracking, and the non-monotone form of Grippo, Lampariello and Lucidi (1986).

A trial costs only f. The gradient is evaluated at the step that is taken, and where `roundoff` needs a slope.
"""

from ..native.compiler import jit
from ..native.lanes import doubles
from ..state import Run
from .line import probe_if_low, rounding_noise

_SHORTEST = 1e-30  # step, relative to the first


def search(run: Run) -> bool:
    reference, noise = _highest_recent_f(run), rounding_noise(run)
    alpha = first = run.step.alpha
    while alpha > _SHORTEST * first:
        if probe_if_low(run, alpha, reference, noise):
            return run.step.yy > 0 or run.step.f != run.f  # or the step is too short to move x
        alpha *= run.backtrack
    return False


@jit
def _highest_recent_f(run: Run) -> float:
    recent, highest = doubles(run.recent), run.f
    recent[run.iterations % run.window] = run.f
    for k in range(min(run.iterations + 1, run.window)):
        highest = max(highest, recent[k])
    return highest
