import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybridcg import problems
from hybridcg.kernels import coefficients, minimize
from hybridcg.kernels.methods import BUILT_IN, Method, parse_method
from hybridcg.kernels.methods.formula.parser import parse_formula
from hybridcg.kernels.settings import Settings
from hybridcg.kernels.solver import Solver, Workspace
from hybridcg.kernels.status import Status
from hybridcg.problems.problem import objective

WOOD = problems.get("ext_wood")
START = np.random.default_rng(0).normal(size=12)


def watch(method="prp", **settings):
    """Each iteration's point, direction and trials."""
    workspace, steps, trials = Workspace(START.size), [], []

    def evaluate(x, g):
        trials.append(x.copy())
        f, g[:] = WOOD.evaluate(x)
        return f

    def observe(run):
        vectors = {name: workspace.at[run[name]].copy() for name in ("x", "p", "d")}
        scalars = {name: run[name] for name in ("f", "tau", "beta", "steepest")}
        steps.append(vectors | scalars | {"alpha": run["step"]["alpha"], "trials": trials.copy()})
        trials.clear()

    method = parse_method(method) if isinstance(method, str) else method
    outcome = Solver(method, Settings(**{"max_iterations": 30} | settings)).solve(evaluate, START, workspace, observe)
    return outcome, list(zip(steps, steps[1:], steps[2:], strict=False)), steps[0]


@pytest.mark.parametrize("method", BUILT_IN)
def test_the_loop_follows_the_rule(method):
    _, triples, _ = watch(method, restart="none", sigma=0.4, max_iterations=10)
    followed = [(a, b, c) for a, b, c in triples if not c["steepest"]]
    assert followed
    for a, b, c in followed:
        tau, beta = coefficients(method, b["p"], a["p"], b["d"], b["alpha"], b["f"], a["f"])
        np.testing.assert_allclose(c["d"], -tau * b["p"] + beta * b["d"], rtol=1e-6, atol=1e-9)


def test_restart_rules():
    _, triples, _ = watch(restart="powell")
    due = [abs(a["p"] @ b["p"]) >= 0.2 * b["p"] @ b["p"] for a, b, _ in triples]
    assert [c["steepest"] for _, _, c in triples] == due
    assert len(set(due)) == 2
    assert watch("fr", restart="every_n")[0].restarts == 2
    assert watch("fr", restart="none")[0].restarts == 0


@pytest.mark.parametrize("formula", ["0/0", "1/0", "0; tau = -1", "2*gg/gd"])
def test_a_failing_formula_is_counted_apart(formula):
    outcome, _, _ = watch(Method.default(parse_formula("bad", formula, {})), restart="none", first_step="unit")
    assert (outcome.safeguard_restarts, outcome.restarts) == (29, 0)


@pytest.mark.parametrize("rule", ["shanno_phua", "slope_ratio", "unit"])
def test_first_trial_steps(rule):
    for a, b, c in watch(first_step=rule)[1]:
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
    search=st.sampled_from(["strong_wolfe", "weak_wolfe", "approximate_wolfe"]),
    acceleration=st.booleans(),
)
def test_any_objective_ends_in_a_truthful_status(replies, search, acceleration):
    def fun(x):
        f, *g = replies[hash(tuple(x.view(np.int64).tolist())) % len(replies)]
        return f, g

    result = minimize(fun, [1.0, 2.0], jac=True, line_search=search, acceleration=acceleration, maxiter=20)
    f, g = fun(result.x)
    assert result.success == bool(np.isfinite(f) and np.max(np.abs(g)) <= 1e-6)
    assert result.nfev <= 2 + 21 * 2 * 62
    np.testing.assert_equal(result.fun, f)
