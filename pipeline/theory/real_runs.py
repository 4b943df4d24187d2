"""What a rule does in real runs: whether it descends, and how often a hybrid equals the rules that it is made of."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ... import problems
from ...kernels.formula.reading import documented
from ...kernels.formula.tracing import traced
from ...kernels.formula.tree import Formula, Node
from ...kernels.methods import BUILT_IN, Method, Rule
from ...kernels.methods.compiled import apply_to_all
from ...kernels.methods.signature import STEP
from ...kernels.methods.step import derive
from ...kernels.restarts import RESTARTS
from ...kernels.settings import Settings
from ...kernels.solver import Solver, SolveResult
from ...kernels.workspace import Workspace
from ...problems.problem import objective
from ...support.errors import InputError
from ..reporting.method_names import usual_name
from ..text.words import counted
from .findings import Finding
from .random_steps import TOLERANCE

SUITE, SIZE = "andrei75", 100
_WATCHED = Settings(max_iterations=1000)  # so that a few failed runs do not supply most of the steps


def _runs(
    method: Method, settings: Settings, observe: Callable[[np.void], None] | None = None
) -> Iterator[SolveResult]:
    solver, workspace = Solver(method, settings), Workspace(SIZE)
    for problem in map(problems.get, problems.SUITES[SUITE]):
        yield solver.solve(objective(problem, SIZE), problem.x0(SIZE), workspace, observe)


def descent(method: Method, settings: Settings, finding: Finding) -> str:
    """How often the direction did not descend, and apart from that, how often it was not finite."""
    outcomes = list(_runs(method, settings))
    directions = sum(max(outcome.iterations - 1, 0) for outcome in outcomes)
    where = f"{directions:,} directions on {SUITE} at n = {SIZE}"
    seen = min((each.least_descent for each in outcomes if each.least_descent is not None), default=np.nan)
    worst = (clause := finding.beside_real_runs(seen))[0].upper() + clause[1:]

    def how_often(counts: list[int]) -> str:
        share = sum(counts) / max(directions, 1)
        return f"{counted(sum(counts), 'time')} ({share:.2%}), on {counted(int(np.count_nonzero(counts)), 'problem')}"

    nonfinite = [each.nonfinite_restarts for each in outcomes]
    failures = [each.safeguard_restarts - each.nonfinite_restarts for each in outcomes]
    answer = (
        f"fails {how_often(failures)}" if any(failures) else "wherever it is finite" if any(nonfinite) else "always"
    )
    undefined = f" The direction is not finite {how_often(nonfinite)}." if any(nonfinite) else ""
    return f"{answer}, in {where}.{undefined} {worst}"


def _parts(formula: Formula) -> set[Node]:
    return formula.tau.parts() | formula.beta.parts() | formula.gamma.parts()


def ingredients(method: Method) -> list[Rule]:
    """HS and the rules that a hybrid names. Empty for a rule that has no branch, and names fewer than two others."""
    rule = documented(Method.default(method.rule)) or method.rule
    written = _parts(rule.definition) if isinstance(rule.definition, Formula) else set()
    named = sorted({part.value for part in written if part.op == "method"}, key=lambda each: each.name)
    has_branches = True  # if it cannot be written as a formula
    with suppress(InputError):
        has_branches = any(part.op in ("if", "min", "max", "between") for part in _parts(traced(method)))
    return list(dict.fromkeys([BUILT_IN["hs"], *named])) if has_branches or len(named) > 1 else []


def _steps_given_to(method: Method) -> np.ndarray:
    """The steps of real runs from which the rule, and not a restart, made the next direction."""
    records: list[bytes] = []
    counts: list[tuple[int, int]] = []

    def observe(run: np.void) -> None:
        records.append(run["step"].tobytes())
        counts.append((run["progress"]["iterations"], run["direction"]["restarts"]))

    list(_runs(method, _WATCHED, observe))
    steps: Any = np.frombuffer(bytearray().join(records), STEP).view(np.recarray)
    iterations, restarts = np.array(counts).reshape(-1, 2).T
    with np.errstate(all="ignore"):
        derive(steps)
    steps.k = iterations
    return np.asarray(steps[:-1][(np.diff(iterations) == 1) & (np.diff(restarts) == 0)], STEP)


def shares_of_steps(method: Method, rules: list[Rule]) -> str:
    """How often its beta equals that of each rule."""
    steps = _steps_given_to(method)
    runs = (
        f"{SUITE} at n = {SIZE}, under {_WATCHED.line_search}, sigma = {_WATCHED.sigma}, with "
        f"{RESTARTS[_WATCHED.restart].title} restarts and at most {_WATCHED.max_iterations:,} iterations"
    )
    if not len(steps):
        return f"the formula was never used on {runs}"
    own = apply_to_all(method, steps)[:, 1]
    shares = {
        usual_name(rule.name) if BUILT_IN.get(rule.name) is rule else rule.name: np.isclose(
            own, apply_to_all(Method.default(rule), steps)[:, 1], rtol=TOLERANCE, atol=0
        ).mean()
        for rule in rules
    }
    listed = ", ".join(f"{name} on {share:.1%}" for name, share in sorted(shares.items(), key=lambda pair: -pair[1]))
    overlap = ". Several rules can be equal on one step" if len(rules) > 1 else ""
    return f"its beta equals {listed} of the {len(steps):,} steps that used the formula, on {runs}{overlap}"
