"""The objective along the line x + alpha*d, as the line searches see it."""

from math import inf, isfinite, nan, sqrt
from typing import NamedTuple

from ..native.calls import call_objective, call_python
from ..native.compiler import jit
from ..passes import measure, move
from ..state import Run, code

MAX_TRIALS = 60  # of one line search
MAX_GROWTH = 1000.0  # of the step, from one trial to the next
_MAX_NORM = code("norm", "max")


class Point(NamedTuple):
    """A step length with f and the slope gd there. If either is not finite, f is inf and the slope NaN."""

    alpha: float
    f: float
    slope: float


@jit
def evaluate(run: Run) -> bool:
    """Evaluate at the trial point and fill in the step. Returns whether f and g are finite there."""
    s = run.step
    if run.objective:
        s.f = call_objective(run.objective, (run.trial, run.g, run.n))
    else:
        s.f = call_python(run.python_objective)
    run.evaluations += 1
    size = measure(run, s)
    run.trial_norm = size if run.norm == _MAX_NORM and s.gg == s.gg else sqrt(s.gg)
    return isfinite(s.f) and isfinite(s.gg)


@jit
def probe(run: Run, alpha: float) -> Point:
    """Try a step. The first trial of a search is already in place, from the pass that formed d."""
    s = run.step
    if run.trials:
        move(run, run.trial, alpha)
        s.alpha = alpha
    run.trials += 1
    if not (evaluate(run) and isfinite(s.gd)):
        return Point(alpha, inf, nan)
    if s.f < run.f_lowest:
        run.alpha_lowest, run.f_lowest = alpha, s.f
    return Point(alpha, s.f, s.gd)


@jit
def secant(a: Point, b: Point) -> float:
    """Where the slope would vanish if it were linear."""
    return a.alpha - a.slope * (b.alpha - a.alpha) / (b.slope - a.slope)


@jit
def bend(a: Point, b: Point) -> float:
    """The cubic term of the interpolant between two points, which is 0 where f is quadratic."""
    return (a.slope + b.slope) * (b.alpha - a.alpha) - 2 * (b.f - a.f)
