"""The part of a pass that covers one block of a long vector."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial, reduce
from itertools import product

from llvmlite import ir
from numba.core import cgutils

from ...kernels.native import LANES
from ...kernels.native.blocks import BLOCK
from ...kernels.native.vector import BIT, INT64, Memory, Variable, Vector, constant
from .expression import ZERO, Expr, n
from .loop import PassLoop, Values, compute_interleaved, integer
from .schedule import Index, Pass, split_index

_STRETCH = 1024  # terms. Where a sum covers only part of x, a stretch that holds one of its ends runs with masks


class BlockLoop(PassLoop):
    """It begins eight terms early, because those terms contribute to this block's entries of g.

    `beside(position)` emits the iteration's work that goes with eight entries. That comes before their terms, since a
    branch among the terms would make LLVM undo their interleaving.
    """

    def __init__(
        self, work: Pass, shared: Values, xs: Memory, gs: Memory, tail: ir.Value, beside: Callable[[ir.Value], None]
    ) -> None:
        super().__init__(work, shared, xs, gs, overwrite=True)
        self._tail, self._beside = tail, beside
        self._is_active: dict[tuple[Expr, ...], ir.Value] = {}

    def emit_between(self, first: ir.Value, last: ir.Value, with_gradient: bool) -> None:
        builder, stride = self.builder, INT64(self.stride)
        self._begin = begin = builder.sdiv(first, stride)
        end = builder.sdiv(builder.add(last, INT64(self.stride - 1)), stride)
        parts = [ends for ends in self.work.ranges if not _spans_the_vector(ends)] if self.stride == 1 else []
        lowest, highest = [INT64(LANES)], [builder.sub(builder.sdiv(self._tail, stride), INT64(LANES))]
        if whole := [ends for ends in self.work.ranges if ends not in parts]:
            low, high, _ = map(integer, self._extent(self._only(whole)))
            lowest, highest = [*lowest, low], [*highest, high]

        stretch = INT64(_STRETCH if parts else 2 * BLOCK)
        with cgutils.for_range_slice(builder, begin, end, stretch) as (start, number):
            stop = self._extreme("<", [builder.add(start, stretch), end])
            is_plain = reduce(builder.and_, (self._decide(ends, start, stop) for ends in parts), BIT(1))
            last_inner = self._extreme("<", [*highest, builder.sub(stop, INT64(LANES))])
            last_inner = builder.select(
                is_plain, builder.sub(last_inner, INT64((self.together - 1) * LANES)), INT64(-1)
            )
            early = builder.select(cgutils.is_null(builder, number), builder.sub(start, INT64(LANES)), start)
            self._emit_loop(early, self._extreme(">", [*lowest, start]), last_inner, stop, with_gradient)
        self._finish()

    def _decide(self, ends: tuple[Expr, ...], begin: ir.Value, end: ir.Value) -> ir.Value:
        """Note whether a range holds all of these terms. Returns whether it holds all or none."""
        builder, compare = self.builder, self.builder.icmp_signed
        low, high, _ = map(integer, self._extent(self._only([ends])))
        first, last = (integer(self.shared[each] - self.lag) for each in ends)
        self._is_active[ends] = builder.and_(
            compare("<=", low, begin), compare("<=", builder.sub(end, INT64(LANES)), high)
        )
        return reduce(builder.or_, [self._is_active[ends], compare("<", end, first), compare(">=", begin, last)])

    def _only(self, ranges: list[tuple[Expr, ...]]) -> Pass:
        sums = [e for e in self.work.sums if e.args[1:] in ranges]
        contributions = [each for each in self.work.contributions if each.over and each.over.args[1:] in ranges]
        return replace(self.work, sums=sums, contributions=contributions)

    def _extreme(self, relation: str, values: list[ir.Value]) -> ir.Value:
        return reduce(lambda a, b: self.builder.select(self.builder.icmp_signed(relation, a, b), a, b), values)

    def _emit_beside(self, start: ir.Value, blocks: int) -> None:
        for j in range(blocks * self.stride):
            self._beside(self._block_position(start, j))

    def _edge(self, start: ir.Value, with_gradient: bool) -> None:
        self._emit_beside(start, 1)
        super()._edge(start, with_gradient)
        builder, compare = self.builder, self.builder.icmp_signed
        with builder.if_then(builder.and_(compare("<", start, self._begin), compare(">=", start, INT64(0)))):
            for total in self.totals.values():  # these early terms are counted by the part before
                total.set(constant(builder, 0))

    def _inner(self, start: ir.Value, with_gradient: bool) -> None:
        self._emit_beside(start, self.together)
        builder, starts = self.builder, [self.builder.add(start, INT64(k * LANES)) for k in range(self.together)]
        blocks = [self._values(self.xs.unmasked(), each) for each in starts]
        results: dict[tuple[Expr, ...], list[Variable]] = {}
        for ends in sorted(self.work.ranges, key=lambda ends: ends in self._is_active):
            work = self._only([ends])
            terms = work.terms if with_gradient else [e.args[0] for e in work.sums]
            results |= {(term, *ends): [Variable(builder) for _ in blocks] for term in terms}
            is_optional = ends in self._is_active
            with builder.if_then(self._is_active[ends]) if is_optional else nullcontext():
                own = [values.for_a_branch() for values in blocks] if is_optional else blocks
                compute_interleaved(own, terms)
                for term, (k, values) in product(terms, enumerate(own)):
                    results[term, *ends][k].set(values[term])

        def computed(k: int, term: Expr, over: Expr) -> Vector:
            return results[term, *over.args[1:]][k].get()

        for k, each in enumerate(starts):
            self._add_up(each, self.gs.unmasked(), partial(computed, k), with_gradient)

    def _read(self, xs: Memory, start: ir.Value, k: Index) -> Vector:
        """Neighbours are shifted into place, since each load that straddles two cache lines would be two here."""
        if self.stride > 1 or k.far is not ZERO or not (places := k.offset + self.lag):
            return super()._read(xs, start, k)
        return xs.load(self._block_position(start, 1)).shifted(LANES - places, xs.load(start))


def _spans_the_vector(ends: tuple[Expr, ...]) -> bool:
    return [split_index(each).far for each in ends] == [ZERO, n]
