"""Carry out a plan: find the runs that a result folder lacks, make them, and store them."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import InputError
from ..planning.instances import Instance, unbuilt
from ..planning.plan import Plan
from ..storage.folder import ResultFolder, open_folder
from ..storage.reading import is_result_folder, local_folder, read_commands, read_rows
from ..storage.schema import SCHEMA
from ..text.console import output, say
from ..text.words import counted, listed
from .changed_functions import changed_since
from .memory import PROCESS_BYTES, memory_needed
from .pending_runs import PendingRuns, find_pending
from .placement import Placement
from .signals import Interruption

_MOST_COMMANDS = 10

_Job = Callable[[], object]


def output_folder(plan: Plan, out: str | Path | None) -> Path:
    return local_folder(out or Path("data", "results", plan.name))


def execute(
    plan: Plan, out: Path, placement: Placement, retry_errors: bool = False, meanwhile: _Job | None = None
) -> None:
    """Make and store the pending runs. If some lack memory, store all the others and then raise `MemoryError`.

    `meanwhile` is a short job to do while the workers start, if any do.
    """
    with open_folder(out) as folder:
        pending = find_pending(plan, folder.rows, retry_errors)
        say(f"{plan.summary()}; {len(pending):,} to do")
        if pending:
            from ..planning.plugin_checks import check_own_code

            check_own_code(plan, pending.runs)
        folder.write_plan(_plan_json(plan) | {"commands": _commands(plan, out)})
        if not pending:
            _supersede_outdated(folder, pending.current)
        left_pending = _run(plan, pending, folder, placement, meanwhile) if pending else []
        folder.compact()
        if pending and plan.extensions.plugins:
            _reject_changed_functions(plan, folder)
    if left_pending:
        (id, n, _), reason = min(left_pending, key=lambda run: run[0].n)
        raise MemoryError(
            f"{counted(len(left_pending), 'run')} left pending; the smallest is {id} at n = {n:,}: {reason}. "
            f"The rest is stored in {out}"
        )


def _run(
    plan: Plan, pending: PendingRuns, folder: ResultFolder, placement: Placement, meanwhile: _Job | None
) -> list[tuple[Instance, str]]:
    from .driver import Driver
    from .progress import ProgressDisplay

    with Interruption() as interruption, placement.open(folder.path, len(pending), interruption) as pool:
        _supersede_outdated(folder, pending.current)
        with ProgressDisplay(len(pending), unbuilt(pending.runs)) as progress:
            driver = Driver(replace(plan, threads=placement.threads), folder, pool, progress)
            return driver.run(pending.runs, interruption, meanwhile)


def _supersede_outdated(folder: ResultFolder, current: np.ndarray) -> None:
    if not current.all():
        folder.rewrite(folder.rows, current)
        say(f"{counted((~current).sum(), 'outdated row')} moved to {folder.path / 'superseded'}")


def _reject_changed_functions(plan: Plan, folder: ResultFolder) -> None:
    """If a user's function changed during the grid, supersede its rows and raise.

    There is no way to tell which version of the function each run used.
    """
    if changed := changed_since(plan):
        rows = read_rows(folder.path)
        names = zip(rows["problem"].to_pylist(), rows["base_method"].to_pylist(), strict=True)
        folder.rewrite(rows, np.array([not {id, base.partition(":")[0]} & {*changed} for id, base in names], bool))
        raise InputError(
            f"the code or the data of {listed(changed)} changed during the grid. The rows that used them were moved to "
            f"{folder.path / 'superseded'}; run the command again to repeat those runs"
        )


def describe_plan(plan: Plan, out: Path, placement: Placement, retry_errors: bool = False) -> None:
    """Print what would be done, for a dry run. Nothing is written."""
    pending = find_pending(plan, read_rows(out) if is_result_folder(out) else SCHEMA.empty_table(), retry_errors)
    tasks = counted(len(pending.runs), "task")
    output.print(f"{plan.summary()}; {len(pending):,} to do in {tasks}, to be stored in {out}")
    if not pending.current.all():
        output.print(f"{(~pending.current).sum():,} stored rows are out of date.")
    if pending:
        most = PROCESS_BYTES + max(
            memory_needed(each.n, runs, plan.footprints[each[:2]]) for each, runs in pending.runs.items()
        )
        unknown = ", and whatever the plug-ins allocate" if plan.extensions.plugins else ""
        output.print(f"Each worker needs about {most / 2**30:.1f} GiB of memory{unknown}.")
    if cluster_file := placement.cluster_file:
        from .batch_systems import job_script

        script = job_script(cluster_file, placement.threads, out)
        workers = counted(cluster_file.cores // placement.threads, "worker")
        jobs = f"{'Up to ' if cluster_file.adaptive else ''}{counted(cluster_file.jobs, 'job')} of {workers}"
        output.print(f"{jobs} would each run:\n")
        output.print(script)


def _commands(plan: Plan, out: Path) -> list[str]:
    """The last few commands that made the folder's runs, in their order."""
    earlier = [each for each in read_commands(out) if each != plan.command]
    return list(filter(None, [*earlier, plan.command]))[-_MOST_COMMANDS:]


def _plan_json(plan: Plan) -> dict[str, Any]:
    """The contents of plan.json. Each of its parts lists the instances that share one list of methods."""
    labels = {
        n: tuple(configuration.label for configuration in configurations)
        for n, configurations in plan.configurations.items()
    }
    parts = [
        {"instances": [instance for instance in plan.instances if labels[instance.n] == methods], "methods": methods}
        for methods in dict.fromkeys(labels.values())
    ]
    variants = [each.label for each in plan.configurations[min(plan.configurations)] if each.is_variant]
    described = plan.workflow.model_dump(mode="json", include={"description", "report", "claims"})
    return {"name": plan.name, "parts": parts, "variants": variants, **described}
