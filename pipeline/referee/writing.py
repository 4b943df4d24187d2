"""Turn a review into files: the verdicts, the page, the figures and the paper."""

from pathlib import Path

import pandas as pd

from ...kernels.settings import Settings
from ..analysis.ranking import FAILURE_RATIO
from ..execution.machine import version
from ..report.charts import profile
from ..report.figures import save_chart, save_differences
from ..report.html import inline, templates
from ..report.letters import warn_about_figures, warn_about_latex
from ..report.writing import folder_for_writing
from .paper import draft
from .review import Review
from .sentences import paragraphs
from .tables import conduct_table, parts_table, verdict_table


def verdict_frame(review: Review) -> pd.DataFrame:
    table = review.verdicts.rename_axis("rival").reset_index().assign(method=review.name)
    return table[["method", "rival", "ratio", "low", "high", "p", "verdict"]]


def write_review(review: Review, settings: Settings, folder: Path) -> None:
    warn_about_figures([review.name])
    warn_about_latex([review.name])
    with folder_for_writing(folder / "figures") as figures:
        save_differences(review.name, review.verdicts, review.costs.metric, review.margin, figures / "differences")
        title = f"Evaluations: {len(review.shown)} of {len(review.ranking)} methods shown"
        save_chart(
            profile(review.costs.of(review.shown), review.shown, "profile", title), figures / "profile", ["pdf", "png"]
        )
        verdict_frame(review).to_parquet(folder / "verdict.parquet", index=False)
        (folder / "paper.tex").write_text(draft(review, settings), encoding="utf-8")
        (folder / "report.html").write_text(_page(review, settings, figures), encoding="utf-8")


def _page(review: Review, settings: Settings, figures: Path) -> str:
    parts = (parts_table(review, kind) for kind in ("protocol", "suite", "kind of problem"))
    return (
        templates(Path(__file__).parent / "page")
        .get_template("verdict.html")
        .render(
            review=review,
            settings=settings,
            paragraphs=paragraphs(review),
            tables={table.kind: table for table in (verdict_table(review), *parts, conduct_table(review))},
            figures={name: inline(figures / f"{name}.png") for name in ("differences", "profile")},
            failure=f"{FAILURE_RATIO:g}",
            version=version(),
        )
    )
