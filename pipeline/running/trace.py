"""Single runs, for `hybridcg solve`, and the record of each of their iterations."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...kernels.methods import Method
from ...kernels.workspace import Workspace
from ...problems.problem import objective
from ...support.errors import InputError
from ..execution.measure import solver_for
from ..experiments.catalog import catalog_for
from ..experiments.contenders import Contender
from ..experiments.plan import Plan

_FROM_RECORD = {  # each column's group in the record, and its field
    "iteration": ("progress", "iterations"),
    "f_evals": ("line", "evaluations"),
    "g_evals": ("line", "gradients"),
    **{name: ("progress", name) for name in ("f", "g_norm")},
    **{name: ("direction", name) for name in ("tau", "beta", "gamma", "restarts", "safeguard_restarts")},
    "alpha": ("step", "alpha"),
}


def trace(plan: Plan) -> pd.DataFrame:
    """For each method of a plan with one instance: a row for the start, and one for each iteration."""
    ((id, n, _),) = plan.instances
    return pd.concat([_trace(plan, id, n, contender) for contender in plan.contenders[n]], ignore_index=True)


def _trace(plan: Plan, id: str, n: int, contender: Contender) -> pd.DataFrame:
    catalog = catalog_for(plan.extensions)
    problem, method = catalog.problem(id), catalog.method(contender.base)
    if not isinstance(method, Method):
        raise InputError(f"{contender.base} is an outside solver, whose iterations cannot be traced")
    x0 = next(iter(plan.starts.values())).point(problem, n)
    f, g = problem.evaluate(x0)
    g_norm = np.linalg.norm(g, 2 if contender.settings.norm == "l2" else np.inf)
    rows: list[tuple[Any, ...]] = [(0, 1, 1, f, g_norm, np.nan, np.nan, np.nan, 0, 0, np.nan)]

    def observe(run: np.void) -> None:
        rows.append(tuple(run[group][name] for group, name in _FROM_RECORD.values()))

    solver_for(method, contender.settings).solve(objective(problem, n), x0, Workspace(n), observe)
    table = pd.DataFrame(rows, columns=list(_FROM_RECORD))
    if method.rule.has_memory:
        table[["tau", "beta", "gamma"]] = np.nan
    return pd.concat([pd.DataFrame({"problem": id, "n": n, "method": contender.label}, table.index), table], axis=1)


def write_trace(table: pd.DataFrame, folder: Path) -> None:
    from ..report.charts import Chart, Line
    from ..report.figures import draw_lines, figure
    from ..report.writing import folder_for_writing

    table = table.assign(gap=table["f"] - table["f"].min())
    groups = dict(list(table.groupby("method", sort=False)))
    panels = {
        "gap": "f - lowest f",
        "g_norm": "gradient norm",
        "alpha": "step",
        "beta": "beta (0 at a restart)",
    }
    with folder_for_writing(folder):
        table.drop(columns="gap").to_parquet(folder / "trace.parquet", index=False)
        with figure(8.5, 6, folder / "trace", ["pdf", "png"]) as drawing:
            for axes, (column, label) in zip(drawing.subplots(2, 2).flat, panels.items(), strict=True):
                scale = "log" if column != "beta" and (table[column] > 0).any() else "linear"
                shown = [
                    rows[column].where(rows[column] > 0) if scale == "log" else rows[column] for rows in groups.values()
                ]
                lines = [
                    Line(name, k, rows["iteration"].to_numpy(), shown[k].to_numpy())
                    for k, (name, rows) in enumerate(groups.items())
                ]
                handles = draw_lines(axes, Chart("", "", "iteration", label, lines, y_scale=scale))
            drawing.suptitle(f"{table['problem'].iloc[0]}, n = {table['n'].iloc[0]}")
            drawing.legend(handles, list(groups), loc="outside lower center", ncols=4, frameon=False, handlelength=3.5)
