"""The linear maps between arrays as eight-lane code: each forwards, or its transpose backwards."""

from dataclasses import replace
from functools import partial

from llvmlite import ir
from numba.core import cgutils

from ...kernels.native import LANES
from ...kernels.native.vector import DOUBLE, FLOATS, INT32, INT64, Memory, Variable, Vector, constant, prefetch, splat
from .memory import EvaluationMemory, counter
from .model import ProductStep, RunningSumStep, WrappedStep

_MOST_CACHED_BYTES = 2**25  # of a model's data. Prefetching less than this costs more than it saves


def clear(memory: Memory, start: ir.Value, length: ir.Value) -> None:
    cgutils.memset(memory.builder, memory.entry(start), memory.builder.mul(length, INT64(8)), 0)


def copy(target: Memory, to: ir.Value, source: Memory, start: ir.Value, length: ir.Value) -> None:
    cgutils.raw_memcpy(target.builder, target.entry(to), source.entry(start), length, 8)


def product(places: EvaluationMemory, step: ProductStep, backwards: bool) -> None:
    """The transpose is stored as a matrix of its own, so both ways only gather, and each sum has a fixed order."""
    length = step.source.length if backwards else step.target.length
    places.in_parts(length // LANES, partial(_multiply, step, backwards))


def _multiply(step: ProductStep, backwards: bool, places: EvaluationMemory, begin: ir.Value, end: ir.Value) -> None:
    """Some slices of eight rows."""
    builder, total = places.builder, Variable(places.builder)
    ends, columns, values = (places.at(places.data, at) for at in (step.backwards if backwards else step.forwards))
    if backwards:
        target, source = places.derivatives(step.source), places.derivatives(step.target)
    else:
        target, source = places.of(step.target), places.of(step.source)

    def place(table: Memory, index: ir.Value) -> ir.Value:
        return builder.gep(builder.inttoptr(table.address, INT32.as_pointer()), [index])

    def integer(table: Memory, index: ir.Value, more: int) -> ir.Value:
        return builder.zext(builder.load(place(table, builder.add(index, INT64(more)))), INT64)

    with counter(builder, end, first=begin) as slice:
        start = builder.mul(slice, INT64(LANES))
        total.set(target.load(start) if backwards else constant(builder, 0))
        with counter(builder, integer(ends, slice, 1), first=integer(ends, slice, 0)) as group:
            first, gathered = builder.mul(group, INT64(LANES)), ir.Constant(FLOATS, None)
            if len(places.model.tables) > _MOST_CACHED_BYTES:
                prefetch(builder, values.entry(first))
                prefetch(builder, place(columns, first))
            for lane in range(LANES):  # as quick as a gather instruction, which many processors lack
                entry = builder.load(source.entry(integer(columns, first, lane)))
                gathered = builder.insert_element(gathered, entry, INT32(lane))
            total.add(values.load(first) * Vector(builder, gathered))
        target.store(start, total.get())


def wrapped(places: EvaluationMemory, step: WrappedStep, backwards: bool) -> None:
    period = step.source.shape[1]
    for start in range(0, step.target.shape[1], period):
        length = min(period, step.target.shape[1] - start)
        if not backwards:
            copy(places.of(step.target), INT64(start), places.of(step.source), INT64(0), INT64(length))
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
