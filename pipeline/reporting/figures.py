"""Figures for print. Dashes and markers tell the lines apart, so they read in greyscale."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from ..analysis.cost_test import VERDICTS
from ..analysis.costs import metric_title
from ..analysis.study import Study
from .charts import Chart
from .figure_files import StyledFigure, styled
from .fonts import fonts_for
from .method_names import marked_in
from .saving import save_figure

# Okabe and Ito's palette, which people with any colour vision can tell apart, and grey.
COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 2)), (0, (8, 3)))
_MARKERS = "osD^v<>X"
_MOST_RANKED = 80
VERDICT_STYLES = dict(
    zip(VERDICTS, [("#0072b2", "<"), ("#d55e00", ">"), ("#009e73", "s"), ("#777777", "o")], strict=True)
)


@contextmanager
def _drawing(width: float, height: float) -> Iterator[Figure]:
    with styled():
        yield (drawing := StyledFigure(figsize=(width, height), layout="constrained"))
        for text in drawing.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily(fonts_for(text.get_text()))


@contextmanager
def figure(width: float, height: float, stem: Path, suffixes: Sequence[str]) -> Iterator[Figure]:
    with _drawing(width, height) as drawing:
        yield drawing
    save_figure(drawing, stem, suffixes)


def plain_log_ticks(axis: Any) -> None:
    """Numbers as text, since mathematical notation is switched off."""
    low, high = sorted(axis.get_view_interval())
    subs = range(1, 10) if high < 4 * low else (1, 2, 5) if high < 300 * low else (1,)
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_major_formatter(FormatStrFormatter("%g"))
    axis.set_minor_formatter(NullFormatter())


def ratio_ticks(axis: Any) -> None:
    """For a logarithmic axis of ratios, which often spans only a few percent."""
    plain_log_ticks(axis)
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())


def draw_lines(axes: Any, chart: Chart, in_black: bool = False) -> list[Any]:
    handles = []
    for line in chart.lines:
        width = 0.7 if in_black and line.style else 1.2
        k = line.style % len(COLOURS)
        colour = "black" if in_black else COLOURS[k]
        if line.band:
            axes.fill_between(*line.band, step="post", color=colour, alpha=0.1, linewidth=0)
        style = {"color": colour, "marker": _MARKERS[k], "markersize": 4.5, "markerfacecolor": "white"}
        drawstyle = "steps-post" if chart.shares else "default"
        axes.plot(line.x, line.y, color=colour, linestyle=_DASHES[k], linewidth=width, drawstyle=drawstyle)
        x, y = line.x, line.y
        if chart.shares or len(x) > 12:  # a few markers, staggered so that lines which coincide stay visible
            space, back = (np.log, np.exp) if chart.x_scale == "log" else (np.asarray, np.asarray)
            x = back(np.interp((np.arange(6) + (k + 0.5) / 8) / 6, [0, 1], space(x[[0, -1]].astype(float))))
            y = line.y[np.searchsorted(line.x, x, side="right") - 1] if chart.shares else np.interp(x, line.x, line.y)
        axes.plot(x, y, linestyle="none", **style)
        handles += axes.plot([], [], linestyle=_DASHES[k], linewidth=width, **style)
    axes.set(
        title=chart.title,
        xlabel=chart.x_label,
        ylabel=chart.y_label,
        xscale=chart.x_scale,
        yscale=chart.y_scale,
    )
    if chart.shares:
        axes.set_ylim(chart.lowest_share, 1.01)
        axes.margins(x=0)
    for axis, scale in ((axes.xaxis, chart.x_scale), (axes.yaxis, chart.y_scale)):
        if scale == "log":
            plain_log_ticks(axis)
    return handles


def save_chart(chart: Chart, stem: Path, suffixes: Sequence[str]) -> None:
    save_figure(chart_figure(chart), stem, suffixes)


def chart_figure(chart: Chart) -> Figure:
    labels = [line.label for line in chart.lines]
    in_the_way = chart.shares and any(line.y[-1] < (chart.lowest_share + 1.1) / 2 for line in chart.lines)
    below = in_the_way or max(map(len, labels), default=0) > 28
    with _drawing(5.2, 3.7 + (0.17 * len(labels) if below else 0)) as drawing:
        axes = drawing.subplots()
        handles = draw_lines(axes, chart)
        if any(line.band for line in chart.lines):
            handles, labels = [*handles, Patch(color="#dddddd")], [*labels, "pointwise 95% band"]
        if below:
            drawing.legend(handles, labels, loc="outside lower center", frameon=False, handlelength=3.5, fontsize=7)
        else:
            axes.legend(
                handles,
                labels,
                loc="lower right" if chart.shares else "best",
                handlelength=3.5,
                framealpha=0.9,
            )
    return drawing


def save_ranking(study: Study, stem: Path, suffixes: Sequence[str]) -> None:
    """Every method's score and interval, in a panel for each metric."""
    order = study.order[:_MOST_RANKED]
    width = 0.07 * min(max(map(len, order)), 80) + 0.8 + max(2.0 * len(study.rankings), 4.0)
    with figure(width, 1.2 + 0.16 * len(order), stem, suffixes) as drawing:
        panels = drawing.subplots(1, len(study.rankings), squeeze=False)[0]
        for axes, (metric, ranking) in zip(panels, study.rankings.items(), strict=True):
            _draw_ranking(axes, ranking.reindex(order))
            axes.set_title(metric_title(metric))
        panels[0].set_yticks(range(len(order)), [marked_in(study, method) for method in order])
        panels[0].grid(False, axis="y")
        cut = f" (first {len(order)} of {len(study.order)})" if len(order) < len(study.order) else ""
        drawing.supxlabel(f"score: mean cost / best cost, with each method's own 95% interval{cut}", fontsize=9)


def _draw_ranking(axes: Any, rows: pd.DataFrame) -> None:
    """The axis fits most of the methods. A method far behind is an arrow with its score."""
    places, ratios = np.arange(len(rows)), rows["ratio"].to_numpy()
    close = (ratios - 1 <= 5 * (np.nanmedian(ratios) - 1)) | (len(rows) <= 12)
    end = 1 + 1.1 * (np.nanmax(rows["ratio_high"].to_numpy()[close], initial=1.05) - 1)
    axes.barh(places[::2], end, height=1, color="#f3f3f3", zorder=0)
    axes.hlines(places, rows["ratio_low"], rows["ratio_high"], color="#777777", linewidth=1.2)
    axes.plot(ratios, places, "o", color="black", markersize=3)
    for place in places[ratios > end]:
        axes.text(end, place, f"{ratios[place]:.3g} →", ha="right", va="center", fontsize=8)
    axes.set(xlim=(1 - 0.02 * (end - 1), end), ylim=(len(rows) - 0.4, -0.6), yticks=[])
    axes.locator_params("x", nbins=4)


def save_differences(
    method: str, tests: pd.DataFrame, metric: str, margin: float, stem: Path, remark: str = "simultaneous 95% intervals"
) -> None:
    """One method's ratio to each rival, with its interval. Rivals far from the others are shown as arrows."""
    cut = f" (first {_MOST_RANKED} of {len(tests)})" if len(tests) > _MOST_RANKED else ""
    tests = tests[:_MOST_RANKED]
    places, labels = np.arange(len(tests)), list(tests.index)
    logs = np.log(tests["ratio"].dropna())
    field = tests.loc[logs.index[(logs - logs.median()).abs() <= 0.3 + 4 * (logs - logs.median()).abs().median()]]
    ends = field[["ratio", "low", "high"]].to_numpy().ravel()
    ends = np.append(ends[(ends > 0) & (ends < np.inf)], [1 / (1 + margin), 1 + margin])
    left, right = ends.min() / 1.05, ends.max() * 1.05
    width = 5.2 + 0.065 * min(max(map(len, labels)), 80)
    with figure(width, 1.5 + 0.125 * len(tests) + (0.6 if len(tests) < 12 else 0), stem, ["pdf", "png"]) as drawing:
        axes = drawing.subplots()
        axes.axvspan(1 / (1 + margin), 1 + margin, color="#eeeeee", zorder=0, label=f"within {margin:.0%}")
        axes.axvline(1, color="black", linewidth=0.8)
        for verdict, (colour, marker) in VERDICT_STYLES.items():
            if (chosen := (tests["verdict"] == verdict).to_numpy()).any():
                low, ratio, high = tests[chosen][["low", "ratio", "high"]].clip(left / 2, right * 2).to_numpy().T
                axes.hlines(places[chosen], low, high, color=colour, linewidth=1.1)
                axes.plot(ratio, places[chosen], marker, color=colour, markersize=3.5, label=verdict)
        for place, (ratio, verdict) in enumerate(tests[["ratio", "verdict"]].to_numpy()):
            if ratio < left or ratio > right:
                at, side, words = (
                    (left, "left", f" ← {ratio:.2g}") if ratio < left else (right, "right", f"{ratio:.3g} → ")
                )
                style: Any = {"color": VERDICT_STYLES[verdict][0], "bbox": {"color": "white", "pad": 0}, "fontsize": 7}
                axes.text(at, place, words, ha=side, va="center", **style)
        axes.set(xscale="log", xlim=(left, right), ylim=(len(tests) - 0.4, -0.6))
        axes.set_yticks(places, labels, fontsize=7)
        axes.set_xlabel(fill(f"{metric_title(metric)} of {method} over the rival's, with {remark}{cut}", 80))
        ratio_ticks(axes.xaxis)
        drawing.legend(loc="outside upper center", ncols=5, frameon=False, fontsize=8)
