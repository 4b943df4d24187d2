"""When to leave the method's direction for the gradient's."""

from ..iteration.passes import turn
from ..iteration.state import Run, code
from ..methods.step import Step
from ..native.compiler import jit
from ..searches.first_step import start_step

_POWELL, _EVERY_N, _ADAPTIVE = (code("restart", name) for name in ("powell", "every_n", "adaptive"))

# Dai and Kou's constants.
_QUADRATIC_ENOUGH = 1e-3
_QUADRATIC_STEPS = 3
_MOST_CYCLES = 6


@jit
def restart_is_due(run: Run, s: Step) -> bool:
    """Call this once after each step."""
    if run.settings.restart == _POWELL:
        return abs(s.gp) >= 0.2 * s.gg
    if run.settings.restart == _ADAPTIVE:
        return _has_turned_quadratic(run, s) or run.direction.since_restart >= _MOST_CYCLES * run.n
    return run.settings.restart == _EVERY_N and run.progress.iterations % run.n == 0


@jit
def _has_turned_quadratic(run: Run, s: Step) -> bool:
    """Linear CG must start from the gradient, so it pays to restart when f begins to look quadratic."""
    if run.direction.steepest:
        run.direction.since_restart = run.direction.quadratic_steps = 0
    run.direction.since_restart += 1
    is_quadratic = abs(s.e) <= _QUADRATIC_ENOUGH * abs(s.alpha * (s.gd + s.pd))
    run.direction.quadratic_steps = run.direction.quadratic_steps + 1 if is_quadratic else 0
    return run.direction.quadratic_steps == _QUADRATIC_STEPS < run.direction.since_restart


@jit
def start_afresh(run: Run) -> None:
    go_downhill(run, start_step(run))


@jit
def go_downhill(run: Run, alpha: float) -> None:
    """Forget everything, and try this step along -g."""
    run.direction.tau, run.direction.beta, run.direction.gamma, run.direction.steepest = 1.0, 0.0, 0.0, True
    run.memory.pairs, run.scaling.is_on = 0, False
    turn(run, run.step, alpha)
