"""Run a workflow: find what a folder lacks, compute that, and store it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..support.errors import InputError
from ..support.models import plain_key
from .console import output, say
from .execution.signals import Interruption
from .experiments.cluster_file import ClusterFile, load_cluster_file
from .experiments.plan import Contender, Instance, Plan, make_plan
from .experiments.workflow import Workflow, load_workflow
from .storage.folder import open_folder
from .storage.reading import is_result_folder, load_results, local_folder, read_rows
from .storage.schema import KEY, SCHEMA
from .words import counted

if TYPE_CHECKING:
    from .execution.cluster import Cluster

MAX_WORKERS = 1024
DEFAULT_WAIT = 3600.0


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
    before any work starts.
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
        "plugins": (*workflow.plugins, *plugins),
        "settings": {plain_key(k): v for table in (workflow.settings, settings or {}) for k, v in table.items()},
    }
    return make_plan(name, workflow.model_copy(update=changes))


def output_folder(plan: Plan, out: str | Path | None) -> Path:
    return local_folder(out or Path("data", "results", plan.name))


@dataclass(frozen=True)
class Placement:
    """Where the work runs."""

    workers: int | None
    scheduler: str | None
    batch: ClusterFile | None
    wait: float

    @classmethod
    def choose(
        cls,
        workers: int | None,
        scheduler: str | None,
        cluster: str | Path | None,
        wait: float = DEFAULT_WAIT,
    ) -> "Placement":
        if sum(choice is not None for choice in (workers, scheduler, cluster)) > 1:
            raise InputError("give only one of --workers, --scheduler and --cluster")
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers must be between 1 and {MAX_WORKERS}, not {workers}")
        if not wait > 0:
            raise InputError("--wait must be positive")
        return cls(workers, scheduler, None if cluster is None else load_cluster_file(cluster), wait)

    def open(self, out: Path, tasks: int, interruption: Interruption) -> AbstractContextManager["Cluster"]:
        from .execution.batch import batch_cluster
        from .execution.cluster import local_cluster, running_cluster

        if self.batch:
            return batch_cluster(self.batch, out, self.wait)
        if self.scheduler:
            return running_cluster(self.scheduler, self.wait, interruption)
        return local_cluster(self.workers, tasks, self.wait)


def execute(plan: Plan, out: Path, placement: Placement, retry_errors: bool = False) -> None:
    with open_folder(out) as folder:
        pending, current = _compare(plan, folder.rows, retry_errors)
        say(f"{plan.summary()}; {_count(pending):,} to do")
        if pending:
            from .checks.gradient import vet_own_code

            vet_own_code(plan, pending)
        folder.write_plan(_record(plan))
        if pending:
            from .execution.driver import Driver
            from .execution.progress import Progress

            work = sum(n * len(contenders) for (_, n), contenders in pending.items())
            with Interruption() as interruption, placement.open(out, len(pending), interruption) as cluster:
                if not current.all():
                    folder.rewrite(folder.rows, current)
                    say(f"{(~current).sum():,} rows are out of date, and were moved to {out / 'superseded'}")
                with Progress(_count(pending), work) as progress:
                    Driver(plan, folder, cluster, progress).run(pending, interruption)
        folder.compact()


def describe_plan(plan: Plan, out: Path, placement: Placement, retry_errors: bool = False) -> None:
    """The dry run: print what would be done, and touch nothing."""
    pending, current = _compare(plan, read_rows(out) if is_result_folder(out) else SCHEMA.empty_table(), retry_errors)
    output.print(
        f"{plan.summary()}; {_count(pending):,} to do in {counted(len(pending), 'task')}, to be stored in {out}"
    )
    if not current.all():
        output.print(f"{(~current).sum():,} stored rows are out of date.")
    if batch := placement.batch:
        from .execution.batch import job_script

        script = job_script(batch, out)
        jobs = f"{'Up to ' * batch.adaptive}{counted(batch.jobs, 'job')} of {counted(batch.cores, 'worker')}"
        output.print(f"{jobs} would each run:\n")
        output.print(script)


def _compare(plan: Plan, rows: pa.Table, retry_errors: bool) -> tuple[dict[Instance, list[Contender]], np.ndarray]:
    """The runs to do, and a mask of the stored rows that they will not replace."""
    problems, sizes, methods, hashes, statuses = (rows[name].to_pylist() for name in (*KEY, "run_hash", "status"))
    stored = {key: k for k, key in enumerate(zip(problems, sizes, methods, strict=True))}
    pending: dict[Instance, list[Contender]] = {}
    current = np.ones(len(rows), dtype=bool)
    for instance in plan.instances:
        for contender in plan.contenders[instance[1]]:
            k = stored.get((*instance, contender.label))
            if k is not None:
                retry = retry_errors and statuses[k] in ("error", "crashed")
                current[k] = hashes[k] == plan.hashes(instance, contender)[1] and not retry
            if k is None or not current[k]:
                pending.setdefault(instance, []).append(contender)
    return pending, current


def _count(pending: Mapping[Instance, list[Contender]]) -> int:
    return sum(map(len, pending.values()))


def _record(plan: Plan) -> dict[str, Any]:
    """The contents of plan.json. A merged folder has several parts."""
    described = plan.workflow.model_dump(mode="json", include={"description", "report", "claims"})
    return {
        "name": plan.name,
        "parts": [{"instances": list(plan.instances), "methods": plan.labels}],
        **described,
    }
