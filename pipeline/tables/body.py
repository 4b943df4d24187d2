"""The rows under a header that are results, and not totals, notes or the header again."""

import math
import re
from contextlib import suppress

from ...support.errors import InputError
from . import cells
from .account import Account
from .names import SUMMARY_ROW, usual_role
from .sheet import Row

_NOTE = re.compile(r"(?i)^[#*†%]|: |( \S+){3}|continued")
_MOST_SUMMARIES = 8  # rows at the end that are tested by their values
_LONGEST_WITH_TOTALS = 10_000  # rows; a longer table was written by a program


def result_rows(rows: list[Row], top: list[list[str]], header: list[list[str]], account: Account) -> list[Row]:
    size = next((k for row in header for k, cell in enumerate(row) if usual_role(cell) == "n"), None)
    size = size if any(_has_size(row, size) for _, row in rows[:2]) else None
    kept: list[Row] = []
    out: dict[str, list[Row]] = {"the header again": [], "no results": [], "a summary": []}
    held: list[str] = []
    for k, (line, row) in enumerate(rows):
        lead = next(filter(None, row))
        is_one_word = not any(row[:-1]) and not (cells.has_number(lead) or cells.is_mark(lead))
        if row in top:
            out["the header again"].append((line, row))
        elif is_one_word and _is_for_the_next(row, rows[k + 1 : k + 2]):
            held = row
        elif is_one_word and (_NOTE.search(lead) or size is not None):
            out["no results"].append((line, row))
        elif (SUMMARY_ROW.fullmatch(lead) and (not _has_size(row, size) or lead.lower().startswith("total"))) or (
            kept and row[-1].endswith("%") and not kept[0][1][-1].endswith("%")
        ):
            out["a summary"].append((line, row))
        else:
            kept.append((line, held + row[len(held) :]))
            held = []
    end = _end_of_results(kept, size, max((line for line, _ in out["a summary"]), default=math.inf))
    out["a summary"] = sorted(out["a summary"] + kept[end:])
    for why, left in out.items():
        account.leave_out_rows(why, left)
    return kept[:end]


def _has_size(row: list[str], size: int | None) -> bool:
    return size is not None and any(map(str.isdecimal, "".join(row[size : size + 1])))


def _is_for_the_next(row: list[str], following: list[Row]) -> bool:
    """A problem's name on a line of its own."""
    return bool(following) and not any(following[0][1][: len(row)]) and not SUMMARY_ROW.fullmatch(row[-1])


def _end_of_results(rows: list[Row], size: int | None, last_summary: float) -> int:
    """In any language, a total is the sum of the rows above it. What follows it is about the totals."""
    for end in range(max(1, len(rows) - _MOST_SUMMARIES), len(rows)):
        lacks_sizes = size is not None and not any(_has_size(row, size) for _, row in rows[end:])
        is_a_tail = len(rows) - end < end
        if rows[end][0] > last_summary > rows[end - 1][0] and (lacks_sizes or (size is None and is_a_tail)):
            return end
        is_named = all(any(row[:size]) for _, row in rows[end:])
        if lacks_sizes and is_named and is_a_tail and all(_has_size(row, size) for _, row in rows[:end]):
            return end
        may_add_up = (end > 2 or (lacks_sizes and end > 1)) and end < _LONGEST_WITH_TOTALS
        if may_add_up and _sums_up(rows[end][1], [row for _, row in rows[:end]]):
            return end
    return len(rows)


def _sums_up(row: list[str], above: list[list[str]]) -> bool:
    """Whether half of its numbers are the totals of their columns, or all are their means, to the digits shown."""
    places = [k for k, cell in enumerate(row) if cells.is_number(cell)]
    totals = means = 0
    for k in places:
        with suppress(InputError):
            value, *column = (cells.number("".join(each[k : k + 1]), ".") for each in [row, *above])
            column = [each for each in column if not math.isnan(each)]
            error = min(0.51 * 10.0 ** -len(re.sub(r"^[^.,]*[.,]?", "", row[k])), 0.01 * value)
            totals += abs(sum(column) - value) < error
            means += len(set(column)) > 2 and abs(sum(column) / len(column) - value) < error
    return totals >= max(2, len(places) / 2) or (means == len(places) > 1 and len(above) > 4)
