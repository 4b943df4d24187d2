"""The draft of an experiment, from whatever a result folder or an imported table holds."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ... import problems
from ...kernels.settings import Settings
from ...problems.cutest.lookup import is_cutest
from ...support.errors import InputError
from ...support.isolation import caller
from ..analysis.costs import metric_title
from ..analysis.study import Study
from ..planning.catalog import Extensions, catalog_for
from ..reporting.finding import finding
from ..reporting.method_names import description, marked_in, name_in
from ..reporting.summary import summary_table
from ..reporting.tables import claim_table
from ..reporting.writing import folder_for_writing
from ..text.words import counted
from ..theory.hypotheses import SETTINGS
from .parts import counts_table, write_draft
from .profile_figures import METRICS, save_profiles
from .settings_table import settings_table

if TYPE_CHECKING:
    from .subject import Subject

_OF_THEOREMS = [*SETTINGS, "acceleration", "scaling", "jitter"]  # the settings that a theorem depends on
_MOST_SUBJECTS = 3
_MOST_PROTOCOLS = 3  # for which one subject's theorems are examined


def write_experiment(study: Study, folder: Path, commands: Sequence[str], extensions: Extensions | None = None) -> Path:
    """Without `extensions`, the stored formulas are used. The theory of a plug-in's method is then left out."""
    name_of, runs = partial(marked_in, study), study.runs
    order = sorted(study.metrics, key=lambda metric: METRICS.index(metric) if metric in METRICS else len(METRICS))
    costs = {metric: study.costs[metric].of(study.chosen) for metric in order}
    instances = costs[study.metrics[0]].instances
    costs = {metric: each for metric, each in costs.items() if each.instances.equals(instances)}
    ids, sizes, is_ours = study.main.problems[1], study.main.instances.get_level_values(1), "run_hash" in runs
    suites = {
        "andrei75": not {*ids}.isdisjoint(problems.SUITES["andrei75"]),
        "CUTEst": any(map(is_cutest, map(str, ids))),
    }
    families = len(study.main.families[1])
    with folder_for_writing(folder / "figures") as figures:
        subjects = _written_subjects(study, extensions, folder) if is_ours and (study.own or study.claims) else []
        return write_draft(
            Path(__file__).parent / "page" / "experiment.tex",
            folder,
            study=study,
            subjects=subjects,
            methods=counted(len(study.order), "method"),
            problems=counted(len(ids), "problem"),
            sizes=_sizes(sizes),
            instances=counted(len(sizes), "instance"),
            families=f"{families:,} {'family' if families == 1 else 'families'}",
            metric=metric_title(study.metrics[0]),
            is_ours=is_ours,
            suites=[name for name, is_used in suites.items() if is_used],
            published=sorted({label.partition("@")[0] for label in _published(study)}),
            setup=settings_table(runs, partial(name_in, study)),
            finding=[sentence.replace("Your method ", "The method ", 1) for sentence in finding(study)],
            figures=save_profiles(costs, name_of, study.options.axis, figures),
            tables=[each for each in (summary_table(study), claim_table(study)) if each.rows],
            counts=counts_table("counts", costs, name_of),
            commands=commands,
        )


def _sizes(sizes: pd.Index) -> str:
    least, most = sizes.min(), sizes.max()
    return "" if not least else f"{least:,} variables" if least == most else f"{least:,} to {most:,} variables"


def _published(study: Study) -> list[str]:
    return [label for label in study.order if label in study.built_in and description(label)]


def _stored_formulas(runs: pd.DataFrame) -> Extensions:
    """A formula that names another comes after it."""
    stored = runs.reindex(columns=["base_method", "formula"]).dropna().drop_duplicates().to_numpy()
    waiting, ordered = {label.partition(":")[0]: formula for label, formula in stored}, dict[str, str]()
    while waiting:
        readable = {name: text for name, text in waiting.items() if _is_readable({**ordered, name: text})}
        ordered, waiting = ordered | readable, {k: v for k, v in waiting.items() if readable and k not in readable}
    return Extensions(tuple(ordered.items()))


def _is_readable(formulas: dict[str, str]) -> bool:
    try:
        catalog_for(Extensions(tuple(formulas.items())))
    except InputError:
        return False
    return True


def _written_subjects(study: Study, given: Extensions | None, folder: Path) -> list[tuple[str, "Subject", list[str]]]:
    """Each subject with its name, and the text on each of its outcomes. Only this imports the prover and Numba."""
    from .subject import write_theory

    subjects = dict(_subjects(study, given or _stored_formulas(study.runs)))
    texts = iter(write_theory([each for subject in subjects.values() for each in subject.outcomes], folder))
    return [(name, each, [next(texts) for _ in each.outcomes]) for name, each in subjects.items()]


def _subjects(study: Study, extensions: Extensions) -> Iterator[tuple[str, "Subject"]]:
    """The user's own methods, or else the one whose claims the workflow tests."""
    from .subject import Subject, subject_of

    runs = study.runs[study.runs["line_search"].notna()]  # an external solver has no formula
    chosen = runs[runs["method"].isin(study.own or [claim.method for claim in study.claims[:1]])]
    bases = chosen.drop_duplicates("method").set_index("method")["base_method"].reindex(study.order).dropna()
    with caller(bool(extensions.plugins)) as call:
        for base in bases.unique()[:_MOST_SUBJECTS]:
            rows = chosen[chosen["base_method"] == base].drop_duplicates(_OF_THEOREMS)
            protocols = [Settings.read(each) for each in _filled(rows[:_MOST_PROTOCOLS])]
            is_known = not study.own or extensions.plugins or base.partition(":")[0] in dict(extensions.formulas)
            unknown = Subject(outcomes=["its code is in a plug-in, which only `hybridcg grid` loads"])
            try:
                yield name_in(study, base), call(subject_of, base, extensions, protocols) if is_known else unknown
            except InputError as error:
                yield name_in(study, base), Subject(outcomes=[str(error)])


def _filled(rows: pd.DataFrame) -> Iterator[dict[str, object]]:
    for row in rows[_OF_THEOREMS].to_dict("records"):
        yield {key: value for key, value in row.items() if pd.notna(value)}
