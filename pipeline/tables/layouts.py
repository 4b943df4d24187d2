"""Other people's results, long or wide, as a table of runs. docs/importing.md describes what is recognised."""

import operator
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from ...support.errors import InputError, unknown
from ..console import say
from . import cells
from .columns import METRICS, Columns, TableOptions, column_key, usual_metric
from .sheets import read_sheets

_RELATIONS: dict[str, Callable[..., np.ndarray]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}

Runs = tuple[pd.DataFrame, list[str]]  # with `where` naming the line of each run; and the names of the metrics


def read_table(path: Path, options: TableOptions) -> Runs:
    """The first sheet that has a problem column, or else the first. A failed cost is inf."""
    tables = [Columns(sheet, options) for sheet in read_sheets(path) if sheet.rows]
    if not tables:
        raise InputError(f"{path} is empty")
    candidates = [table for table in tables if table.find("problem") is not None] or tables[:1]
    if len(candidates) > 1:
        say(f"Warning: {path} has results on {len(candidates)} sheets; only the first was read.")
    table = candidates[0]
    table.check_shape()
    if table.groups:
        return _grouped(table)
    # With a column of outcomes or of a usual metric but none of methods, the file is one method's long table.
    is_long = any(table.find(role) is not None for role in ("method", "solved", "status", *METRICS))
    return _long(table) if is_long else _wide(table)


def _instances(table: Columns, problem: int | None) -> pd.DataFrame:
    if problem is None:
        raise InputError(f"{table.path} has no problem column; name it with --column problem=NAME")
    size = table.find("n")
    sizes = np.zeros(len(table.rows)) if size is None else np.nan_to_num(table.numbers(size), posinf=0.5, neginf=0.5)
    if size is not None and (sizes % 1).any():
        raise InputError(f"{table.path}: column {table.header[size]} must hold whole numbers; see --decimal")
    where = [f"{table.path}, line {line}" for line, _ in table.rows]
    return pd.DataFrame({"problem": table.names(problem), "n": sizes.astype(int), "where": where})


def _long(table: Columns) -> Runs:
    """A row for each run."""
    runs, method, f = _instances(table, table.find("problem")), table.find("method"), table.find("f")
    runs["method"] = table.path.stem if method is None else table.names(method)
    columns = {name: _metric_column(table, name) for name in table.options.metrics}
    columns = columns or {name: k for name in METRICS if (k := table.find(name)) is not None}
    if not columns:
        rest = table.others(*map(table.find, ("problem", "n", "method", "solved", "status", "f")))
        if len(rest) != 1:
            raise InputError(f"{table.path}: say with --metric which column is the cost: {', '.join(table.header)}")
        columns = {table.header[rest[0]]: rest[0]}
    for name, column in columns.items():
        runs[name] = table.costs(column)
    if f is not None and "f" not in columns:
        runs["f"] = table.numbers(f)
    runs["solved"] = _claimed(table) & _required(table)
    return runs, list(columns)


def _metric_column(table: Columns, name: str) -> int:
    usual = usual_metric(name)
    found = table.find(usual) if usual and column_key(name) not in table.keys else None
    return table.index(name) if found is None else found


def _claimed(table: Columns) -> np.ndarray:
    """Whether each solver says that it succeeded."""
    options = table.options
    role = "solved" if table.find("solved") is not None and "status" not in options.named else "status"
    if (column := table.find(role)) is None or options.objective_tolerance is not None:
        return np.ones(len(table.rows), dtype=bool)
    texts = table.texts(column)
    words = role == "status" or ("solved" in options.named and not set(texts) <= {"0", "1", ""})
    try:
        return np.array(cells.outcomes(texts, options.success, words))
    except InputError as error:
        raise InputError(f"{table.path}, column {table.header[column]}: {error}") from None


def _required(table: Columns) -> np.ndarray:
    met = np.ones(len(table.rows), dtype=bool)
    for text in table.options.require:
        if not (parts := re.fullmatch(r"(.+?)\s*(<=|>=|<|>)\s*([-+]?\d*\.?\d+(?:[eE][-+]?\d+)?)", text.strip())):
            raise InputError(f"--require takes a column, one of < <= > >= and a number, not {text!r}")
        met &= _RELATIONS[parts[2]](table.numbers(table.index(parts[1])), float(parts[3]))
    return met


def _wide(table: Columns) -> Runs:
    """A column for each method."""
    if len(table.options.metrics) > 1:
        raise InputError(f"{table.path} has a column for each method, so it holds one metric")
    problem = table.find("problem")
    problem = next(k for k in range(len(table.header)) if any(table.texts(k))) if problem is None else problem
    metric, columns = next(iter(table.options.metrics), "cost"), table.others(problem, table.find("n"))
    if not columns:
        raise InputError(f"{table.path} needs a method column, or a column of numbers for each method")
    for k, name in enumerate(table.header):
        if k != problem and name and cells.is_remark(table.texts(k)):
            say(f"Note: column {name} of {table.path} holds no numbers, so it is not taken for a method.")
    return _by_method(table, problem, [(table.header[k], {metric: k}) for k in columns], [metric])


def _grouped(table: Columns) -> Runs:
    """A group of columns for each method, as papers print their results."""
    groups: dict[str, dict[str, int]] = {}
    for k, name in enumerate(table.header):
        if metric := usual_metric(name):
            groups.setdefault(table.groups[k], {})[metric] = k
    shared = [metric for metric in METRICS if all(metric in group for group in groups.values())]
    wanted = {name: usual_metric(name) or name for name in table.options.metrics or shared}
    for name, metric in wanted.items():
        if metric not in shared:
            raise unknown("metric", name, shared)
    methods = [(method, {name: group[metric] for name, metric in wanted.items()}) for method, group in groups.items()]
    return _by_method(table, table.find("problem"), methods, list(wanted))


def _by_method(
    table: Columns, problem: int | None, methods: list[tuple[str, dict[str, int]]], metrics: list[str]
) -> Runs:
    if table.options.require:
        raise InputError(f"--require needs a row for each run, but {table.path} has columns for each method")
    instances = _instances(table, problem).assign(solved=True)
    parts = [
        instances.assign(method=method, **{metric: table.costs(k) for metric, k in columns.items()})
        for method, columns in methods
    ]
    return pd.concat(parts), metrics
