"""Emit one vectorised pass over an array, which computes sums, stores a term and accumulates derivatives."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add

from llvmlite import ir

from ...kernels.native import LANES
from ...kernels.native.vector import INT64, Variable, Vector, counting, where
from ..compiler.expression import Expr, node
from ..compiler.loop import READS, Values, blocks_at_once, compute_interleaved
from .memory import EvaluationMemory, counter
from .model import Array, ArrayEntry, padded


def derivative_by(array: Array) -> Expr:
    """The derivative of f with respect to the array's current entry, as an expression."""
    return node("derivative", *array[0].args)


class _BlockValues(Values):
    def __init__(self, places: EvaluationMemory, scalars: Values, row: ir.Value, column: ir.Value) -> None:
        super().__init__(places.builder, dict(scalars.known), scalars.__getitem__)
        self._places, self._row, self.column = places, row, column

    def index(self, entry: ArrayEntry) -> ir.Value:
        array = self._places.model.arrays[entry.array]
        stride = array.stride if array.shape[0] > 1 else 0
        return self._places.index(self._row, stride, self.column, entry.down * stride + entry.across)

    def _compute(self, e: Expr) -> Vector:
        if e.op not in READS:
            return super()._compute(e)
        array = self._places.model.arrays[(entry := ArrayEntry.of(e)).array]
        return (self._places.derivatives if e.op == "derivative" else self._places.of)(array).load(self.index(entry))


def sweep(
    places: EvaluationMemory,
    scalars: Values,
    shape: tuple[int, int],
    sums: Sequence[Expr] = (),
    stored: tuple[Array, Expr] | None = None,
    derivatives: Mapping[Expr, Expr] | None = None,
) -> None:
    """Emit the pass, and add the values of `sums` to `scalars`.

    `derivatives` maps each entry that a term reads to the amount that is added to its derivative.
    """
    builder, bands = places.builder, _bands(derivatives or {})
    totals = {e: Variable(builder) for e in sums}
    carried = {(first, lag): Variable(builder) for first, band in bands.items() for lag in band if lag}
    reach = max((lag for band in bands.values() for lag in band), default=0)
    terms = [*(e.args[0] for e in sums), *(stored[1:] if stored else ()), *(derivatives or {}).values()]

    def emit(block: _BlockValues) -> None:
        inside = counting(builder, block.column) < shape[1]
        for e, so_far in totals.items():
            so_far.add(where(inside, block[e.args[0]], 0.0))
        if stored:
            places.of(stored[0]).store(block.index(ArrayEntry.of(stored[0][0])), where(inside, block[stored[1]], 0.0))
        parts = {first: {lag: where(inside, block[e], 0.0) for lag, e in band.items()} for first, band in bands.items()}
        for first, band in parts.items():
            # Neighbours are shifted into place in registers, because overlapping stores would stall the processor.
            shifted = [each.shifted(lag, carried[first, lag].get()) if lag else each for lag, each in band.items()]
            memory, index = places.derivatives(places.model.arrays[first.array]), block.index(first)
            memory.store(index, memory.load(index) + reduce(add, shifted))
            for lag in band.keys() - {0}:
                carried[first, lag].set(band[lag])

    # As in a formula, functions such as exp are computed for several blocks at once.
    width, group = padded(shape[1] + reach), blocks_at_once(*terms) * LANES
    grouped = width - width % group if group > LANES else 0
    with counter(builder, shape[0]) as row:
        if grouped:
            with counter(builder, grouped, group) as column:
                starts = (builder.add(column, INT64(k)) for k in range(0, group, LANES))
                blocks = [_BlockValues(places, scalars, row, start) for start in starts]
                compute_interleaved(blocks, terms)
                for block in blocks:
                    emit(block)
        with counter(builder, width, LANES, INT64(grouped)) as column:
            emit(_BlockValues(places, scalars, row, column))
    scalars.known |= {e: so_far.get().summed() for e, so_far in totals.items()}


def _bands(derivatives: Mapping[Expr, Expr]) -> dict[ArrayEntry, dict[int, Expr]]:
    """Group the entries of each row into bands of eight columns, by their first entry and their distance from it."""
    bands: dict[ArrayEntry, dict[int, Expr]] = defaultdict(dict)
    first = None
    for leaf in sorted(derivatives, key=ArrayEntry.of):
        entry = ArrayEntry.of(leaf)
        if first is None or entry[:2] != first[:2] or entry.across - first.across >= LANES:
            first = entry
        bands[first][entry.across - first.across] = derivatives[leaf]
    return bands
