"""The command that gives a verdict on one method."""

import shlex
from typing import Annotated

from typer import Argument, Option

from ...support.errors import InputError
from .options import Cluster, Formulas, Margin, Plugins, Scheduler, Workers, sort_words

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
    from ..referee.judging import judge

    files, written, named = sort_words(words)
    named = named or list(split_formulas(written))
    if len(named) > 1:
        raise InputError(f"the referee judges one method at a time, and not {len(named)}")
    extensions = Extensions.read(split_formulas([*(formula or ()), *written]), [*files, *(plugin or ())])
    flags = [
        f"--{flag}={value}" for flag, values in (("formula", formula), ("plugin", plugin)) for value in values or ()
    ]
    command = shlex.join(["hybridcg", "referee", *(words or ()), *flags, *([f"--margin={margin}"] if margin else [])])
    judge(next(iter(named), None), extensions, margin, out, Placement.choose(workers, scheduler, cluster), command)
