"""The iteration's passes over the vectors, as parts of a fused objective.

`kernels/iteration/passes.py` has the same passes as separate loops.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

from llvmlite import ir
from numba.core import cgutils

from ...kernels.native import LANES
from ...kernels.native.vector import BIT, DOUBLE, INT64, Memory, Variable, Vector, maximum, splat

_LEAD = 8 * LANES  # how far the update of the direction keeps ahead of the objective
_OVERLAP = 2 * LANES  # how far back the objective may read into the block before


class FusedArguments(NamedTuple):
    """The arguments of a fused objective, after its thread pool."""

    x: ir.Value
    d: ir.Value
    p: ir.Value
    g: ir.Value
    n: ir.Value
    only_slope: ir.Value
    alpha: ir.Value
    pending_step: ir.Value
    tau: ir.Value
    beta: ir.Value
    gamma: ir.Value

    def tail(self, builder: ir.IRBuilder) -> ir.Value:
        """Where the last 8 to 15 entries begin."""
        return builder.and_(builder.sub(self.n, INT64(LANES)), INT64(-LANES))

    def forms_direction(self, builder: ir.IRBuilder) -> ir.Value:
        return builder.fcmp_ordered("!=", self.pending_step, DOUBLE(0))


@dataclass(frozen=True, kw_only=True)
class TrialPoint(Memory):
    """x + alpha*d, for reading."""

    d: ir.Value
    alpha: Vector

    @classmethod
    def on(cls, builder: ir.IRBuilder, arguments: FusedArguments) -> Self:
        return cls(builder, arguments.x, arguments.n, d=arguments.d, alpha=splat(builder, arguments.alpha))

    def load(self, start: ir.Value) -> Vector:
        return super().load(start) + self.alpha * Memory(self.builder, self.d, self.length).load(start)


class DirectionUpdate:
    """Adds pending_step*d to x and forms the new d, in one block.

    The entries near the boundaries of all blocks are updated in an earlier pass, since the next block reads them.
    """

    def __init__(self, builder: ir.IRBuilder, arguments: FusedArguments, first: ir.Value, last: ir.Value) -> None:
        self._builder, self._line, self._first = builder, arguments, first
        self._last_entries = builder.and_(builder.add(last, INT64(LANES - 1 - _OVERLAP)), INT64(-LANES))
        inside = builder.sub(builder.sub(self._last_entries, first), INT64(_LEAD))
        self._inside = builder.select(arguments.forms_direction(builder), inside, INT64(0))
        self._pd, self._dd = Variable(builder), Variable(builder)

    def at_both_ends(self) -> None:
        """The last entries stay out of pd and dd until `take_last_entries`."""
        with self._over(self._first, _LEAD) as start:
            self._take(*self._at(start))
        with self._over(self._last_entries, _OVERLAP) as start:
            self._at(start)

    def take_last_entries(self) -> None:
        with self._over(self._last_entries, _OVERLAP) as start:
            self._take(*(Memory(self._builder, address).load(start) for address in (self._line.p, self._line.d)))

    @contextmanager
    def _over(self, first: ir.Value, length: int) -> Iterator[ir.Value]:
        end = self._builder.add(first, INT64(length))
        with cgutils.for_range_slice(self._builder, first, end, INT64(LANES)) as (start, _):
            yield start

    def ahead_of(self, start: ir.Value) -> None:
        builder = self._builder
        with builder.if_then(builder.icmp_unsigned("<", builder.sub(start, self._first), self._inside)):
            self._take(*self._at(builder.add(start, INT64(_LEAD))))

    def _at(self, start: ir.Value) -> tuple[Vector, Vector]:
        """Update eight entries. Returns those of p and of the new d."""
        builder, arguments = self._builder, self._line
        xs, ds, ps, olds = (Memory(builder, address) for address in arguments[:4])
        pending_step, tau, beta, gamma = (splat(builder, number) for number in arguments[-4:])
        d, p, direction = ds.load(start), ps.load(start), Variable(builder)
        direction.set(beta * d - tau * p)
        with builder.if_then(builder.fcmp_ordered("!=", arguments.gamma, DOUBLE(0))):
            direction.set(direction.get() + gamma * (p - olds.load(start)))
        xs.store(start, xs.load(start) + pending_step * d)
        ds.store(start, d := direction.get())
        return p, d

    def _take(self, p: Vector, d: Vector) -> None:
        self._pd.add(p * d)
        self._dd.add(d * d)

    def results(self) -> list[Vector]:
        return [self._pd.get().summed(), self._dd.get().summed()]


class GradientProducts:
    """The max-norm of g, and gg, gy, yy and gd, so far."""

    def __init__(self, builder: ir.IRBuilder, arguments: FusedArguments, may_skip: bool = False) -> None:
        self._builder, self._p, self._d = builder, Memory(builder, arguments.p), Memory(builder, arguments.d)
        self._size, *self._sums = (Variable(builder) for _ in range(5))
        self._takes_all = cgutils.is_null(builder, arguments.only_slope) if may_skip else BIT(1)

    def take(self, start: ir.Value, g: Vector) -> None:
        gg, gy, yy, gd = self._sums
        gg.add(g * g)
        gd.add(g * self._d.load(start))
        with self._builder.if_then(self._takes_all):
            y = g - self._p.load(start)
            self._size.set(maximum(self._size.get(), abs(g)))
            gy.add(g * y)
            yy.add(y * y)

    def results(self) -> list[Vector]:
        size = reduce(lambda size, distance: maximum(size, size.exchanged(distance)), (4, 2, 1), self._size.get())
        return [size, *(total.get().summed() for total in self._sums)]


@dataclass(frozen=True, kw_only=True)
class GradientWriter(Memory):
    """g from `first` on, for writing. Its ends are left out of the products, as single entries are yet to be added."""

    first: ir.Value | None
    tail: ir.Value
    products: GradientProducts
    streams: bool

    def unmasked(self) -> Self:
        return replace(self, length=None, first=None)

    def store(self, start: ir.Value, values: Vector) -> None:
        builder, compare = self.builder, self.builder.icmp_signed
        if self.first is None:
            (self.stream if self.streams else super().store)(start, values)
            self.products.take(start, values)
            return
        with builder.if_then(compare(">=", start, self.first)):
            super().store(start, values)
            with builder.if_then(builder.and_(compare(">", start, INT64(0)), compare("<", start, self.tail))):
                self.products.take(start, values)


def add_end_products(builder: ir.IRBuilder, arguments: FusedArguments, inside: Sequence[Vector]) -> list[Vector]:
    """The products of all of g, given those of its inner entries from `GradientWriter`."""
    ends, gs, tail = (
        GradientProducts(builder, arguments),
        Memory(builder, arguments.g, arguments.n),
        arguments.tail(builder),
    )
    for start in (INT64(0), tail):
        ends.take(start, gs.load(start))
    with builder.if_then(builder.icmp_signed("<", start := builder.add(tail, INT64(LANES)), arguments.n)):
        ends.take(start, gs.load(start))
    largest, *sums = ends.results()
    return [maximum(largest, inside[0]), *(a + b for a, b in zip(sums, inside[1:], strict=True))]
