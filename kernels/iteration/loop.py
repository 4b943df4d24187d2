"""The iteration: one compiled loop for every method, problem and setting."""

from math import inf, isfinite

from numba import from_dtype

from ..directions.restarts import restart_with_start_step
from ..methods.step import derive
from ..native.calls import call_python, caller, record_at
from ..native.compiler import jit
from ..searches.line import budget_allows, complete_products, evaluate, expect_trials, rounding_noise, try_step
from ..status import Status
from .passes import apply_pending_step, copy, move, set_trial
from .state import NEXT_DIRECTION, RUN, SEARCH, RunState

_call_search, _call_next_direction = caller(SEARCH), caller(NEXT_DIRECTION)
_run_at = record_at(from_dtype(RUN))
_EPSILON = 2.0**-52
_MORE_NOISE, _MOST_NOISE = 1e4, 1e-6
_MOST_RECOVERIES = 200
_UNBOUNDED = 1e30  # times the first trial: f has no minimum along a line on which it falls for so long

jit(derive)


def solve(address: int) -> int:
    """Minimise from the point in `trial`. Leaves the answer in x and its gradient in p; returns a `Status`."""
    run = _run_at(address)
    finite = _take_stored_point(run)
    run.progress.f_start, run.progress.f_best, run.direction.least_descent = run.progress.f, inf, inf
    run.progress.noise = max(run.n, 100) * _EPSILON  # the error of summing n terms
    status = _iterate(run) if finite else Status.NON_FINITE.value
    apply_pending_step(run)
    if status != Status.CONVERGED and run.progress.f_best < run.progress.f and budget_allows(run, 1):
        copy(run, run.vectors.trial, run.vectors.best)
        _take_stored_point(run)
    return Status.CONVERGED.value if isfinite(run.progress.f) and run.progress.g_norm <= run.settings.gtol else status


@jit
def _take_stored_point(run: RunState) -> bool:
    run.vectors.stores_trial, run.line.early.is_ready = True, False
    finite = evaluate(run)
    _accept(run)
    run.vectors.stores_trial = not run.calls.fused
    return finite


@jit
def _iterate(run: RunState) -> int:
    stop = 0
    while run.progress.g_norm > run.settings.gtol:
        if stop:
            return stop
        if run.progress.iterations >= run.settings.max_iterations:
            return Status.ITERATION_LIMIT.value
        _choose_direction(run)
        while not _search(run):
            if not budget_allows(run, 1):
                return Status.EVALUATION_LIMIT.value
            if run.direction.steepest and not run.scaling.is_on:
                return Status.LINE_SEARCH_FAILED.value if run.line.f_lowest < inf else Status.NON_FINITE.value
            run.direction.restarts += 1
            restart_with_start_step(run)
        has_stalled = abs(run.step.f - run.progress.f) < run.settings.f_change * abs(run.step.f)
        _accept(run)
        run.progress.iterations += 1
        if run.progress.iterations % run.calls.monitor_every == 0:
            stop = int(call_python(run.calls.monitor))
        if has_stalled:
            stop = Status.STALLED.value
    return Status.CONVERGED.value


@jit
def _accept(run: RunState) -> None:
    """Make the trial point the current one."""
    complete_products(run)
    if run.vectors.stores_trial:
        run.vectors.x, run.vectors.trial = run.vectors.trial, run.vectors.x
    else:
        run.vectors.pending_step = run.step.alpha
    run.vectors.p, run.vectors.g = run.vectors.g, run.vectors.p
    run.progress.f, run.progress.g_norm = run.step.f, run.line.trial_norm


@jit
def _choose_direction(run: RunState) -> None:
    """Form d and place the first trial along it."""
    s = run.step
    if run.progress.iterations == 0:
        s.f_prev, s.pp = s.f, s.gg
        restart_with_start_step(run)
        return

    derive(s)
    s.k = run.progress.iterations
    _call_next_direction(run.calls.next_direction, (run,))
    s.f_prev, s.pp = s.f, s.gg
    if not (s.pd < 0 and s.dd < inf):  # descent held for the scalars, but was lost to rounding
        run.direction.safeguard_restarts += 1
        run.direction.nonfinite_restarts += not (isfinite(s.pd) and isfinite(s.dd))
        restart_with_start_step(run)


@jit
def _search(run: RunState) -> bool:
    """Leave an acceptable step in `trial` if there is one, and keep any lower point that is passed over."""
    s = run.step
    run.line.trials, run.line.f_lowest, first = 0, inf, s.alpha
    found = _call_search(run.calls.search, (run,))
    if not found and (run.settings.retries_searches or _may_recover(run, first)):
        found = _retry_search(run, first)
    if found and run.settings.acceleration:
        _accelerate(run)
    expect_trials(run)

    if min(run.progress.f, run.line.f_lowest) < min(run.progress.f_best, s.f if found else run.progress.f):
        if run.line.f_lowest < run.progress.f:
            move(run, run.vectors.best, run.line.alpha_lowest)
        else:
            copy(run, run.vectors.best, run.vectors.x)
        run.progress.f_best = min(run.progress.f, run.line.f_lowest)
    return found


@jit
def _may_recover(run: RunState, first: float) -> bool:
    """Whether to retry a failed search. Recovery begins at a failure that would end the run, so it changes no other."""
    if run.line.f_lowest < inf and run.line.alpha_lowest > _UNBOUNDED * first:
        return False
    if run.settings.recover and (run.progress.recoveries or (run.direction.steepest and not run.scaling.is_on)):
        run.progress.recoveries += 1
    return 0 < run.progress.recoveries <= _MOST_RECOVERIES


@jit
def _retry_search(run: RunState, first: float) -> bool:
    """Repeat a failed search with ever more allowance for noise in f. If that fails, accept any real decrease."""
    while run.settings.roundoff and run.progress.noise < _MOST_NOISE:
        run.progress.noise, run.line.trials = min(_MORE_NOISE * run.progress.noise, _MOST_NOISE), 0
        set_trial(run, first)
        if _call_search(run.calls.search, (run,)):
            return True
    return (
        run.line.f_lowest < run.progress.f - rounding_noise(run)
        and try_step(run, run.line.alpha_lowest).f < run.progress.f
    )


@jit
def _accelerate(run: RunState) -> None:
    """Andrei's acceleration: move on to the minimiser of the quadratic through the two slopes."""
    s = run.step
    alpha = s.alpha
    complete_products(run)
    is_wanted = run.line.trial_norm > run.settings.gtol and budget_allows(run, 2)
    if is_wanted and s.dy > 0 and try_step(run, -alpha * s.pd / s.dy).f == inf:
        try_step(run, alpha)
