"""Units, whether they stand in a header, in each cell, or in a column of their own."""

import re
from itertools import pairwise

from ..sheets.sheet import Exact
from .cells import is_number
from .names import UNITS, usual_metric, without_unit
from .table import Column, Table

_MEASURED = re.compile(rf"(\d[\d.,]*(?:[eE][-+]?\d+)?) ?({'|'.join(map(re.escape, UNITS))})")


def take_units(table: Table) -> None:
    """Of the headers. One that stands alone beside a method's name may be a part of it, as in HZ (min)."""
    units = [without_unit(each.label)[1] or without_unit(each.above)[1] for each in table.columns]
    for column, unit in zip(table.columns, units, strict=True):
        if unit and (
            sum(map(bool, units)) > 1 or usual_metric(column.name) or (UNITS[unit] < 1 and unit in column.name)
        ):
            names = [name for name in (without_unit(column.above)[0], without_unit(column.label)[0]) if name]
            column.unit, (column.above, column.label) = column.unit or unit, ["", "", *names][-2:]


def convert_cells(table: Table, results: list[Column]) -> None:
    """A column of units is about the table's one column of times, or else about the column before it."""
    beside = {a: b for a, b in pairwise(results) if b.is_text and b.distinct - {""} <= UNITS.keys() and not a.is_text}
    times = [column for column in results if usual_metric(column.name) == "cpu_seconds"]
    if len(set().union(*(units.distinct for units in beside.values())) - {""}) > 1:
        for column, units in zip(times if len(times) == len(beside) else beside, beside.values(), strict=True):
            rows = zip(column.cells, units.cells, strict=True)
            column.cells = [f"{cell} {unit}".strip() if is_number(cell) else cell for cell, unit in rows]
            table.columns.remove(units)
    for column in (column for column in results if any(map(_MEASURED.fullmatch, column.cells[:100]))):
        found = list(map(_MEASURED.fullmatch, column.cells))
        bare = Column(column.position, column.above, column.label, [each[1] if each else "" for each in found])
        values = table.numbers(bare, table.decimal_mark([bare]))
        pairs = zip(found, values, column.cells, strict=True)
        column.cells = [Exact(f"{value * UNITS[each[2]]:.12g}") if each else cell for each, value, cell in pairs]
        column.distinct, column.is_text, column.unit = set(column.cells), False, "s"
        table.account.add(
            "layout", *(f"{each[2]} is converted" for each in found[:100] if each and UNITS[each[2]] != 1)
        )
