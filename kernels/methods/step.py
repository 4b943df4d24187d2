"""What a direction rule knows about the step just taken, and the helpers that rules share."""

from enum import IntEnum


class Step:
    """One step, from x to x + alpha*d, as scalars.

    p is the gradient before the step and g the gradient after it; y = g - p and s = alpha*d. Two letters
    are an inner product. e = 2*(f_prev - f) + alpha*(gd + pd) vanishes on a quadratic. k counts the steps
    taken, this one included, and delta and sigma are the line search's.
    """

    alpha: float
    f_prev: float
    f: float
    gg: float
    pp: float
    gp: float
    gy: float
    yy: float
    gd: float
    pd: float
    dy: float
    dd: float
    sg: float
    sy: float
    ss: float
    e: float
    k: float
    n: float
    delta: float
    sigma: float


CONTEXT = ("k", "n", "delta", "sigma")


class Form(IntEnum):
    """Whether FR and PRP multiply the step s, as some papers have it, or the direction d."""

    s = 0
    d = 1


def derive(s: Step) -> None:
    """Fill in the scalars that follow from the others."""
    s.sg = s.alpha * s.gd
    s.sy = s.alpha * s.dy
    s.ss = s.alpha * s.alpha * s.dd
    s.e = 2 * (s.f_prev - s.f) + s.alpha * (s.gd + s.pd)


def between(target: float, a: float, b: float) -> float:
    """`target` clipped to the interval whose ends are a and b.

    This is the convex combination of a and b whose weight is solved from "beta = target" and then
    clipped to [0, 1]. NaN in any argument gives NaN.
    """
    low, high = (a, b) if a < b else (b, a)
    if not low <= high:
        return a + b
    return low if target < low else high if target > high else target


def weight(numerator: float, denominator: float, fallback: float) -> float:
    """The quotient clipped to [0, 1], or `fallback` if the denominator is 0."""
    return fallback if denominator == 0 else between(numerator / denominator, 0.0, 1.0)


def newton(s: Step) -> float:
    """The beta that matches Newton's direction under the secant equation."""
    return (s.gy - s.sg) / s.dy


def scale(s: Step, form: Form) -> float:
    """The factor that turns a multiple of s or d into a multiple of d."""
    return s.alpha if form == Form.s.value else 1.0
