"""The fused kernel of a formula, for long vectors, whose cost is that of reading memory.

One pass updates the direction, forms the entries of x + alpha*d as it reads them, and takes the iteration's inner
products of g as it writes g. So each entry of g must be complete when it is written. A contribution to a far entry is
therefore computed with that entry, and not with its own term.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from ...kernels.native import LANES
from ...kernels.native.blocks import across_blocks
from ...kernels.native.calls import FUSED
from ...kernels.native.compiler import Kernel, compile_kernel
from ...kernels.native.vector import Memory, Variable, Vector, constant, splat
from .block_loop import BlockLoop
from .expression import ZERO, Expr, i, n, node, x
from .fused_passes import (
    DirectionUpdate,
    FusedArguments,
    GradientProducts,
    GradientWriter,
    TrialPoint,
    add_end_products,
)
from .gradient import Contribution, gradient
from .loop import add_single_entries, shared_values
from .schedule import Pass, schedule, split_index

_FOLDS = 3  # far entries lie a third of the vector apart, in DIXMAAN
_PRODUCTS = 5

_body: Callable[..., Any]  # bound anew for each formula


def _objective(pool: int, arguments: tuple[Any, ...]) -> Any:
    return _body(pool, arguments)  # noqa: F821


@cache
def compile_fused(f: Expr, key: str, with_gradient: bool, streams: bool) -> Kernel | None:
    """None unless one pass can write all of g, apart from single entries near its ends.

    With `streams`, the stores to g bypass the processor's cache.
    """
    contributions = gradient(f)
    passes = _merged(schedule(f, contributions))
    if not has_one_writer(passes, contributions):
        return None
    forms_direction = with_gradient and not reaches_far(passes[0])

    def emit(context: Any, builder: ir.IRBuilder, pool: ir.Value, arguments: FusedArguments) -> list[Vector]:
        sweep, written = partial(across_blocks, context, builder, pool), contributions if with_gradient else []
        return _emit(f, passes, written, forms_direction, streams, builder, sweep, arguments)

    kernel = compile_body(emit, f"fused_{streams:d}_{key}")
    return replace(kernel, forms_direction=forms_direction, folds=_FOLDS if any(map(reaches_far, passes)) else 1)


def has_one_writer(passes: list[Pass], contributions: list[Contribution]) -> bool:
    """Whether one pass writes all of g, apart from single entries near its ends."""
    singles = [split_index(each.index) for each in contributions if each.over is None]
    at_the_ends = all(k.far in (ZERO, n) and (k.near <= LANES if k.far is ZERO else k.near > -LANES) for k in singles)
    return sum(bool(each.contributions) for each in passes) == 1 and at_the_ends


def compile_body(emit: Callable[[Any, ir.IRBuilder, ir.Value, FusedArguments], list[Vector]], key: str) -> Kernel:
    """The kernel whose results `emit(context, builder, pool, arguments)` computes."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = FusedArguments(*(builder.extract_value(values[1], k) for k in range(len(FusedArguments._fields))))
        results = emit(context, builder, values[0], arguments)
        return context.make_tuple(builder, FUSED.return_type, [each.lane(0) for each in results])

    body = intrinsic(lambda typing_context, pool, arguments: (FUSED, codegen))
    return compile_kernel(_objective, FUSED, key, _body=body)


def _merged(passes: list[Pass]) -> list[Pass]:
    """One pass for each round and stride, with no far contribution."""
    merged: dict[tuple[int, int], Pass] = {}
    for each in passes:
        one = merged.setdefault((each.round, each.stride), Pass(each.stride, each.round))
        one.sums += each.sums
        one.contributions += map(_at_its_target, each.contributions)
    return list(merged.values())


def _at_its_target(contribution: Contribution) -> Contribution:
    index = split_index(contribution.index)
    if index.far is ZERO:
        return contribution

    def moved(e: Expr) -> Expr:
        if e.op == "x" and e.varies and (read := split_index(e.args[0])).far is index.far:
            return x[i + read.near]
        return i - index.far if e is i else node(e.op, *map(moved, e.args), number=e.number) if e.varies else e

    assert contribution.over
    value, (_, first, last) = moved(contribution.value), contribution.over.args
    return Contribution(i + index.near, value, node("sum", value, first + index.far, last + index.far))


def reaches_far(work: Pass) -> bool:
    return any(index.far is not ZERO for index in work.indices)


def _emit(
    f: Expr,
    passes: list[Pass],
    contributions: list[Contribution],
    forms_direction: bool,
    streams: bool,
    builder: ir.IRBuilder,
    sweep: Callable[..., list[ir.Value]],
    arguments: FusedArguments,
) -> list[Vector]:
    boundary_sums = [Variable(builder), Variable(builder)]
    if forms_direction:
        with builder.if_then(arguments.forms_direction(builder)):
            for variable, result in zip(boundary_sums, sweep(arguments, _emit_boundaries), strict=True):
                variable.set(splat(builder, result))
    direction_sums, products = [each.get() for each in boundary_sums], [constant(builder, 0)] * _PRODUCTS
    shared, sums = shared_values(TrialPoint.on(builder, arguments), arguments.n), list[Expr]()
    for work in passes:
        writes = bool(contributions and work.contributions)
        if writes or work.sums:
            emit = partial(_emit_block, work, writes, forms_direction and work is passes[0], streams, tuple(sums))
            passed = [*arguments, *(shared[e].lane(0) for e in sums)]
            results = (splat(builder, each) for each in sweep(passed, emit, writes))
            products = [next(results) for _ in products] if writes else products
            shared.known.update({e: next(results) for e in work.sums})
            direction_sums = [each + next(results, 0.0) for each in direction_sums]
            sums += work.sums
    if contributions:
        add_single_entries(contributions, shared, Memory(builder, arguments.g, arguments.n))
        products = add_end_products(builder, arguments, products)
    return [shared[f], *products, *direction_sums]


def _emit_boundaries(
    builder: ir.IRBuilder, first: ir.Value, last: ir.Value, given: Sequence[ir.Value]
) -> list[ir.Value]:
    update = DirectionUpdate(builder, FusedArguments(*given), first, last)
    update.at_both_ends()
    update.take_last_entries()
    return [each.lane(0) for each in update.results()]


def _emit_block(
    work: Pass,
    writes: bool,
    forms_direction: bool,
    streams: bool,
    sums: Sequence[Expr],
    builder: ir.IRBuilder,
    first: ir.Value,
    last: ir.Value,
    given: Sequence[ir.Value],
) -> list[ir.Value]:
    """Returns the products if it writes g, its own sums, and pd and dd if it forms the direction."""
    arguments, totals = FusedArguments(*given[: len(FusedArguments._fields)]), given[len(FusedArguments._fields) :]
    xs, products = TrialPoint.on(builder, arguments), GradientProducts(builder, arguments)
    update = DirectionUpdate(builder, arguments, first, last)
    gs = GradientWriter(
        builder, arguments.g, arguments.n, first=first, tail=arguments.tail(builder), products=products, streams=streams
    )
    shared = shared_values(xs, arguments.n)
    shared.known.update({e: splat(builder, value) for e, value in zip(sums, totals, strict=True)})
    beside = update.ahead_of if forms_direction else lambda position: None
    BlockLoop(work, shared, xs, gs, gs.tail, beside).emit_between(first, last, writes)
    results = products.results() if writes else []
    results += [shared[e] for e in work.sums]
    if forms_direction:
        results += update.results()
    return [each.lane(0) for each in results]
