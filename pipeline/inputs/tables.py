"""Other people's results, long or wide, as a table of runs. docs/importing.md describes what is recognised."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ...kernels.errors import InputError, unknown
from . import cells
from .sheets import Sheet, read_sheets

# Column names in lower case, without spaces, punctuation or a unit in brackets. The first that occurs is used.
_USUAL = {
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
_METRICS = ("f_evals", "g_evals", "iterations", "cpu_seconds", "cost")
_RELATIONS: dict[str, Callable[..., np.ndarray]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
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
            if role.lower() not in _USUAL:
                raise unknown("role for --column", role, _USUAL)
            named[role.lower()] = name
        return named


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"\s*[(\[](s|sec|seconds)[)\]]$", "", name.lower()))


def usual_metric(name: str) -> str | None:
    """Our name for a metric that goes by one of its usual names."""
    return next((metric for metric in _METRICS if _key(name) in _USUAL[metric].split()), None)


def read_table(path: Path, options: TableOptions) -> tuple[pd.DataFrame, list[str]]:
    """The runs, with `where` naming the line of each, and the names of their metrics. A failed cost is inf."""
    sheets = [sheet for sheet in read_sheets(path) if sheet.rows]
    if not sheets:
        raise InputError(f"{path} is empty")
    tables = [_Table(sheet, options) for sheet in sheets]
    table = next((table for table in tables if table.find("problem") is not None), tables[0])
    if not table.rows:
        raise InputError(f"{path} has a header but no rows")
    return table.long() if table.is_long() else table.wide()


class _Table:
    def __init__(self, sheet: Sheet, options: TableOptions) -> None:
        self.path, self.options, self._delimiter = sheet.path, options, sheet.delimiter
        # The header is the first row that names the problem column, or else the first of full width.
        top = [cells for _, cells in sheet.rows[:_TITLE_ROWS]]
        wanted = [_key(options.named["problem"])] if "problem" in options.named else _USUAL["problem"].split()
        naming = (k for k, row in enumerate(top) if len(row) > 1 and set(map(_key, row)) & set(wanted))
        filled = [sum(map(bool, row)) for row in top]
        first = next(
            naming,
            next(k for k, count in enumerate(filled) if count >= min(max(max(filled) - 1, 2), max(filled))),
        )
        self.header, self._keys = top[first], [_key(name) for name in top[first]]
        self.rows = [row for row in sheet.rows[first + 1 :] if row[1] != self.header]
        # A table may end with totals, and with notes of one cell.
        while self.rows and self._is_footer(self.rows[-1][1]):
            self.rows.pop()
        for line, row in self.rows:
            if len(row) > len(self.header):
                raise InputError(f"{self.path}, line {line}: {len(row)} cells, but the header has {len(self.header)}")

    @staticmethod
    def _is_footer(row: list[str]) -> bool:
        filled = [cell for cell in row if cell]
        return bool(
            _SUMMARY_ROW.fullmatch(filled[0]) or (len(filled) == 1 and re.search(r"^#|: |( \S+){3}", filled[0]))
        )

    def index(self, name: str) -> int:
        if name in self.header or _key(name) in self._keys:
            return self.header.index(name) if name in self.header else self._keys.index(_key(name))
        raise InputError(f"{self.path}: {unknown('column', name, filter(None, self.header))}")

    def find(self, role: str) -> int | None:
        if role in self.options.named:
            return self.index(self.options.named[role])
        key = next((key for key in _USUAL[role].split() if key in self._keys), None)
        if key and self._keys.count(key) > 1 and role != "f":
            raise InputError(f"{self.path} has two columns named {self.header[self._keys.index(key)]!r}")
        return self._keys.index(key) if key else None

    def is_long(self) -> bool:
        """A table with a column of outcomes or of a usual metric, but none of methods, is one method's."""
        return any(self.find(role) is not None for role in ("method", "solved", "status", *_METRICS))

    def texts(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for _, row in self.rows]

    def names(self, column: int) -> list[str]:
        names = self.texts(column)
        if "" in names:
            raise InputError(
                f"{self.path}, line {self.rows[names.index('')][0]}: {self.header[column] or 'the name'} is empty"
            )
        return names

    @cached_property
    def _mark(self) -> str | None:
        if not self._delimiter:
            return "."
        return self.options.decimal or cells.decimal_mark((c for _, row in self.rows for c in row), self._delimiter)

    def numbers(self, column: int, is_cost: bool = False) -> np.ndarray:
        values = []
        for (line, _), cell in zip(self.rows, self.texts(column), strict=True):
            try:
                values.append(
                    cells.number(
                        cell,
                        self._mark
                        if self._delimiter or "," not in cell
                        else self.options.decimal or cells.decimal_mark([cell], ""),
                    )
                )
            except InputError as error:
                raise InputError(f"{self.path}, line {line}, column {self.header[column]}: {error}") from None
        return np.nan_to_num(values, nan=math.inf, posinf=math.inf) if is_cost else np.array(values)

    def _instances(self) -> pd.DataFrame:
        problem, size = self.find("problem"), self.find("n")
        if problem is None and self.is_long():
            raise InputError(f"{self.path} has no problem column; name it with --column problem=NAME")
        problem = next(k for k in range(len(self.header)) if any(self.texts(k))) if problem is None else problem
        sizes = np.zeros(len(self.rows)) if size is None else np.nan_to_num(self.numbers(size))
        if size is not None and (sizes % 1).any():
            raise InputError(f"{self.path}: column {self.header[size]} must hold whole numbers; see --decimal")
        where = [f"{self.path}, line {line}" for line, _ in self.rows]
        return pd.DataFrame({"problem": self.names(problem), "n": sizes.astype(int), "where": where}).assign(
            column=problem
        )

    def long(self) -> tuple[pd.DataFrame, list[str]]:
        runs, method, f = self._instances(), self.find("method"), self.find("f")
        runs["method"] = self.path.stem if method is None else self.names(method)
        columns = {name: self._metric_column(name) for name in self.options.metrics}
        columns = columns or {name: k for name in _METRICS if (k := self.find(name)) is not None}
        if not columns:
            raise InputError(f"{self.path}: say with --metric which column is the cost: {', '.join(self.header)}")
        for name, column in columns.items():
            runs[name] = self.numbers(column, is_cost=True)
        if f is not None and "f" not in columns:
            runs["f"] = self.numbers(f)
        runs["solved"] = self._claimed() & self._required()
        return runs, list(columns)

    def _metric_column(self, name: str) -> int:
        usual = usual_metric(name)
        found = self.find(usual) if usual and _key(name) not in self._keys else None
        return self.index(name) if found is None else found

    def _claimed(self) -> np.ndarray:
        role = "solved" if self.find("solved") is not None and "status" not in self.options.named else "status"
        if (column := self.find(role)) is None or self.options.objective_tolerance is not None:
            return np.ones(len(self.rows), dtype=bool)
        texts = self.texts(column)
        words = role == "status" or ("solved" in self.options.named and not set(texts) <= {"0", "1", ""})
        try:
            return np.array(cells.outcomes(texts, self.options.success, words))
        except InputError as error:
            raise InputError(f"{self.path}, column {self.header[column]}: {error}") from None

    def _required(self) -> np.ndarray:
        met = np.ones(len(self.rows), dtype=bool)
        for text in self.options.require:
            if not (parts := re.fullmatch(r"(.+?)\s*(<=|>=|<|>)\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)", text.strip())):
                raise InputError(f"--require takes a column, one of < <= > >= and a number, not {text!r}")
            met &= _RELATIONS[parts[2]](self.numbers(self.index(parts[1])), float(parts[3]))
        return met

    def wide(self) -> tuple[pd.DataFrame, list[str]]:
        if len(self.options.metrics) > 1 or self.options.require:
            raise InputError(f"{self.path} has a column for each method, so it holds one metric and nothing to require")
        instances, metric = self._instances(), next(iter(self.options.metrics), "cost")
        apart = (instances["column"].iloc[0], self.find("n"))
        columns = [
            k
            for k, key in enumerate(self._keys)
            if k not in apart and self.header[k] and key not in ("", "no", "nr", "id", "index", "unnamed0")
        ]
        if not columns:
            raise InputError(f"{self.path} needs a method column, or a column for each method")
        parts = [instances.assign(method=self.header[k], **{metric: self.numbers(k, is_cost=True)}) for k in columns]
        return pd.concat(parts).assign(solved=True), [metric]
