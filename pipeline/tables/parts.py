"""Several metrics in one column, within each cell or on successive rows, as a column for each."""

import re

from ...support.errors import InputError
from . import cells
from .names import usual_metric, usual_role
from .table import Column, Table


def separate_metrics(table: Table, title: str) -> None:
    table.columns = [part for column in table.columns for part in _split(table, column, title)]
    for k, column in enumerate(table.columns):
        names = list(dict.fromkeys(column.cells)) if column.is_text else []
        if len(names) > 1 and all(map(usual_metric, names)):
            _unstack(table, k, names)
            return


def _unstack(table: Table, place: int, names: list[str]) -> None:
    step, column = len(names), table.columns[place]
    if column.cells != names * (len(column.cells) // step):
        raise table.error(f"column {column.name} must list {', '.join(names)} in that order for each instance")
    labels, results = table.columns[:place], table.columns[place + 1 :]
    for label in labels:  # it may stand on any row of its instance
        label.cells = [next(filter(None, label.cells[k : k + step]), "") for k in range(0, len(label.cells), step)]
    parts = (
        Column(each.position, each.name, name, each.cells[k::step]) for each in results for k, name in enumerate(names)
    )
    table.columns = [*(Column(each.position, each.above, each.label, each.cells) for each in labels), *parts]
    table.lines = table.lines[::step]
    table.account.add("layout", f"a row each for {', '.join(names)}")


def part_names(text: str) -> list[str]:
    """NI, NF and CPU, from a text that has NI/NF/CPU in it."""
    for found in re.finditer(r"[\w#]+(?: ?/ ?[\w#|‖*]+(?: time)?(?: ?\(s\))?)+|\b\w+ ?\(\w+\)", text, re.IGNORECASE):
        names = [name.strip() for name in (found[0].split("/") if "/" in found[0] else found[0][:-1].split("("))]
        if sum(map(bool, map(usual_metric, names))) > 1:
            return [found[0], *names]
    return []


def _split(table: Table, column: Column, title: str) -> list[Column]:
    """A column whose cells hold several numbers becomes a column for each."""
    count = max(len(cells.parts(cell)) for cell in column.distinct)
    if (
        count == 1
        or usual_role(column.name) in ("problem", "start", "n")
        or column.name in table.options.named("ignore")
    ):
        return [column]
    written, *names = part_names(column.name) or part_names(title) or [""]
    names = table.options.parts.split("/") if table.options.parts else names
    example = next(cell for cell in column.cells if len(cells.parts(cell)) == count)
    if len(names) != count:
        hint = "NI/NF" if count == 2 else "/".join([*["NI", "NF", "NG", "f", "gnorm"][: count - 1], "CPU"])
        raise table.error(f"name the {count} numbers in a cell such as {example}, as in --parts {hint}")
    split = [cells.parts(cell) if not cells.is_mark(cell) else [cell] * count for cell in column.cells]
    for line, pieces in zip(table.lines, split, strict=True):
        if len(pieces) != count and not (pieces[0] in table.options.failure or all(map(cells.is_mark, pieces))):
            raise InputError(f"{table.name}, line {line}, column {column.name}: {count} numbers are expected")
    method = column.name.replace(written, "").replace("()", "").strip(" :,_-") if written else column.name
    table.account.add("layout", f"{'/'.join(names)} in each cell")
    return [
        Column(column.position, method, name.strip(), [pieces[min(k, len(pieces) - 1)] for pieces in split])
        for k, name in enumerate(names)
    ]
