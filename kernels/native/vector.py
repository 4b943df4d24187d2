"""Eight numbers at once, as LLVM vectors with Python's operators. Using an operator emits its instruction."""

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from llvmlite import ir
from numba.core import cgutils

from . import LANES

DOUBLE, INT64, INT32, BIT = ir.DoubleType(), ir.IntType(64), ir.IntType(32), ir.IntType(1)
FLOATS, INTEGERS = ir.VectorType(DOUBLE, LANES), ir.VectorType(INT64, LANES)
_PREFETCH_BYTES = 1024

Operand: TypeAlias = "Vector | float"


@dataclass(frozen=True, eq=False)
class Vector:
    """Eight doubles, eight integers or eight truth values; or several eights, for operations that go lane by lane."""

    builder: ir.IRBuilder
    value: ir.Value

    def like(self, other: Operand) -> "Vector":
        """`other` as a vector of this one's type."""
        if isinstance(other, Vector):
            return other
        number = float(other) if self._is_real else other
        return Vector(self.builder, ir.Constant(self.value.type, [number] * self.width))

    @property
    def width(self) -> int:
        return self.value.type.count

    @property
    def _is_real(self) -> bool:
        return self.value.type.element == DOUBLE

    def _apply(self, on_floats: str, on_integers: str, other: Operand) -> "Vector":
        emit = getattr(self.builder, on_floats if self._is_real else on_integers)
        return Vector(self.builder, emit(self.value, self.like(other).value))

    def __add__(self, other: Operand) -> "Vector":
        return self._apply("fadd", "add", other)

    def __sub__(self, other: Operand) -> "Vector":
        return self._apply("fsub", "sub", other)

    def __mul__(self, other: Operand) -> "Vector":
        return self._apply("fmul", "mul", other)

    def __truediv__(self, other: Operand) -> "Vector":
        return self._apply("fdiv", "sdiv", other)

    def __and__(self, other: Operand) -> "Vector":
        return self._apply("and_", "and_", other)

    def __xor__(self, other: Operand) -> "Vector":
        return self._apply("xor", "xor", other)

    def __lshift__(self, places: int) -> "Vector":
        return self._apply("shl", "shl", places)

    def __rshift__(self, places: int) -> "Vector":
        return self._apply("ashr", "ashr", places)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: float) -> "Vector":
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> "Vector":
        return self.like(other) / self

    def __neg__(self) -> "Vector":
        return Vector(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> "Vector":
        return self.unary("fabs")

    def compare(self, relation: str, other: Operand) -> "Vector":
        """Lane by lane `self <relation> other`; false wherever either is NaN."""
        emit = self.builder.fcmp_ordered if self._is_real else self.builder.icmp_signed
        return Vector(self.builder, emit(relation, self.value, self.like(other).value))

    def __lt__(self, other: Operand) -> "Vector":
        return self.compare("<", other)

    def __gt__(self, other: Operand) -> "Vector":
        return self.compare(">", other)

    def unary(self, name: str) -> "Vector":
        """One of LLVM's exactly rounded functions: fabs, sqrt or floor."""
        return Vector(
            self.builder, call_named(self.builder, f"llvm.{name}.v{self.width}f64", self.value.type, self.value)
        )

    def reinterpret(self) -> "Vector":
        """The bits of doubles as integers, or the reverse."""
        other_type = ir.VectorType(INT64 if self._is_real else DOUBLE, self.width)
        return Vector(self.builder, self.builder.bitcast(self.value, other_type))

    def lane(self, index: int) -> ir.Value:
        return self.builder.extract_element(self.value, INT32(index))

    def any(self) -> ir.Value:
        bits = self.builder.bitcast(self.value, ir.IntType(self.width))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def pick(self, other: Operand, lanes: list[int]) -> "Vector":
        """The given lanes of this vector followed by `other`."""
        chosen = ir.Constant(ir.VectorType(INT32, len(lanes)), lanes)
        return Vector(self.builder, self.builder.shuffle_vector(self.value, self.like(other).value, chosen))

    def shifted(self, places: int, before: Operand) -> "Vector":
        """Move lanes up by `places`, filling in from the top of the block before."""
        return self.like(before).pick(self, [LANES - places + lane for lane in range(LANES)])

    def exchanged(self, distance: int) -> "Vector":
        """Swap each lane with its partner at `distance`, a power of two."""
        return self.pick(self, [lane ^ distance for lane in range(LANES)])

    def summed(self) -> "Vector":
        """The sum of the lanes, in every lane."""
        total = self
        for distance in (4, 2, 1):
            total = total + total.exchanged(distance)
        return total


def where(condition: Vector, then: Operand, otherwise: Operand) -> Vector:
    vectors = [v for v in (then, otherwise) if isinstance(v, Vector)]
    model = vectors[0] if vectors else constant(condition.builder, 0, condition.width)
    chosen = condition.builder.select(condition.value, model.like(then).value, model.like(otherwise).value)
    return Vector(condition.builder, chosen)


def maximum(a: Vector, b: Operand) -> Vector:
    """The larger in each lane; `a` if either is NaN."""
    return where(a < b, b, a)


def minimum(a: Vector, b: Operand) -> Vector:
    """The smaller in each lane; `a` if either is NaN."""
    return where(a > b, b, a)


def constant(builder: ir.IRBuilder, number: float, width: int = LANES) -> Vector:
    return Vector(builder, ir.Constant(ir.VectorType(DOUBLE, width), [float(number)] * width))


def splat(builder: ir.IRBuilder, scalar: ir.Value) -> Vector:
    """A scalar in every lane."""
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    first = Vector(builder, builder.insert_element(empty, scalar, INT32(0)))
    return first.pick(first, [0] * LANES)


def counting(builder: ir.IRBuilder, start: ir.Value) -> Vector:
    """start, start + 1, ..., start + 7 as doubles."""
    steps = Vector(builder, ir.Constant(FLOATS, [float(lane) for lane in range(LANES)]))
    return splat(builder, builder.sitofp(start, DOUBLE)) + steps


@dataclass(frozen=True)
class Memory:
    """An array of doubles at an address. With a `length`, entries outside it read as 0 and are not written."""

    builder: ir.IRBuilder
    address: ir.Value
    length: ir.Value | None = None

    def unmasked(self) -> Self:
        return replace(self, length=None)

    def entry(self, index: ir.Value) -> ir.Value:
        """A pointer to one entry."""
        return self.builder.gep(self.builder.inttoptr(self.address, DOUBLE.as_pointer()), [index])

    def load(self, start: ir.Value) -> Vector:
        if self.length is None:
            return Vector(self.builder, self.builder.load(self._block(start), align=8))
        arguments = self._block(start), INT32(8), self._inside(start), constant(self.builder, 0).value
        return Vector(self.builder, call_named(self.builder, "llvm.masked.load.v8f64.p0", FLOATS, *arguments))

    def store(self, start: ir.Value, values: Vector) -> None:
        if self.length is None:
            self.builder.store(values.value, self._block(start), align=8)
        else:
            arguments = values.value, self._block(start), INT32(8), self._inside(start)
            call_named(self.builder, "llvm.masked.store.v8f64.p0", ir.VoidType(), *arguments)

    def stream(self, start: ir.Value, values: Vector) -> None:
        """Store a whole cache line without reading it first, and without keeping it."""
        store = self.builder.store(values.value, self._block(start), align=8 * LANES)
        store.set_metadata("nontemporal", self.builder.module.add_metadata([INT32(1)]))

    def _block(self, start: ir.Value) -> ir.Value:
        return self.builder.bitcast(self.entry(start), FLOATS.as_pointer())

    def _inside(self, start: ir.Value) -> ir.Value:
        index = counting(self.builder, start)
        length = splat(self.builder, self.builder.sitofp(self.length, DOUBLE))
        return ((index > -1) & (index < length)).value


class Variable:
    """A vector that changes from one pass of a loop to the next. It starts as zeros."""

    def __init__(self, builder: ir.IRBuilder, width: int = LANES) -> None:
        self._builder = builder
        self._slot = cgutils.alloca_once_value(builder, constant(builder, 0, width).value)

    def get(self) -> Vector:
        return Vector(self._builder, self._builder.load(self._slot))

    def set(self, values: Vector) -> None:
        self._builder.store(values.value, self._slot)

    def add(self, values: Vector) -> None:
        self.set(self.get() + values)


def prefetch(builder: ir.IRBuilder, pointer: ir.Value) -> None:
    """Begin to read the memory some way after a pointer into the cache. It need not exist."""
    ahead = builder.gep(builder.bitcast(pointer, cgutils.voidptr_t), [INT64(_PREFETCH_BYTES)])
    call_named(builder, "llvm.prefetch.p0", ir.VoidType(), ahead, INT32(0), INT32(3), INT32(1))  # read, keep, data


def call_named(builder: ir.IRBuilder, name: str, returns: ir.Type, *arguments: ir.Value) -> ir.Value:
    """Call one of LLVM's intrinsics, or a function of the C library."""
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)
