"""Whole grids: their rows, the runs that are repeated, plug-ins, starts, claims and protocols."""

import os
from pathlib import Path

import pandas as pd
import pytest

from hybridcg.pipeline import load_results, run_grid
from hybridcg.pipeline.execution import cluster, placement
from hybridcg.pipeline.importing.sources import load_study

from helpers import COMMAND, assert_same_rows, files, started, stored, write_plugin

SMALL = {"problems": ["ext_rosenbrock", "raydan1", "rn_ext_denschnf"], "sizes": [10, 100]}
FLAGS = [
    "--problems",
    "ext_rosenbrock,raydan1,rn_ext_denschnf",
    "--sizes",
    "10,100",
    "--out",
    "out",
    "--no-report",
]


def test_rows_do_not_depend_on_workers_or_order_and_a_formula_equals_its_twin():
    methods = ["prp", "fr", "hlb:printed=true", "scipy_cg", "scipy_lbfgsb", "cg_descent", "cg_descent_lm"]
    one = run_grid(**SMALL, methods=methods, formulas={"mine": "gy/pp"}, out="one", workers=1)
    two = run_grid(**SMALL, methods=methods[::-1], formulas={"mine": "gy/pp"}, out="two", workers=2)
    assert_same_rows(one, two)
    pd.testing.assert_frame_equal(one, stored("one"))
    assert len(one) == 48
    assert len(files("one")) == 1
    assert (one.solved == (one.g_norm <= 1e-6)).all()
    assert one.groupby("method").solved.sum().min() >= 4
    assert (one.query("problem == 'rn_ext_denschnf'").f_evals == 1).all()  # it starts at a minimiser

    mine, prp = one[one.method == "mine"], one[one.method == "prp"]
    assert_same_rows(
        mine, prp, apart=["method", "base_method", "family", "formula", "method_hash", "code_hash", "run_hash"]
    )
    assert set(mine.formula) == {"gy/pp"}


def test_exactly_the_affected_runs_repeat(cli):
    assert "12 to do" in cli("grid", *FLAGS, "--methods", "prp,fr", "--workers", 1)
    first, names = stored("out"), files("out")
    assert "; 0 to do" in cli("grid", *FLAGS, "--methods", "FR,prp")
    assert files("out") == names

    assert "; 6 to do" in cli("grid", *FLAGS, "--methods", "prp,fr", "--formula", "mine=gy/pp", "--workers", 1)
    assert "; 6 to do" in cli("grid", *FLAGS, "--methods", "prp,fr", "--formula", "mine=gy/dy", "--workers", 1)
    pd.testing.assert_frame_equal(stored("out").query("method != 'mine'").reset_index(drop=True), first)
    assert list(pd.read_parquet("out/superseded").formula) == ["gy/pp"] * 6

    printed = cli(
        "grid", *FLAGS[:2], *FLAGS[4:], "--methods", "fr", "--sizes", 10, "--set", "sigma=0.5", "--workers", 1
    )
    assert "; 3 to do" in printed
    assert "The rows of fr mix several values of sigma" in printed
    assert (len(stored("out")), len(pd.read_parquet("out/superseded"))) == (18, 9)


@pytest.mark.slow
def test_a_sweep_on_a_terminal_ends_in_a_report():
    controller, terminal = os.openpty()
    sweep = ["--methods", "prp,fr", "--set", "sigma=0.1,0.9", "--workers", 1]
    with started(*COMMAND, "grid", *FLAGS[:-1], *sweep, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as driver:
        printed = driver.communicate(timeout=200)[0]
    assert driver.returncode == 0
    assert "━" in os.read(controller, 100_000).decode(errors="ignore")
    assert "FR@sigma=0.9" in printed
    assert "out/report.html" in printed
    assert "Does the ranking hold?" in Path("out/report.html").read_text()
    assert list(load_study(["out"]).scenarios.index) == ["sigma=0.1", "sigma=0.9"]
    assert len(pd.read_parquet("out/profiles/profile.parquet").groupby(["metric", "method"])) == 16


PLUGIN = """
import os
import numba
import numpy as np
from hybridcg.pipeline import plugin

SHIFT = 1.0

@plugin.problem(x0=0.5)
def bowl(x):
    return np.sum((x - SHIFT) ** 4 + x**2), 4 * (x - SHIFT) ** 3 + 2 * x

@plugin.problem(x0=[3, 1], n=2, gradient=numba.njit(lambda x: np.sinh(x)))
@numba.njit
def catenary(x):
    return np.sum(np.cosh(x))

@plugin.problem(x0=lambda n: np.full(n, 5.0))
def fragile(x):
    if x[0] < 4:
        raise RuntimeError("out of range")
    return x @ x, 2 * x

def floor(value, at):
    return value if value > at else at

@plugin.method
def clipped(s, lowest=0.0):
    return floor(s.gy / s.pp, lowest)

@plugin.method
def zzl_prp(s):
    return 1, s.gy / s.pp, -s.gd / s.pp * (s.k > 0)

@plugin.method
def fussy(s):
    if s.gg > 0:
        raise ValueError("no beta today")
    return 0.0

@plugin.solver
def boaster(fun, x0, gtol, max_iterations):
    fun(x0), fun(x0)
    return 0 * x0
"""


def test_plugins(cli):
    Path("sub").mkdir()
    Path("sub/mine.py").write_text(PLUGIN)
    Path("sub/w.toml").write_text(
        'plugins = ["mine.py"]\nmethods = ["prp_plus"]\nsizes = [4]\nsettings.restart = "none"'
    )
    cli("grid", "sub/w.toml", "--no-report", "--workers", 1)
    runs = load_results("data/results/w").set_index(["method", "problem"])
    assert runs.loc["clipped"].f_evals.equals(runs.loc["prp_plus"].f_evals)
    assert list(runs.loc["clipped"].status) == ["converged", "converged", "error"]
    assert list(runs.loc["zzl_prp"].status) == ["converged", "converged", "error"]
    assert runs.loc["clipped", "fragile"].message == "RuntimeError: out of range"
    assert runs.loc["fussy", "catenary"].message == "ValueError: no beta today"
    assert runs.loc["boaster", "bowl"][["status", "solved", "f_evals"]].tolist() == ["stopped", False, 2]
    assert "5 x RuntimeError: out of range" in cli("status", "data/results/w")

    cli("report", "data/results/w")  # with errors, and a solver that does not count its iterations
    assert "failed by an error or a crash" in Path("data/results/w/report.html").read_text()

    errors = (runs.status == "error").sum()
    assert f"; {errors} to do" in cli("grid", "sub/w.toml", "--dry-run", "--retry-errors")
    for old, new, repeats in [("import os", "import os  # a comment", 0), ("SHIFT = 1.0", "SHIFT = 2.0", 15)]:
        Path("sub/mine.py").write_text(PLUGIN.replace(old, new))
        assert f"; {repeats} to do" in cli("grid", "sub/w.toml", "--dry-run")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return x @ x, x", "gradient of p is wrong"),
        ("return x @ x", "no usable gradient"),
        ("return x @", "SyntaxError"),
        ("return x @ x, 2 * x\n__import__('os')._exit(5)", "exited with code 5"),
        ("return x @ x, 2 * x\n@plugin.method\ndef m(s):\n    return s.gz", "unknown scalar 'gz'"),
        ("return x @ x, 2 * x\n@plugin.method\ndef m(s):\n    pass", "must return beta"),
        ("return x @ x, 2 * x\n@plugin.method\ndef m(s):\n    return nothing(s)", "'nothing' is not defined"),
    ],
)
def test_faulty_plugins_are_caught_before_the_grid_starts(cli, body, message):
    write_plugin(f"@plugin.problem(x0=1)\ndef p(x):\n    {body}")
    assert message in cli("grid", "--plugin", "p.py", "--sizes", 1000, "--out", "out", code=2)
    assert not files("out")


def test_outside_solvers_obey_the_stopping_rules(cli):
    peers = ["solve", "tridia", "--method", "cg_descent,scipy_cg,scipy_lbfgsb"]
    assert cli(*peers, "--set", "max_iterations=5").count("iteration_limit  ") == 3
    assert cli(*peers, "--set", "time_limit=1e-9").count("time_limit") == 3
    assert cli(*peers, "--set", "max_evaluations=9").count("evaluation_limit") == 3
    assert cli(*peers, "--set", "norm=l2", "--set", "gtol=1e-3").count("converged") == 3


def test_several_starts_are_instances_of_one_problem(cli):
    Path("w.toml").write_text(
        'problems = ["sphere", "qf1"]\nsizes = [4]\nmethods = ["hs", "fr"]\nsettings.max_iterations = 0\n'
        "[starts]\nsphere = [3, [1, 2]]\nall = { count = 2, scale = 0.01 }"
    )
    assert "2 problems, 5 instances" in cli("grid", "w.toml", "--out", "out", "--workers", 1)
    f = stored("out").pivot_table("f", ["problem", "start"], "method")
    assert f.hs.equals(f.fr)
    assert f.hs["sphere"].to_dict() == {1: 36, 2: 10}
    assert 0 < (f.hs["qf1"][[1, 2]] / f.hs["qf1", 0] - 1).abs().min() < 0.05
    assert "| sphere | 4 | 2 |" in Path("out/tables/problems_f_evals.md").read_text()
    assert " 0 pending" in cli("status", "out")

    Path("w.toml").write_text(Path("w.toml").read_text().replace("count = 2", "count = 2, seed = 1"))
    assert "; 4 to do" in cli("grid", "w.toml", "--out", "out", "--dry-run")


@pytest.mark.slow
def test_claims_are_judged_under_the_unstated_settings(cli):
    printed = cli("grid", "msecant", "--out", "out")
    assert "depends on first_step" in printed
    assert "Control: msecant against hs" in printed
    assert "first of 4," in printed  # the variants are not ranked
    assert "first_step=unit" in Path("out/tables/claims.md").read_text()
    assert " 0 pending" in cli("status", "out")
    assert "160 to do" in cli("grid", "msecant", "--set", "sigma=0.1,0.2", "--dry-run")


@pytest.mark.slow
def test_protocols_are_pooled_in_the_panels_report(cli):
    printed = cli("grid", "panel", "--problems", "qf1,cutest:BEALE", "--methods", "hs,fr,lbfgs", "--out", "out")
    assert "25 methods" in printed
    assert "first of 3," in printed
    assert "24/24" in printed
    assert set(stored("out").query("method != 'lbfgs'").set_index(["line_search", "sigma"]).index) == {
        ("strong_wolfe", 0.1),
        ("weak_wolfe", 0.9),
    }


def test_only_a_large_grid_starts_a_dask_cluster_and_the_rows_are_the_same(monkeypatch):
    clusters, start = [], cluster.local_cluster
    monkeypatch.setattr(cluster, "local_cluster", lambda *given: clusters.append(given) or start(*given))
    monkeypatch.setattr(placement, "MOST_RUNS_WITHOUT_DASK", 2)
    grid = {"methods": ["hs", "fr"], "problems": ["qf1"], "workers": 1}
    small = run_grid(**grid, sizes=[10], out="small")
    assert not clusters
    large = run_grid(**grid, sizes=[10, 20], out="large")
    assert len(clusters) == 1
    assert_same_rows(small, large.query("n == 10"))
