"""`hybridcg referee` and `run_referee`: check the request, run the method on the panel, and report the verdict."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...kernels.settings import Settings
from ...support.errors import InputError
from ..execution.placement import Placement
from ..execution.signals import resumable
from ..planning.catalog import Extensions
from ..planning.overrides import Named, Plugin, as_list, one_method
from ..planning.plan import Plan
from ..planning.workflow import ReportOptions
from ..reporting.saving import saving_in_the_background
from ..storage.reading import local_folder
from ..text.argument_kinds import folder_name
from ..text.calls import call_text
from ..text.console import output, show_paragraph, show_readings, show_table
from .chosen_rivals import find_rivals, is_shipped, with_their_formulas
from .panels import EXACT_COLUMNS, KEY, LATEST, panel_of
from .protocol_costs import ProtocolCosts
from .protocols import MOST_OWN, comparable, read_protocol, settings_of
from .review import STANDARD_RIVALS, Review
from .reviewed_method import ReviewedMethod, common_protocols, find_methods, properties_of, review_plan, run_plan
from .tuning import Tuning, choices, halves


@dataclass(frozen=True)
class RefereeOptions:
    """The choices that the user makes for one review."""

    panel: int = LATEST
    margin: float | None = None
    tune: Mapping[str, Any] = field(default_factory=dict)
    protocols: Sequence[str | Mapping[str, Any]] = ()
    rivals: Sequence[str] = ()


def run_referee(
    method: Named,
    *,
    formulas: Mapping[str, str] | None = None,
    plugins: Iterable[Plugin] = (),
    margin: float | None = None,
    panel: int = LATEST,
    tune: Mapping[str, Sequence[Any]] | None = None,
    protocol: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = (),
    rivals: Sequence[str] = (),
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: str | Path | None = None,
) -> pd.DataFrame:
    """Compare one method with the whole catalog, as `hybridcg referee` does. It prints the verdict and writes a report.

    Parameters
    ----------
    method : str or function
        A `"name=formula"`, a method's id, or a function that is marked with `@plugin.method`.
    formulas : dict
        Further formulas by name, which `method` may name or use.
    plugins : list of paths or functions
        Plug-in files, or marked functions.
    margin : float
        Methods shown to be within this share of each other are equivalent. By default it is 0.1.
    panel : 1 or 2
        The set of problems and protocols.
    tune : dict
        A list of values for each parameter. The best are chosen on one half of the problem families, and judged on the
        other half.
    protocol : str, dict or a list of them
        Your own settings, under which the method and `rivals` also run and are tested. It may set `gtol` and `norm`.
    rivals : list of str
        The methods of the leading table, the figures and the restoration. Each is an id, perhaps with parameters as in
        `"dl:t=1"`, or a `"name=formula"`.
    out : path
        The folder to write to. By default it is `data/results/referee/METHOD`.
    workers, scheduler, cluster
        Where the runs are made, as in `run_grid`.

    Returns
    -------
    DataFrame
        The contents of `verdict.parquet`: a row for each rival. docs/referee.md lists the columns.

    Examples
    --------
    >>> verdicts = run_referee("mine=max(0, HS)")  # doctest: +ELLIPSIS
    <BLANKLINE>
    Is it new? ...
    >>> verdicts.set_index("rival").verdict["hs"]
    'equivalent'
    """
    name, extensions = one_method(method, formulas, plugins, "the referee judges")
    given = {"formulas": formulas, "plugins": plugins, "margin": margin, "tune": tune, "protocol": protocol}
    command = call_text("run_referee", method, **given, rivals=rivals, panel=panel)
    protocols = [protocol] if isinstance(protocol, Mapping) else as_list(protocol)
    options, placement = (
        RefereeOptions(panel, margin, tune or {}, protocols, as_list(rivals)),
        Placement.choose(workers, scheduler, cluster),
    )
    return judge(name, extensions, options, out, placement, command)


def judge(
    name: str | None,
    extensions: Extensions,
    options: RefereeOptions,
    out: str | Path | None,
    placement: Placement,
    command: str,
) -> pd.DataFrame:
    job = _ReviewJob(name, extensions, options)
    folder = local_folder(out or Path("data", "results", "referee", folder_name(job.reviewed.label)))
    with resumable(folder), saving_in_the_background():
        review, provenance = job.run(folder, placement)
        from .answers import answers
        from .sentences import findings, scope
        from .tables import leading_table, own_protocol_table
        from .writing import write_review

        answered, lines = answers(review), findings(review)
        for answer in answered:
            output.print()
            show_paragraph(f"{answer.question} {answer.text}")
        shown = {f"on {scope(review)}": leading_table(review)}
        shown |= {"with both under the proposed protocol": own_protocol_table(review)} if review.own_protocols else {}
        for words, table in shown.items():
            output.print(f"\nThe evaluations of {review.title(review.name)} over each rival's, {words}:")
            show_table(table.header, ([cell.text for cell in row] for row in table.rows))
        output.print("\n" + "\n".join(lines), end="\n\n")
        draft = write_review(review, answered, lines, job.extensions, provenance, command, folder)
    files = {"Report": "report.html", "Review": "review.md", "Verdicts": "verdict.parquet", "Draft": draft.name}
    for title, file in files.items():
        output.print(f"{title + ':':10}{folder / file}")
    return review.frame()


class _ReviewJob:
    """One review from start to end. The constructor checks all of the input, before any run is made."""

    def __init__(self, name: str | None, extensions: Extensions, options: RefereeOptions) -> None:
        self._panel = panel_of(options.panel)
        self._margin = ReportOptions.read({} if options.margin is None else {"margin": options.margin}).margin
        if (options.tune or options.protocols) and not self._panel.budget:
            raise InputError("panel 1 only pools its twelve protocols, so it takes neither --tune nor --protocol")
        if len(options.protocols) > MOST_OWN:
            raise InputError(f"there are {len(options.protocols)} protocols of your own; the limit is {MOST_OWN}")
        (self.reviewed,) = self._candidates = find_methods([name], extensions)
        if options.protocols and self.reviewed.has_memory:
            raise InputError(f"{self.reviewed.label} keeps its own settings, so it takes no --protocol")
        if options.tune:
            values = {key: as_list(each) for key, each in options.tune.items()}
            self._candidates = find_methods(choices(self.reviewed.label, values), extensions)
        self._protocols = list(map(read_protocol, options.protocols))
        names, self.extensions = with_their_formulas(options.rivals, extensions)
        self._chosen = find_rivals(names, self.extensions)
        self._ids = self._panel.problems()
        self._halves = halves(self._panel, self._ids) if options.tune else (self._ids, [])
        self._first_plan = self._plan(self._candidates, self._halves[0])
        show_readings(self._first_plan.readings)

    def _plan(self, reviewed_methods: Sequence[ReviewedMethod], ids: Sequence[str]) -> Plan:
        standard = [rival for rival in STANDARD_RIVALS if rival not in dict(self.extensions.formulas)]
        chosen = [rival.label for rival in self._chosen]
        labels = [*(each.label for each in reviewed_methods), *(each for each in chosen if not is_shipped(each))]
        shipped = list(filter(is_shipped, chosen or standard)) if self._protocols else []
        return review_plan(self._panel, list(dict.fromkeys(labels)), self.extensions, ids, self._protocols, shipped)

    def run(self, folder: Path, placement: Placement) -> tuple[Review, str]:
        """Make the runs. Returns the review, and a sentence that says where the rivals' counts come from."""
        from .rivals import checked_rivals

        runs = run_plan(self._first_plan, folder, placement)
        rivals, common = (
            checked_rivals(self._panel, self._ids, folder / "rivals", placement),
            common_protocols(self._panel),
        )
        scenarios = {settings_of(each): each for each in runs["scenario"].unique() if each}
        own_protocols = list(dict.fromkeys(scenarios[Settings.read(each)] for each in self._protocols))
        catalog = set(rivals.runs["base_method"])
        names = {
            each.label: f"{each.label} (yours)" if each.label in catalog and not each.is_built_in else each.label
            for each in self._candidates
        }

        def with_rivals(fresh: pd.DataFrame) -> ProtocolCosts:
            shipped = rivals.runs[rivals.runs["problem"].isin(fresh["problem"])]
            both = pd.concat(
                [fresh[[*KEY, *EXACT_COLUMNS, "cpu_seconds"]].replace({"base_method": names}), shipped],
                ignore_index=True,
            )
            return ProtocolCosts(self._panel, both.drop_duplicates(KEY), common)

        reviewed, tuning = self.reviewed, None
        if self._halves[1]:
            half = with_rivals(runs)
            log_costs = {
                label: half.log_cost(name, half.best(name, comparable(own_protocols))) for label, name in names.items()
            }
            reviewed = min(self._candidates, key=lambda each: log_costs[each.label])
            tuning = Tuning(
                half, {label: math.exp(log_cost - log_costs[reviewed.label]) for label, log_cost in log_costs.items()}
            )
            runs = run_plan(self._plan([reviewed], self._halves[1]), folder, placement)
        own_runs = runs[runs["base_method"] == reviewed.label]
        further = own_protocols, [each.label for each in self._chosen if each.label != names[reviewed.label]], tuning
        review = Review(reviewed, names[reviewed.label], with_rivals(runs), own_runs, self._margin, *further)
        properties = properties_of(reviewed, self.extensions, review.protocols_in_question)
        return replace(review, properties=properties), rivals.provenance
