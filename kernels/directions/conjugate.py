"""The direction that a rule gives."""

from math import inf

from ..methods.signature import call_rule
from ..methods.step import Step
from ..native.compiler import jit
from ..passes import turn
from ..searches.first_step import first_step
from ..state import Run
from .restarts import restart_is_due

_JITTER = 1e-13


def steer(run: Run) -> None:
    choose_coefficients(run, run.step)
    turn(run, run.step, first_step(run, run.step))


@jit
def choose_coefficients(run: Run, s: Step) -> None:
    run.steepest = restart_is_due(run, s)
    if run.steepest:
        run.restarts += 1
    else:
        run.tau, run.beta, run.gamma = call_rule(run.rule, (s, run.parameters))
        if run.jitter:
            run.tau, run.beta = run.tau * (1 - _JITTER * run.jitter), run.beta * (1 + _JITTER * run.jitter)
        slope = _slope(run, s)
        if -inf < -slope / s.gg < run.least_descent:
            run.least_descent = -slope / s.gg
        run.steepest = not -inf < slope < 0  # not finite, or not a descent direction
        run.safeguard_restarts += run.steepest
    if run.steepest:
        run.tau, run.beta, run.gamma = 1.0, 0.0, 0.0


@jit
def _slope(run: Run, s: Step) -> float:
    return run.beta * s.gd - run.tau * s.gg + (run.gamma * s.gy if run.gamma else 0.0)
