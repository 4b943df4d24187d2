"""`hybridcg check`: examines each named method, formula or problem."""

import math
from collections.abc import Sequence

from ...kernels.formula.reading import Reading, reading
from ...kernels.methods import Method
from ...problems.cutest.lookup import is_cutest
from ...problems.names import is_of_cutest, namesake_note
from ...problems.problem import sizes
from ...support.errors import InputError, describe, unknown
from ..planning.catalog import Extensions, catalog_for
from ..planning.gradient_check import check_gradient
from ..text.console import say
from .compiling_ahead import compiling_ahead
from .real_runs import SIZE, SUITE
from .rule_checks import examine

_USUAL_SIZE = 12


def to_check(extensions: Extensions, named: Sequence[str], whole_files: int) -> list[str]:
    """Every formula, what is named, and all in the first `whole_files` plug-ins (or in any, if nothing is named)."""
    catalog = catalog_for(extensions)
    whole = catalog.plugins[: whole_files if named else None]
    parts = [name for name, plugin in catalog.origins.items() if plugin in whole and name not in catalog.solvers]
    mentioned = {name.partition(":")[0].strip().lower() for name in named}
    own = [name for name in (*parts, *dict(extensions.formulas)) if name.lower() not in mentioned]
    if not (own or named):
        raise InputError("name a method or a problem, or give a formula such as 'mine=gy/pp'")
    return [*own, *named]


def readings(extensions: Extensions) -> list[Reading]:
    return catalog_for(extensions).readings()


def check_one(extensions: Extensions, name: str, n: int | None) -> str:
    catalog = catalog_for(extensions)
    try:
        method = catalog.method(name)
    except InputError:
        if name.partition(":")[0].lower() in map(str.lower, catalog.rules):
            raise
        method = None
    if not isinstance(method, Method) or name.lower() in map(str.lower, catalog.problems):
        if not (is_cutest(name) or is_of_cutest(name) or name.lower() in map(str.lower, catalog.problems)):
            raise unknown("formula or problem", name, [*catalog.rules, *catalog.problems])
        if note := namesake_note(name):
            say(f"Note: {note}.")
        problem = catalog.problem(name)
        own = sizes(problem)
        x0 = problem.x0(own.default if own.fixed else n if n is not None else own.default or _USUAL_SIZE)
        try:
            error = check_gradient(problem, x0)
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as failure:
            raise InputError(f"{problem.id} fails at x0: {describe(failure)}") from None
        if math.isnan(error):
            return f"{problem.id}: differences of f at n = {x0.size} are too rough to confirm or refute the gradient"
        return f"{problem.id}: the gradient matches differences of f at n = {x0.size} (relative error {error:.0e})"
    if method.rule.has_memory:
        raise InputError(f"{method.rule.name} is no formula in the scalars of one step, so there is nothing to check")
    with compiling_ahead(SUITE, SIZE):
        answers = [f"  {question} {answer[0].upper()}{answer[1:]}." for question, answer in examine(method)]
    printed = reading(method) if method.rule.family != "own" else None  # a user's formula has been shown
    source = method.rule.source if "\n" not in method.rule.source else "the formula above"
    return "\n".join([f"{method.label}: {source}", *([f"  {printed.unicode}"] if printed else []), *answers])
