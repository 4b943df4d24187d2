"""Armijo's backtracking, and the non-monotone form of Grippo, Lampariello and Lucidi (1986).

A trial costs only f. The gradient is evaluated at the step that is taken, and where `roundoff` needs a slope.
"""

from ..iteration.state import Run
from ..native.compiler import jit
from ..native.lanes import doubles
from .line import probe_if_low, rounding_noise

_SHORTEST = 1e-30  # step, relative to the first


def search(run: Run) -> bool:
    reference, noise = _highest_recent_f(run), rounding_noise(run)
    alpha = first = run.step.alpha
    while alpha > _SHORTEST * first:
        if probe_if_low(run, alpha, reference, noise):
            return run.step.yy > 0 or run.step.f != run.progress.f  # or the step is too short to move x
        alpha *= run.settings.backtrack
    return False


@jit
def _highest_recent_f(run: Run) -> float:
    recent, highest = doubles(run.line.recent), run.progress.f
    recent[run.progress.iterations % run.settings.window] = run.progress.f
    for k in range(min(run.progress.iterations + 1, run.settings.window)):
        highest = max(highest, recent[k])
    return highest
