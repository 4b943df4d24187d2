"""The ranking, the verdicts and the profiles as objects, for notebooks and scripts."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ...support.errors import unknown
from ..analysis.study import Study
from ..experiments.choices import as_list
from ..report.finding import finding
from ..tables.options import TableOptions
from ..text.console import say
from .sources import load_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def compare(
    *sources: pd.DataFrame | str | Path,
    metric: str | None = None,
    methods: list[str] | None = None,
    margin: float | None = None,
    axis: str | None = None,
    **reading: Any,
) -> "Comparison":
    """What `hybridcg profile` finds, without writing any file.

    Parameters
    ----------
    *sources : DataFrame or path
        The rows that `run_grid` returns, a result folder, or any table of docs/importing.md.
    metric : str
        The cost to rank by. By default it is the first that the sources have.
    methods : list of str
        Compare only these.
    margin : float
        Methods shown to be within this share of each other are equivalent. By default it is 0.1.
    axis : "log2", "ln" or "linear"
    **reading
        The command's flags for reading a table: `column` and `row` (dictionaries from role to name), `success`,
        `failure`, `require`, `objective_tolerance`, `layout`, `parts`, `sheet`, `decimal` and `encoding`.
    """
    options = TableOptions.from_flags({"metric": metric} | reading)
    study = load_study(sources, options, as_list(methods or ()), None, axis, margin)
    for note in study.notes:
        say(f"Note: {note}")
    return Comparison(study)


class Comparison:
    """docs/statistics.md has the rules behind each number. Printing it gives the finding in words."""

    def __init__(self, study: Study) -> None:
        self._study, self._metric = study, study.metrics[0]

    def __repr__(self) -> str:
        return " ".join(finding(self._study))

    @property
    def ranking(self) -> pd.DataFrame:
        """A row for each `method`, best first: its `rank` and its `ratio` to the best cost, with 95% intervals."""
        columns = ["rank", "rank_low", "rank_high", "ratio", "ratio_low", "ratio_high", "solved", "ran"]
        return self._study.rankings[self._metric][columns].rename_axis("method").reset_index()

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each `method` and `rival`: `ratio`, `low`, `high`, `p` and `verdict`, corrected for all pairs."""
        order, columns = self._study.order, ["method", "rival", "ratio", "low", "high", "p", "verdict"]
        if len(order) < 2:
            return pd.DataFrame(columns=columns)
        tests = {method: self._study.against(self._metric, method) for method in order}
        return pd.concat(tests, names=columns[:2]).reset_index()[columns]

    def profile(self, metric: str | None = None) -> "Figure":
        """The performance profiles, with their bands. Of more than eight methods, a few are drawn."""
        from ..report.charts import profile_chart
        from ..report.figures import chart_figure
        from ..report.letters import warn_about_figures

        if (metric := metric or self._metric) not in self._study.metrics:
            raise unknown("metric", metric, self._study.metrics)
        warn_about_figures([*self._study.chosen, metric])
        return chart_figure(profile_chart(self._study, metric))
