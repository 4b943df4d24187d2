"""The application problems, and the array notation in which they are written."""

import csv
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybridcg import problems
from hybridcg.kernels.methods import parse_method
from hybridcg.kernels.objectives.compiled import as_function, as_value
from hybridcg.kernels.settings import Settings
from hybridcg.kernels.solver import Solver
from hybridcg.kernels.workspace import Workspace
from hybridcg.pipeline.execution.measure import PreparedInstance
from hybridcg.pipeline.planning.overrides import plan_for
from hybridcg.problems.applications.minpack import combustion
from hybridcg.problems.arrays.definition import ModelDefinition
from hybridcg.problems.arrays.emit import compile_model
from hybridcg.problems.arrays.model import ArrayModel, total
from hybridcg.problems.arrays.sparse import Matrix
from hybridcg.problems.problem import objective, sizes

from helpers import ROOT, run, write_plugin

APPLICATIONS = list(problems.SUITES["applications"])
with (ROOT / "data/minpack2.csv").open() as file:
    MINPACK = list(csv.DictReader(file))


def solved(problem, n, name, **given):
    method = parse_method(name)
    return PreparedInstance(problem, n).measure(method, Settings.over(method.rule.settings, given))


@pytest.mark.parametrize("row", MINPACK, ids=lambda row: row["problem"] + row["n"])
def test_minpacks_published_values(row):
    problem, n = problems.get(row["problem"]), int(row["n"])
    if row["heat"]:
        problem = replace(problem, _definition=ModelDefinition(partial(combustion, heat=float(row["heat"])), "", 0))
    f, g = problem.evaluate(problem.x0(n))
    least = solved(
        problem, n, "auto", gtol=1e-6 if row["problem"] == "ginzburg_landau" else 1e-9, max_iterations=10**5
    )["f"]
    found = {"f0": f, "g_norm0": np.linalg.norm(g), "minimum": least}
    assert {key: value for key, value in found.items() if row[key]} == {
        key: pytest.approx(float(row[key]), rel=5e-9) for key in found if row[key]
    }
    assert not row["published_f"] or 0 < float(row["published_f"]) - least < 2e-7 * abs(least)  # it stops early


def check_against_differences(problem, n):
    """All of g is written, nothing outside x or g is touched, and f alone has the same bits."""
    random, kernel = np.random.default_rng(n), objective(problem, n)
    xs, gs = np.full((2, n + 80), np.nan)
    x, g = xs[40:-40], gs[40:-40]
    x[:] = problem.x0(n) + 0.1 * random.normal(size=n)
    f = as_function(kernel)(x, g)
    assert np.isnan(gs).sum() == 80
    assert as_value(kernel)(x, np.empty(n)) == f
    for v in (*random.normal(size=(3, n)), *np.eye(n)[[0, 1, n // 2, -1]]):
        difference = (problem.evaluate(x + 1e-6 * v)[0] - problem.evaluate(x - 1e-6 * v)[0]) / 2e-6
        assert g @ v == pytest.approx(difference, abs=1e-6 * np.linalg.norm(g) + 1e-9 * abs(f))


@pytest.mark.parametrize("name", APPLICATIONS)
def test_the_gradient_and_one_minimum(name):
    problem = problems.get(name)
    check_against_differences(problem, 324)
    runs = [solved(problem, 100, method) for method in ("auto", "dk_plus", "prp_plus")]
    assert [each["status"] for each in runs] == ["converged"] * 3
    assert [each["f"] for each in runs] == pytest.approx([runs[0]["f"]] * 3, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", APPLICATIONS)
def test_the_smallest_sizes_and_the_largest(name):
    problem = problems.get(name)
    for place in range(4):
        check_against_differences(problem, sizes(problem)[place])
    assert sizes(problem)[-1] == 10**6
    x = problem.x0(250_000)
    g = problem.evaluate(x)[1]
    step = 1e-6 * g / np.abs(g).max()
    assert problem.evaluate(x + step)[0] - problem.evaluate(x - step)[0] == pytest.approx(2 * g @ step, rel=1e-2)


@given(st.integers(1, 5), st.integers(1, 19), st.integers(0, 2), st.integers(0, 11), st.integers(0, 99))
@settings(max_examples=12)
def test_the_shared_parts_equal_numpy(rows, columns, down, across, seed):
    """A stencil on a framed grid, a sparse map, a ring and a running sum, one after another."""
    random, model, n = np.random.default_rng(seed), ArrayModel(), rows * columns
    frame, height = random.normal(size=(rows + 12, columns + 12)), 1 + seed % 20
    matrix = Matrix(random.integers(height, size=30), random.integers(n, size=30), random.normal(size=30), height)
    u = model.variables((rows, columns), border=6, frame=frame)
    ring = model.wrapped(model.times(matrix, model.stored(u[6, 6] * u[5 + down, across], (rows, columns))), 9)
    kernel = compile_model(model, total(model.running_sum(model.stored(ring[0] * ring[9], height))[0] ** 2, height))

    def plain(x):
        grid = frame.astype(x.dtype)
        grid[6:-6, 6:-6] = x.reshape(rows, columns)
        products = (grid[6:-6, 6:-6] * grid[5 + down :, across:][:rows, :columns]).ravel()
        mapped = np.eye(height)[matrix.rows].T @ (matrix.values * products[matrix.columns])
        return (np.cumsum(mapped * np.roll(mapped, -9)) ** 2).sum()

    x, g = random.normal(size=n), np.empty(n)
    assert as_function(kernel)(x, g) == pytest.approx(plain(x), rel=1e-10)
    np.testing.assert_allclose(g, [plain(x + 1e-30j * v).imag / 1e-30 for v in np.eye(n)], rtol=1e-8, atol=1e-8)


def test_the_suite_and_its_sizes(cli):
    assert len({problems.get(id).family for id in APPLICATIONS}) == 19
    assert len(plan_for("applications")) == 19 * 2 * 42
    assert "torsion, n = 10000" in cli("solve", "torsion", "--set", "max_iterations=1")
    assert "the nearest are 961 and 1024" in cli("solve", "torsion", "-n", 1000, code=2)


@pytest.mark.slow
def test_a_users_problem_keeps_a_name_that_a_built_in_took(cli):
    write_plugin("@plugin.problem(x0=1)\ndef Logistic(x): return x @ x + 77, 2 * x")
    printed = cli("solve", "logistic", "--plugin", "p.py")
    assert "Logistic, n = 1000" in printed
    assert " 77 " in printed
    assert "your own Logistic takes the place" in run("grid", "applications", "p.py", "--dry-run")


@pytest.mark.parametrize(
    "id", [pytest.param(id, marks=() if id in ("surface", "transport") else pytest.mark.slow) for id in APPLICATIONS]
)
def test_on_long_vectors_neither_fusing_nor_threads_change_a_bit(id):
    problem = problems.get(id)
    n = sizes(problem).nearest(251_003)[-1]
    kernel, x0 = objective(problem, n), problem.x0(n)
    assert kernel.fused(n, True)
    unfused = replace(kernel, fused=lambda n, in_blocks: None, value=None)
    for search in ("strong_wolfe", "armijo"):
        solver = Solver(parse_method("hs"), Settings(line_search=search, max_iterations=3, gtol=1e-300))
        outcomes = [solver.solve(each, x0, Workspace(n, k)) for each, k in ((unfused, 1), (kernel, 1), (kernel, 3))]
        assert outcomes[0].iterations
        assert len({(each.f, each.g_norm, each.evaluations, each.x.tobytes()) for each in outcomes}) == 1


def test_threads_can_share_a_kernel():
    problem = problems.get("deblurring")
    points = problem.x0(40_000) + np.arange(40)[:, None]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(problem.evaluate, points))
    np.testing.assert_equal(together, list(map(problem.evaluate, points)))
