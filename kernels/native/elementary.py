"""exp, log, sin, cos and atan on eight lanes, to about 2 ulp.

A maths library would be called one number at a time, and its last bit depends on the CPU. Each function
here reduces its argument to a short interval and sums a Taylor series there.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from llvmlite import ir
from numba.core import cgutils

from .vector import DOUBLE, INT64, Variable, Vector, maximum, minimum, where

_PLACES = 1400  # binary places of the constants: enough to reduce the largest double


def _inverse_tangent(q: int, sign: int) -> Fraction:
    """atan(1/q) for sign -1 and atanh(1/q) for sign +1."""
    total = sum(sign**k * ((1 << _PLACES) // (q ** (2 * k + 1) * (2 * k + 1))) for k in range(_PLACES // 3))
    return Fraction(total, 1 << _PLACES)


def _split(value: Fraction, pieces: int) -> list[float]:
    """Doubles that add up to `value`. All but the last have 32 bits, so small multiples of them are exact."""
    parts = [0.0] * pieces
    for k in range(pieces):
        scale = 1 << (32 * k + 31)
        parts[k] = float(value if k == pieces - 1 else Fraction(math.floor(value * scale), scale))
        value -= Fraction(parts[k])
    return parts


_HALF_PI = 8 * _inverse_tangent(5, -1) - 2 * _inverse_tangent(239, -1)  # Machin's formula
_LOG_2 = 2 * _inverse_tangent(3, +1)

# Adding this rounds a small number to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2**52
_ROUNDER_BITS = 0x4338_0000_0000_0000
_SIGN_BIT = -(1 << 63)


def _polynomial(x: Vector, coefficients: Sequence[float]) -> Vector:
    """Estrin's scheme, whose independent products keep the processor busier than Horner's."""
    terms = [x.like(c) for c in coefficients]
    while len(terms) > 1:
        pairs = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, x = pairs + terms[2 * len(pairs) :], x * x
    return terms[0]


def exp(x: Vector) -> Vector:
    """2^k exp(r), where x = k log 2 + r."""
    x = minimum(maximum(x, -746.0), 710.0)  # beyond these the answer is 0 or inf
    rounded = x * float(1 / _LOG_2) + _ROUNDER
    k = rounded - _ROUNDER
    high, low = _split(_LOG_2, 2)
    r = (x - k * high) - k * low
    result = 1 + (r + r * r * _polynomial(r, [1 / math.factorial(j) for j in range(2, 14)]))
    # Two factors, because 2^k alone can overflow or underflow where the answer does not.
    whole = rounded.reinterpret() - _ROUNDER_BITS
    for power in (whole >> 1, whole - (whole >> 1)):
        result = result * ((power + 1023) << 52).reinterpret()
    return result


def log(x: Vector) -> Vector:
    """k log 2 + 2 atanh(u/(2 + u)), where x = 2^k (1 + u) and 1 + u is within a factor sqrt(2) of 1."""
    subnormal = x < 2.0**-1022
    bits = (x * where(subnormal, 2.0**54, 1.0)).reinterpret()
    whole = (bits - x.like(math.sqrt(0.5)).reinterpret()) >> 52
    k = (whole + _ROUNDER_BITS).reinterpret() - _ROUNDER - where(subnormal, 54.0, 0.0)
    u = (bits - (whole << 52)).reinterpret() - 1
    s = u / (2 + u)
    tail = s * s * _polynomial(s * s, [2 / (2 * j + 3) for j in range(10)])
    high, low = _split(_LOG_2, 2)
    result = k * high + (u - (s * (u - tail) - k * low))
    special = where(x.compare("==", 0), -math.inf, where(x < 0, math.nan, x))
    return where((x > 0) & (x < math.inf), result, special)


def atan(x: Vector) -> Vector:
    """c + atan(t), where c is the multiple of pi/4 that makes |t| at most tan(pi/8)."""
    size = abs(x)
    middle, large = size > math.sqrt(2) - 1, size > math.sqrt(2) + 1
    t = where(large, -1.0, where(middle, size - 1, size)) / where(large, size, where(middle, size + 1, 1.0))
    turns = where(large, 1.0, where(middle, 0.5, 0.0))
    tail = t * (t * t) * _polynomial(t * t, [(-1) ** j / (2 * j + 1) for j in range(1, 21)])
    high = float(_HALF_PI)
    result = (turns * high + t) + (tail + turns * float(_HALF_PI - Fraction(high)))
    return (result.reinterpret() ^ (x.reinterpret() & _SIGN_BIT)).reinterpret()


def sin_cos(x: Vector) -> tuple[Vector, Vector]:
    """Both functions from one reduction x = k pi/2 + r."""
    quadrant, r = _reduce(x)
    z = r * r
    sine = r + r * z * _polynomial(z, [(-1) ** j / math.factorial(2 * j + 1) for j in range(1, 9)])
    cosine = 1 - z * (0.5 - z * _polynomial(z, [(-1) ** j / math.factorial(2 * j) for j in range(2, 9)]))
    odd = (quadrant & 1) > 0

    def signed(value: Vector, k: Vector) -> Vector:
        return (value.reinterpret() ^ ((k << 62) & _SIGN_BIT)).reinterpret()

    return signed(where(odd, cosine, sine), quadrant), signed(where(odd, sine, cosine), quadrant + 1)


def _reduce(x: Vector) -> tuple[Vector, Vector]:
    """Cody and Waite's reduction, with the rounding errors carried along. Huge lanes take a slow path."""
    builder = x.builder
    rounded = x * float(1 / _HALF_PI) + _ROUNDER
    k = rounded - _ROUNDER
    first, second, third, last = (k * piece for piece in _split(_HALF_PI, 4))
    r1 = x - first
    r2 = r1 - second
    r3 = r2 - third
    r = r3 + ((((r1 - r2) - second) + ((r2 - r3) - third)) - last)

    quadrant, remainder = Variable(builder, x.width), Variable(builder, x.width)
    quadrant.set(rounded)
    remainder.set(r)
    huge = abs(x) > 2.0**20
    with builder.if_then(huge.any(), likely=False):
        exact_quadrant, exact_remainder = _reduce_huge(x)
        finite = huge & (abs(x) < math.inf)
        quadrant.set(where(finite, exact_quadrant.reinterpret(), rounded))
        remainder.set(where(finite, exact_remainder, r))
    return quadrant.get().reinterpret(), remainder.get()


def _reduce_huge(x: Vector) -> tuple[Vector, Vector]:
    """The quadrants and the remainders of any finite numbers, a lane at a time."""
    builder = x.builder
    quadrants, remainders = (cgutils.alloca_once_value(builder, abs(x).reinterpret().value) for _ in range(2))
    pointers = [builder.bitcast(each, INT64.as_pointer()) for each in (quadrants, remainders)]
    builder.call(_payne_hanek(builder.module), [*pointers, INT64(x.width)])
    quadrant, remainder = (Vector(builder, builder.load(each)) for each in (quadrants, remainders))
    return where(x < 0, 0 - quadrant, quadrant), where(x < 0, -remainder.reinterpret(), remainder.reinterpret())


def _payne_hanek(module: ir.Module) -> ir.Function:
    """Payne and Hanek's reduction in wide integers. It is slow to compile, so all of a module's sines share it.

    Both of its arrays hold the bits of some positive numbers, which it replaces by their quadrants and remainders.
    With x = m 2^(8j), only 256 bits of 2/pi, chosen by j, affect x 2/pi modulo 4.
    """
    if "payne_hanek" in module.globals:
        return module.globals["payne_hanek"]
    signature = ir.FunctionType(ir.VoidType(), [INT64.as_pointer(), INT64.as_pointer(), INT64])
    function = ir.Function(module, signature, "payne_hanek")
    function.linkage = "internal"
    for attribute in ("noinline", "cold"):
        function.attributes.add(attribute)
    builder, wide = ir.IRBuilder(function.append_basic_block()), ir.IntType(256)
    table = cgutils.global_constant(builder, "two_over_pi", ir.Constant(ir.ArrayType(wide, 256), _windows()))
    quadrants, remainders, count = function.args

    with cgutils.for_range(builder, count) as loop:
        quadrant, remainder = (builder.gep(each, [loop.index]) for each in (quadrants, remainders))
        bits = builder.load(quadrant)
        e, m = builder.lshr(bits, INT64(52)), builder.add(builder.and_(bits, INT64((1 << 52) - 1)), INT64(1 << 52))
        window = builder.load(builder.gep(table, [INT64(0), builder.lshr(e, INT64(3))]))
        turns = builder.mul(window, builder.zext(builder.shl(m, builder.and_(e, INT64(7))), wide))
        nearest = builder.lshr(builder.add(turns, wide(1 << 253)), wide(254))
        fraction = builder.ashr(builder.shl(turns, wide(2)), wide(120))  # signed, with 136 binary places
        angle = builder.mul(fraction, wide(math.floor(_HALF_PI * (1 << 100))))  # 236 places
        builder.store(builder.trunc(nearest, INT64), quadrant)
        builder.store(builder.bitcast(_to_double(builder, angle), INT64), remainder)
    builder.ret_void()
    return function


@cache
def _windows() -> list[int]:
    return [math.floor(Fraction(2) ** (8 * j - 1075 + 254) / _HALF_PI) % (1 << 256) for j in range(256)]


def _to_double(builder: ir.IRBuilder, fixed: ir.Value) -> ir.Value:
    """A signed fixed-point number with 236 places, below 1 in size, from three pieces of 52 bits."""
    total = None
    for shift in (184, 132, 80):
        piece = builder.trunc(builder.ashr(fixed, fixed.type(shift)), INT64)
        if total is not None:
            piece = builder.and_(piece, INT64((1 << 52) - 1))
        value = builder.fmul(builder.sitofp(piece, DOUBLE), DOUBLE(2.0 ** (shift - 236)))
        total = value if total is None else builder.fadd(total, value)
    return total
