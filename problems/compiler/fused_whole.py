"""The fused kernel of a formula, for vectors that are not cut into blocks.

It takes every sum in the order in which the ordinary kernel and the iteration's own passes take it. So it gives the
same bits as they do, and changes only the time of a run.
"""

from dataclasses import replace
from functools import cache, partial
from math import inf
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ...kernels.native import LANES
from ...kernels.native.compiler import Kernel
from ...kernels.native.object_code import has_eight_lane_registers
from ...kernels.native.vector import INT64, Memory, Vector
from .block_loop import BlockLoop
from .expression import ZERO, Expr, n, walk
from .fused import compile_body, has_one_writer, reaches_far
from .fused_passes import DirectionUpdate, FusedArguments, GradientProducts, TrialPoint
from .gradient import Contribution, gradient
from .loop import add_single_entries, has_long_chains, shared_values
from .schedule import Pass, schedule, split_index

# The products keep this far behind the entries of g that are being computed, so that they wait for nothing.
_LAG = 16 * LANES

# The least n at which fusing saves time: about where the vectors outgrow the first and the second level of cache.
_LEAST_FOR_ARITHMETIC, _LEAST_FOR_FUNCTIONS = 2000, 20_000


@cache
def least_worth_fusing(f: Expr) -> float:
    """The shortest vector. Functions such as exp take so long that reading the vectors matters only later."""
    if not has_eight_lane_registers():  # the loop has too many sums to keep in registers, and gains nothing
        return inf
    return _LEAST_FOR_FUNCTIONS if has_long_chains(f) else _LEAST_FOR_ARITHMETIC


@cache
def compile_fused_whole(f: Expr, key: str) -> Kernel | None:
    """None unless one pass writes all of g, apart from single entries near its ends, and no term reads a far entry."""
    contributions = gradient(f)
    passes = schedule(f, contributions)
    reach_the_end = all(split_index(last).far is n for each in passes if each.stride == 1 for _, last in each.ranges)
    if not (has_one_writer(passes, contributions) and reach_the_end) or any(map(reaches_far, passes)):
        return None

    def emit(context: Any, builder: ir.IRBuilder, pool: ir.Value, arguments: FusedArguments) -> list[Vector]:
        return _emit(f, passes, contributions, builder, arguments)

    return replace(compile_body(emit, f"whole_{key}"), forms_direction=True)


def _emit(
    f: Expr, passes: list[Pass], contributions: list[Contribution], builder: ir.IRBuilder, arguments: FusedArguments
) -> list[Vector]:
    update = DirectionUpdate(builder, arguments, INT64(0), arguments.n)
    with builder.if_then(arguments.forms_direction(builder)):
        update.at_both_ends()
    xs, gs, tail = TrialPoint.on(builder, arguments), Memory(builder, arguments.g, arguments.n), arguments.tail(builder)
    shared, products = shared_values(xs, arguments.n), GradientProducts(builder, arguments, may_skip=True)

    # The products begin with the first entries of g. If those depend on a sum, all products wait for the last loop.
    singles = [each for each in contributions if each.over is None]
    leading = [each for each in singles if split_index(each.index).far is ZERO]
    end = builder.sub(tail, INT64(_LAG))
    if any(e.op == "sum" for e in walk(*(each.value for each in leading))):
        leading, end = [], INT64(0)
    for each in leading:
        shared[each.value], shared[each.index - 1]  # once, before the loops

    def beside(work: Pass, position: ir.Value) -> None:
        if work is passes[0]:
            update.ahead_of(position)
        if work.contributions:
            with builder.if_then(builder.icmp_unsigned("<", earlier := builder.sub(position, INT64(_LAG)), end)):
                with builder.if_then(cgutils.is_null(builder, earlier), likely=False):
                    add_single_entries(leading, shared, gs)
                products.take(earlier, gs.unmasked().load(earlier))

    for work in passes:
        loop = BlockLoop(work, shared, xs, gs, tail, partial(beside, work))
        loop.together = max(loop.together, 2 // work.stride)  # sixteen entries, to hide the wait for the trial point
        loop.emit_between(INT64(0), arguments.n, bool(work.contributions))
    add_single_entries([each for each in singles if each not in leading], shared, gs)
    with cgutils.for_range_slice(builder, end, arguments.n, INT64(LANES)) as (start, _):
        products.take(start, gs.unmasked().load(start))
    update.take_last_entries()
    return [shared[f], *products.results(), *update.results()]
