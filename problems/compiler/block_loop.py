"""The part of a pass that covers one block of a long vector."""

from dataclasses import replace
from functools import reduce

from llvmlite import ir

from ...kernels.native import LANES
from ...kernels.native.vector import INT64, Memory, Variable, Vector, constant
from .expression import ZERO, Expr, n
from .loop import Loop, Values, integer
from .passengers import Gradient, Turn
from .schedule import Index, Pass, split_index


class BlockLoop(Loop):
    """It begins eight terms early, for what those carry over into its part of g."""

    def __init__(self, work: Pass, shared: Values, xs: Memory, gs: Gradient, turn: Turn | None) -> None:
        super().__init__(work, shared, xs, gs, overwrite=True)
        self._tail, self._turn = gs.tail, turn

    def emit_between(self, first: ir.Value, last: ir.Value, with_gradient: bool) -> None:
        builder, stride = self.builder, INT64(self.stride)
        self._begin = begin = builder.sdiv(first, stride)
        end = builder.sdiv(builder.add(last, INT64(self.stride - 1)), stride)
        self._is_active: dict[tuple[Expr, ...], ir.Value] = {}
        parts = [ends for ends in self.work.ranges if not _spans_the_vector(ends)] if self.stride == 1 else []
        is_plain = reduce(builder.and_, (self._decide(ends, begin, end) for ends in parts), ir.IntType(1)(1))

        before_the_tail = builder.sub(builder.sdiv(self._tail, stride), INT64(LANES))
        lowest, highest = [begin, INT64(LANES)], [builder.sub(end, INT64(LANES)), before_the_tail]
        if whole := [ends for ends in self.work.ranges if ends not in parts]:
            low, high, _ = map(integer, self._extent(self._only(whole)))
            lowest, highest = [*lowest, low], [*highest, high]
        first_inner, last_inner = self._extreme(">", lowest), self._extreme("<", highest)
        last_inner = builder.select(is_plain, last_inner, INT64(-2 * LANES))
        self._go_through(builder.sub(begin, INT64(LANES)), first_inner, last_inner, end, with_gradient)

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

    def _block(self, start: ir.Value, at_edge: bool, with_gradient: bool) -> None:
        for j in range(self.stride) if self._turn else ():
            assert self._turn
            self._turn.ahead_of(self._block_position(start, j))
        super()._block(start, at_edge, with_gradient)
        builder = self.builder
        if at_edge:  # the early terms are counted by the part before, if there is one
            is_early = builder.and_(
                builder.icmp_signed("<", start, self._begin), builder.icmp_signed(">=", start, INT64(0))
            )
            with builder.if_then(is_early):
                for total in self.totals.values():
                    total.set(constant(builder, 0))

    def _read(self, xs: Memory, start: ir.Value, k: Index) -> Vector:
        """Neighbours are shifted into place, since each load that straddles two cache lines would be two here."""
        if self.stride > 1 or k.far is not ZERO or not (places := k.offset + self.lag):
            return super()._read(xs, start, k)
        return xs.load(self._block_position(start, 1)).shifted(LANES - places, xs.load(start))

    def _inner_term(self, values: Values, term: Expr, over: Expr) -> Vector:
        if over.args[1:] not in self._is_active:
            return values[term]
        result = Variable(self.builder)
        with self.builder.if_then(self._is_active[over.args[1:]]):
            result.set(values.for_a_branch()[term])
        return result.get()


def _spans_the_vector(ends: tuple[Expr, ...]) -> bool:
    return [split_index(each).far for each in ends] == [ZERO, n]
