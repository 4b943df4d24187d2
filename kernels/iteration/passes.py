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
from .state import RunState


@blockwise
def move(run: RunState, first: int, last: int, target: int, alpha: float) -> None:
    """target = x + alpha*d. It runs backwards, since the other passes end where the processor's cache is fresh."""
    x, d = run.vectors.x, run.vectors.d
    for k in range((last - 1) // LANES * LANES, first - 1, -LANES):
        store(target, k, load(x, k) + alpha * load(d, k))


@blockwise
def copy(run: RunState, first: int, last: int, target: int, source: int) -> None:
    for k in range(first, last, LANES):
        store(target, k, load(source, k))


@jit
def set_trial(run: RunState, alpha: float) -> None:
    """Make x + alpha*d the trial point."""
    run.step.alpha = alpha
    if run.vectors.stores_trial:
        move(run, run.vectors.trial, alpha)


@jit
def apply_pending_step(run: RunState) -> None:
    """Bring x up to date. Call this before reading x, or changing d other than by `update_direction`."""
    if run.vectors.pending_step:
        move(run, run.vectors.x, run.vectors.pending_step)
        run.vectors.pending_step = 0.0


@jit
def update_direction(run: RunState, s: Step, alpha: float) -> None:
    """Form the new direction, its products pd and dd, and the first trial point along it."""
    e = run.line.early
    # A fused objective adds beta*d even if beta is 0, which can change the sign of a zero. Only long vectors allow it.
    may_fuse = run.pool != 0 or run.direction.beta != 0
    e.is_ready = run.calls.fuses_direction and run.vectors.pending_step != 0 and may_fuse
    if e.is_ready:
        e.lacks_products = run.line.likely_trials > 1 and not run.pool
        e.f, e.largest, e.gg, e.gy, e.yy, e.gd, s.pd, s.dd = fused(
            run, run.calls.fused, e.lacks_products, alpha, run.vectors.pending_step
        )
    else:
        s.pd, s.dd = _form_direction(run, alpha)
    s.alpha, run.vectors.pending_step = alpha, 0.0


@jit
def fused(run: RunState, kernel: int, only_slope: bool, alpha: float, pending_step: float) -> tuple[float, ...]:
    """Call a fused objective, at the trial point if that is stored and otherwise at x + alpha*d."""
    x, d, step = (
        (run.vectors.trial, run.vectors.trial, 0.0)
        if run.vectors.stores_trial
        else (run.vectors.x, run.vectors.d, alpha)
    )
    tau, beta, gamma = run.direction.tau, run.direction.beta, run.direction.gamma
    arguments = x, d, run.vectors.p, run.vectors.g, run.n, 1 if only_slope else 0, step, pending_step, tau, beta, gamma
    return call_fused(kernel, (run.pool, arguments))


@blockwise
def _form_direction(run: RunState, first: int, last: int, alpha: float) -> tuple[float, float]:
    x, p, d, trial, tau, beta = (
        run.vectors.x,
        run.vectors.p,
        run.vectors.d,
        run.vectors.trial,
        run.direction.tau,
        run.direction.beta,
    )
    gamma, old = run.direction.gamma, run.vectors.g  # which still holds the gradient before the step
    stores_trial, pending_step = run.vectors.stores_trial, run.vectors.pending_step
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
        elif pending_step:
            store(x, k, load(x, k) + pending_step * load(d, k))
        store(d, k, direction)
        pd = pd + gradient * direction
        dd = dd + direction * direction
    return total(pd), total(dd)


@blockwise_with_maximum
def gradient_products(run: RunState, first: int, last: int) -> tuple[float, float, float, float, float]:
    """The max-norm of the trial's gradient, and gg, gy, yy and gd.

    gy and yy are computed from y itself. Computing them from gg, gp and pp would lose digits to cancellation.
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


@blockwise
def slope_products(run: RunState, first: int, last: int) -> tuple[float, float]:
    """gg and gd alone, with the bits that `gradient_products` gives."""
    g, d = run.vectors.g, run.vectors.d
    gg = gd = splat(0.0)
    for k in range(first, last, LANES):
        gradient = load(g, k)
        gg, gd = gg + gradient * gradient, gd + gradient * load(d, k)
    return total(gg), total(gd)


@blockwise_with_maximum
def max_norm(run: RunState, first: int, last: int, vector: int) -> float:
    size = splat(0.0)
    for k in range(first, last, LANES):
        size = max_abs(size, load(vector, k))
    return largest(size)
