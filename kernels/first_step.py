"""The first trial step of each line search."""

from math import inf, sqrt

from .native.compiler import jit
from .state import Run, code

_CURVATURE, _SHANNO_PHUA, _SLOPE_RATIO, _UNIT = (
    code("first_step", name) for name in ("curvature", "shanno_phua", "slope_ratio", "unit")
)
_AUTO, _INVERSE_NORM_SQUARED, _UNIT_START = (
    code("start_step", name) for name in ("auto", "inverse_norm_squared", "unit")
)
_UNIT_AFTER_RESTART = code("restart_step", "unit")


@jit
def start_step(run: Run) -> float:
    """The first trial along -g when there is no earlier step to go by."""
    if run.start_step == _UNIT_START or (run.start_step == _AUTO and run.first_step == _UNIT):
        return 1.0
    alpha = 1 / run.step.pp if run.start_step == _INVERSE_NORM_SQUARED else 1 / sqrt(run.step.pp)
    return alpha if alpha < inf else 1.0


@jit
def first_step(run: Run) -> float:
    """The first trial along -tau*g + beta*d, from the scalars of the step just taken."""
    s, tau, beta = run.step, run.tau, run.beta
    pd = beta * s.gd - tau * s.gg
    dd = tau * tau * s.gg - 2 * tau * beta * s.gd + beta * beta * s.dd
    if run.first_step == _UNIT or (run.steepest and run.restart_step == _UNIT_AFTER_RESTART):
        return 1.0
    if run.first_step == _SHANNO_PHUA:
        alpha = s.alpha * sqrt(s.dd / dd)
    elif run.first_step == _SLOPE_RATIO:
        alpha = s.alpha * s.pd / pd
    else:
        alpha = -pd / (dd * s.sy / s.ss)
    return alpha if 0 < alpha < inf else s.alpha
