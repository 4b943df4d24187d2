"""Arrange a problem's groups and terms in eight-lane loops.

The arrangement fixes the order of every sum. It depends on the problem alone, and never on the processor.
A slot is eight terms with one function. Arrays of slots have a column for each lane, and -1 where a lane is idle.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...kernels.native import LANES
from .indexing import PADDING, common_pattern
from .structure import Groups, Structure, Terms

_MOST_UNROLLED = 32  # terms of a group,
_MOST_ELEMENTS = 16  # and elements among them
_LEAST_ALIKE = 16  # groups of one shape that earn a loop of their own,
_FEW_SHAPES = 6  # unless there are only this many shapes
_LEAST_USES = 4  # of an element, on average, for it to be computed once and stored
_LEAST_TO_SPLIT = 16  # blocks
_LONGEST_PERIOD = 4  # at which groups of one shape may take turns

# Rough costs of a slot, in the time of a plain load and add.
_SCATTERED, _BROADCAST, _ARITHMETIC, _GROUP = 6, 2, 2, 6


@dataclass(frozen=True)
class Run:
    """The slots of one function in a loop, block after block."""

    function: int
    terms: np.ndarray
    counts: np.ndarray  # of slots in each block

    def of_blocks(self, chosen: np.ndarray) -> Self:
        return replace(self, terms=self.terms[np.repeat(chosen, self.counts)], counts=self.counts[chosen])


@dataclass(frozen=True)
class Loop:
    """Each block has eight groups, one in each lane; or, if `wide`, one group whose terms fill the lanes."""

    groups: np.ndarray
    runs: list[Run]
    wide: bool = False

    def of_blocks(self, chosen: np.ndarray) -> Self:
        runs = [run.of_blocks(chosen) for run in self.runs]
        return replace(self, groups=self.groups[chosen], runs=[run for run in runs if len(run.terms)])


@dataclass(frozen=True)
class Layout:
    """Variables are numbered by their place in a padded copy of x, which the shared elements' values follow."""

    structure: Structure
    shared: list[tuple[int, Run]]  # with the place of the first value
    loops: list[list[Loop]]  # those in one list have the same number of blocks, and share a pass
    size: int  # of that copy


def whole_lanes(count: int) -> int:
    return count + -count % LANES


def lay_out(structure: Structure) -> Layout:
    padded = replace(structure.terms, variables=structure.terms.variables + PADDING)
    structure = _split_long_sums(replace(structure, terms=padded))
    structure, shared, size = _share_elements(structure, PADDING + whole_lanes(structure.x0.size))
    size += PADDING
    loops = [part for loop in _loops(structure, size) for part in _regular_apart(loop, structure, size)]
    return Layout(structure, shared, _side_by_side(loops), size)


def variables_of(run: Run, structure: Structure) -> list[np.ndarray]:
    """For each argument of the run's function, the variable in each slot and lane."""
    columns = structure.terms.variables.T[: structure.functions[run.function][1]]
    return [np.where(run.terms < 0, -1, column[run.terms]) for column in columns]


def _slots(numbers: np.ndarray) -> np.ndarray:
    return np.append(numbers, np.full(-len(numbers) % LANES, -1)).reshape(-1, LANES)


def _split_long_sums(structure: Structure) -> Structure:
    """Where a long group's function is the identity, each element can be a group, and so can each linear variable."""
    groups, terms = structure.groups, structure.terms
    is_long = (groups.function == 0) & (np.bincount(terms.group, minlength=len(groups.scale)) > _MOST_ELEMENTS)
    if (linear := is_long[terms.group] & (terms.function == 0)).any():
        mine = terms[linear]
        _, firsts, which = np.unique(mine.variables[:, 0], return_index=True, return_inverse=True)
        weights = np.bincount(which, mine.weight / groups.scale[mine.group])
        terms = terms[~linear] + replace(mine[firsts], group=len(groups.scale) + np.arange(len(firsts)), weight=weights)
        groups += Groups.plain(np.ones(len(firsts)))
    moved = np.isin(terms.group, np.flatnonzero(is_long))
    owners = np.where(moved, len(groups.scale) + np.cumsum(moved) - 1, terms.group)
    groups += Groups.plain(groups.scale[terms.group[moved]])
    return replace(structure, groups=groups, terms=replace(terms, group=owners)[np.argsort(owners, kind="stable")])


def _share_elements(structure: Structure, size: int) -> tuple[Structure, list[tuple[int, Run]], int]:
    """An element that many terms use becomes a variable of theirs, and a term that belongs to no group."""
    terms, shared = structure.terms, []
    for function in np.unique(terms.function[terms.function > 0]):
        uses = np.flatnonzero(terms.function == function)
        keys = np.c_[terms.variables[uses], terms.parameters[uses]]
        _, firsts, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        if len(firsts) >= LANES and len(uses) >= _LEAST_USES * len(firsts):
            slots, count = _slots(len(terms.group) + np.arange(len(firsts))), len(firsts)
            terms += replace(
                terms[uses[firsts]], group=np.full(count, len(structure.groups.scale)), weight=np.ones(count)
            )
            terms.function[uses], terms.variables[uses, 0] = 0, size + which.ravel()
            shared.append((size, Run(function, slots, np.ones(len(slots), int))))
            size += slots.size
    return replace(structure, terms=terms), shared, size


def _loops(structure: Structure, size: int) -> Iterator[Loop]:
    """Short groups of one shape get an unrolled loop. The others are gathered by the functions that they use."""
    starts = np.searchsorted(structure.terms.group, np.arange(len(structure.groups.scale) + 1))
    functions, bounds = structure.terms.function.tolist(), starts.tolist()
    alike = defaultdict(list)
    others: dict[tuple[int, tuple[int, ...]], list[int]] = defaultdict(list)
    for group, outer in enumerate(structure.groups.function.tolist()):
        alike[outer, tuple(functions[bounds[group] : bounds[group + 1]])].append(group)
    for (outer, shape), members in alike.items():
        is_short = len(shape) <= _MOST_UNROLLED and np.count_nonzero(shape) <= _MOST_ELEMENTS
        if is_short and (len(members) >= _LEAST_ALIKE or len(alike) <= _FEW_SHAPES):
            choices = (
                [_unrolled(part, shape, starts) for part in parts] for parts in _orders(members, starts, structure)
            )
            yield from min(choices, key=lambda loops: sum(_cost(loop, structure, size) for loop in loops))
        else:
            others[outer, tuple(sorted(set(shape)))] += members
    for (_, used), members in others.items():
        both = [_ragged(np.sort(members), used, structure.terms, wide) for wide in (False, True)]
        yield min(both, key=lambda loop: _cost(loop, structure, size))


def _orders(members: list[int], starts: np.ndarray, structure: Structure) -> Iterator[list[np.ndarray]]:
    """Ways to deal groups into loops: as they come or by their first variable, and taking turns or not."""
    yield [given := np.array(members)]
    if len(members) >= _LEAST_TO_SPLIT * LANES and starts[given[0]] < starts[given[0] + 1]:
        by_variable = given[np.argsort(structure.terms.variables[starts[given], 0], kind="stable")]
        for order in [given] if (by_variable == given).all() else [given, by_variable]:
            yield from ([order[k::period] for k in range(period)] for period in range(1, _LONGEST_PERIOD + 1))


def _unrolled(members: np.ndarray, shape: tuple[int, ...], starts: np.ndarray) -> Loop:
    groups = _slots(members)
    ones = np.ones(len(groups), int)
    return Loop(groups, [Run(each, np.where(groups < 0, -1, starts[groups] + k), ones) for k, each in enumerate(shape)])


def _ragged(members: np.ndarray, functions: tuple[int, ...], terms: Terms, wide: bool) -> Loop:
    runs = []
    for function in functions:
        mine = np.flatnonzero((terms.function == function) & np.isin(terms.group, members))
        member = np.searchsorted(members, terms.group[mine])
        place = np.arange(len(mine)) - np.searchsorted(member, member)  # among its group's terms
        block, slot, lane = (member, *np.divmod(place, LANES)) if wide else (member // LANES, place, member % LANES)
        counts = np.zeros(block[-1] + 1, int)
        np.maximum.at(counts, block, slot + 1)
        slots = np.full((counts.sum(), LANES), -1)
        slots[(np.cumsum(counts) - counts)[block] + slot, lane] = mine
        runs.append(Run(function, slots, counts))
    return Loop(np.where(np.arange(LANES) == 0, members[:, None], -1) if wide else _slots(members), runs, wide)


def _cost(loop: Loop, structure: Structure, size: int) -> float:
    cost = _GROUP * len(loop.groups)
    for run in loop.runs:
        cost += _ARITHMETIC * len(run.terms)
        for variables in variables_of(run, structure):
            pattern = common_pattern(variables, size)
            usual = pattern.stride if pattern.is_dense else _SCATTERED - 1 if pattern.stride else _BROADCAST
            cost += np.where(pattern.fits, usual, _SCATTERED).sum()
    return cost


def _regular_apart(loop: Loop, structure: Structure, size: int) -> list[Loop]:
    """A few odd blocks, as at the ends of a band, get a loop of their own so that they do not slow the rest."""
    fitting, full = np.ones(len(loop.groups), bool), np.ones(len(loop.groups), bool)
    for run in loop.runs:
        block = np.repeat(np.arange(len(run.counts)), run.counts)
        full[block[(run.terms < 0).any(axis=1)]] = False
        for variables in variables_of(run, structure):
            if (fits := common_pattern(variables, size).fits).mean() > 0.5:
                fitting[block[~fits]] = False
    for regular in (fitting & full, fitting) if len(full) >= _LEAST_TO_SPLIT else ():
        if 0.5 <= regular.mean() < 1:
            return [loop.of_blocks(regular), loop.of_blocks(~regular)]
    return [loop]


def _side_by_side(loops: list[Loop]) -> list[list[Loop]]:
    """Long unrolled loops of nearly one length are cut to the shortest, and run together."""
    passes: list[list[Loop]] = []
    for loop in loops:
        close = (each for each in passes if _can_join(each[0], loop))
        if (partners := next(close, None)) is None:
            passes.append([loop])
        else:
            partners.append(loop)
    ends = []
    for partners in passes:
        blocks = min(len(loop.groups) for loop in partners)
        for k, loop in enumerate(partners):
            if not (common := np.arange(len(loop.groups)) < blocks).all():
                partners[k] = loop.of_blocks(common)
                ends.append([loop.of_blocks(~common)])
    return sorted(passes + ends, key=lambda partners: min(loop.groups[0, 0] for loop in partners))


def _can_join(a: Loop, b: Loop) -> bool:
    unrolled = all((run.counts == 1).all() for run in (*a.runs, *b.runs))
    return unrolled and len(a.groups) >= _LEAST_TO_SPLIT and abs(len(a.groups) - len(b.groups)) <= 1
