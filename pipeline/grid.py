"""Run a workflow: find what a folder lacks, compute that, and store it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..support.errors import InputError
from ..support.models import plain_key
from .console import output, say
from .execution.isolation import caller
from .execution.memory import PROCESSES, vectors_needed
from .execution.placement import Placement
from .execution.signals import Interruption
from .experiments.catalog import Extensions
from .experiments.instances import Instance, unbuilt
from .experiments.plan import Plan, make_plan
from .experiments.workflow import Workflow, load_workflow
from .pending import Pending, changed_files, find_pending
from .storage.folder import ResultFolder, open_folder
from .storage.reading import is_result_folder, load_results, local_folder, read_rows
from .storage.schema import SCHEMA
from .words import counted


def run_grid(
    workflow: str | Path = "full",
    *,
    methods: Sequence[str] | None = None,
    problems: Sequence[str] | None = None,
    sizes: Sequence[int] | None = None,
    formulas: Mapping[str, str] | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: str | Path | None = None,
) -> pd.DataFrame:
    """Run whatever the result folder lacks of a workflow, and return all of the folder's rows.

    The arguments are those of `hybridcg grid`; no report is written. Bad input raises a `ValueError`
    before any work starts. If some runs lack memory, the others are stored and `MemoryError` is raised.
    """
    plan = plan_for(workflow, methods=methods, problems=problems, sizes=sizes, formulas=formulas)
    folder = output_folder(plan, out)
    execute(plan, folder, Placement.choose(workers, scheduler, cluster))
    return load_results(folder)


def plan_for(
    source: str | Path,
    *,
    formulas: Mapping[str, str] | None = None,
    plugins: Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    check_gradients: bool = True,
    **replacements: Any,
) -> Plan:
    """The plan of a workflow, with the changes that the command line asks for."""
    name, workflow = load_workflow(source)
    given = {key: value for key, value in replacements.items() if value is not None}
    if empty := [key for key, value in given.items() if not np.size(value)]:
        raise InputError(f"the list of {empty[0]} is empty")
    checked = Workflow.read({key: np.atleast_1d(value).tolist() for key, value in given.items()})
    changes = {key: getattr(checked, key) for key in given} | {
        "formulas": workflow.formulas | dict(formulas or {}),
        "check_gradients": workflow.check_gradients and check_gradients,
        "plugins": (*workflow.plugins, *plugins),
        "settings": {plain_key(k): v for table in (workflow.settings, settings or {}) for k, v in table.items()},
    }
    overridden = set(map(plain_key, settings or {}))
    changes["protocols"] = tuple(
        {k: v for k, v in each.items() if plain_key(k) not in overridden} for each in workflow.protocols
    )
    workflow = workflow.model_copy(update=changes)
    extensions = Extensions.read(workflow.formulas, workflow.plugins)
    with caller(bool(extensions.plugins)) as call:
        return call(make_plan, name, workflow, extensions)


def output_folder(plan: Plan, out: str | Path | None) -> Path:
    return local_folder(out or Path("data", "results", plan.name))


def execute(plan: Plan, out: Path, placement: Placement, retry_errors: bool = False) -> None:
    """Raises `MemoryError`, once all else is stored, if some runs lacked memory."""
    with open_folder(out) as folder:
        pending = find_pending(plan, folder.rows, retry_errors)
        say(f"{plan.summary()}; {len(pending):,} to do")
        if pending:
            from .checks.vetting import vet_own_code

            vet_own_code(plan, pending.runs)
        folder.write_plan(_record(plan))
        if not pending:
            _set_aside(folder, pending.current)
        starved = _run(plan, pending, folder, placement) if pending else []
        folder.compact()
        if pending and plan.extensions.plugins:
            _check_files(plan, folder)
    if starved:
        (id, n, _), reason = min(starved, key=lambda run: run[0].n)
        raise MemoryError(
            f"{counted(len(starved), 'run')} left pending, most likely for lack of memory; the smallest is {id} at "
            f"n = {n:,} ({reason}). The rest is stored in {out}. Run again with more memory or fewer workers"
        )


def _run(plan: Plan, pending: Pending, folder: ResultFolder, placement: Placement) -> list[tuple[Instance, str]]:
    from .execution.driver import Driver
    from .execution.progress import Progress

    work = sum(n * len(contenders) for (_, n, _), contenders in pending.runs.items())
    with Interruption() as interruption, placement.open(folder.path, len(pending), interruption) as cluster:
        _set_aside(folder, pending.current)
        with Progress(len(pending), work, unbuilt(pending.runs)) as progress:
            return Driver(replace(plan, threads=placement.threads), folder, cluster, progress).run(
                pending.runs, interruption
            )


def _set_aside(folder: ResultFolder, current: np.ndarray) -> None:
    if not current.all():
        folder.rewrite(folder.rows, current)
        say(f"{counted((~current).sum(), 'outdated row')} moved to {folder.path / 'superseded'}")


def _check_files(plan: Plan, folder: ResultFolder) -> None:
    """The workers must have read the same files that the driver sees now."""
    rows = read_rows(folder.path)
    changes = changed_files(plan, rows)
    if unseen := {path for changed in changes for path, exists in changed.items() if not exists}:
        say(f"Warning: the workers used {min(unseen)}, which the driver cannot see. The next grid repeats those runs.")
    edited = [[path for path in changed if path.is_file()] for changed in changes]
    if any(edited):
        folder.rewrite(rows, np.array([not paths for paths in edited]))
        raise InputError(
            f"{min(filter(None, edited))[0]} changed during the grid, or differs on the workers. The rows that used "
            f"another version were moved to {folder.path / 'superseded'}; the same command repeats them"
        )


def describe_plan(plan: Plan, out: Path, placement: Placement, retry_errors: bool = False) -> None:
    """The dry run: print what would be done, and touch nothing."""
    pending = find_pending(plan, read_rows(out) if is_result_folder(out) else SCHEMA.empty_table(), retry_errors)
    tasks = counted(len(pending.runs), "task")
    output.print(f"{plan.summary()}; {len(pending):,} to do in {tasks}, to be stored in {out}")
    if not pending.current.all():
        output.print(f"{(~pending.current).sum():,} stored rows are out of date.")
    if pending:
        most = PROCESSES + max(vectors_needed(n, contenders) for (_, n, _), contenders in pending.runs.items())
        unknown = ", and whatever the plug-ins allocate" * bool(plan.extensions.plugins)
        output.print(f"Each worker needs about {most / 2**30:.1f} GiB of memory{unknown}.")
    if batch := placement.batch:
        from .execution.batch_systems import job_script

        script = job_script(batch, placement.threads, out)
        workers = counted(batch.cores // placement.threads, "worker")
        jobs = f"{'Up to ' * batch.adaptive}{counted(batch.jobs, 'job')} of {workers}"
        output.print(f"{jobs} would each run:\n")
        output.print(script)


def _record(plan: Plan) -> dict[str, Any]:
    """The contents of plan.json. It has a part for each list of methods, and a merged folder has its sources' parts."""
    labels = {n: tuple(contender.label for contender in contenders) for n, contenders in plan.contenders.items()}
    parts = [
        {"instances": [instance for instance in plan.instances if labels[instance.n] == methods], "methods": methods}
        for methods in dict.fromkeys(labels.values())
    ]
    variants = [each.label for each in plan.contenders[min(plan.contenders)] if each.is_variant]
    described = plan.workflow.model_dump(mode="json", include={"description", "report", "claims"})
    return {"name": plan.name, "parts": parts, "variants": variants, **described}
