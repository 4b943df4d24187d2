"""The conjugate gradient iteration: one compiled loop for every method, problem and setting."""

from math import inf, isfinite

from .methods.signature import call_rule
from .methods.step import derive
from .native.calls import call_python
from .native.compiler import jit
from .passes import copy, move, turn
from .searches.first_step import first_step, start_step
from .searches.hager_zhang import approximate_wolfe_search
from .searches.line import evaluate, probe
from .searches.wolfe import wolfe_search
from .state import Run, code
from .status import Status

_STRONG, _WEAK, _APPROXIMATE = (
    code("line_search", name) for name in ("strong_wolfe", "weak_wolfe", "approximate_wolfe")
)
_POWELL, _EVERY_N = code("restart", "powell"), code("restart", "every_n")

jit(derive)


def solve(run: Run) -> int:
    """Minimise from the point in `trial`. Leaves the answer in x and its gradient in p; returns a `Status`."""
    finite = evaluate(run)
    _accept(run)
    run.f_start, run.f_kept = run.f, inf
    status = _iterate(run) if finite else Status.NON_FINITE.value
    if status != Status.CONVERGED and run.f_kept < run.f:
        copy(run, run.trial, run.kept)
        evaluate(run)
        _accept(run)
    return Status.CONVERGED.value if isfinite(run.f) and run.g_norm <= run.gtol else status


@jit
def _iterate(run: Run) -> int:
    stop = 0
    while run.g_norm > run.gtol:
        if stop:
            return stop
        if run.iterations >= run.max_iterations:
            return Status.ITERATION_LIMIT.value
        _choose_direction(run)
        while not _search(run):
            if run.steepest:
                return Status.LINE_SEARCH_FAILED.value if run.f_lowest < inf else Status.NON_FINITE.value
            run.restarts += 1
            _start_afresh(run)
        _accept(run)
        run.iterations += 1
        if run.iterations % run.monitor_every == 0:
            stop = int(call_python(run.monitor))
    return Status.CONVERGED.value


@jit
def _accept(run: Run) -> None:
    """Make the trial point the current one."""
    run.x, run.trial, run.p, run.g = run.trial, run.x, run.g, run.p
    run.f, run.g_norm = run.step.f, run.trial_norm


@jit
def _choose_direction(run: Run) -> None:
    """Form d and place the first trial along it."""
    s = run.step
    if run.iterations == 0:
        s.f_prev, s.pp = s.f, s.gg
        _start_afresh(run)
        return

    derive(s)
    run.steepest = _restart_is_due(run)
    if run.steepest:
        run.restarts += 1
        run.tau, run.beta = 1.0, 0.0
    else:
        run.tau, run.beta = call_rule(run.rule, (s, run.parameters))
        if not -inf < run.beta * s.gd - run.tau * s.gg < 0:  # not finite, or not a descent direction
            run.safeguard_restarts += 1
            run.tau, run.beta, run.steepest = 1.0, 0.0, True

    turn(run, s, first_step(run))
    s.f_prev, s.pp = s.f, s.gg
    if not (s.pd < 0 and s.dd < inf):  # descent held for the scalars, but was lost to rounding
        run.safeguard_restarts += 1
        _start_afresh(run)


@jit
def _restart_is_due(run: Run) -> bool:
    if run.restart == _POWELL:
        return abs(run.step.gp) >= 0.2 * run.step.gg
    return run.restart == _EVERY_N and run.iterations % run.n == 0


@jit
def _start_afresh(run: Run) -> None:
    run.tau, run.beta, run.steepest = 1.0, 0.0, True
    turn(run, run.step, start_step(run))


@jit
def _search(run: Run) -> bool:
    """Leave an acceptable step in `trial` if there is one, and keep any lower point that is passed over."""
    s = run.step
    run.trials, run.f_lowest = 0, inf
    if run.line_search == _APPROXIMATE:
        found = approximate_wolfe_search(run)
    else:
        window = run.sigma if run.line_search == _STRONG else inf if run.line_search == _WEAK else run.sigma1
        found = wolfe_search(run, -window * s.pd)
    if found and run.acceleration and run.trial_norm > run.gtol:
        _accelerate(run)

    if min(run.f, run.f_lowest) < min(run.f_kept, s.f if found else run.f):
        if run.f_lowest < run.f:
            move(run, run.kept, run.alpha_lowest)
        else:
            copy(run, run.kept, run.x)
        run.f_kept = min(run.f, run.f_lowest)
    return found


@jit
def _accelerate(run: Run) -> None:
    """Andrei's acceleration: move on to the minimiser of the quadratic through the two slopes."""
    s = run.step
    alpha = s.alpha
    if s.dy > 0 and probe(run, -alpha * s.pd / s.dy).f == inf:
        probe(run, alpha)
