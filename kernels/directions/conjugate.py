"""The direction that a rule gives."""

from math import inf

from ..methods.signature import call_rule
from ..methods.step import Step
from ..native.compiler import jit
from ..passes import turn
from ..searches.first_step import first_step
from ..state import Run
from .restarts import restart_is_due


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
        run.steepest = not -inf < _slope(run, s) < 0  # not finite, or not a descent direction
        run.safeguard_restarts += run.steepest
    if run.steepest:
        run.tau, run.beta, run.gamma = 1.0, 0.0, 0.0


@jit
def _slope(run: Run, s: Step) -> float:
    return run.beta * s.gd - run.tau * s.gg + (run.gamma * s.gy if run.gamma else 0.0)
