"""The objective along the line x + alpha*d, as the line searches see it."""

from math import inf, isfinite, nan, sqrt
from typing import NamedTuple

from ..iteration.passes import fused, gradient_products, set_trial, slope_products
from ..iteration.state import RunState, setting_code
from ..native.calls import call_objective, call_python
from ..native.compiler import jit

MAX_TRIALS = 60  # of one line search
MAX_GROWTH = 1000.0  # of the step, from one trial to the next
_LEAST_WORTH_GUESSING = 200  # variables
_MAX_NORM = setting_code("norm", "max")


class LinePoint(NamedTuple):
    """A step length with f and the slope gd there. If either is not finite, f is inf and the slope NaN."""

    alpha: float
    f: float
    slope: float


@jit
def evaluate(run: RunState) -> bool:
    """Evaluate at the trial point and fill in the step. Returns whether f and g are finite there."""
    run.line.evaluations += 1
    return _take_gradient(run, run.calls.python_objective, run.line.trials < run.line.likely_trials)


@jit
def _take_gradient(run: RunState, python_function: int, expects_rejection: bool) -> bool:
    s, e, line, size = run.step, run.line.early, run.line, nan
    line.gradients += 1
    if e.is_ready:
        e.is_ready, line.lacks_products = False, e.lacks_products
        s.f, size, s.gg, s.gy, s.yy, s.gd = e.f, e.largest, e.gg, e.gy, e.yy, e.gd
    elif run.calls.fused:
        line.lacks_products = expects_rejection and not run.pool  # there, a later pass would sum in another order
        s.f, size, s.gg, s.gy, s.yy, s.gd, _, _ = fused(run, run.calls.fused, line.lacks_products, s.alpha, 0.0)
    else:
        s.f = (
            call_objective(run.calls.objective, (run.vectors.trial, run.vectors.g, run.n))
            if run.calls.objective
            else call_python(python_function)
        )
        line.lacks_products = expects_rejection
        if expects_rejection:
            s.gg, s.gd = slope_products(run)
        else:
            size, s.gg, s.gy, s.yy, s.gd = gradient_products(run)
    if line.lacks_products:
        s.dy = s.gd - s.pd
    else:
        _derive_from_products(run, size)
    return isfinite(s.f) and isfinite(s.gg)


@jit
def complete_products(run: RunState) -> None:
    """Take the products of the last trial that only an accepted step needs, unless they are there already."""
    if run.line.lacks_products:
        s, run.line.lacks_products = run.step, False
        size, s.gg, s.gy, s.yy, s.gd = gradient_products(run)
        _derive_from_products(run, size)


@jit
def expect_trials(run: RunState) -> None:
    """After a search, guess how many trials the next will need. A guess changes only the time that it takes."""
    if run.n >= _LEAST_WORTH_GUESSING:
        run.line.likely_trials, run.line.last_trials = min(run.line.trials, run.line.last_trials), run.line.trials


@jit
def _derive_from_products(run: RunState, size: float) -> None:
    s = run.step
    s.gp, s.dy = s.gg - s.gy, s.gd - s.pd
    run.line.trial_norm = size if run.settings.norm == _MAX_NORM and s.gg == s.gg else sqrt(s.gg)
    if run.calls.python_norm and s.gg == s.gg:
        run.line.trial_norm = call_python(run.calls.python_norm)


@jit
def _value(run: RunState) -> float:
    if run.calls.fused:
        return fused(run, run.calls.fused_value, False, run.step.alpha, 0.0)[0]
    return (
        call_objective(run.calls.value, (run.vectors.trial, run.vectors.g, run.n))
        if run.calls.objective
        else call_python(run.calls.python_value)
    )


@jit
def try_step(run: RunState, alpha: float) -> LinePoint:
    """Evaluate f and the slope at a step length. Call `complete_products` before reading gy, yy or gp there."""
    if _is_over_budget(run):
        return LinePoint(alpha, inf, nan)
    _set_trial(run, alpha)
    if not (evaluate(run) and isfinite(run.step.gd)):
        return LinePoint(alpha, inf, nan)
    _note_lowest(run)
    return LinePoint(alpha, run.step.f, run.step.gd)


@jit
def try_step_for_decrease(run: RunState, alpha: float, reference: float, noise: float) -> bool:
    """Try a step, and say whether f has fallen enough there. If f alone says no, g is not evaluated."""
    s = run.step
    if _is_over_budget(run):
        return False
    _set_trial(run, alpha)
    s.f = _value(run)
    run.line.evaluations += 1
    if not isfinite(s.f):
        return False
    if not decreases(run, LinePoint(alpha, s.f, -inf), reference, noise):
        _note_lowest(run)
        return False
    if not (_take_gradient(run, run.calls.python_gradient, False) and isfinite(s.gd)):
        return False
    _note_lowest(run)
    return decreases(run, LinePoint(alpha, s.f, s.gd), reference, noise)


@jit
def budget_allows(run: RunState, evaluations: int) -> bool:
    """Whether the budget allows so many more evaluations of f with g. Either one alone counts as half."""
    return (
        not run.settings.max_evaluations
        or run.line.evaluations + run.line.gradients + 2 * evaluations <= 2 * run.settings.max_evaluations
    )


@jit
def _is_over_budget(run: RunState) -> bool:
    """Beyond the budget, every trial fails at no cost, and so does the search."""
    run.line.trials += not budget_allows(run, 1)
    return not budget_allows(run, 1)


@jit
def _set_trial(run: RunState, alpha: float) -> None:
    """The first trial of a search is already in place, from the pass that formed d."""
    if run.line.trials:
        set_trial(run, alpha)
    run.line.trials += 1


@jit
def _note_lowest(run: RunState) -> None:
    if run.step.f < run.line.f_lowest:
        run.line.alpha_lowest, run.line.f_lowest = run.step.alpha, run.step.f


@jit
def rounding_noise(run: RunState) -> float:
    """How far rounding may move f. The second term allows for sums that cancel when f is near 0."""
    return (
        run.progress.noise * (abs(run.progress.f) + min(abs(run.progress.f_start), 1.0))
        if run.settings.roundoff
        else 0.0
    )


@jit
def decreases(run: RunState, point: LinePoint, reference: float, noise: float) -> bool:
    """Armijo's test; or, where f cannot tell, the test of the slope that is the same on a quadratic."""
    if run.settings.roundoff and abs(point.f - reference) <= noise:
        return point.slope <= (2 * run.settings.delta - 1) * run.step.pd
    return point.f <= reference + run.settings.delta * point.alpha * run.step.pd


@jit
def secant(a: LinePoint, b: LinePoint) -> float:
    """Where the slope would vanish if it were linear."""
    return a.alpha - a.slope * (b.alpha - a.alpha) / (b.slope - a.slope)


@jit
def cubic_term(a: LinePoint, b: LinePoint) -> float:
    """The cubic term of the interpolant between two points, which is 0 where f is quadratic."""
    return (a.slope + b.slope) * (b.alpha - a.alpha) - 2 * (b.f - a.f)
