"""The command that gives a verdict on one method."""

import re
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...support.errors import InputError
from ..console import output
from .options import Cluster, Formulas, Margin, Plugins, Scheduler, Workers, sort_words
from .running import resumable

_Method = Annotated[
    list[str] | None,
    Argument(metavar="METHOD", help="A NAME=FORMULA, a method's id, or a plug-in file.", show_default=False),
]


def referee(
    words: _Method = None,
    formula: Formulas = None,
    plugin: Plugins = None,
    margin: Margin = None,
    out: Annotated[
        str | None, Option(metavar="DIR", help="Where to write.  [default: data/results/referee/METHOD]")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
) -> None:
    """Judge one method against the whole catalog, on the panel of problems and protocols."""
    from ..execution.placement import Placement
    from ..experiments.catalog import Extensions, split_formulas
    from ..experiments.workflow import ReportOptions
    from ..referee import subject as subjects
    from ..referee.review import Review
    from ..referee.sentences import paragraphs
    from ..storage.reading import local_folder

    files, written, named = sort_words(words)
    named = named or list(split_formulas(written))
    if len(named) > 1:
        raise InputError(f"the referee judges one method at a time, and not {len(named)}")
    extensions = Extensions.read(split_formulas([*(formula or ()), *written]), [*files, *(plugin or ())])
    options = ReportOptions.read({} if margin is None else {"margin": margin})
    placement = Placement.choose(workers, scheduler, cluster)
    subject, ids = subjects.find_subject(next(iter(named), None), extensions), subjects.panel_problems()
    folder = local_folder(out or Path("data", "results", "referee", re.sub(r"[^\w.+=-]", "_", subject.label)))
    plan = subjects.subject_plan(subject, extensions, ids)

    with resumable(folder):
        runs = subjects.run_subject(plan, folder, placement)
        from ..referee.rivals import trusted_rivals

        rivals = trusted_rivals(ids, folder / "rivals", placement)
    from ..referee.writing import write_review

    flags = [
        f"--{flag}={value}" for flag, values in (("formula", formula), ("plugin", plugin)) for value in values or ()
    ]
    command = shlex.join(["hybridcg", "referee", *(words or ()), *flags, *([f"--margin={margin}"] if margin else [])])
    identity = subjects.known_as(subject, extensions)
    review = Review(subject, runs, rivals.runs, options.margin, identity, rivals.provenance, command)
    output.print("\n\n".join(paragraphs(review)), end="\n\n")
    write_review(review, next(iter(plan.contenders.values()))[0].settings, folder)
    output.print(
        f"Report:   {folder / 'report.html'}\nVerdicts: {folder / 'verdict.parquet'}\nDraft:    {folder / 'paper.tex'}"
    )
