"""The direction that a rule gives."""

from math import inf

from ..iteration.passes import turn
from ..iteration.state import Run
from ..methods.signature import call_rule
from ..methods.step import Step
from ..native.compiler import jit
from ..searches.first_step import first_step
from .restarts import restart_is_due

_JITTER = 1e-13


def steer(run: Run) -> None:
    choose_coefficients(run, run.step)
    turn(run, run.step, first_step(run, run.step))


@jit
def choose_coefficients(run: Run, s: Step) -> None:
    run.direction.steepest = restart_is_due(run, s)
    if run.direction.steepest:
        run.direction.restarts += 1
    else:
        run.direction.tau, run.direction.beta, run.direction.gamma = call_rule(
            run.calls.rule, (s, run.calls.parameters)
        )
        if run.settings.jitter:
            run.direction.tau, run.direction.beta = (
                run.direction.tau * (1 - _JITTER * run.settings.jitter),
                run.direction.beta * (1 + _JITTER * run.settings.jitter),
            )
        slope = _slope(run, s)
        if -inf < -slope / s.gg < run.direction.least_descent:
            run.direction.least_descent = -slope / s.gg
        run.direction.steepest = not -inf < slope < 0  # not finite, or not a descent direction
        run.direction.safeguard_restarts += run.direction.steepest
    if run.direction.steepest:
        run.direction.tau, run.direction.beta, run.direction.gamma = 1.0, 0.0, 0.0


@jit
def _slope(run: Run, s: Step) -> float:
    return (
        run.direction.beta * s.gd
        - run.direction.tau * s.gg
        + (run.direction.gamma * s.gy if run.direction.gamma else 0.0)
    )
