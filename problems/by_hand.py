"""The kernels that the formula notation cannot express: running sums, and products.

Each takes the addresses of x and g and the length n, writes the gradient and returns f. Where only f is wanted,
it is compiled again with `_WITH_GRADIENT` false, and g is scratch.
"""

from math import sqrt
from typing import Any

from ..kernels.native import LANES
from ..kernels.native.compiler import jit
from ..kernels.native.lanes import (
    cos,
    counting,
    doubles,
    first,
    last,
    later_sums,
    load,
    load_within,
    running_sum,
    sin,
    splat,
    store,
    store_within,
    total,
)

_WITH_GRADIENT = True


@jit
def _staircase(x: int, g: int, n: int, weight: float, diagonal: float, with_gradient: bool) -> float:
    """The sum of weight*C[i]^2 + diagonal*i*x[i]^2, where C[i] = x[1] + ... + x[i]."""
    end = (n - 1) // LANES * LANES  # only the block that starts here may be incomplete
    before = zeros = splat(0.0 * n)
    for k in range(0, end, LANES):  # g holds C for now
        sums = running_sum(load(x, k), zeros)
        store(g, k, before + sums)
        before = before + last(sums)
    store_within(g, end, n, before + running_sum(load_within(x, end, n), zeros))

    f, after, slope = _stair(load_within(g, end, n), load_within(x, end, n), end, zeros, zeros, zeros, weight, diagonal)
    if with_gradient:
        store_within(g, end, n, slope)
    for k in range(end - LANES, -1, -LANES):
        f, after, slope = _stair(load(g, k), load(x, k), k, f, after, zeros, weight, diagonal)
        if with_gradient:
            store(g, k, slope)
    return total(f)


@jit
def _stair(C: Any, xs: Any, k: int, f: Any, after: Any, zeros: Any, weight: float, diagonal: float) -> tuple[Any, ...]:
    """Add a block to f and to `after`, the sum of the later C. Also returns the block's gradient."""
    sums = later_sums(C, zeros)
    f, slope = f + weight * C * C, 2 * weight * (after + sums)
    if diagonal:
        scaled = diagonal * counting(k + 1) * xs
        f, slope = f + scaled * xs, slope + 2.0 * scaled
    return f, after + first(sums), slope


def staircase1(x: int, g: int, n: int) -> float:
    """sum(C[i]^2)"""
    return _staircase(x, g, n, 1.0, 0.0, _WITH_GRADIENT)


def partial_pert_quad(x: int, g: int, n: int) -> float:
    """x[1]^2 + sum(i*x[i]^2 + C[i]^2/100)"""
    f, x1 = _staircase(x, g, n, 0.01, 1.0, _WITH_GRADIENT), doubles(x)[0]
    doubles(g)[0] += 2 * x1
    return f + x1 * x1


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
