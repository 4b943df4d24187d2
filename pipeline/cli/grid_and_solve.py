"""`hybridcg grid` and `hybridcg solve`, which run methods on problems."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...kernels.methods import DEFAULT_METHOD, METHODS
from ...problems.cutest.lookup import is_cutest
from ...problems.problem import BUILT_IN
from ...support.errors import InputError
from ..execution.signals import resumable
from ..text.console import output, say, show_readings, show_table
from .options import (
    Bands,
    Cluster,
    Formulas,
    Margin,
    MaxRatio,
    NoGradientCheck,
    Plugins,
    Scheduler,
    Sets,
    Threads,
    Workers,
    sort_words,
    split,
    split_settings,
    split_sizes,
    typed_command,
)
from .results import show_summary

_SHOWN = ("status", "iterations", "f_evals", "g_evals", "restarts", "safeguard_restarts", "f", "g_norm", "cpu_seconds")


def grid(
    words: Annotated[
        list[str] | None,
        Argument(
            metavar="[WORKFLOW]",
            help="A name from `hybridcg list workflows`, or a TOML file; and any formulas or plug-in files.  "
            "[default: full]",
            show_default=False,
        ),
    ] = None,
    methods: Annotated[
        str | None, Option(metavar="A,B", help="Run these: id, id:key=value, a method family, all or catalog.")
    ] = None,
    problems: Annotated[str | None, Option(metavar="A,B", help="Run on these problems.")] = None,
    sizes: Annotated[str | None, Option(metavar="N,N", help="Run at these sizes.")] = None,
    formula: Formulas = None,
    plugin: Plugins = None,
    settings: Sets = None,
    out: Annotated[
        str | None, Option(metavar="DIR", help="The result folder.  [default: data/results/WORKFLOW]")
    ] = None,
    workers: Workers = None,
    threads: Threads = 1,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    wait: Annotated[float, Option(metavar="SECONDS", help="Give up after this long without a worker.")] = 3600,
    retry_errors: Annotated[bool, Option("--retry-errors", help="Repeat runs that raised or crashed.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Print the plan's size and memory, and any job script.")] = False,
    no_report: Annotated[bool, Option("--no-report", help="Skip the profiles and the report.")] = False,
    margin: Margin = None,
    max_ratio: MaxRatio = None,
    bands: Bands = False,
    no_gradient_check: NoGradientCheck = False,
) -> None:
    """Run every method on every problem, then rank them.

    Results are stored as they finish, and running again does only what is missing or out of date.
    """
    from ..execution.grid import describe_plan, execute, output_folder
    from ..execution.placement import Placement
    from ..planning.catalog import split_formulas
    from ..planning.overrides import plan_for
    from ..planning.workflow import ReportOptions

    files, written, named = sort_words(words)
    plan = plan_for(
        _workflow_among(named),
        methods=split(methods),
        problems=split(problems),
        sizes=split_sizes(sizes),
        formulas=split_formulas([*(formula or ()), *written]),
        plugins=[*files, *(plugin or ())],
        settings=split_settings(settings),
        check_gradients=not no_gradient_check,
    )
    report_options: dict[str, Any] = {"margin": margin, "max_ratio": max_ratio, "bands": bands or None}
    ReportOptions.check(**report_options)
    folder, placement = output_folder(plan, out), Placement.choose(workers, scheduler, cluster, wait, threads)
    show_readings(plan.readings)
    if dry_run:
        describe_plan(plan, folder, placement, retry_errors)
        return
    with resumable(folder):
        prepare = partial(import_module, "..importing.sources" if no_report else ".grid_report", __package__)
        execute(replace(plan, command=typed_command()), folder, placement, retry_errors, prepare)
    if no_report:
        from ..importing.sources import load_study

        show_summary(load_study([folder], **report_options))
        output.print(f"Runs:     {folder / 'runs'}")
    else:
        from .grid_report import report_on_grid

        report_on_grid(folder, report_options, plan.extensions)


def _workflow_among(words: list[str]) -> str:
    """A stray word is most often part of a list that was typed with spaces."""
    from ..planning.workflow import shipped

    for place, word in enumerate(words):
        flags = {"--methods": word.lower() in METHODS, "--problems": word.lower() in BUILT_IN or is_cutest(word)}
        flag = next((flag for flag, fits in (flags | {"--sizes": word.isdigit()}).items() if fits), "")
        if place or (flag and word.lower() not in shipped() and not Path(word).exists()):
            advice = f"give it to {flag}" if flag else "if it belongs to a list, give it to that flag"
            raise InputError(f"{word[:80]} is not the workflow; {advice}, with commas between the values")
    return words[0] if words else "full"


def solve(
    problem: Annotated[str, Argument(help="An id from `hybridcg list problems`, or cutest:NAME.")],
    n: Annotated[str | None, Option("--n", "-n", metavar="N", help="The size.  [default: 1000, or its own]")] = None,
    method: Annotated[str, Option(metavar="A,B", help="One or more.")] = DEFAULT_METHOD,
    formula: Formulas = None,
    plugin: Plugins = None,
    settings: Sets = None,
    threads: Threads = 1,
    trace: Annotated[bool, Option("--trace", help="Record and plot every iteration.")] = False,
    out: Annotated[Path, Option(metavar="DIR", help="Where the trace goes.")] = Path("data/results/trace"),
    no_gradient_check: NoGradientCheck = False,
) -> None:
    """Solve one problem, and print how each method fared."""
    from ...support.isolation import caller
    from ..execution.placement import Placement
    from ..execution.task import perform_all
    from ..planning.catalog import split_formulas
    from ..planning.instances import NO_SUITE, unbuilt
    from ..planning.overrides import plan_for
    from ..planning.plugin_checks import check_own_code
    from ..planning.workflow import Workflow

    plan = plan_for(
        ("solve", Workflow(suite=NO_SUITE)),
        methods=split(method),
        problems=[problem],
        sizes=split_sizes(n) if n is not None else None,
        formulas=split_formulas(formula or ()),
        plugins=plugin or (),
        settings=split_settings(settings),
        check_gradients=not no_gradient_check,
    )
    if len(plan.instances) > 1:
        raise InputError("--n takes one size")
    plan = replace(plan, threads=Placement.choose(1, threads=threads).threads)
    (instance,) = plan.instances
    id, size, _ = instance
    show_readings(plan.readings)
    check_own_code(plan, plan.instances)
    if unbuilt(plan.instances):
        say(f"Building {id} at n = {size:,}.")
    results = dict(zip(plan.labels, perform_all(plan, instance), strict=True))

    def cell(column: str, value: object) -> object:
        return (
            format(value, ".12g" if column == "f" else ".3g")
            if isinstance(value, float)
            else ""
            if value is None
            else value
        )

    output.print(f"{id}, n = {size}")
    show_table(
        ["method", *_SHOWN],
        ([label, *(cell(k, row.get(k)) for k in _SHOWN)] for label, row in results.items()),
    )
    for label, row in results.items():
        if count := row.get("nonfinite_restarts"):
            say(f"Note: the direction of {label} was not finite in {count} of its safeguard restarts.")
    if errors := [f"{label}: {row['message']}" for label, row in results.items() if "message" in row]:
        raise InputError(errors[0])
    if trace:
        from ..execution import trace as tracing
        from ..reporting.trace_figure import write_trace

        with caller(bool(plan.extensions.plugins)) as call:
            write_trace(call(tracing.trace, plan), out)
        output.print(f"Trace: {out / 'trace.parquet'}, with trace.png and trace.pdf")
