"""Which method and which metric each column of results belongs to."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...support.errors import unknown
from . import cells
from .names import METRICS, NO_COST, USUAL, key, usual_metric, usual_role
from .table import Column, Table

Group = dict[str, Column]  # one method's, by metric; and under `solved`, `status` or `f`
OUTCOMES = ("solved", "status", "f")


def one_row_each(table: Table) -> tuple[Group, list[str]]:
    """For a long table: the columns, and the metrics to compare."""
    group = {role: column for role in (*METRICS, *OUTCOMES) if (column := table.find(role))}
    if "status" in group and "solved" in group:
        del group["solved" if table.options.named("status") else "status"]
    for name in table.options.metrics:
        is_exact = any(key(name) == key(column.name) for column in table.columns)
        usual = None if is_exact else group.get(usual_metric(name) or "")
        column = usual or table.called(name)
        group = {role: each for role, each in group.items() if each is not column or role in OUTCOMES} | {name: column}
    metrics = list(table.options.metrics) or [metric for metric in METRICS if metric in group]
    if not metrics:
        rest = [column for column in table.free if not column.is_text and column not in group.values()]
        if len(rest) != 1:
            names = ", ".join(column.name for column in table.columns)
            raise table.error(f"say with --metric which column is the cost: {names}")
        group, metrics = group | {rest[0].name: rest[0]}, [rest[0].name]
    return group, metrics


def one_column_each(table: Table) -> tuple[dict[str, Group], list[str]]:
    """For a wide table or a matrix."""
    if len(table.options.metrics) > 1:
        raise table.error("it has a column for each method, so it holds one metric")
    metric, columns = next(iter(table.options.metrics), "cost"), _with_results(table)
    if not columns:
        raise table.error("it needs a method column, or a column of numbers for each method")
    for column in columns[2:][-1:]:
        _leave_out_if_derived(table, column, columns[:-1])
    columns = _with_results(table)
    if not any(column.label for column in table.columns):
        return {f"method {k + 1}": {metric: column} for k, column in enumerate(columns)}, [metric]
    names = [column.name.lower() for column in columns]
    for column in columns:
        if not column.label or names.count(column.name.lower()) > 1:
            trouble = f"two columns are named {column.name}" if column.label else f"column {column.name} has no name"
            raise table.error(f"{trouble}; name it, or give --column 'ignore=#{column.position}'")
    return {column.name: {metric: column} for column in columns}, [metric]


def _with_results(table: Table) -> list[Column]:
    failed = {word.lower() for word in table.options.failure}
    return [
        column
        for column in table.free
        if column.distinct != {""} and (not column.is_text or failed & set(map(str.lower, column.distinct)))
    ]


def _leave_out_if_derived(table: Table, column: Column, others: list[Column]) -> None:
    """A last column that is the total, the mean or the least of the others, in whatever language."""
    if len(table.lines) < 3 or table.has_only_results or column.name in table.options.named("compare"):
        return
    mark = cells.decimal_mark((cell for each in (column, *others) for cell in each.cells), table.delimiter)
    own, *rest = (table.numbers(each, table.options.decimal or mark) for each in (column, *others))
    if any(np.array_equal(own, each, equal_nan=True) for each in rest):
        return
    known, counts = np.nan_to_num(rest), np.isfinite(rest).sum(axis=0).clip(1)
    for what, values in {
        "total": known.sum(axis=0),
        "mean": known.sum(axis=0) / counts,
        "least": np.fmin.reduce(rest),
    }.items():
        if np.allclose(own, values, rtol=1e-3, equal_nan=True):
            raise table.error(
                f"column {column.name} is the {what} of those before it; give {column.flag('ignore')}, "
                f"or {column.flag('compare')} if it is a method"
            )


def _role(table: Table, name: str) -> str | None:
    """What a name means under or over a method's."""
    flagged = (role for role in (*METRICS, *OUTCOMES) if key(name) in map(key, table.options.named(role)))
    role = next(flagged, None) or usual_role(name)
    asked = next((metric for metric in table.options.metrics if key(metric) == key(name)), None)
    return role if role in (*METRICS, *OUTCOMES) else asked


def _cuts(name: str) -> Iterator[tuple[str, str]]:
    """Each way of reading a name as two."""
    for gap in re.finditer(r"[ _.:/(\[-]+", name):
        a, b = name[: gap.start()], name[gap.end() :]
        b = b[:-1] if gap[0].rstrip()[-1:] in ("(", "[") and b.endswith((")", "]")) else b
        if a and b:
            yield from ((a, b), (b, a))


def paired_names(table: Table) -> dict[Column, tuple[str, str]]:
    """The method and the metric of each column, by two rows of names or by names such as FR_NI. Empty if neither."""
    if under := [column for column in table.free if column.above]:
        upper, lower = (sum(bool(_role(table, getattr(c, part))) for c in under) for part in ("above", "label"))
        if not (upper or lower) and len({column.above for column in under}) > 1 and table.options.layout != "wide":
            raise table.error(_which_are_metrics([(column.above, column.label) for column in under]))
        if upper > lower:
            return {column: (column.label, column.above) for column in under}
        if not lower and len({column.above for column in under}) == 1:
            for column in under:
                column.above = ""
        return {column: (column.above, column.label) for column in under if lower}
    if table.options.layout == "wide":
        return {}
    columns = [column for column in table.free if not usual_role(column.name)]
    known = {c: [cut for cut in _cuts(c.name) if _role(table, cut[1])] for c in columns}
    pairs = {column: max(cuts, key=lambda cut: len(cut[1])) for column, cuts in known.items() if cuts}
    methods = {method for method, _ in pairs.values()}
    if len(methods) > 1 and any(_role(table, name) not in OUTCOMES for _, name in pairs.values()):
        return {c: cut for c in columns for cut in _cuts(c.name) if cut[0] in methods} | pairs
    plain = [next(_cuts(column.name), ("", "1")) for column in _with_results(table)]
    firsts, seconds = ({cut[side] for cut in plain} for side in (0, 1))
    is_product = min(len(firsts), len(seconds)) > 1 and len(firsts) * len(seconds) == len(plain)
    if is_product and not any(map(cells.is_number, seconds)):
        raise table.error(_which_are_metrics(plain))
    return {}


def _which_are_metrics(pairs: Sequence[tuple[str, str]]) -> str:
    firsts, seconds = (",".join(dict.fromkeys(pair[side] for pair in pairs)) for side in (0, 1))
    return (
        f"its columns pair {firsts} with {seconds}; say which are metrics, as in --metric '{seconds}', "
        "or give --layout wide if each column is a method"
    )


def several_columns_each(table: Table, pairs: dict[Column, tuple[str, str]]) -> tuple[dict[str, Group], list[str]]:
    """For a grouped table. A column of counts is a metric even if its name is not a usual one."""
    groups: dict[str, Group] = {}
    for column, (method, name) in pairs.items():
        is_count = not NO_COST.fullmatch(key(name)) and all(
            cell.isdecimal() or cells.is_mark(cell) for cell in column.distinct
        )
        is_cost = re.match("cpu|time", key(name)) or (is_count and any(map(str.isdecimal, column.distinct)))
        role = _role(table, name) or (name if is_cost else None)
        if role and role in groups.setdefault(method, {}):
            earlier = groups[method][role]
            if key(earlier.name) == key(column.name):
                raise table.error(f"two columns are named {column.name}; each method's name must stand over its own")
            role = name if role in USUAL and role in METRICS else None
        if role:
            groups[method][role] = column
    for column in _with_results(table):
        if (
            column not in pairs
            and any(_role(table, name) in METRICS for _, name in pairs.values())
            and _has_no_role(column)
        ):
            raise table.error(
                f"column {column.name} belongs to no method or metric; give {column.flag('ignore')}, or its role"
            )
    names = dict.fromkeys([*METRICS, *(role for group in groups.values() for role in group if role not in OUTCOMES)])
    shared = [name for name in names if all(name in group for group in groups.values())]
    for asked in table.options.metrics:
        if (role := _role(table, asked)) not in shared:
            raise unknown("metric", asked, shared)
        for group in groups.values():
            group[asked] = group.pop(str(role))
    if not shared:
        raise table.error("its methods have no metric in common")
    return groups, list(table.options.metrics) or shared


def _has_no_role(column: Column) -> bool:
    return not usual_role(column.name) or usual_role(column.name) in METRICS
