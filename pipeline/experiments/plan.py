"""A workflow, checked and spelt out: which methods, with which settings, on which instances."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...kernels.methods import Method
from ...kernels.methods.formula.tree import Formula
from ...kernels.methods.memory import pairs_kept
from ...kernels.methods.method import parse_pairs, spell
from ...kernels.settings import STOP_SETTINGS, Settings
from ...kernels.version import loop_digest
from ...problems.problem import function_digest
from ...problems.sizes import MAX_SIZE
from ...problems.start import Start
from ...support.errors import InputError
from ...support.fingerprint import digest
from ...support.models import plain_key
from ..words import counted
from .catalog import Catalog, Extensions, catalog_for
from .instances import Instance, instances_of
from .peers import ExternalSolver
from .workflow import Workflow

MAX_METHODS = 1000


@dataclass(frozen=True)
class Contender:
    """A method with its settings at one size. Its `label` is the `method` column of its rows."""

    base: str  # id:key=value
    scenario: str  # the settings that a sweep varies, as key=value:key=value
    settings: Settings
    family: str
    formula: str | None
    parameters: str
    external: bool
    method_hash: str  # of the rule or solver alone
    code: str  # of that with its parameters and the loop
    vectors: int  # of length n, that it needs beyond the loop's own, at large n

    @property
    def name(self) -> str:
        return self.base.partition(":")[0]

    @property
    def label(self) -> str:
        return f"{self.base}@{self.scenario}" if self.scenario else self.base

    @cached_property
    def in_effect(self) -> dict[str, Any]:
        """The settings that this method reads."""
        return self.settings.model_dump(include=set(STOP_SETTINGS)) if self.external else self.settings.in_effect()

    @cached_property
    def settings_digest(self) -> str:
        """Settings at their defaults count too: a default may change from one release to the next."""
        return digest(sorted(self.in_effect.items()))


@dataclass(frozen=True)
class Plan:
    name: str
    workflow: Workflow  # its claims and report options name methods by their labels
    extensions: Extensions
    instances: dict[Instance, str]  # with the hash of the start
    contenders: dict[int, tuple[Contender, ...]]  # by n
    functions: dict[str, str]  # the hash of each problem, and of the user's others too
    families: dict[str, str]
    starts: dict[Instance, Start]
    own_problems: list[str]
    own_methods: dict[str, str]  # with their hashes
    plugin_hashes: list[str]

    @property
    def labels(self) -> list[str]:
        return [contender.label for contender in next(iter(self.contenders.values()))]

    def __len__(self) -> int:
        return len(self.instances) * len(self.labels)

    def hashes(self, instance: Instance, contender: Contender) -> dict[str, str]:
        """The hash columns of a run's row. `run_hash` covers all the others, and the settings."""
        problem, start = self.functions[instance.problem], self.instances[instance]
        code = digest(problem, start, contender.code)
        parts = {"problem_hash": problem, "start_hash": start, "method_hash": contender.method_hash}
        return parts | {"code_hash": code, "run_hash": digest(code, contender.settings_digest)}

    def summary(self) -> str:
        functions = counted(len(self.families), "problem")
        grid = f"{counted(len(self.instances), 'instance')} x {counted(len(self.labels), 'method')}"
        return f"{self.name}: {functions}, {grid} = {counted(len(self), 'run')}"


def make_plan(name: str, workflow: Workflow, extensions: Extensions) -> Plan:
    """Raises `InputError` for anything that could not be run."""
    catalog = catalog_for(extensions)
    entries = _entries(workflow, catalog)
    instances = instances_of(workflow, catalog, len(entries))
    _check_overrides(workflow)

    # Sizes that fall under the same size_settings share one tuple of contenders.
    steps = {n: tuple(k for k in sorted(workflow.size_settings) if k <= n) for _, n, _ in instances}
    shared = {step: _contenders(entries, [workflow.size_settings[k] for k in step]) for step in set(steps.values())}
    hashes = {each: start.digest(catalog.problem(each.problem), each.n) for each, start in instances.items()}
    ids = {instance.problem for instance in instances}
    return Plan(
        name,
        _with_labels(workflow, catalog),
        extensions,
        hashes,
        {n: shared[steps[n]] for n in steps},
        {id: function_digest(catalog.problem(id)) for id in {*ids, *catalog.own_problems}},
        {id: catalog.problem(id).family for id in ids},
        instances,
        catalog.own_problems,
        {name: (catalog.rules | catalog.solvers)[name].digest for name in catalog.own_methods},
        [plugin.digest for plugin in catalog.plugins],
    )


@dataclass(frozen=True)
class _Entry:
    method: Method | ExternalSolver
    fixed: dict[str, Any]
    varied: dict[str, Any]


def _entries(workflow: Workflow, catalog: Catalog) -> list[_Entry]:
    """One entry for each method, each choice of its parameters and each choice of its settings."""
    written = [text for item in workflow.methods for text in catalog.members(item)]
    named = {_name(catalog.method(text.partition("@")[0])) for text in written}
    entries: list[_Entry] = []
    for text in [*written, *(name for name in catalog.own_methods if name not in named)]:
        base, _, pinned = text.partition("@")
        for method in _with_parameters(catalog.method(base), base, workflow, catalog):
            settings = _plain(workflow.settings) | _lookup(workflow.method_settings, method, catalog)
            settings |= {key: [value] for key, value in _plain(parse_pairs(pinned)).items()}
            fixed = {key: value for key, value in settings.items() if not isinstance(value, list)}
            swept = {key: value for key, value in settings.items() if isinstance(value, list)}
            entries += [_Entry(method, fixed, varied) for varied in _combinations(swept)]
            if len(entries) > MAX_METHODS:
                raise InputError(f"the plan has more than {MAX_METHODS:,} methods, counting each swept value")
    if not entries:
        raise InputError("there are no methods to run")
    return entries


def _with_parameters(
    method: Method | ExternalSolver, written: str, workflow: Workflow, catalog: Catalog
) -> list[Method | ExternalSolver]:
    given = _lookup(workflow.method_parameters, method, catalog, plain=False)
    if isinstance(method, ExternalSolver):
        if given:
            raise InputError(f"{method.name} has no parameters")
        return [method]
    lists = {key: value if isinstance(value, list) else [value] for key, value in given.items()}
    in_name = parse_pairs(written.partition(":")[2])
    return [method.with_parameters(values | in_name) for values in _combinations(lists)]


def _combinations(lists: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    if empty := [key for key, values in lists.items() if not values]:
        raise InputError(f"{empty[0]} lists no values")
    if (count := math.prod(map(len, lists.values()))) > MAX_METHODS:
        raise InputError(f"a sweep has {count:,} combinations; the limit is {MAX_METHODS:,}")
    return (dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values()))


def _name(method: Method | ExternalSolver) -> str:
    return method.rule.name if isinstance(method, Method) else method.name


def _plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {plain_key(key): value for key, value in settings.items()}


def _lookup(
    tables: Mapping[str, dict[str, Any]],
    method: Method | ExternalSolver,
    catalog: Catalog,
    plain: bool = True,
) -> dict[str, Any]:
    """The table under the method's id, overlaid with the one under its whole label."""
    by_label = {catalog.method(key).label: _plain(table) if plain else table for key, table in tables.items()}
    return by_label.get(_name(method), {}) | by_label.get(method.label, {})


def _check_overrides(workflow: Workflow) -> None:
    """A table that applies to nothing in this plan is still checked for spelling."""
    for table in (*workflow.size_settings.values(), *workflow.method_settings.values()):
        Settings.check_keys(table)
    for n, table in workflow.size_settings.items():
        if any(isinstance(value, list) for value in table.values()):
            raise InputError(f"size_settings.{n} cannot list several values; sweep them under [settings]")


def _contenders(entries: list[_Entry], by_size: list[dict[str, Any]]) -> tuple[Contender, ...]:
    overrides = {key: value for table in by_size for key, value in _plain(table).items()}
    contenders = {}
    for entry in entries:
        own = entry.method.rule.settings if isinstance(entry.method, Method) else ()
        contender = _contender(entry.method, Settings.over(own, entry.fixed | overrides | entry.varied))
        varied = (key for key in contender.in_effect if key in entry.varied)
        scenario = ":".join(f"{key}={spell(contender.in_effect[key])}" for key in varied)
        contender = replace(contender, scenario=scenario)
        contenders[contender.label] = contender
    return tuple(contenders.values())


def _contender(method: Method | ExternalSolver, settings: Settings) -> Contender:
    if isinstance(method, ExternalSolver):
        return Contender(
            method.name, "", settings, method.family, None, "", True, method.digest, method.digest, method.vectors
        )
    rule = method.rule
    parameters = ":".join(f"{key}={spell(value)}" for key, value in method.parameters.items())
    formula = rule.definition.text if isinstance(rule.definition, Formula) else None
    vectors = 2 * (pairs_kept(method, MAX_SIZE) + (settings.scaling != "none"))
    code = digest(rule.digest, parameters, loop_digest())
    return Contender(method.label, "", settings, rule.family, formula, parameters, False, rule.digest, code, vectors)


def _with_labels(workflow: Workflow, catalog: Catalog) -> Workflow:
    def label(written: str) -> str:
        base, at, scenario = written.partition("@")
        return catalog.method(base).label + at + scenario

    report = workflow.report
    named = {
        "compare": tuple(map(label, report.compare)),
        "baseline": report.baseline and label(report.baseline),
    }
    claims = tuple(
        claim.model_copy(update={"method": label(claim.method), "against": tuple(map(label, claim.against))})
        for claim in workflow.claims
    )
    return workflow.model_copy(update={"report": report.model_copy(update=named), "claims": claims})
