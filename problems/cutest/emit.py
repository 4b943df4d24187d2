"""Write a laid-out problem as an LLVM module.

Each block of groups is visited once. Its terms are evaluated and summed, the groups' function is applied, and the
derivative of that function is propagated back to the terms' variables.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from itertools import chain
from operator import add

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from ...kernels.native import LANES
from ...kernels.native.objects import begin_objective, data_address, end_objective
from ...kernels.native.vector import DOUBLE, INT64, Memory, Variable, Vector, constant, where
from .access_patterns import PADDING
from .layout import GroupLoop, Layout, SlotSeries, variables_of
from .memory import BandAccumulator, ConstantTables, Scratch, VariableAccess
from .trace import TracedFunctions

_MIN_TO_SPREAD = 16  # blocks
_MAX_STORED = 512  # groups


def emit(layout: Layout, functions: TracedFunctions) -> tuple[ir.Module, bytes]:
    """A module with the objectives `both` and `value`, and the tables that they read."""
    module, contents = ir.Module(), bytearray()
    for name in ("both", "value"):
        builder, (x, g, _), address = begin_objective(module, name)
        tables, scratch = (
            ConstantTables(builder, data_address(builder), contents),
            Scratch(builder, address, layout.size),
        )
        f = _ObjectiveEmitter(builder, layout, functions, tables, scratch, name == "both").emit(x, g)
        end_objective(builder, f, 8 * scratch.length)
    return module, bytes(contents)


@dataclass(frozen=True)
class _ObjectiveEmitter:
    builder: ir.IRBuilder
    layout: Layout
    functions: TracedFunctions
    tables: ConstantTables
    scratch: Scratch
    with_gradient: bool

    def emit(self, x: ir.Value, g: ir.Value) -> ir.Value:
        builder, scratch, n = self.builder, self.scratch, self.layout.structure.x0.size
        loops = [_PassEmitter(self, each) for each in self.layout.loops]
        shared = [_SharedEmitter(self, *each) for each in self.layout.shared]

        for start in (0, PADDING + n, scratch.size - PADDING):  # idle lanes may read these
            cgutils.memset(builder, scratch.x.entry(INT64(start)), INT64(8 * PADDING), 0)
        cgutils.memcpy(builder, scratch.x.entry(INT64(PADDING)), Memory(builder, x).entry(INT64(0)), INT64(n))
        for copy in sorted(scratch.copies) if self.with_gradient else ():
            cgutils.memset(builder, scratch.g.entry(INT64(copy * scratch.stride)), INT64(8 * scratch.size), 0)

        f = _SumEmitter(builder, scratch, len(self.layout.structure.groups.scale))
        for elements in shared:
            elements.evaluate()
        for loop in loops:
            loop.emit(f)
        if self.with_gradient:
            for elements in shared:
                elements.pass_back()
            self._write_gradient(g)
        return f.total()

    def _write_gradient(self, g: ir.Value) -> None:
        builder, scratch, n = self.builder, self.scratch, self.layout.structure.x0.size
        with _counting(builder, n // LANES) as block:
            start = builder.mul(block, INT64(LANES))
            Memory(builder, g).store(start, scratch.gradient(builder.add(start, INT64(PADDING))))
        tail = scratch.gradient(INT64(n - n % LANES + PADDING))
        for lane in range(n % LANES):
            builder.store(tail.lane(lane), Memory(builder, g).entry(INT64(n - n % LANES + lane)))


@contextmanager
def _counting(builder: ir.IRBuilder, count: int) -> Iterator[ir.Value]:
    with cgutils.for_range(builder, INT64(count)) as loop:
        yield loop.index


def _masked(mask: Vector | None, values: Vector) -> Vector:
    return values if mask is None else where(mask, values, 0.0)


class _SumEmitter:
    """Emits the sum that gives f. CUTEst adds the groups in order, and iteration counts depend on that order.

    If there are few groups, they are stored and added at the end. Otherwise each pass that has its groups in order adds
    them as they come.
    """

    def __init__(self, builder: ir.IRBuilder, scratch: Scratch, groups: int) -> None:
        self._builder, self._scratch, self._are_few = builder, scratch, groups <= _MAX_STORED
        self._lanes, self._running = Variable(builder), cgutils.alloca_once_value(builder, DOUBLE(0))
        self._places: dict[int, tuple[Memory, int]] = {}

    def add(self, block: ir.Value, groups: Sequence[np.ndarray], values: Sequence[Vector]) -> None:
        """For each loop of a pass: the groups in all its blocks, and their values in this one."""
        if self._are_few:
            self._store(block, groups, values)
            return
        numbers = np.hstack(groups)
        order = [place for place in np.argsort(numbers[0]).tolist() if numbers[:, place].max() >= 0]
        sequence = numbers[:, order].ravel()
        if (np.diff(sequence[sequence >= 0]) > 0).all():
            parts = (values[place // LANES].lane(place % LANES) for place in order)
            self._builder.store(reduce(self._builder.fadd, parts, self._builder.load(self._running)), self._running)
        else:
            self._lanes.set(self._lanes.get() + reduce(add, values))

    def _store(self, block: ir.Value, groups: Sequence[np.ndarray], values: Sequence[Vector]) -> None:
        for numbers, value in zip(groups, values, strict=True):
            memory = self._scratch.reserve(len(numbers))
            memory.store(self._builder.mul(block, INT64(LANES)), value)
            self._places |= {group: (memory, k) for k, group in enumerate(numbers.flat) if group >= 0}

    def total(self) -> ir.Value:
        if not self._are_few:
            return self._builder.fadd(self._builder.load(self._running), self._lanes.get().summed().lane(0))
        places = (self._places[group] for group in sorted(self._places))
        return reduce(self._builder.fadd, (self._builder.load(memory.entry(INT64(k))) for memory, k in places))


class _TermEmitter:
    """Emits the terms of one series of slots."""

    def __init__(self, objective: _ObjectiveEmitter, series: SlotSeries, accesses: dict[bytes, VariableAccess]) -> None:
        structure, tables, live = objective.layout.structure, objective.tables, series.terms >= 0
        self._functions, self._name = objective.functions, structure.functions[series.function][0]
        self._weight = tables.numbers(structure.terms.weight[series.terms], live)
        columns = structure.terms.parameters.T if series.function else ()
        self._parameters = [tables.numbers(column[series.terms], live) for column in columns]
        self._mask, self._with_gradient = tables.mask(live), objective.with_gradient
        self.arguments = []
        for variables in variables_of(series, structure):
            if (key := variables.tobytes()) not in accesses:
                accesses[key] = VariableAccess(variables, tables, objective.scratch)
            self.arguments.append(accesses[key])

    def evaluate(self, slot: ir.Value) -> tuple[Vector, list[Vector]]:
        """The terms, and their derivatives by each argument."""
        arguments = [access.read(slot) for access in self.arguments]
        parameters = [parameter(slot) for parameter in self._parameters]
        value, slopes = self._functions.emit(self._name, arguments, parameters, of_group=False)
        weight, slopes = self._weight(slot), slopes if self._with_gradient else []
        return _masked(self._mask(slot), value * weight), [slope * weight for slope in slopes]

    def contributions(self, slot: ir.Value, slopes: list[Vector], outer: Vector) -> list[tuple[VariableAccess, Vector]]:
        mask = self._mask(slot)
        return [(access, _masked(mask, outer * slope)) for access, slope in zip(self.arguments, slopes, strict=True)]


def _summed(contributions: Iterable[tuple[VariableAccess, Vector]]) -> dict[VariableAccess, Vector]:
    sums: dict[VariableAccess, Vector] = {}
    for access, values in contributions:
        sums[access] = sums[access] + values if access in sums else values
    return sums


def _add_all(slot: ir.Value, contributions: Iterable[tuple[VariableAccess, Vector]]) -> None:
    for access, values in _summed(contributions).items():
        access.add(slot, values)


class _SavedDerivatives:
    """Derivatives of terms, kept in memory until the derivative of their group's function is known."""

    def __init__(self, scratch: Scratch, slots: int, arity: int) -> None:
        self._builder, self._memory, self._arity = scratch.builder, scratch.reserve(slots * arity), arity

    def store(self, slot: ir.Value, slopes: list[Vector]) -> None:
        for place, slope in zip(self._places(slot), slopes, strict=False):  # none, for f alone
            self._memory.store(place, slope)

    def load(self, slot: ir.Value) -> list[Vector]:
        return [self._memory.load(place) for place in self._places(slot)]

    def _places(self, slot: ir.Value) -> list[ir.Value]:
        first = self._builder.mul(slot, INT64(self._arity * LANES))
        return [self._builder.add(first, INT64(k * LANES)) for k in range(self._arity)]


class _SharedEmitter:
    """Emits the elements that are computed once, and then read as variables."""

    def __init__(self, objective: _ObjectiveEmitter, first: int, series: SlotSeries) -> None:
        self._builder, self._scratch, self._count = objective.builder, objective.scratch, len(series.terms)
        self._terms = _TermEmitter(objective, series, {})
        self._saved = _SavedDerivatives(objective.scratch, self._count, len(self._terms.arguments))
        self._place = objective.tables.integers(first + LANES * np.arange(self._count))

    def evaluate(self) -> None:
        with _counting(self._builder, self._count) as slot:
            value, slopes = self._terms.evaluate(slot)
            self._scratch.x.store(self._place(slot), value)
            self._saved.store(slot, slopes)

    def pass_back(self) -> None:
        with _counting(self._builder, self._count) as slot:
            outer = self._scratch.gradient(self._place(slot))
            _add_all(slot, self._terms.contributions(slot, self._saved.load(slot), outer))
        for access in dict.fromkeys(self._terms.arguments):
            access.finish()


class _RaggedEmitter:
    """Emits a series whose blocks have varying numbers of slots."""

    def __init__(self, objective: _ObjectiveEmitter, series: SlotSeries) -> None:
        self._builder, self.terms = objective.builder, _TermEmitter(objective, series, {})
        self._first = objective.tables.integers(np.append(0, np.cumsum(series.counts)))
        arity = len(self.terms.arguments)
        self._saved = _SavedDerivatives(objective.scratch, int(series.counts.max()), arity) if series.function else None

    def evaluate(self, block: ir.Value, total: Variable) -> None:
        with self._slots(block) as (slot, place):
            value, slopes = self.terms.evaluate(slot)
            total.set(total.get() + value)
            if self._saved:
                self._saved.store(place, slopes)

    def pass_back(self, block: ir.Value, outer: Vector) -> None:
        with self._slots(block) as (slot, place):
            slopes = self._saved.load(place) if self._saved else self.terms.evaluate(slot)[1]  # just the weights
            _add_all(slot, self.terms.contributions(slot, slopes, outer))

    @contextmanager
    def _slots(self, block: ir.Value) -> Iterator[tuple[ir.Value, ir.Value]]:
        builder = self._builder
        first, end = self._first(block), self._first(builder.add(block, INT64(1)))
        with cgutils.for_range(builder, builder.sub(end, first)) as loop:
            yield builder.add(first, loop.index), loop.index


class _LoopEmitter:
    """Emits the body of one loop over groups."""

    def __init__(self, objective: _ObjectiveEmitter, loop: GroupLoop, accesses: dict[bytes, VariableAccess]) -> None:
        structure, tables, live = objective.layout.structure, objective.tables, loop.groups >= 0
        groups = structure.groups[loop.groups]
        self._objective, self._wide, self._mask = objective, loop.wide, tables.mask(live)
        self._name = structure.functions[groups.function[0, 0]][0]
        self._constant, self._inverse = tables.numbers(groups.constant, live), tables.numbers(1 / groups.scale, live)
        self._parameters = [tables.numbers(column, live) for column in np.moveaxis(groups.parameters, 2, 0)]
        self._unrolled = [
            _TermEmitter(objective, series, accesses) for series in loop.all_series if (series.counts == 1).all()
        ]
        self._ragged = [_RaggedEmitter(objective, series) for series in loop.all_series if (series.counts != 1).any()]
        everything = [*self._unrolled, *(series.terms for series in self._ragged)]
        self.accesses = [access for terms in everything for access in terms.arguments]

    def emit_block(self, block: ir.Value) -> tuple[Vector, list[tuple[VariableAccess, Vector]]]:
        """The block's part of f, and the unrolled terms' contributions to g, which are yet to be added."""
        total, zero = Variable(self._objective.builder), constant(self._objective.builder, 0)
        evaluated = [terms.evaluate(block) for terms in self._unrolled]
        total.set(reduce(add, (value for value, _ in evaluated), zero if self._wide else zero - self._constant(block)))
        for series in self._ragged:
            series.evaluate(block, total)

        argument = total.get().summed() - self._constant(block) if self._wide else total.get()
        parameters = [parameter(block) for parameter in self._parameters]
        value, (slope,) = self._objective.functions.emit(self._name, [argument], parameters, of_group=True)
        f, outer = _masked(self._mask(block), value * self._inverse(block)), slope * self._inverse(block)
        if not self._objective.with_gradient:
            return f, []
        for series in self._ragged:
            series.pass_back(block, outer)
        pairs = zip(self._unrolled, evaluated, strict=True)
        contributions = [each for terms, (_, slopes) in pairs for each in terms.contributions(block, slopes, outer)]
        return f, contributions


class _PassEmitter:
    """Emits several loops as one fused pass."""

    def __init__(self, objective: _ObjectiveEmitter, loops: list[GroupLoop]) -> None:
        shared: dict[bytes, VariableAccess] = {}
        self._builder, self._blocks = objective.builder, len(loops[0].groups)
        self._loops, self._groups = (
            [_LoopEmitter(objective, loop, shared) for loop in loops],
            [loop.groups for loop in loops],
        )
        self._accesses = list(dict.fromkeys(access for loop in self._loops for access in loop.accesses))
        if not objective.with_gradient:
            self._accesses, shared = [], {}
        is_long = not loops[0].wide and self._blocks >= _MIN_TO_SPREAD
        self._band = BandAccumulator(
            [access for access in shared.values() if is_long and access.band is not None], objective.scratch
        )
        others = [access for access in self._accesses if access not in self._band]
        if is_long and len({offset for access in others for offset in access.offsets}) > 1:
            for access in others:
                access.spread_over_copies()

    def emit(self, f: _SumEmitter) -> None:
        with _counting(self._builder, self._blocks) as block:
            values, contributions = zip(*(loop.emit_block(block) for loop in self._loops), strict=True)
            f.add(block, self._groups, values)
            sums = _summed(chain(*contributions))
            self._band.add(block, sums)
            _add_all(block, (pair for pair in sums.items() if pair[0] not in self._band))
        self._band.add(INT64(self._blocks), {})
        for access in self._accesses:
            access.finish()
