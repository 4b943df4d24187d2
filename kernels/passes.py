"""The passes over the vectors. Beside the objective, they are the whole cost of an iteration."""

from .methods.step import Step
from .native import LANES
from .native.compiler import jit
from .native.lanes import largest, load, max_abs, splat, store, total
from .state import Run


@jit
def move(run: Run, target: int, alpha: float) -> None:
    """target = x + alpha*d."""
    x, d = run.x, run.d
    for k in range(0, run.n, LANES):
        store(target, k, load(x, k) + alpha * load(d, k))


@jit
def copy(run: Run, target: int, source: int) -> None:
    for k in range(0, run.n, LANES):
        store(target, k, load(source, k))


@jit
def turn(run: Run, s: Step, alpha: float) -> None:
    """Form the new direction, its products pd and dd, and the first trial point along it."""
    x, p, d, trial, tau, beta = run.x, run.p, run.d, run.trial, run.tau, run.beta
    gamma, old = run.gamma, run.g  # which still holds the gradient before the step
    pd = dd = splat(0.0)
    for k in range(0, run.n, LANES):
        gradient = load(p, k)
        direction = -tau * gradient
        if beta != 0:  # the old direction need not be finite
            direction = direction + beta * load(d, k)
        if gamma != 0:
            direction = direction + gamma * (gradient - load(old, k))
        store(d, k, direction)
        store(trial, k, load(x, k) + alpha * direction)
        pd = pd + gradient * direction
        dd = dd + direction * direction
    s.alpha, s.pd, s.dd = alpha, total(pd), total(dd)


@jit
def measure(run: Run, s: Step) -> float:
    """Find the inner products that involve the trial's gradient, and return its max-norm.

    Those with y come from y itself: taken from gg, gp and pp they would cancel.
    """
    g, p, d = run.g, run.p, run.d
    gg = gy = yy = gd = size = splat(0.0)
    for k in range(0, run.n, LANES):
        gradient = load(g, k)
        y = gradient - load(p, k)
        gg = gg + gradient * gradient
        gy = gy + gradient * y
        yy = yy + y * y
        gd = gd + gradient * load(d, k)
        size = max_abs(size, gradient)
    s.gg, s.gy, s.yy, s.gd = total(gg), total(gy), total(yy), total(gd)
    s.gp, s.dy = s.gg - s.gy, s.gd - s.pd
    return largest(size)


@jit
def max_norm(run: Run, vector: int) -> float:
    size = splat(0.0)
    for k in range(0, run.n, LANES):
        size = max_abs(size, load(vector, k))
    return largest(size)
