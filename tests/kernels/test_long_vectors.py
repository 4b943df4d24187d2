"""Fused objectives; and above 250,000 variables, sums in blocks and threads."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from hybridcg import problems
from hybridcg.kernels.methods import parse_method, parse_pairs
from hybridcg.kernels.native.object_code import has_eight_lane_registers
from hybridcg.kernels.settings import LineSearch, Settings
from hybridcg.kernels.solver import Solver
from hybridcg.kernels.workspace import Workspace
from hybridcg.problems.problem import BUILT_IN, objective, sizes

from helpers import assert_same_rows, stored

# Pairs, a band that reaches back, single entries, a shared sum, far entries, and elementary functions.
KINDS = ["ext_rosenbrock", "broyden_tridiag", "nondquar", "ext_penalty", "dixmaanl", "ext_tet"]
PARTS = [
    "auto",
    "lbfgs",
    "kd@restart=none",
    "hs@scaling=diagonal",
    "hs@acceleration=true:start_step=least_squares",
    *(f"hs@line_search={name}" for name in get_args(LineSearch)),
]


@pytest.fixture(autouse=True)
def _shorter_vectors_count_as_long(monkeypatch):
    monkeypatch.setattr("hybridcg.kernels.workspace.MOST_UNBLOCKED", 65_536)


@pytest.fixture
def _fusing_from_2000_on_any_processor(monkeypatch):
    monkeypatch.setattr("hybridcg.problems.compiler.fused_whole.least_worth_fusing", lambda f: 2000)


def solve(function, x0, method="hs", threads=1, workspace=None, **settings):
    name, _, pinned = method.partition("@")
    chosen = parse_method(name)
    solver = Solver(chosen, Settings.over(chosen.rule.settings, settings | parse_pairs(pinned)))
    return solver.solve(function, x0, workspace or Workspace(x0.size, threads))


def unfused(kernel):
    return replace(kernel, fused=lambda n, in_blocks: None, value=None)


@pytest.mark.parametrize(
    "id", [*KINDS, *(pytest.param(id, marks=pytest.mark.slow) for id in BUILT_IN if id not in KINDS)]
)
def test_a_fused_objective_is_the_same_function(id):
    problem, random = problems.get(id), np.random.default_rng(0)
    for n in sorted({sizes(problem).nearest(k)[0] for k in [*range(65_540, 65_556), 81_919, 81_921, 98_304]}):
        if n <= 65_536:
            continue
        x0, kernel = random.uniform(0.5, 1, n), objective(problem, n)
        at_the_start, (f, g) = solve(kernel, x0, max_iterations=0), problem.evaluate(x0)
        assert at_the_start.f == pytest.approx(f, rel=1e-11)
        np.testing.assert_allclose(at_the_start.g, g, rtol=1e-9, atol=1e-11 * np.abs(g).max())
        assert at_the_start.g_norm == np.abs(at_the_start.g).max()
        euclidean = solve(kernel, x0, max_iterations=0, norm="l2").g_norm
        assert euclidean == pytest.approx(np.linalg.norm(g), rel=1e-10)


def test_formulas_are_fused_and_running_sums_are_not():
    assert all(objective(problems.get(id), 70_000).fused(70_000, True) for id in KINDS)
    assert objective(problems.get("staircase1"), 70_000).fused(70_000, True) is None


@pytest.mark.parametrize("method", PARTS)
@pytest.mark.parametrize("id", ["broyden_tridiag", "dixmaanl"])
def test_fusing_changes_only_rounding(id, method):
    problem, n = problems.get(id), 70_001
    kernel, x0 = objective(problem, n), problem.x0(n)
    fused, plain = (solve(each, x0, method, max_iterations=4) for each in (kernel, unfused(kernel)))
    assert (fused.evaluations, fused.gradients) == (plain.evaluations, plain.gradients)
    np.testing.assert_allclose(fused.x, plain.x, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(fused.g, problem.evaluate(fused.x)[1], rtol=1e-9, atol=1e-12)


def assert_fusing_changes_no_bit(id, method, n, **settings):
    problem = problems.get(id)
    kernel, x0 = objective(problem, n), problem.x0(n) * np.random.default_rng(n).uniform(0.9, 1.1, n)
    fused, plain = (solve(each, x0, method, **settings) for each in (kernel, unfused(kernel)))
    assert (fused.x.tobytes(), fused.g.tobytes()) == (plain.x.tobytes(), plain.g.tobytes())
    untimed = {"x": None, "g": None, "cpu_seconds": 0, "wall_seconds": 0}
    assert fused._replace(**untimed) == plain._replace(**untimed)


# Beside those kinds, single entries at the start that need no sum, and one that needs a sum.
WHOLE = [*(id for id in KINDS if id != "dixmaanl"), "liarwhd"]


@pytest.mark.parametrize(("id", "least"), [("tridia", 2000), ("sinquad", 20_000)])
def test_shorter_vectors_are_fused_from_the_stated_length_and_only_with_avx512(id, least):
    below, at = (objective(problems.get(id), n).fused(n, False) for n in (least - 1, least))
    assert not below and bool(at) == has_eight_lane_registers()


@pytest.mark.usefixtures("_fusing_from_2000_on_any_processor")
@pytest.mark.parametrize(
    "id", [*WHOLE, *(pytest.param(id, marks=pytest.mark.slow) for id in BUILT_IN if id not in WHOLE)]
)
def test_fusing_a_vector_that_is_not_in_blocks_changes_no_bit(id):
    problem = problems.get(id)
    for n in sorted({sizes(problem).nearest(k)[-1] for k in range(2000, 2034)}):
        assert id not in WHOLE or objective(problem, n).fused(n, False)
        assert_fusing_changes_no_bit(id, "hs", n, max_iterations=12)


@pytest.mark.usefixtures("_fusing_from_2000_on_any_processor")
@pytest.mark.parametrize("method", [*PARTS, "prp_plus", "hs@norm=l2:max_evaluations=31"])
def test_fusing_a_vector_that_is_not_in_blocks_changes_no_bit_under_any_setting(method):
    for id in ("broyden_tridiag", "nondquar"):
        assert_fusing_changes_no_bit(id, method, 2003, max_iterations=150)


@pytest.mark.parametrize("method", ["hs", "auto", "hs@scaling=diagonal"])
def test_blocks_change_only_rounding(method):
    problem, n = problems.get("nondquar"), 70_001
    kernel, whole = objective(problem, n), Workspace(n)
    whole.thread_pool = None
    blocked, plain = (
        solve(unfused(kernel), problem.x0(n), method, workspace=w, max_iterations=5) for w in (None, whole)
    )
    np.testing.assert_allclose(blocked.x, plain.x, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(("id", "method"), [*((id, "hs") for id in [*KINDS, "staircase1"]), ("nondquar", "auto")])
def test_any_number_of_threads_gives_the_same_bits(id, method):
    problem, n = problems.get(id), 100_003
    outcomes = [solve(objective(problem, n), problem.x0(n), method, k, max_iterations=30) for k in (1, 2, 3, 50)]
    assert len({(each.f, each.evaluations, each.x.tobytes()) for each in outcomes}) == 1


def test_streaming_changes_no_bit(monkeypatch):
    problem, n, points = problems.get("nondquar"), 100_003, []
    for most in (0, n):
        monkeypatch.setattr("hybridcg.kernels.native.blocks.MOST_CACHED", most)
        points.append(solve(objective(problem, n), problem.x0(n), threads=2, max_iterations=9).x)
    assert np.array_equal(*points)


def test_every_thread_flushes_subnormal_numbers():
    x0 = np.tile([1e-310, 1.0], 50_000)
    outcome = solve(objective(problems.get("nondquar"), x0.size), 1e-104 * x0, threads=2, max_iterations=0)
    assert not outcome.g[8:-16].any()


@pytest.mark.slow
def test_a_grid_with_threads_stores_the_same_rows(cli):
    grid = ["grid", "--problems", "ext_rosenbrock", "--sizes", 300_000, "--methods", "hs,fr", "--no-report"]
    for threads in (1, 2):
        cli(*grid, "--threads", threads, "--out", threads)
        assert set(stored(str(threads)).threads) == {threads}
    assert_same_rows(stored("1"), stored("2"), apart=["threads"])
