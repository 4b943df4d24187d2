"""Find the header of a sheet, and which of its columns plays which role."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.errors import InputError, unknown
from . import cells
from .sheets import Sheet

# Column names in lower case, without spaces, punctuation or a unit in brackets. The first that occurs is used.
USUAL = {
    "problem": "problem problems problemname problemid prob instance testproblem testfunction function name",
    "n": "n dim dimension dimensions size nvar",
    "method": "method methods solver optimizer optimiser algorithm algo alg",
    "solved": "solved success successful converged found ok",
    "status": "status exit exitflag flag termination result",
    "f": "f fval fx fun objective obj minimum fmin finalf",
    "f_evals": "fevals feval fcalls nfev nfe nf nof functionevaluations funcevals evaluations evals",
    "g_evals": "gevals geval gcalls njev ngev nge ng gradientevaluations",
    "iterations": "iterations iteration iters iter nit niter ni noi itr",
    "cpu_seconds": "cpuseconds cputime cpu time runtime seconds elapsed elapsedtime walltime",
    "cost": "cost value metric",
}
METRICS = ("f_evals", "g_evals", "iterations", "cpu_seconds", "cost")
_ROW_NUMBERS = ("", "no", "nr", "id", "index", "unnamed0")
_TITLE_ROWS = 30
_SUMMARY_ROW = re.compile(r"(?i)(grand )?(totals?|sum|average|mean):?")


@dataclass(frozen=True)
class TableOptions:
    """The flags of `profile` and `report` that say how to read a table."""

    metrics: Sequence[str] = ()
    columns: Sequence[str] = ()  # role=name
    success: Sequence[str] = ()
    require: Sequence[str] = ()  # name<number
    objective_tolerance: float | None = None
    decimal: str | None = None

    @cached_property
    def named(self) -> dict[str, str]:
        named = {}
        for text in self.columns:
            role, _, name = (part.strip() for part in text.partition("="))
            if not name:
                raise InputError(f"--column takes ROLE=NAME, not {text!r}")
            if role.lower() not in USUAL:
                raise unknown("role for --column", role, USUAL)
            named[role.lower()] = name
        return named


def column_key(name: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"\s*[(\[](s|sec|seconds)[)\]]$", "", name.lower()))


def usual_metric(name: str) -> str | None:
    """Our name for a metric that goes by one of its usual names."""
    return next((metric for metric in METRICS if column_key(name) in USUAL[metric].split()), None)


def _header_position(top: list[list[str]], options: TableOptions) -> int:
    """The first row that names the problem column, or else the first that is about as full as any."""
    wanted = {column_key(options.named["problem"])} if "problem" in options.named else set(USUAL["problem"].split())
    filled = [sum(map(bool, row)) for row in top]
    naming = [k for k, row in enumerate(top) if filled[k] > 1 and wanted & set(map(column_key, row))]
    full = [k for k, count in enumerate(filled) if count == max(filled) or count >= max(max(filled) - 1, 2)]
    return (naming or full)[0]


def _is_footer(row: list[str]) -> bool:
    """Totals, or a note in a single cell."""
    filled = [cell for cell in row if cell]
    return bool(_SUMMARY_ROW.fullmatch(filled[0]) or (len(filled) == 1 and re.search(r"^#|: |( \S+){3}", filled[0])))


def _repeats_metrics(row: list[str]) -> bool:
    metrics = [metric for metric in map(usual_metric, row) if metric]
    return len(metrics) > len(set(metrics))


class Columns:
    """A sheet below its header. If that has two rows, methods above metrics, `groups` is each column's method."""

    def __init__(self, sheet: Sheet, options: TableOptions) -> None:
        self.path, self.options, self._delimiter = sheet.path, options, sheet.delimiter
        top = [row for _, row in sheet.rows[:_TITLE_ROWS]]
        last = _header_position(top, options)
        last += last + 1 < len(top) and _repeats_metrics(top[last + 1])
        self.header, self.groups = top[last], list[str]()
        if last and _repeats_metrics(self.header) and len(set(top[last - 1]) - {""}) > 1:
            above: list[str] = top[last - 1] + [""] * len(self.header)
            self.groups = [next(filter(None, above[k::-1]), "") for k in range(len(self.header))]  # merged cells
            self.header = [name or above[k] for k, name in enumerate(self.header)]
        self.keys = [column_key(name) for name in self.header]
        self.rows = [row for row in sheet.rows[last + 1 :] if row[1] != self.header]
        while self.rows and _is_footer(self.rows[-1][1]):
            self.rows.pop()

    def check_shape(self) -> None:
        if not self.rows:
            raise InputError(f"{self.path} has a header but no rows")
        for line, row in self.rows:
            if len(row) > len(self.header):
                raise InputError(f"{self.path}, line {line}: {len(row)} cells, but the header has {len(self.header)}")

    def index(self, name: str) -> int:
        if name in self.header or column_key(name) in self.keys:
            return self.header.index(name) if name in self.header else self.keys.index(column_key(name))
        raise InputError(f"{self.path}: {unknown('column', name, filter(None, self.header))}")

    def find(self, role: str) -> int | None:
        if role in self.options.named:
            return self.index(self.options.named[role])
        key = next((key for key in USUAL[role].split() if key in self.keys), None)
        if key and self.keys.count(key) > 1:
            raise InputError(f"{self.path} has two columns named {self.header[self.keys.index(key)]!r}")
        return self.keys.index(key) if key else None

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for _, row in self.rows]

    def names(self, column: int) -> list[str]:
        names = [str(name) for name in self.texts(column)]
        if "" in names:
            line = self.rows[names.index("")][0]
            raise InputError(f"{self.path}, line {line}: {self.header[column] or 'the name'} is empty")
        return names

    @cached_property
    def _mark(self) -> str | None:
        everything = (cell for _, row in self.rows for cell in row)
        return self.options.decimal or cells.decimal_mark(everything, self._delimiter)

    def numbers(self, column: int) -> np.ndarray:
        values = []
        for (line, _), cell in zip(self.rows, self.texts(column), strict=True):
            try:
                values.append(cells.number(cell, self._mark))
            except InputError as error:
                raise InputError(f"{self.path}, line {line}, column {self.header[column]}: {error}") from None
        return np.array(values)

    def costs(self, column: int) -> np.ndarray:
        """A cell without a number is a failure, and costs inf."""
        return np.nan_to_num(self.numbers(column), nan=math.inf, posinf=math.inf)

    def others(self, *taken: int | None) -> list[int]:
        """The remaining columns that could hold costs: not row numbers, and not remarks."""
        named = (k for k, key in enumerate(self.keys) if k not in taken and key not in _ROW_NUMBERS)
        return [k for k in named if not cells.is_remark(self.texts(k))]
