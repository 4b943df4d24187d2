"""The weak, strong and generalized Wolfe searches: one bracketing search with three windows for the slope."""

from math import inf, isfinite, nan, sqrt

from .line import MAX_TRIALS, Point, probe, secant
from .native.compiler import jit
from .native.lanes import exp, log
from .state import Run

_EPSILON = 2.0**-52


@jit
def rounding_noise(run: Run) -> float:
    """How far rounding may move f: the error of summing n terms, which may cancel when f is near 0."""
    return max(run.n, 100) * _EPSILON * (abs(run.f) + min(abs(run.f_start), 1.0))


@jit
def wolfe_search(run: Run, highest_slope: float) -> bool:
    """Find a step with sufficient decrease and sigma*pd <= gd <= highest_slope."""
    start = Point(0.0, run.f, run.step.pd)
    noise = rounding_noise(run) if run.roundoff else -1.0
    before, low, high = start, start, Point(inf, inf, nan)
    alpha = run.step.alpha
    width = earlier_width = inf
    while run.trials < MAX_TRIALS and low.alpha < alpha < high.alpha:
        trial = probe(run, alpha)
        if abs(trial.f - start.f) <= noise:
            decreases = trial.slope <= (2 * run.delta - 1) * start.slope
        else:
            decreases = trial.f <= start.f + run.delta * alpha * start.slope
        if not decreases or trial.slope > highest_slope:
            high = trial
        elif trial.slope < run.sigma * start.slope:
            before, low = low, trial
        else:
            return True

        if high.alpha == inf:
            alpha = _extrapolate(before, low, noise)
        else:
            stalled = high.alpha - low.alpha > 0.5 * earlier_width
            earlier_width, width = width, high.alpha - low.alpha
            alpha = low.alpha + 0.5 * width if stalled else _interpolate(low, high, noise)
    return False


@jit
def _extrapolate(a: Point, b: Point, noise: float) -> float:
    guess = _cubic(a, b, noise)
    if not guess > b.alpha:
        guess = secant(a, b)
    if not guess > b.alpha:
        return 5 * b.alpha
    return min(max(guess, 1.01 * b.alpha), 1000 * b.alpha)


@jit
def _interpolate(low: Point, high: Point, noise: float) -> float:
    width = high.alpha - low.alpha
    if not isfinite(high.f):
        return low.alpha + 0.1 * width
    guess = _cubic(low, high, noise)
    if not low.alpha < guess < high.alpha:
        return low.alpha + 0.5 * width
    return min(max(guess, low.alpha + 1e-4 * width), high.alpha - 1e-2 * width)


@jit
def _cubic(a: Point, b: Point, noise: float) -> float:
    width = b.alpha - a.alpha
    bend = (a.slope + b.slope) * width - 2 * (b.f - a.f)
    if abs(bend) <= 2 * noise or abs(b.f - a.f) <= noise:
        return secant(a, b)
    c3 = bend
    c2 = 0.5 * ((b.slope - a.slope) * width - 3 * c3)
    c1 = a.slope * width
    return a.alpha - width * c1 / (c2 + sqrt(c2 * c2 - 3 * c3 * c1))
