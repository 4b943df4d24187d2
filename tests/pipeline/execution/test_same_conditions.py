"""Every method gets the same start and the same machine, and is counted and timed in the same way."""

import json
import os
from pathlib import Path

import pycgdescent
import pytest
from scipy import optimize

from hybridcg import problems
from hybridcg.kernels.settings import Settings
from hybridcg.pipeline import run_grid
from hybridcg.pipeline.execution.measure import PreparedInstance
from hybridcg.pipeline.execution.timing import repeat_short_runs
from hybridcg.pipeline.planning.overrides import plan_for
from hybridcg.pipeline.planning.peers import PEERS

from helpers import write_plugin


def test_random_starts_and_data_are_shared_by_all_methods():
    write_plugin("""
        import os, time
        rng, SHIFT = np.random.default_rng(0), np.random.default_rng().normal() + np.random.normal()

        @plugin.problem(x0=lambda n: rng.normal(size=n) + list(os.urandom(n)))
        def bowl(x):
            return x @ x + SHIFT, 2 * x

        @plugin.solver
        def slow_a(fun, x0, gtol, max_iterations):
            return time.sleep(2.1) or x0  # so the instance takes two tasks

        @plugin.solver
        def slow_b(fun, x0, gtol, max_iterations):
            return time.sleep(2.1) or x0
    """)
    Path("w.toml").write_text('plugins = ["p.py"]\nmethods = ["hs"]\nsizes = [5]\nsettings.max_iterations = 0')
    rows = run_grid("w.toml")
    assert (len(rows), rows.f.nunique()) == (3, 1)


def test_unseeded_numbers_are_the_same_in_each_process_and_a_seed_still_counts():
    def start(first_line):
        write_plugin(f"""
            {first_line}
            SHIFT = np.random.default_rng().normal()
            @plugin.problem(x0=lambda n: SHIFT + np.random.normal(size=n))
            def bowl(x): return x @ x, 2 * x
        """)
        return plan_for("full", plugins=["p.py"], problems=["bowl"], sizes=[3], methods=["hs"]).instances

    assert start("") == start("") != start("np.random.seed(1)")


def test_runs_have_one_environment_and_the_caller_keeps_its_own(monkeypatch):
    write_plugin("""
        import json, numba, os
        @plugin.solver
        def spy(fun, x0, gtol, max_iterations):
            json.dump({**os.environ, "threads": numba.get_num_threads()}, open("seen.json", "w"))
            fun.value(x0), fun.value(x0), fun.value(x0), fun(x0)
            return x0 - fun.gradient(x0) / 2
    """)
    Path("w.toml").write_text('plugins = ["p.py"]\nmethods = ["spy"]\nproblems = ["sphere"]\nsizes = [5]')
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    before = dict(os.environ)
    rows = run_grid("w.toml")
    assert dict(os.environ) == before
    seen = json.loads(Path("seen.json").read_text())
    assert (seen["threads"], seen["OMP_NUM_THREADS"], seen.get("MALLOC_TRIM_THRESHOLD_")) == (1, "1", None)
    assert rows[["solved", "f_evals", "g_evals"]].to_numpy().tolist() == [[True, 4, 2]]


@pytest.mark.parametrize(
    ("compiled", "f_evals", "cpu", "wall", "repeats"),
    [
        (True, 100, 0.5, 3.0, 4),  # disturbed, even in CPU time
        (False, 100, 2e-4, 0.3, 4),
        (False, 100, 5e-3, 5e-3, 4),
        (True, 10**5, 0.2, 0.2, 0),  # really long
        (False, 100, 0.2, 0.2, 0),
        (False, 0, 1e-5, 25.0, 0),  # it waits
    ],
)
def test_a_disturbed_short_run_is_timed_again(compiled, f_evals, cpu, wall, repeats):
    row, calls = {"f_evals": f_evals, "cpu_seconds": cpu, "wall_seconds": wall}, []
    calm = row | {"cpu_seconds": 1e-4, "wall_seconds": 1e-4}
    repeat_short_runs([row], lambda k: calls.append(k) or calm, [compiled], n=1000)
    assert (len(calls), row == calm) == (repeats, repeats > 0)


@pytest.mark.parametrize(("peer", "id"), [("scipy_cg", "ext_freudenstein_roth"), ("cg_descent_lm", "raydan1")])
def test_the_peers_requests_are_counted_as_they_count_them(peer, id):
    problem = problems.get(id)
    f, g, x0 = lambda x: problem.evaluate(x)[0], lambda x: problem.evaluate(x)[1], problem.x0(1000)
    if peer == "scipy_cg":
        result = optimize.minimize(f, x0, jac=g, method="CG", tol=1e-6)
    else:
        result = pycgdescent.minimize(f, x0, jac=lambda out, x: out.__setitem__(..., g(x)), tol=1e-6)
    row = PreparedInstance(problem, 1000).measure(PEERS[peer], Settings())
    assert row["f_evals"] == result.nfev != result.njev == row["g_evals"]


def test_lbfgsb_does_not_stop_because_f_stalls():
    problem = problems.get("raydan1")
    at_zero = optimize.minimize(
        problem.evaluate, problem.x0(1000), jac=True, method="L-BFGS-B", options={"ftol": 0, "gtol": 1e-6}
    )
    assert "REDUCTION OF F" in at_zero.message
    assert PreparedInstance(problem, 1000).measure(PEERS["scipy_lbfgsb"], Settings())["iterations"] > at_zero.nit
