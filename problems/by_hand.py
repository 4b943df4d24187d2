"""The kernels that the formula notation cannot express: running sums, and products.

Each takes the addresses of x and g and the length n, writes the gradient and returns f. Where only f is wanted,
it is compiled again with `_WITH_GRADIENT` false, and g is scratch.
"""

from math import sqrt

from ..kernels.native import LANES
from ..kernels.native.compiler import jit
from ..kernels.native.lanes import (
    cos,
    counting,
    doubles,
    last,
    load_within,
    reverse,
    running_sum,
    sin,
    splat,
    store_within,
    total,
)

_WITH_GRADIENT = True


@jit
def _staircase(x: int, g: int, n: int, weight: float, diagonal: float, with_gradient: bool) -> float:
    """The sum of weight*C[i]^2 + diagonal*i*x[i]^2, where C[i] = x[1] + ... + x[i]."""
    before = splat(0.0)
    for k in range(0, n, LANES):  # g holds C for now
        sums = running_sum(load_within(x, k, n))
        store_within(g, k, n, before + sums)
        before = before + last(sums)

    f = after = scaled = splat(0.0)
    for k in range((n - 1) // LANES * LANES, -1, -LANES):
        C = load_within(g, k, n)
        f = f + weight * C * C
        if diagonal:
            xs = load_within(x, k, n)
            scaled = diagonal * counting(k + 1) * xs
            f = f + scaled * xs
        if with_gradient:
            sums = running_sum(reverse(C))
            slope = 2 * weight * reverse(after + sums)
            store_within(g, k, n, slope + 2.0 * scaled if diagonal else slope)
            after = after + last(sums)
    return total(f)


def staircase1(x: int, g: int, n: int) -> float:
    """sum(C[i]^2)"""
    return _staircase(x, g, n, 1.0, 0.0, _WITH_GRADIENT)


def partial_pert_quad(x: int, g: int, n: int) -> float:
    """x[1]^2 + sum(i*x[i]^2 + C[i]^2/100)"""
    f, first = _staircase(x, g, n, 0.01, 1.0, _WITH_GRADIENT), doubles(x)[0]
    doubles(g)[0] += 2 * first
    return f + first * first


# A factor may be 0, so the product of the other factors comes from a forward and a backward product.


def brown_almost_linear(x: int, g: int, n: int) -> float:
    """sum(i < n: (x[i] + S - (n + 1))^2) + (prod(x) - 1)^2"""
    xs, gs = doubles(x), doubles(g)
    excess, product = 0.0, 1.0  # excess = S - n
    for k in range(n):
        gs[k] = product
        excess += xs[k] - 1
        product *= xs[k]
    shared = n * excess - (xs[n - 1] - 1)  # the sum of the linear residuals
    f, after = (product - 1) ** 2, 1.0
    for k in range(n - 1, -1, -1):
        residual = xs[k] - 1 + excess if k < n - 1 else 0.0
        f += residual * residual
        if _WITH_GRADIENT:
            gs[k] = 2 * (residual + shared + (product - 1) * gs[k] * after)
            after *= xs[k]
    return f


def griewank(x: int, g: int, n: int) -> float:
    """1 + Q/4000 - prod(cos(x[i]/sqrt(i)))"""
    xs, gs = doubles(x), doubles(g)
    squares, product = 0.0, 1.0
    for k in range(n):
        gs[k] = product
        squares += xs[k] * xs[k]
        product *= cos(xs[k] / sqrt(k + 1))
    after = 1.0
    for k in range(n - 1 if _WITH_GRADIENT else -1, -1, -1):
        root = sqrt(k + 1)
        gs[k] = xs[k] / 2000 + gs[k] * after * sin(xs[k] / root) / root
        after *= cos(xs[k] / root)
    return 1 + squares / 4000 - product
