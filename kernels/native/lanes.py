"""Eight doubles as one Numba value, for kernels that are written by hand.

The operators + - * / and `abs` work lane by lane, and a float operand counts in every lane.
Arrays are passed as addresses, so that calls cost no reference counting.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from . import LANES, elementary, vector
from .vector import DOUBLE, FLOATS, INT64, Memory, Variable, Vector


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, FLOATS)


_lanes, _int, _float = _LanesType(), types.int64, types.float64


def _primitive(returns: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a function that emits code from `Vector`s callable in Numba. Its first argument is the builder."""

    def decorate(emit: Callable[..., Any]) -> Callable[..., Any]:
        def codegen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = cgutils.unpack_tuple(builder, arguments[0])
            typed = zip(values, signature.args[0], parameters, strict=True)
            cast = [context.cast(builder, value, given, wanted or given) for value, given, wanted in typed]
            result = emit(builder, *(Vector(builder, v) if v.type == FLOATS else v for v in cast))
            return context.get_dummy_value() if result is None else getattr(result, "value", result)

        def typer(typing_context: Any, *arguments: Any) -> Any:
            return returns(types.StarArgTuple.from_types(arguments)), codegen

        typer.__name__ = emit.__name__
        return intrinsic(typer)

    return decorate


def _register_operator(operation: Callable[[Any, Any], Any]) -> None:
    operands = [(_lanes, _lanes), (_lanes, _float), (_float, _lanes)]
    type_callable(operation)(lambda context: lambda a, b: _lanes if (a, b) in operands else None)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (vector.splat(builder, v) if v.type == DOUBLE else Vector(builder, v) for v in arguments)
        return operation(a, b).value

    for pair in operands:
        lower_builtin(operation, *pair)(lower)


for _operation in (operator.add, operator.sub, operator.mul, operator.truediv):
    _register_operator(_operation)


@_primitive(_lanes, _float)
def splat(builder: Any, number: Any) -> Vector:
    """A number in every lane."""
    return vector.splat(builder, number)


@_primitive(_lanes, _int)
def counting(builder: Any, start: Any) -> Vector:
    """start, start + 1, ..., start + 7."""
    return vector.counting(builder, start)


@_primitive(_lanes, _int, _int)
def load(builder: Any, address: Any, start: Any) -> Vector:
    """Eight entries of an array."""
    return Memory(builder, address).load(start)


@_primitive(types.void, _int, _int, _lanes)
def store(builder: Any, address: Any, start: Any, values: Vector) -> None:
    """Write eight entries of an array."""
    Memory(builder, address).store(start, values)


@_primitive(_lanes, None, _int, _int)
def load_as(builder: Any, kind: Any, address: Any, start: Any) -> Vector:
    """From an array whose entries are of the type of `kind`: doubles, or singles."""
    stored = builder.load(_block_of(builder, kind, address, start), align=4)
    return Vector(builder, stored if kind.type == DOUBLE else builder.fpext(stored, FLOATS))


@_primitive(types.void, None, _int, _int, _lanes)
def store_as(builder: Any, kind: Any, address: Any, start: Any, values: Vector) -> None:
    """Write to an array of doubles or singles, as `load_as` reads it."""
    rounded = values.value if kind.type == DOUBLE else builder.fptrunc(values.value, ir.VectorType(kind.type, LANES))
    builder.store(rounded, _block_of(builder, kind, address, start), align=4)


@_primitive(types.void, None, None, _int)
def prefetch_as(builder: Any, kind: Any, addresses: Any, start: Any) -> None:
    """Ask for later entries of a tuple of arrays that `load_as` reads.

    This saves time only when a pass reads many arrays from main memory. On arrays in the cache it costs time.
    """
    for address in cgutils.unpack_tuple(builder, addresses):
        vector.prefetch(builder, _block_of(builder, kind, address, start))


def _block_of(builder: Any, kind: Any, address: Any, start: Any) -> Any:
    entry = builder.gep(builder.inttoptr(address, kind.type.as_pointer()), [start])
    return builder.bitcast(entry, ir.VectorType(kind.type, LANES).as_pointer())


def _either_memory(builder: Any, address: Any, start: Any, n: Any, use: Callable[[Memory], None]) -> None:
    whole = builder.icmp_signed("<=", builder.add(start, INT64(LANES)), n)
    with builder.if_else(whole, likely=True) as (inside, at_the_end):
        with inside:
            use(Memory(builder, address))
        with at_the_end:
            use(Memory(builder, address, n))


@_primitive(_lanes, _int, _int, _int)
def load_within(builder: Any, address: Any, start: Any, n: Any) -> Vector:
    """Like `load`, with zeros past the array's length n."""
    result = Variable(builder)
    _either_memory(builder, address, start, n, lambda memory: result.set(memory.load(start)))
    return result.get()


@_primitive(types.void, _int, _int, _int, _lanes)
def store_within(builder: Any, address: Any, start: Any, n: Any, values: Vector) -> None:
    """Like `store`, writing nothing past the array's length n."""
    _either_memory(builder, address, start, n, lambda memory: memory.store(start, values))


@_primitive(types.CPointer(_float), _int)
def doubles(builder: Any, address: Any) -> Any:
    """An array for indexing one entry at a time."""
    return Memory(builder, address).entry(INT64(0))


@_primitive(_int, _int)
def fetch_and_increment(builder: Any, address: Any) -> Any:
    """Add 1 to a counter that threads share, atomically, and return its earlier value."""
    return builder.atomic_rmw("add", builder.inttoptr(address, INT64.as_pointer()), INT64(1), "monotonic")


@_primitive(_float, _lanes)
def total(builder: Any, values: Vector) -> Any:
    """The sum of the lanes, in a fixed order."""
    return values.summed().lane(0)


@_primitive(_lanes, _lanes, _lanes)
def max_abs(builder: Any, so_far: Vector, values: Vector) -> Vector:
    """max(so_far, |values|) in each lane."""
    return vector.maximum(so_far, abs(values))


@_primitive(_lanes, _lanes, _lanes)
def positive_or(builder: Any, values: Vector, otherwise: Vector) -> Vector:
    """In each lane, the value if it and its reciprocal are positive and finite."""
    return vector.where((values > 1e-300) & (values < 1e300), values, otherwise)


@_primitive(_float, _lanes)
def largest(builder: Any, values: Vector) -> Any:
    """The largest lane."""
    for distance in (4, 2, 1):
        values = vector.maximum(values, values.exchanged(distance))
    return values.lane(0)


@_primitive(_lanes, _lanes, _lanes)
def running_sum(builder: Any, values: Vector, zeros: Vector) -> Vector:
    """In each lane, the sum of the lanes up to it.

    `zeros` should not be a constant. LLVM would then shift with an instruction that, on AMD's processors, waits for
    whatever was last written to its register, and so for the block before.
    """
    for places in (1, 2, 4):
        values = values + values.shifted(places, zeros)
    return values


@_primitive(_lanes, _lanes, _lanes)
def later_sums(builder: Any, values: Vector, zeros: Vector) -> Vector:
    """In each lane, the sum of the lanes from it on."""
    for places in (1, 2, 4):
        values = values + values.pick(zeros, [lane + places for lane in range(LANES)])
    return values


@_primitive(_lanes, _lanes)
def first(builder: Any, values: Vector) -> Vector:
    """The first lane, in every lane."""
    return values.pick(values, [0] * LANES)


@_primitive(_lanes, _lanes)
def last(builder: Any, values: Vector) -> Vector:
    """The last lane, in every lane."""
    return values.pick(values, [LANES - 1] * LANES)


def _on_one_number(function: Callable[[Vector], Vector]) -> Callable[..., float]:
    return _primitive(_float, _float)(lambda builder, x: function(vector.splat(builder, x)).lane(0))


# For single numbers: like those of `math`, but the same on every CPU.
exp = _on_one_number(elementary.exp)
log = _on_one_number(elementary.log)
sin = _on_one_number(lambda x: elementary.sin_cos(x)[0])
cos = _on_one_number(lambda x: elementary.sin_cos(x)[1])
