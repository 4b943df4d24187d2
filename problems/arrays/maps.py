"""The linear maps between arrays as eight-lane code: each forwards, or its transpose backwards."""

from collections.abc import Sequence
from dataclasses import replace

from llvmlite import ir
from numba.core import cgutils

from ...kernels.native import LANES
from ...kernels.native.vector import DOUBLE, FLOATS, INT32, INT64, Memory, Variable, Vector, constant, splat
from .model import ProductStep, RunningSumStep, VariablesStep, WrappedStep
from .sweeps import EvaluationMemory, counter


def clear(memory: Memory, start: ir.Value, length: int) -> None:
    cgutils.memset(memory.builder, memory.entry(start), INT64(8 * length), 0)


def _copy(target: Memory, to: ir.Value, source: Memory, start: ir.Value, length: int) -> None:
    cgutils.raw_memcpy(target.builder, target.entry(to), source.entry(start), INT64(length), 8)


def variables(places: EvaluationMemory, step: VariablesStep, outside: Memory, backwards: bool) -> None:
    """Copy x into its array; or, backwards, copy that array's derivatives into g."""
    array, border = step.target, step.target.border
    rows, columns = (length - 2 * border for length in array.shape)
    own, corner = (places.derivatives if backwards else places.of)(array), border * (array.stride + 1)

    def frame(start: ir.Value, length: int) -> None:
        if border and not backwards:
            if step.frame:
                _copy(own, start, places.of(step.frame), start, length)
            else:
                clear(own, start, length)

    frame(INT64(0), corner)
    with counter(places.builder, rows) as row:
        here, there = places.index(row, array.stride, INT64(corner)), places.index(row, columns, INT64(0))
        if backwards:
            _copy(outside, there, own, here, columns)
        else:
            _copy(own, here, outside, there, columns)
        frame(places.builder.add(here, INT64(columns)), array.stride - columns)
    frame(INT64(corner + rows * array.stride), array.length - corner - rows * array.stride)


def product(places: EvaluationMemory, step: ProductStep, backwards: bool) -> None:
    """The transpose is stored as a matrix of its own, so both ways only gather, and each sum has a fixed order."""
    if backwards:
        memories = places.derivatives(step.source), places.derivatives(step.target)
        _multiply(places, step.backwards, *memories, step.source.length, adding=True)
    else:
        _multiply(places, step.forwards, places.of(step.target), places.of(step.source), step.target.length)


def _multiply(
    places: EvaluationMemory, slices: Sequence[int], target: Memory, source: Memory, length: int, adding: bool = False
) -> None:
    builder, total = places.builder, Variable(places.builder)
    ends, columns, values = (places.at(places.data, at) for at in slices)

    def integer(table: Memory, index: ir.Value, more: int) -> ir.Value:
        entry = builder.gep(builder.inttoptr(table.address, INT32.as_pointer()), [builder.add(index, INT64(more))])
        return builder.zext(builder.load(entry), INT64)

    with counter(builder, length // LANES) as slice:
        start = builder.mul(slice, INT64(LANES))
        total.set(target.load(start) if adding else constant(builder, 0))
        with cgutils.for_range_slice(builder, integer(ends, slice, 0), integer(ends, slice, 1), INT64(1)) as (group, _):
            first, gathered = builder.mul(group, INT64(LANES)), ir.Constant(FLOATS, None)
            for lane in range(LANES):  # as quick as a gather instruction, which many processors lack
                entry = builder.load(source.entry(integer(columns, first, lane)))
                gathered = builder.insert_element(gathered, entry, INT32(lane))
            total.set(total.get() + values.load(first) * Vector(builder, gathered))
        target.store(start, total.get())


def wrapped(places: EvaluationMemory, step: WrappedStep, backwards: bool) -> None:
    period = step.source.shape[1]
    for start in range(0, step.target.shape[1], period):
        length = min(period, step.target.shape[1] - start)
        if not backwards:
            _copy(places.of(step.target), INT64(start), places.of(step.source), INT64(0), length)
            continue
        source, target = places.derivatives(step.source), places.derivatives(step.target)
        whole, ending = length - length % LANES, replace(target, length=INT64(start + length))
        with counter(places.builder, whole, LANES) as k:
            source.store(k, source.load(k) + target.load(places.builder.add(k, INT64(start))))
        source.store(INT64(whole), source.load(INT64(whole)) + ending.load(INT64(start + whole)))


def running_sum(places: EvaluationMemory, step: RunningSumStep, backwards: bool) -> None:
    """Emit a running sum. Its transpose is the running sum from the other end."""
    builder, before, length = places.builder, Variable(places.builder), step.target.length
    zeros = splat(builder, builder.sitofp(places.scratch, DOUBLE)) * 0.0  # not a constant: see `lanes.running_sum`
    with counter(builder, length, LANES) as k:
        if backwards:
            k, memory = builder.sub(INT64(length - LANES), k), places.derivatives(step.source)
        sums = (
            places.derivatives(step.target).load(k).exchanged(LANES - 1)
            if backwards
            else places.of(step.source).load(k)
        )
        for distance in (1, 2, 4):
            sums = sums + sums.shifted(distance, zeros)
        sums = before.get() + sums
        before.set(sums.pick(sums, [LANES - 1] * LANES))
        if backwards:
            memory.store(k, memory.load(k) + sums.exchanged(LANES - 1))
        else:
            places.of(step.target).store(k, sums)
