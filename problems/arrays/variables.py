"""Copy x into the array of a model's variables, and that array's derivatives into g.

A fused kernel forms the entries of x + alpha*d as it copies them, and takes the iteration's inner products of each
block of g while the cache holds it. It does both as the iteration's own passes do, so fusing changes no bit.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from llvmlite import ir

from ...kernels.native import LANES
from ...kernels.native.vector import INT64, Memory
from ..compiler.fused_passes import GradientProducts, TrialPoint
from .maps import clear, copy
from .memory import EvaluationMemory, counter
from .model import Array, VariablesStep


def copy_in(places: EvaluationMemory, step: VariablesStep, x: ir.Value) -> None:
    def part(places: EvaluationMemory, first: ir.Value, last: ir.Value) -> None:
        builder, own = places.builder, places.of(step.target)
        with _rows_between(places, step.target, first, last) as (here, there, length):
            if not places.arguments:
                copy(own, here, Memory(builder, x), there, length)
                return
            point, whole = TrialPoint.on(builder, places.arguments), builder.and_(length, INT64(-LANES))
            with counter(builder, whole, LANES) as k:
                own.store(builder.add(here, k), point.unmasked().load(builder.add(there, k)))
            ending = replace(own, length=builder.add(here, length))
            ending.store(builder.add(here, whole), point.load(builder.add(there, whole)))

    places.in_parts(places.model.n, part)
    if step.target.border:
        _fill_border(places, step)


def copy_out(places: EvaluationMemory, step: VariablesStep, g: ir.Value) -> Sequence[ir.Value]:
    """In a fused kernel, returns the max-norm of g, and gg, gy, yy and gd."""

    def part(places: EvaluationMemory, first: ir.Value, last: ir.Value) -> list[ir.Value]:
        builder = places.builder
        gs = Memory(builder, places.arguments.g if places.arguments else g)
        with _rows_between(places, step.target, first, last) as (here, there, length):
            copy(gs, there, places.derivatives(step.target), here, length)
        if not places.arguments:
            return []
        products = GradientProducts(builder, places.arguments)
        with counter(builder, last, LANES, first) as k:
            products.take(k, gs.load(k))
        return [each.lane(0) for each in products.results()]

    return places.in_parts(places.model.n, part)


@contextmanager
def _rows_between(
    places: EvaluationMemory, array: Array, first: ir.Value, last: ir.Value
) -> Iterator[tuple[ir.Value, ir.Value, ir.Value]]:
    """Loop over the rows that hold these variables. Gives their place in the array, their place in x, and how many."""
    builder, columns = places.builder, INT64(array.shape[1] - 2 * array.border)
    end = builder.add(builder.sdiv(builder.sub(last, INT64(1)), columns), INT64(1))
    with counter(builder, end, first=builder.sdiv(first, columns)) as row:
        begins = builder.mul(row, columns)
        ends = builder.add(begins, columns)
        start = builder.select(builder.icmp_signed("<", begins, first), first, begins)
        stop = builder.select(builder.icmp_signed(">", ends, last), last, ends)
        here = places.index(row, array.stride, builder.sub(start, begins), array.border * (array.stride + 1))
        yield here, start, builder.sub(stop, start)


def _fill_border(places: EvaluationMemory, step: VariablesStep) -> None:
    array, own = step.target, places.of(step.target)
    rows, columns = (length - 2 * array.border for length in array.shape)
    corner = array.border * (array.stride + 1)

    def fill(start: ir.Value, length: int) -> None:
        if step.frame:
            copy(own, start, places.of(step.frame), start, INT64(length))
        else:
            clear(own, start, INT64(length))

    fill(INT64(0), corner)
    with counter(places.builder, rows) as row:
        fill(places.index(row, array.stride, INT64(corner + columns)), array.stride - columns)
    fill(INT64(corner + rows * array.stride), array.length - corner - rows * array.stride)
