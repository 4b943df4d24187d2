"""One pass of a formula, as eight-lane code.

It handles eight terms at a time. Blocks that touch an end of x or of a sum's range run a second copy of the body, with
masks. Contributions to neighbouring entries of g are shifted into place in registers and stored once, because
overlapping stores would stall the processor.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import product
from operator import add

from llvmlite import ir
from numba.core import cgutils

from ...kernels.native import LANES, elementary
from ...kernels.native.vector import (
    DOUBLE,
    INT64,
    Memory,
    Variable,
    Vector,
    constant,
    counting,
    maximum,
    minimum,
    splat,
    where,
)
from .expression import ZERO, Expr, i, n, node, walk
from .gradient import Contribution
from .schedule import Index, Pass, split_index

_OPERATIONS: dict[str, Callable[..., Vector]] = {
    "+": lambda a, b: a + b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "abs": abs,
    "sign": lambda a: where(a > 0, 1.0, where(a < 0, -1.0, 0.0)),
    "inverse or 0": lambda a: where(a.compare("==", 0), 0.0, 1 / a),
    "sqrt": lambda a: a.unary("sqrt"),
    "floor": lambda a: a.unary("floor"),
    "exp": elementary.exp,
    "log": elementary.log,
    "atan": elementary.atan,
}
READS = ("x", "data", "derivative")  # of an entry in memory. Only applications have the last two
LONG_CHAINS = ("exp", "log", "atan", "sin", "cos")  # of operations that each wait for the last


def has_long_chains(*terms: Expr) -> bool:
    return any(e.op in LONG_CHAINS and e.varies for e in walk(*terms))


def blocks_at_once(*terms: Expr) -> int:
    """How many blocks of eight entries a loop should give to `compute_interleaved`."""
    return 4 if has_long_chains(*terms) else 1


def integer(value: Vector) -> ir.Value:
    return value.builder.fptosi(value.lane(0), INT64)


class Values:
    """The code for each node, emitted when it is first asked for."""

    def __init__(self, builder: ir.IRBuilder, known: dict[Expr, Vector], read: Callable[[Expr], Vector]) -> None:
        self.builder, self.known, self._read = builder, known, read
        self._sin_cos: dict[Expr, tuple[Vector, Vector]] = {}

    def __getitem__(self, e: Expr) -> Vector:
        if e not in self.known:
            self.known[e] = self._compute(e)
        return self.known[e]

    def for_a_branch(self) -> "Values":
        """A copy, since what a branch computes is not there after it."""
        return Values(self.builder, dict(self.known), self._read)

    def _compute(self, e: Expr) -> Vector:
        if e.op == "constant":
            return constant(self.builder, e.number)
        if e.op == "x":
            return self._read(e.args[0])
        if e.op == "**":
            half = int(e.number) // 2
            return self[e.args[0] ** half] * self[e.args[0] ** (int(e.number) - half)]
        if e.op in ("sin", "cos"):
            if e.args[0] not in self._sin_cos:
                self._sin_cos[e.args[0]] = elementary.sin_cos(self[e.args[0]])
            return self._sin_cos[e.args[0]][e.op == "cos"]
        return _OPERATIONS[e.op](*(self[arg] for arg in e.args))


def compute_interleaved(blocks: Sequence[Values], terms: Sequence[Expr]) -> None:
    """Compute the terms for several blocks, a node at a time, so that the processor has independent work at hand."""
    for e in walk(*terms, into=lambda e: e.varies and e.op not in READS):
        if e.op in LONG_CHAINS and e not in blocks[0].known:
            joined = _join([values[e.args[0]] for values in blocks])
            ops = ("sin", "cos") if e.op in ("sin", "cos") else (e.op,)
            results = elementary.sin_cos(joined) if len(ops) == 2 else (_OPERATIONS[e.op](joined),)
            for (k, values), (op, result) in product(enumerate(blocks), zip(ops, results, strict=True)):
                values.known[node(op, *e.args)] = result.pick(result, list(range(k * LANES, (k + 1) * LANES)))
        for values in blocks:
            values[e]


def shared_values(xs: Memory, size: ir.Value) -> Values:
    """For the nodes that all terms share."""
    builder = xs.builder

    def read_one(index: Expr) -> Vector:
        return splat(builder, xs.load(integer(shared[index - 1])).lane(0))

    shared = Values(builder, {n: splat(builder, builder.sitofp(size, DOUBLE))}, read_one)
    return shared


def add_single_entries(contributions: list[Contribution], shared: Values, gs: Memory) -> None:
    """The contributions that belong to no pass."""
    builder = gs.builder
    for contribution in contributions:
        if contribution.over is None:
            position, value = integer(shared[contribution.index - 1]), shared[contribution.value].lane(0)
            with builder.if_then(builder.icmp_unsigned("<", position, gs.length)):
                entry = gs.entry(position)
                builder.store(builder.fadd(builder.load(entry), value), entry)


class PassLoop:
    """One pass. The block at `start` holds the terms i = start + lag + 1, ..., start + lag + 8.

    The lag is how far terms reach back, so that no term contributes to g before its own block.
    """

    def __init__(self, work: Pass, shared: Values, xs: Memory, gs: Memory, overwrite: bool) -> None:
        self.work, self.shared, self.xs, self.gs, self.overwrite = work, shared, xs, gs, overwrite
        self.builder, self.stride = shared.builder, work.stride
        # How many blocks without masks are done at once.
        self.together = blocks_at_once(*work.terms)
        self.lag = -min([0, *(index.offset for index in work.indices)])
        # Values that all terms share are computed here, before the loop.
        bounds = [bound for bounds in work.ranges for bound in bounds]
        for e in walk(*work.terms, *bounds, *(k.far for k in work.indices), into=lambda e: e.varies):
            if not e.varies:
                shared[e]
        self.totals = {e: Variable(self.builder) for e in work.sums}
        self.carried = {places: Variable(self.builder) for places in range(1, LANES)}

    def emit(self, with_gradient: bool) -> None:
        first_inner, last_inner, end = map(integer, self._extent(self.work))
        last_inner = self.builder.sub(last_inner, INT64((self.together - 1) * LANES))
        self._emit_loop(INT64(-LANES if self.lag else 0), first_inner, last_inner, end, with_gradient)
        self._finish()

    def _emit_loop(
        self, begin: ir.Value, first_inner: ir.Value, last_inner: ir.Value, end: ir.Value, with_gradient: bool
    ) -> None:
        builder = self.builder
        counter = cgutils.alloca_once_value(builder, begin)
        test, choose, inner, edge, done = (builder.append_basic_block() for _ in range(5))

        def advance(emit: Callable[[ir.Value, bool], None], terms: int) -> ir.Value:
            emit(start := builder.load(counter), with_gradient)
            builder.store(builder.add(start, INT64(terms)), counter)
            return builder.load(counter)

        builder.branch(test)
        builder.position_at_end(test)
        start = builder.load(counter)
        builder.cbranch(builder.icmp_signed("<", start, end), choose, done)
        builder.position_at_end(choose)
        inside = builder.and_(
            builder.icmp_signed(">=", start, first_inner), builder.icmp_signed("<=", start, last_inner)
        )
        builder.cbranch(inside, inner, edge)
        builder.position_at_end(inner)
        builder.cbranch(builder.icmp_signed("<=", advance(self._inner, self.together * LANES), last_inner), inner, test)
        builder.position_at_end(edge)
        advance(self._edge, LANES)
        builder.branch(test)
        builder.position_at_end(done)

    def _finish(self) -> None:
        self.shared.known.update({e: total.get().summed() for e, total in self.totals.items()})

    def _extent(self, work: Pass) -> tuple[Vector, Vector, Vector]:
        """The first and the last start that need no masks, and the start at which to stop."""
        shared, lag, indices = self.shared, self.lag, [Index(self.stride, ZERO, 1 - self.stride), *work.indices]
        firsts, lasts = ([shared[bounds[side]] - lag for bounds in work.ranges] for side in (0, 1))
        reaches = [shared[k.far] + (k.offset + lag if self.stride == 1 else 0) for k in indices]
        blocks = shared[n] / self.stride
        low = [shared[ZERO], *(first - 1 for first in firsts), *(-reach for reach in reaches)]
        high = [*lasts, *(blocks.unary("floor") - reach for reach in reaches)]
        ends = [last + (lag + max(k.offset for k in indices) if self.stride == 1 else 0) for last in lasts]
        if self.overwrite:
            ends.append(-(-blocks).unary("floor"))
        return reduce(maximum, low), reduce(minimum, high) - LANES, reduce(maximum, ends)

    def _values(self, xs: Memory, start: ir.Value) -> Values:
        index = counting(self.builder, self.builder.add(start, INT64(self.lag + 1)))
        return Values(self.builder, self.shared.known | {i: index}, lambda e: self._read(xs, start, split_index(e)))

    def _inner(self, start: ir.Value, with_gradient: bool) -> None:
        starts = [self.builder.add(start, INT64(k * LANES)) for k in range(self.together)]
        blocks = [self._values(self.xs.unmasked(), each) for each in starts]
        if self.together > 1:
            compute_interleaved(blocks, self.work.terms if with_gradient else [e.args[0] for e in self.work.sums])
        for each, values in zip(starts, blocks, strict=True):
            self._add_up(each, self.gs.unmasked(), partial(_unmasked_term, values), with_gradient)

    def _edge(self, start: ir.Value, with_gradient: bool) -> None:
        values = self._values(self.xs, start)

        def in_range(term: Expr, over: Expr) -> Vector:
            first, last = (values[bound] for bound in over.args[1:])
            return where(values[i].compare(">=", first) & values[i].compare("<=", last), values[term], 0.0)

        self._add_up(start, self.gs, in_range, with_gradient)

    def _add_up(
        self, start: ir.Value, gs: Memory, in_range: Callable[[Expr, Expr], Vector], with_gradient: bool
    ) -> None:
        for e, total in self.totals.items():
            total.add(in_range(e.args[0], e))
        parts: dict[Index, list[Vector]] = defaultdict(list)
        for contribution in self.work.contributions if with_gradient else ():
            assert contribution.over
            parts[split_index(contribution.index)].append(in_range(contribution.value, contribution.over))
        added = {k: reduce(add, vectors) for k, vectors in parts.items()}

        for k, part in added.items():
            if k.far is not ZERO:
                gs.store(self._position(start, k), gs.load(self._position(start, k)) + part)
        if near := {k.offset + self.lag: part for k, part in added.items() if k.far is ZERO}:
            for j, part in enumerate([self._band(near)] if self.stride == 1 else self._interleave(near)):
                position = self._block_position(start, j)
                gs.store(position, part if self.overwrite else gs.load(position) + part)

    def _position(self, start: ir.Value, k: Index) -> ir.Value:
        return self.builder.add(self.builder.add(start, INT64(k.offset + self.lag)), integer(self.shared[k.far]))

    def _block_position(self, start: ir.Value, j: int) -> ir.Value:
        return self.builder.add(self.builder.mul(start, INT64(self.stride)), INT64(j * LANES))

    def _read(self, xs: Memory, start: ir.Value, k: Index) -> Vector:
        if self.stride == 1:
            return xs.load(self._position(start, k))
        whole = _join([xs.load(self._block_position(start, j)) for j in range(self.stride)])
        return whole.pick(whole, [self.stride * lane + k.offset for lane in range(LANES)])

    def _band(self, near: dict[int, Vector]) -> Vector:
        """Move each contribution up by its offset. What spills over is carried to the next block."""
        moved = []
        for places, part in sorted(near.items()):
            moved.append(part.shifted(places, self.carried[places].get()) if places else part)
            if places:
                self.carried[places].set(part)
        return reduce(add, moved)

    def _interleave(self, near: dict[int, Vector]) -> list[Vector]:
        whole = _join([near.get(offset, self.shared[ZERO]) for offset in range(self.stride)])
        order = [entry % self.stride * LANES + entry // self.stride for entry in range(self.stride * LANES)]
        return [whole.pick(whole, order[j * LANES : (j + 1) * LANES]) for j in range(self.stride)]


def _unmasked_term(values: Values, term: Expr, over: Expr) -> Vector:
    return values[term]


def _join(vectors: list[Vector]) -> Vector:
    """Two or four vectors, end to end."""
    if len(vectors) == 1:
        return vectors[0]
    half = len(vectors) // 2
    return _join(vectors[:half]).pick(_join(vectors[half:]), list(range(len(vectors) * LANES)))
