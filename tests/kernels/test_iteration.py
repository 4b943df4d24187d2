"""The loop: directions, restarts, first trial steps, budgets and statuses."""

from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import rosen, rosen_der

from hybridcg import problems
from hybridcg.kernels import direction, minimize
from hybridcg.kernels.formula.parser import parse_formula
from hybridcg.kernels.methods import BUILT_IN, Method, parse_method
from hybridcg.kernels.settings import LineSearch, Settings
from hybridcg.kernels.solver import Solver
from hybridcg.kernels.status import Status
from hybridcg.kernels.workspace import Workspace
from hybridcg.problems.problem import objective

WOOD = problems.get("ext_wood")
START = np.random.default_rng(0).normal(size=12)
PLAIN = {"restart": "none", "sigma": 0.9, "first_step": "unit", "start_step": "inverse_norm"}


def watch(method="prp", **settings):
    """Each iteration's point, direction and trials."""
    workspace, steps, trials = Workspace(START.size), [], []

    def evaluate(x, g):
        trials.append(x.copy())
        f, g[:] = WOOD.evaluate(x)
        return f

    def observe(run):
        vectors = {name: workspace.at[run["vectors"][name]].copy() for name in ("x", "p", "d")}
        scalars = {name: run["direction"][name] for name in ("tau", "beta", "steepest")} | {"f": run["progress"]["f"]}
        steps.append(vectors | scalars | {"alpha": run["step"]["alpha"], "trials": trials.copy()})
        trials.clear()

    method = parse_method(method) if isinstance(method, str) else method
    outcome = Solver(method, Settings(**{"max_iterations": 30} | settings)).solve(evaluate, START, workspace, observe)
    return outcome, list(zip(steps, steps[1:], steps[2:], strict=False)), steps[0]


@pytest.mark.parametrize("method", BUILT_IN)
def test_the_loop_follows_the_rule(method):
    _, triples, _ = watch(method, restart="none", sigma=0.1 if method == "hdy" else 0.4, max_iterations=10)
    followed = [(a, b, c) for a, b, c in triples if not c["steepest"]]
    assert followed
    for a, b, c in followed:
        expected = direction(method, b["p"], a["p"], b["d"], b["alpha"], b["f"], a["f"])
        np.testing.assert_allclose(c["d"], expected, rtol=1e-6, atol=1e-9)


def test_restart_rules():
    _, triples, _ = watch(restart="powell")
    due = [abs(a["p"] @ b["p"]) >= 0.2 * b["p"] @ b["p"] for a, b, _ in triples]
    assert [c["steepest"] for _, _, c in triples] == due
    assert len(set(due)) == 2
    assert watch("fr", restart="every_n")[0].restarts == 2
    assert watch("fr", restart="none")[0].restarts == 0


def test_a_formula_reads_its_context():
    method = Method.default(parse_formula("mine", "(k + 100*n + delta + sigma)/1e6", {}))
    _, triples, _ = watch(method, restart="none", delta=0.01, sigma=0.3, max_iterations=6)
    assert [b["beta"] for _, b, _ in triples] == pytest.approx([(k + 1200.31) / 1e6 for k in (1, 2, 3, 4)])


def test_the_adaptive_restart():
    def restarts(fun):
        at = []
        Solver(parse_method("sd"), Settings(restart="adaptive", gtol=0, max_iterations=60)).solve(
            fun,
            np.array([3.0, 2, 1]),
            Workspace(3),
            lambda run: run["direction"]["steepest"] and at.append(run["progress"]["iterations"] - 1),
        )
        return at

    def bowl(x, g):
        g[:] = [1, 30, 900] * x
        return x @ g / 2

    assert restarts(bowl) == [0, 18, 36, 54]

    history, expected = "", []  # q for a quadratic step, and x for another, since the last restart
    for s, y, g, _ in (
        steps := path("hs", **(settings := {"restart": "adaptive", "sigma": 0.1, "max_iterations": 400}))
    ):
        x = START + sum(step[0] for step in steps[: len(expected) + 1])
        mean_slope = s @ (2 * g - y) / 2
        history += "q" if abs((WOOD.evaluate(x)[0] - WOOD.evaluate(x - s)[0]) / mean_slope - 1) <= 1e-3 else "x"
        expected.append(history.endswith("xqqq") or len(history) == 6 * START.size)
        history = "" if np.array_equal(steps[len(expected) - 1][3], -g) else history
    assert sum(expected) > len(steps) // (6 * START.size)
    assert watch("hs", **PLAIN | settings)[0].restarts == sum(expected)


def bfgs(H, s, y):
    left = np.eye(s.size) - np.outer(s, y) / (s @ y)
    return left @ H @ left.T + np.outer(s, s) / (s @ y)


def path(method, **settings):
    """For each iteration but the last: s, y, the new gradient and the next direction."""
    _, triples, _ = watch(method, **PLAIN | settings)
    steps = [{"x": START, "p": WOOD.evaluate(START)[1]}, *triples[0][:2], *(c for _, _, c in triples)]
    return [
        (b["alpha"] * b["d"], b["p"] - a["p"], b["p"], c["d"])
        for a, b, c in zip(steps, steps[1:], steps[2:], strict=False)
    ]


def diagonals(steps):
    H = None
    for s, y, *_ in steps:
        H = np.full(s.size, s @ y / (y @ y)) if H is None else H
        yHy, sBs = H @ y**2, s @ (s / H)
        yield (H := 1 / (yHy / (s @ y * H) + y**2 / (s @ y) - yHy * (s / H) ** 2 / (s @ y * sBs)))


@pytest.mark.parametrize("scaling", ["none", "diagonal"])
@pytest.mark.parametrize("pairs", [1, 3, 6])
def test_lbfgs_equals_the_dense_updates(pairs, scaling):
    steps = path(f"lbfgs:m={pairs}", scaling=scaling)
    for k, ((s, y, g, d), diagonal) in enumerate(zip(steps, diagonals(steps), strict=True)):
        H = np.diag(diagonal) if scaling == "diagonal" else np.eye(12) * (s @ y) / (y @ y)
        for older in steps[max(0, k + 1 - pairs) : k + 1]:
            H = bfgs(H, *older[:2])
        np.testing.assert_allclose(d, -H @ g, rtol=1e-6, atol=1e-12)


def test_a_scaled_rule_is_the_rule_in_scaled_variables():
    steps = path("ssml", scaling="diagonal")
    for (s, y, g, d), H in zip(steps, diagonals(steps), strict=True):
        root = np.sqrt(H)
        expected = root * direction("ssml", root * g, root * (g - y), s / root, 1.0, 0.0, 0.0)
        np.testing.assert_allclose(d, expected, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("formula", ["0/0", "1/0", "0; tau = -1", "2*gg/gd"])
def test_a_failing_formula_is_counted_apart(formula):
    outcome, _, _ = watch(Method.default(parse_formula("bad", formula, {})), restart="none", first_step="unit")
    assert (outcome.safeguard_restarts, outcome.restarts) == (29, 0)
    assert outcome.nonfinite_restarts == (29 if formula.endswith("/0") else 0)


@pytest.mark.parametrize("rule", ["shanno_phua", "slope_ratio", "unit"])
@pytest.mark.parametrize("method", ["prp", "ttcg", "lbfgs"])
def test_first_trial_steps(rule, method):
    for a, b, c in watch(method, first_step=rule, sigma=0.4, restart="powell" if method == "prp" else "none")[1]:
        expected = {
            "shanno_phua": b["alpha"] * np.linalg.norm(b["d"]) / np.linalg.norm(c["d"]),
            "slope_ratio": b["alpha"] * (a["p"] @ b["d"]) / (b["p"] @ c["d"]),
            "unit": 1,
        }[rule]
        np.testing.assert_allclose(c["trials"][0], b["x"] + expected * c["d"], rtol=1e-8)


@pytest.mark.parametrize(("rule", "power"), [("auto", 1), ("inverse_norm_squared", 2), ("unit", 0)])
def test_very_first_trial(rule, power):
    g = WOOD.evaluate(START)[1]
    np.testing.assert_allclose(watch(start_step=rule)[2]["trials"][1], START - g / np.linalg.norm(g) ** power)


def test_unit_step_after_a_restart():
    restarts = [(b, c) for _, b, c in watch(restart_step="unit")[1] if c["steepest"]]
    assert restarts
    for b, c in restarts:
        np.testing.assert_array_equal(c["trials"][0], b["x"] - b["p"])


def test_acceleration_moves_to_the_secant_point():
    for _, b, c in watch(acceleration=True, sigma=0.9, first_step="shanno_phua")[1]:
        searched = c["trials"][-2]
        xi = -(b["p"] @ c["d"]) / ((WOOD.evaluate(searched)[1] - b["p"]) @ c["d"])
        np.testing.assert_allclose(c["x"], b["x"] + xi * (searched - b["x"]), rtol=1e-8)


def test_a_failed_search_is_retried_along_the_gradient():
    path = []

    def fun(x):
        if len(path) == 1:  # in the second iteration, f exists only along -g
            step, g = x - path[0], WOOD.evaluate(path[0])[1]
            if np.linalg.norm(step - (step @ g) / (g @ g) * g) >= 1e-6 * np.linalg.norm(step):
                return np.nan, x
        return WOOD.evaluate(x)

    result = minimize(fun, START, jac=True, method="hs", restart="none", callback=path.append)
    assert result.success
    assert result.restarts == 1


def test_time_limit():
    problem = problems.get("fletchcr")
    solver = Solver(parse_method("fr"), Settings(time_limit=1e-9))
    assert solver.solve(objective(problem, 10_000), problem.x0(10_000), Workspace(10_000)).status is Status.TIME_LIMIT


def test_subnormal_numbers_are_flushed_only_during_a_solve():
    problem, workspace = problems.get("qf1"), Workspace(1000)
    x = Solver(parse_method("frprpcc"), Settings()).solve(objective(problem, 1000), problem.x0(1000), workspace).x
    assert (np.abs(x) < 1e-300).any()
    assert not ((x != 0) & (np.abs(x) < np.finfo(float).tiny)).any()
    assert (np.array([1e-300]) * 1e-10).view(np.int64) != 0


@given(
    replies=st.lists(st.tuples(st.floats(), st.floats(), st.floats()), min_size=1, max_size=30),
    search=st.sampled_from(get_args(LineSearch)),
    method=st.sampled_from(["dk_plus", "lbfgs", "auto"]),
    scaling=st.sampled_from(["none", "diagonal"]),
    acceleration=st.booleans(),
)
def test_any_objective_ends_in_a_truthful_status(replies, search, method, scaling, acceleration):
    def fun(x):
        f, *g = replies[hash(tuple(x.view(np.int64).tolist())) % len(replies)]
        return f, g

    result = minimize(
        fun,
        [1.0, 2.0],
        jac=True,
        method=method,
        line_search=search,
        scaling=scaling,
        acceleration=acceleration,
        maxiter=20,
    )
    f, g = fun(result.x)
    assert result.success == bool(np.isfinite(f) and np.max(np.abs(g)) <= 1e-6)
    assert result.nfev <= 2 + 21 * 2 * 4 * 102
    np.testing.assert_equal(result.fun, f)


@given(st.integers(1, 60), st.sampled_from(get_args(LineSearch)), st.sampled_from(["hs", "auto"]), st.booleans())
def test_a_budget_is_never_overspent_and_changes_no_step(budget, search, method, acceleration):
    def trials(**limit):
        points = []
        options = {"line_search": search, "acceleration": acceleration, "max_iterations": 100} | limit
        result = minimize(lambda x: points.append(x) or rosen(x), [-1.2, 1], jac=rosen_der, method=method, **options)
        return result, points

    (free, all_points), (bound, points) = trials(), trials(max_evaluations=budget)
    assert bound.nfev + bound.njev <= 2 * budget
    assert bound.fun == rosen(bound.x)
    if free.nfev + free.njev > 2 * budget:
        assert bound.status == Status.EVALUATION_LIMIT
        assert bound.nfev + bound.njev >= 2 * budget - 1
    np.testing.assert_array_equal(points[:-1], all_points[: len(points) - 1])


def test_f_change_stops_at_the_first_small_step():
    values = [rosen([-1.2, 1]) + 1]
    result = minimize(
        lambda x: rosen(x) + 1, [-1.2, 1], jac=rosen_der, f_change=1e-3, callback=lambda x: values.append(rosen(x) + 1)
    )
    small = np.abs(np.diff(values)) < 1e-3 * np.array(values[1:])
    assert (result.status, small[-1], small[:-1].any()) == (Status.STALLED, True, False)


@pytest.mark.parametrize("settings", [{}, {"acceleration": True}, {"line_search": "armijo"}, {"sigma": 0.5}])
@pytest.mark.parametrize("id", ["fletchcr", "raydan1"])
def test_an_accepted_step_has_all_its_products_even_if_its_rejection_was_expected(id, settings):
    problem, workspace, guesses = problems.get(id), Workspace(304), []

    def observe(run):
        g, p = (workspace.at[run["vectors"][name]] for name in "pg")  # they were exchanged on acceptance
        assert run["progress"]["g_norm"] == np.abs(g).max()
        np.testing.assert_allclose(run["step"]["yy"], (g - p) @ (g - p), rtol=1e-12)
        guesses.append(run["line"]["likely_trials"])

    solver = Solver(parse_method("dk_plus"), Settings(max_iterations=300, **settings))
    solver.solve(objective(problem, 304), problem.x0(304), workspace, observe)
    assert max(guesses) > 1
