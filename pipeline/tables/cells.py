"""Numbers and outcomes, as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

from ...support.errors import InputError

_NO_NUMBER = re.compile(
    r"(?i)|f|fail(ed|ure|s)?|[-\u2013\u2014*]+|[+-]?(nan|inf|infinity|∞)|n/?a|#n/a|#num!|#div/0!|#value!|null|none|\\n"
)
_SUCCESS = re.compile(
    r"true|t|yes|y|1([.,]0+)?|c|ok|solved|success(ful)?|succeeded|converged|optimal|wahr|vrai|verdadero|✓"
)
_FAILURE = re.compile(r"false|no|n|0([.,]0+)?|d|falsch|faux|falso|✗")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?")


class Exact(str):
    """The text of a cell that a workbook or Parquet file stores as a number, so that its point is a point."""


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The mark that the cells prove, or that their file implies. None if `1,234` could be read either way."""
    proven, marks = set(), set()
    for cell in cells:
        if not isinstance(cell, Exact) and (
            found := re.fullmatch(r"[+\-\u2212]?[\d '.,]*([.,])\d+([eE][+-]?\d+)?", cell)
        ):
            mark = found[1]
            marks.add(mark)
            if not _AMBIGUOUS.fullmatch(cell):
                proven.add(mark if cell.count(mark) == 1 else ".,".replace(mark, ""))
    if proven:
        return "." if "." in proven else ","
    if delimiter == ",":
        return "."
    return None if "," in marks or (marks and delimiter == ";") else "."


def number(cell: str, mark: str | None) -> float:
    """The number in a cell, or NaN for any of the ways of writing that there is none."""
    if isinstance(cell, Exact) or cell.isdecimal():
        return float(cell)
    if _NO_NUMBER.fullmatch(cell):
        return math.nan
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}\b)", "", cell.replace("\u2212", "-").lstrip("'"))
    if mark is None and _AMBIGUOUS.fullmatch(text):
        raise InputError(f"{cell!r} may have a decimal mark or a thousands separator; say which with --decimal")
    if _GROUPED[mark or "."].fullmatch(text):
        text = text.replace("." if mark == "," else ",", "")
    if not _PLAIN.fullmatch(text := text.replace(",", ".")):
        raise InputError(f"{cell[:40]!r} is not a number; write Failed, F or - for a failure")
    return float(text.lower().replace("d", "e"))


def is_remark(cells: Iterable[str]) -> bool:
    """Whether a column holds words and no number."""
    words = [cell for cell in cells if not _NO_NUMBER.fullmatch(cell)]
    return bool(words) and all(re.search(r"[^\W\deEdD]", cell) for cell in words)


def outcomes(cells: list[str], success: Iterable[str], words: bool) -> list[bool]:
    """Whether each cell reports success. With `words`, the column holds exit words, and any other is a failure."""
    if named := {word.lower() for word in success}:
        return [cell.lower() in named for cell in cells]
    seen = dict.fromkeys(cell.lower() for cell in cells)
    good = {cell for cell in seen if _SUCCESS.fullmatch(cell)}
    unclear = [cell for cell in seen if not (cell in good or _FAILURE.fullmatch(cell) or _NO_NUMBER.fullmatch(cell))]
    # As an exit code, 0 is success to some solvers and failure to others.
    if (unclear and not (words and good)) or (words and any(cell.lstrip("-").isdigit() for cell in seen)):
        raise InputError(f"say with --success which of its values mean solved: {', '.join(list(seen)[:8])}")
    return [cell.lower() in good for cell in cells]
