"""Find where a sheet's results begin, and what stands over each column."""

import re
from itertools import pairwise

from ...support.errors import InputError
from . import cells
from .account import Account
from .body import result_rows
from .names import USUAL, key, usual_metric, usual_role
from .options import TableOptions
from .parts import part_names, separate_metrics
from .sheet import Sheet
from .table import Column, Table

_TITLE_ROWS = 30
_UNIT = re.compile(r"(?i)|[(\[].*[)\]]|m?s|secs?|seconds|count|[-#%]")


def names_problems(sheet: Sheet, options: TableOptions) -> int | None:
    """The first row that has the name of a problem column."""
    wanted = set(map(key, options.named("problem"))) - {""} or set(USUAL["problem"])
    top = [row for _, row in sheet.rows[:_TITLE_ROWS]]
    for k, row in enumerate(top):
        is_a_setting = _filled(row) == 2 and max(map(_filled, top)) > 3 and any(_filled(r) > 2 for r in top[k + 2 :])
        if _filled(row) > 1 and wanted & set(map(key, row)) and not (is_a_setting and _filled(top[k + 1]) < 3):
            return k
        if sum(map(cells.has_number, row)) > 1 and _filled(row) >= max(map(_filled, top)) - 1:
            break
    return None


def read_header(sheet: Sheet, options: TableOptions, account: Account) -> Table:
    top = [row for _, row in sheet.rows[:_TITLE_ROWS]]
    first, end = _header_rows(sheet, top, options)
    account.leave_out_rows("above the table", sheet.rows[:first])
    units = [k for k in range(first + 1, end) if all(map(_UNIT.fullmatch, top[k])) and not part_names(" ".join(top[k]))]
    account.leave_out_rows("units", [sheet.rows[k] for k in units])
    header = [top[k] for k in range(first, end) if k not in units]
    rows = result_rows(sheet.rows[end:], top[:end], header, account)
    if not rows:
        raise InputError(f"{sheet.name} has a header but no rows")

    width = max(map(len, header or [row for _, row in rows]))
    for line, row in rows:
        if len(row) > width or (len(row) < width and sheet.delimiter == " "):
            raise InputError(f"{sheet.name}, line {line}: {len(row)} cells, but the header has {width}")
    labels = zip(*_two_levels([row + [""] * (width - len(row)) for row in header], width), strict=True)
    columns = [
        Column(k + 1, above, label, [row[k] if k < len(row) else "" for _, row in rows])
        for k, (above, label) in enumerate(labels)
    ]
    columns = [column for column in columns if column.above or column.label or column.distinct != {""}]
    table = Table(sheet.name, columns, [line for line, _ in rows], sheet.delimiter, options, account)
    table.has_only_results = sheet.has_only_results or options.layout == "matrix"
    title = " ".join(cell for row in top[:first] for cell in row)
    separate_metrics(table, f"{sheet.caption} {title}")
    return table


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _header_rows(sheet: Sheet, top: list[list[str]], options: TableOptions) -> tuple[int, int]:
    """Where they begin and end. A matrix has none."""
    first = None if options.layout == "matrix" else names_problems(sheet, options)
    if first is None:
        most = max(map(_filled, top))
        full = next(k for k, row in enumerate(top) if _filled(row) == most or _filled(row) >= max(most - 1, 2))
        data = next((k for k, row in enumerate(top) if _looks_like_results(row, most)), full + 1)
        if options.layout == "matrix" or not (data and _filled(top[data - 1]) >= max(most / 2, min(most, 2))):
            data = min(data, full)
            if options.layout in (None, "matrix"):
                _refuse_doubtful_matrix(sheet, top[data], options)
                return data, data
            data += 1
        first = data - 1
    end = first + 1
    while end < min(len(top), first + 3) and _continues(top[end - 1], top[end], top[first]):
        end += 1
    if first and end == first + 1 and _needs_the_row_above(top[first], top[first - 1]):
        first -= 1
    return first, end


def _looks_like_results(row: list[str], most: int) -> bool:
    values = sum(cells.has_number(cell) or cells.is_mark(cell) for cell in row if cell)
    return (
        (any(map(cells.has_number, row)) or values == most)
        and (_filled(row) >= most - 1 or 2 * values > most)
        and _filled(row) >= min(most, 2)
    )


def _refuse_doubtful_matrix(sheet: Sheet, row: list[str], options: TableOptions) -> None:
    numbers = [cell for cell in row if cell]
    counts = len(numbers) > 1 and all(map(str.isdecimal, numbers)) and numbers[0] in ("0", "1")
    counts = counts and all(int(b) == int(a) + 1 for a, b in pairwise(numbers))
    has_words = not all(cells.has_number(cell) or cells.is_mark(cell) for cell in numbers)
    if (counts or has_words) and not options.layout:
        raise InputError(
            f"{sheet.name}: the row {', '.join(numbers)[:60]} may be a header or results; "
            "give --layout wide if it is a header, or else --layout matrix"
        )


def _continues(above: list[str], row: list[str], first: list[str]) -> bool:
    """A row of results would have something of its own under the header's first cell."""
    lead = next(k for k, cell in enumerate(first) if cell)
    if all(map(_UNIT.fullmatch, row)):
        return True
    if any(map(cells.has_number, row)):
        spans = len(row) > len(above) or not all(above[lead:]) or len(set(above)) < len(above)
        return spans and row[lead : lead + 1] in ([""], [first[lead]]) and above is first
    return row[lead : lead + 1] in ([""], [first[lead]]) or sum(map(bool, map(usual_metric, row))) > 1


def _needs_the_row_above(row: list[str], above: list[str]) -> bool:
    labels = [cell for cell in row if cell]
    return len(set(above) - {""}) > 1 and (len(set(labels)) < len(labels) or (not row[0] and bool(above[0])))


def _two_levels(header: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """What stands above each column, and its own label. A label that spans both rows has nothing above it."""
    if len(header) < 2:
        return [""] * width, next(iter(header), [""] * width)
    *uppers, labels = header
    alone = [
        not label or label == uppers[-1][k] or usual_role(label) in ("problem", "start")
        for k, label in enumerate(labels)
    ]
    alone = [
        a or (usual_role(label) == "n" and labels.count(label) == 1) for a, label in zip(alone, labels, strict=True)
    ]
    spread = [_spread(row, labels, alone) for row in uppers]
    telling = [row for row in spread if len(set(row) - {""}) > 1] or spread[-1:]
    above = [" ".join(dict.fromkeys(filter(None, names))) for names in zip(*telling, strict=True)]
    own = [next(filter(None, (row[k] for row in reversed(header))), "") for k in range(width)]
    return above, own


def _spread(row: list[str], labels: list[str], alone: list[bool]) -> list[str]:
    """A name holds for the columns to its right; or, if names are centred, for one round of the labels."""
    places = [k for k, single in enumerate(alone) if not single]
    rounds: list[list[int]] = []
    for k in places:
        if not rounds or labels[k] in (labels[j] for j in rounds[-1]):
            rounds.append([])
        rounds[-1].append(k)
    names = [list(dict.fromkeys(row[k] for k in each if row[k])) for each in rounds]
    if len(rounds) > 1 and all(len(each) == 1 for each in names):
        found = {
            k: name for each, (name,) in zip(rounds, names, strict=True) for k in each if labels.count(labels[k]) > 1
        }
    else:
        found = {}
    spread, current = [""] * len(row), ""
    for k in places:
        spread[k] = current = found.get(k) or row[k] or current
    return spread
