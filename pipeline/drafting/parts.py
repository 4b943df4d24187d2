"""The parts that every draft has: its list of methods, its table of counts, and the writing of its files."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.costs import Costs, metric_title
from ..reporting.latex_tables import latex
from ..reporting.latex_text import latex_templates, latex_text
from ..reporting.method_names import dagger, description, usual_name
from ..reporting.references import FILE, citation, with_references
from ..reporting.tables import Cell, Table, number, text
from ..text.words import listed
from .safe_writing import write_unless_edited

_ABBREVIATIONS = {"iterations": "NI", "f_evals": "NF", "g_evals": "NG", "cpu_seconds": "CPU"}
MOST_ROWS = 300


def cited(label: str) -> str:
    """A built-in method's usual name with its citation."""
    return latex_text(usual_name(label)) + citation(label)


def _described(label: str) -> str:
    """An item of a list."""
    return f"{cited(label)}{latex_text(dagger(label))}. {latex_text(description(label))}."


def counts_table(kind: str, costs: Mapping[str, Costs], name_of: Callable[[str], str], remark: str = "") -> Table:
    """Each cell has all of a run's costs. Of a long table, only the largest size of each problem is kept."""
    first = next(iter(costs.values()))
    instances = first.instances.to_frame(index=False)
    if len(instances) > MOST_ROWS:
        instances = instances.sort_values("n", kind="stable").groupby("problem", sort=False).tail(1).sort_index()
        remark += f" Only the largest instance of each problem is shown, for at most {MOST_ROWS} problems."
    titles = {"n": "n", "start": "Start", "protocol": "Settings"}
    keys = {key: title for key, title in titles.items() if key in instances and instances[key].to_numpy().any()}

    def cell(row: int, column: int) -> Cell:
        if np.isinf(first.values[row, column]):
            return text("F")
        values = {metric: each.values[row, column] for metric, each in costs.items()}
        joined = "/".join(_cost(metric, value) for metric, value in values.items())
        return Cell(first.values[row, column], joined) if first.ran[row, column] else text("")

    rows = [
        [text(str(instance["problem"]).removeprefix("cutest:"))]
        + [text(instance[key]) if key == "protocol" else number(instance[key]) for key in keys]
        + [cell(row, column) for column in range(len(first.methods))]
        for row, instance in instances[:MOST_ROWS].to_dict("index").items()
    ]
    short = "/".join(_ABBREVIATIONS.get(metric, metric) for metric in costs)
    whole = listed([metric_title(metric) + (" in ms" if metric == "cpu_seconds" else "") for metric in costs], 300)
    caption = f"{short} for each problem, that is, {whole}. F is a failure.{remark}"
    return Table(kind, caption, ["Problem", *keys.values(), *map(name_of, first.methods)], rows)


def _cost(metric: str, value: float) -> str:
    value *= 1000 if metric == "cpu_seconds" else 1
    return "-" if np.isnan(value) else f"{value:.0f}" if value >= 10 or value % 1 == 0 else f"{value:.2g}"


def write_draft(template: Path, folder: Path, **values: Any) -> Path:
    templates = latex_templates(template.parent, Path(__file__).parent / "page")
    templates.filters |= {"table": latex, "cited": cited, "described": _described}
    document = templates.get_template(template.name).render(**values)
    write_unless_edited(folder / FILE.name, FILE.read_text(encoding="utf-8"))
    return write_unless_edited(folder / "paper.tex", with_references(document) + "\n")
