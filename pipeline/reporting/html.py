"""The report as one HTML file that needs no network."""

import base64
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader
from latex2mathml.converter import convert
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from ...kernels.formula.parser import parse_formula
from ...kernels.formula.reading import Reading, reading
from ...kernels.methods import BUILT_IN, Method, parse_pairs
from ...support.errors import InputError
from ...support.version import version
from ..analysis.costs import metric_title
from ..analysis.ranking import FAILURE_RATIO
from ..analysis.resampling import LEVEL, RESAMPLES, SEED, draws
from ..analysis.study import MAX_CURVES, Study
from ..text.words import counted
from .charts import Chart
from .figures import COLOURS
from .finding import finding
from .method_names import marked_in, name_in
from .saving import wait_for_figure
from .summary import summary_table
from .tables import Table

_PAGE_RESAMPLES = 400  # the bands are recomputed in the browser at each click


def templates(*folders: Path) -> Environment:
    """The templates in these folders, and those of the report."""
    loader = FileSystemLoader([*folders, Path(__file__).parent / "page"])
    environment = Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["mathml"] = _mathml
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _mathml(latex: str) -> Markup:
    """Browsers typeset it themselves. The LaTeX is our own, and never a user's."""
    return Markup(convert(latex, display="block"))


def _formulas(study: Study) -> list[Reading]:
    """The user's formulas. Those that name a plug-in's method are left out, since the plug-in is not at hand."""
    readings = []
    rows = study.runs.reindex(columns=["base_method", "formula"]).dropna().drop_duplicates("base_method")
    for label, text in rows.to_numpy()[:MAX_CURVES]:
        name, _, parameters = str(label).partition(":")
        with suppress(InputError):
            method = Method.default(parse_formula(name, str(text), BUILT_IN))
            readings.append(reading(method.with_parameters(parse_pairs(parameters))))
    return list(filter(None, readings))


def _scope(study: Study) -> str:
    costs = study.main
    sizes = [counted(len(study.order), "method"), counted(len(costs.instances), "instance")]
    return (
        f"{' on '.join(sizes)} of {counted(len(costs.problems[1]), 'problem')}, compared by "
        f"{metric_title(costs.metric)}. An instance is a problem at one size, from one start."
    )


def inline(picture: Path) -> str:
    wait_for_figure(picture.with_suffix(""))
    return f"data:image/png;base64,{base64.b64encode(picture.read_bytes()).decode()}"


def page(study: Study, tables: list[Table], charts: list[Chart], profiles: Path) -> str:
    return (
        templates()
        .get_template("report.html")
        .render(
            figures={
                name: inline(profiles / f"{name}.png") for name in ("groups", "differences") if len(study.order) > 1
            },
            summary=summary_table(study, described=True),
            names=[name_in(study, method) for method in study.chosen],
            scope=_scope(study),
            study=study,
            finding=finding(study),
            formulas=_formulas(study),
            tables=tables,
            charts=charts,
            metrics={metric: metric_title(metric) for metric in study.rankings},
            marked=partial(marked_in, study),
            method={
                "level": LEVEL,
                "resamples": RESAMPLES,
                "seed": SEED,
                "version": version(),
                "bands": _PAGE_RESAMPLES,
            },
            data=_data(study, charts),
            plotly=get_plotlyjs(),
        )
    )


def _data(study: Study, charts: list[Chart]) -> dict[str, Any]:
    """In the matrices, which have a row for each method, -1 is a failure and null a run not made."""
    problems = study.main.problems[1]
    columns = [study.main.methods.index(method) for method in study.order]
    return {
        "methods": [marked_in(study, method) for method in study.order],
        "problems": problems,
        "familyOf": study.main.blocks.tolist(),
        "flagged": sorted({problem for problem, *_ in study.minima.index}),
        "costs": {metric: _cells(study.costs[metric].values.T[columns]) for metric in study.rankings},
        "heat": {
            metric: _cells(costs.mean_by_problem(np.log2(np.minimum(costs.ratios, FAILURE_RATIO)))[:, columns].round(3))
            for metric, costs in study.costs.items()
            if metric in study.rankings
        },
        "failureRatio": FAILURE_RATIO,
        "draws": draws(len(study.main.families[1]))[:_PAGE_RESAMPLES].astype(int).tolist(),
        "level": LEVEL,
        "colours": COLOURS,
        "chosen": [study.order.index(method) for method in study.chosen],
        "charts": [
            vars(chart)
            | {
                "lowest": chart.lowest_share,
                "lines": [
                    {"label": k.label, "style": k.style, "x": k.x.tolist(), "y": k.y.tolist()} for k in chart.lines
                ],
            }
            for chart in charts
        ],
    }


def _cells(matrix: np.ndarray) -> list[list[float | None]]:
    cells = np.where(np.isinf(matrix), -1, matrix).tolist()
    return [[None if value != value else int(value) if value % 1 == 0 else value for value in row] for row in cells]
