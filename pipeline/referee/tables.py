"""The referee's tables, for the page and for the paper."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..analysis.sign_flips import VERDICTS
from ..report.tables import Table, interval_cells, name, number, test_cells, text
from .counts import YARDSTICK
from .review import Review, protocol_name

_LONGEST_PATTERN = 4


def verdict_table(review: Review) -> Table:
    suites = review.by_suite if len(review.suites) > 1 else {}
    rows = [
        [name(rival), *test_cells(test)] + [text(tests.loc[rival, "verdict"]) for tests in suites.values()]
        for rival, test in review.verdicts.iterrows()
    ]
    caption = (
        f"{review.name} against each rival, best rival first. Ratio is the geometric mean of its evaluations over the "
        f"rival's. The intervals hold together at 95%, and p is adjusted. Equivalent means within {review.margin:.0%}."
    )
    header = ["Rival", "Ratio", "Low", "High", "p", "Verdict", *(f"On {suite}" for suite in suites)]
    return Table("verdicts", caption, header, rows)


def parts_table(review: Review, kind: str) -> Table:
    rows = [
        [text(part), number(row.families), number(row["rank"]), number(100 * row.solved, ".1f"), *interval_cells(row)]
        + [number(row[verdict]) for verdict in VERDICTS]
        for part, row in review.parts(kind).iterrows()
    ]
    caption = (
        f"By {kind}: its rank of {len(review.ranking)}, its ratio to {review.leader}, and its verdicts against all "
        "rivals. Each row is corrected by itself, and not for the other rows."
    )
    header = [kind.capitalize(), "Families", "Rank", "Solved %", "Ratio", "Low", "High", *map(str.capitalize, VERDICTS)]
    return Table(kind, caption, header, rows)


def conduct_table(review: Review) -> Table:
    shares = 100 * review.conduct[["restarts", "safeguard_restarts"]]
    rows = [
        [text(protocol), *(number(share, ".1f") for share in shares.loc[protocol]), number(least, ".3g")]
        for protocol, least in review.conduct["least_descent"].items()
    ]
    caption = (
        "The share of an average run's steps that went along -g, by the restart rule or because the formula gave no "
        "descent; and the least -gd/gg of its own directions. A proof of sufficient descent bounds that below."
    )
    return Table("conduct", caption, ["Protocol", "Restarts %", "Safeguards %", "Least -gd/gg"], rows)


def problem_table(review: Review) -> Table:
    rows = [[text(id), number(n), text(_start(x0))] for id, n, x0 in review.starts()]
    return Table("problems", "The problems, with their sizes and starting points.", ["Problem", "n", "Start"], rows)


def _start(x0: np.ndarray) -> str:
    period = next((k for k in range(1, _LONGEST_PATTERN + 1) if np.array_equal(x0[k:], x0[:-k])), 0)
    if x0.size <= _LONGEST_PATTERN or not period:
        more = f", ..., {x0[-1]:.4g}" * (x0.size > _LONGEST_PATTERN)
        return f"({', '.join(f'{value:.4g}' for value in x0[: 2 if more else None])}{more})"
    return f"({', '.join(f'{value:.4g}' for value in x0[:period])}) repeated"


def counts_table(review: Review, protocol: str) -> Table:
    shown = list(dict.fromkeys([*review.shown, YARDSTICK]))
    runs = review.runs[(review.runs["protocol"] == protocol) & review.runs["method"].isin(shown)]
    by_instance: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
    for run in runs.itertuples():
        by_instance[run.problem, run.n][run.method] = run
    rows = []
    for (id, n), own in by_instance.items():
        least = min((run.f_evals for run in own.values() if run.solved), default=0)
        cells = (
            text(f"{run.iterations}/{run.f_evals}/{run.g_evals}", run.f_evals == least) if run.solved else text("F")
            for run in map(own.__getitem__, shown)
        )
        rows.append([text(id), number(n), *cells])
    caption = (
        f"NI/NF/NG: iterations, and evaluations of f and g, under one protocol ({protocol_name(protocol)}). "
        "The least NF is in bold, and F is a failure."
    )
    return Table("counts", caption, ["Problem", "n", *shown], rows)
