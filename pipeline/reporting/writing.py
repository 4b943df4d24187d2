"""Write a study to files: the profiles alone, or the whole report."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd

from ...support.errors import InputError
from ..analysis.profiles import curves
from ..analysis.study import Study
from .charts import other_charts, profile_chart
from .figures import save_chart, save_differences, save_ranking
from .fonts import warn_about_figures, warn_about_latex
from .frames import ranking_frame, verdict_frame
from .group_figure import save_groups
from .html import page
from .method_names import marked_in, name_in
from .saving import saving_in_the_background
from .table_formats import FORMATS
from .tables import all_tables


@contextmanager
def folder_for_writing(folder: Path) -> Iterator[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield folder
    except OSError as error:
        reason = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"cannot write to {folder}: {reason}") from None


def file_name(name: str) -> str:
    """A metric or a method may have any name."""
    return re.sub(r"\W+", "_", name)[:80]


def _remove_hidden_metrics(study: Study, folder: Path, *kinds: str) -> None:
    """An earlier report may have shown a metric that this one does not, and its files would pass for current."""
    for metric, kind, suffix in product(study.hidden_metrics, kinds, ["pdf", "png", *FORMATS]):
        (folder / f"{kind}_{file_name(metric)}.{suffix}").unlink(missing_ok=True)


def write_profiles(study: Study, folder: Path) -> None:
    with folder_for_writing(folder), saving_in_the_background():
        warn_about_figures([*study.order, *study.metrics])
        _remove_hidden_metrics(study, folder, "profile")
        for metric in study.rankings:
            save_chart(profile_chart(study, metric), folder / f"profile_{file_name(metric)}", ["pdf", "png"])
        pd.concat(map(curves, study.costs.values())).to_parquet(folder / "profile.parquet", index=False)
        drawn = [curves(costs.of(study.chosen)) for costs in study.costs.values()]
        pd.concat(drawn).to_parquet(folder / "profile_drawn.parquet", index=False)
        save_ranking(study, folder / "ranking", ["pdf", "png"])
        ranking_frame(study).to_parquet(folder / "ranking.parquet", index=False)
        verdict_frame(study).to_parquet(folder / "verdicts.parquet", index=False)
        if len(study.order) > 1:
            save_groups(study, folder / "groups")
            _save_differences(study, folder / "differences")


def _save_differences(study: Study, stem: Path) -> None:
    method, metric = study.chosen[0], study.metrics[0]
    tests = study.against(metric, method).rename(partial(marked_in, study))
    remark = f"each instance's ratio limited to {study.options.max_ratio:g}, and simultaneous intervals"
    save_differences(name_in(study, method), tests, metric, study.options.margin, stem, remark)


def write_report(study: Study, folder: Path) -> None:
    with folder_for_writing(folder), saving_in_the_background():
        write_profiles(study, folder / "profiles")
        warn_about_latex([*study.order, *study.metrics, *study.main.problems[1]])
        charts = list(other_charts(study))
        with folder_for_writing(folder / "figures") as figures:
            for chart in charts:
                save_chart(chart, figures / file_name(chart.name), ["pdf"])
        tables = all_tables(study)
        with folder_for_writing(folder / "tables") as texts:
            _remove_hidden_metrics(study, texts, "ranking", "totals", "pairs", "problems")
            for table in tables:
                for suffix, typeset in FORMATS.items():
                    (texts / f"{file_name(table.name)}.{suffix}").write_text(typeset(table), encoding="utf-8")
        text = page(study, tables, charts, folder / "profiles")
        (folder / "report.html").write_text(text, encoding="utf-8")
