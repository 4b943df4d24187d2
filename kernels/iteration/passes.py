"""The passes over the vectors. Beside the objective, they are the whole cost of an iteration.

A fused objective forms each entry of the trial point as it needs it. Then no trial point is stored, and x is brought
up to date by the pass that forms the next direction.
"""

from ..methods.step import Step
from ..native import LANES
from ..native.calls import call_fused
from ..native.compiler import jit
from ..native.lanes import largest, load, max_abs, splat, store, total
from .blockwise import blockwise, blockwise_with_maximum
from .state import Run


@blockwise
def move(run: Run, first: int, last: int, target: int, alpha: float) -> None:
    """target = x + alpha*d."""
    x, d = run.vectors.x, run.vectors.d
    for k in range(first, last, LANES):
        store(target, k, load(x, k) + alpha * load(d, k))


@blockwise
def copy(run: Run, first: int, last: int, target: int, source: int) -> None:
    for k in range(first, last, LANES):
        store(target, k, load(source, k))


@jit
def place(run: Run, alpha: float) -> None:
    """Make x + alpha*d the trial point."""
    run.step.alpha = alpha
    if run.vectors.stores_trial:
        move(run, run.vectors.trial, alpha)


@jit
def catch_up(run: Run) -> None:
    """Bring x up to date, before it is read or d is changed by anything but `turn`."""
    if run.vectors.behind:
        move(run, run.vectors.x, run.vectors.behind)
        run.vectors.behind = 0.0


@jit
def turn(run: Run, s: Step, alpha: float) -> None:
    """Form the new direction, its products pd and dd, and the first trial point along it."""
    e = run.line.early
    e.is_waiting = run.calls.fuses_turn and run.vectors.behind != 0
    if e.is_waiting:
        e.f, e.largest, e.gg, e.gy, e.yy, e.gd, s.pd, s.dd = fused(run, run.calls.fused, alpha, run.vectors.behind)
    else:
        s.pd, s.dd = _turn(run, alpha)
    s.alpha, run.vectors.behind = alpha, 0.0


@jit
def fused(run: Run, kernel: int, alpha: float, behind: float) -> tuple[float, ...]:
    """Call a fused objective, at the trial point if that is stored and otherwise at x + alpha*d."""
    x, d, step = (
        (run.vectors.trial, run.vectors.trial, 0.0)
        if run.vectors.stores_trial
        else (run.vectors.x, run.vectors.d, alpha)
    )
    return call_fused(
        kernel,
        (
            run.team,
            (
                x,
                d,
                run.vectors.p,
                run.vectors.g,
                run.n,
                step,
                behind,
                run.direction.tau,
                run.direction.beta,
                run.direction.gamma,
            ),
        ),
    )


@blockwise
def _turn(run: Run, first: int, last: int, alpha: float) -> tuple[float, float]:
    x, p, d, trial, tau, beta = (
        run.vectors.x,
        run.vectors.p,
        run.vectors.d,
        run.vectors.trial,
        run.direction.tau,
        run.direction.beta,
    )
    gamma, old = run.direction.gamma, run.vectors.g  # which still holds the gradient before the step
    stores_trial, behind = run.vectors.stores_trial, run.vectors.behind
    pd = dd = splat(0.0)
    for k in range(first, last, LANES):
        gradient = load(p, k)
        direction = -tau * gradient
        if beta != 0:  # the old direction need not be finite
            direction = direction + beta * load(d, k)
        if gamma != 0:
            direction = direction + gamma * (gradient - load(old, k))
        if stores_trial:
            store(trial, k, load(x, k) + alpha * direction)
        elif behind:
            store(x, k, load(x, k) + behind * load(d, k))
        store(d, k, direction)
        pd = pd + gradient * direction
        dd = dd + direction * direction
    return total(pd), total(dd)


@blockwise_with_maximum
def measure(run: Run, first: int, last: int) -> tuple[float, float, float, float, float]:
    """The max-norm of the trial's gradient, and gg, gy, yy and gd.

    Those with y come from y itself: taken from gg, gp and pp they would cancel.
    """
    g, p, d = run.vectors.g, run.vectors.p, run.vectors.d
    gg = gy = yy = gd = size = splat(0.0)
    for k in range(first, last, LANES):
        gradient = load(g, k)
        y = gradient - load(p, k)
        gg = gg + gradient * gradient
        gy = gy + gradient * y
        yy = yy + y * y
        gd = gd + gradient * load(d, k)
        size = max_abs(size, gradient)
    return largest(size), total(gg), total(gy), total(yy), total(gd)


@blockwise_with_maximum
def max_norm(run: Run, first: int, last: int, vector: int) -> float:
    size = splat(0.0)
    for k in range(first, last, LANES):
        size = max_abs(size, load(vector, k))
    return largest(size)
