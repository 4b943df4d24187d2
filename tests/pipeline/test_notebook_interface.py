"""The Python interface: from a real kernel, from a script, and on other people's DataFrames."""

import base64
import functools
import importlib
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

from hybridcg.pipeline import compare, load_results, plugin, run_grid, run_referee
from hybridcg.pipeline.planning.notebook_functions import NotebookFunction
from hybridcg.problems import SUITES

from helpers import ROOT, stored

SCRIPT = """
import numba, numpy as np
from hybridcg.pipeline import plugin, run_grid
from neighbour import SHIFT

class Scale:
    factor = {factor}

centre, names = np.array([1.0, {centre}]), {{"a", "b", "c"}}

@numba.njit
def square(x):
    return {weight} * (x * x).sum()

@plugin.problem(x0=0, n=2)
def bowl(x):
    return Scale.factor * square(x - centre) + SHIFT * len(names), 2 * Scale.factor * {weight} * (x - centre)

@plugin.solver
def idle(fun, x0, gtol, max_iterations):
    return x0

run_grid(methods=[idle], problems=["bowl"], out="out")
"""


@pytest.mark.slow
def test_the_example_notebook(monkeypatch, tmp_path):
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/idea.ipynb", 4)
    NotebookClient(notebook, timeout=400, resources={"metadata": {"path": "."}}).execute()
    outputs = [each for cell in notebook.cells for each in cell.get("outputs", ())]
    (bar,) = (each.data["text/html"] for each in outputs if "<progress" in each.get("data", {}).get("text/html", ""))
    assert "304 of 304 runs" in bar
    assert any(each.get("name") == "stdout" and "304 to do" in each.text for each in outputs)
    assert not any("\x1b" in each.get("text", "") for each in outputs)
    assert base64.b64decode(outputs[-1].data["image/png"]).startswith(b"\x89PNG")
    assert stored("data/results/idea").query("problem == 'logistic' and method == 'damped'").solved.item()


@pytest.mark.slow
def test_a_scripts_functions_are_run_again_only_when_they_change():
    def f_after(shift=0, blank_lines=0, **changes):
        Path("neighbour.py").write_text(f"SHIFT = {shift}")
        Path("s.py").write_text("\n" * blank_lines + SCRIPT.format(**{"factor": 1, "centre": 2, "weight": 1} | changes))
        printed = subprocess.run([sys.executable, "-B", "s.py"], check=True, capture_output=True, text=True).stderr
        return stored("out").f.item(), "1 to do" in printed

    assert [f_after(), f_after(blank_lines=3)] == [(5, True), (5, False)]
    changes = {}
    for name, value, f in (("factor", 2, 10), ("centre", 3, 20), ("weight", 3, 60), ("shift", 1, 63)):
        changes[name] = value  # the earlier ones stay, so that this one alone must be noticed
        assert f_after(**changes) == (f, True), name


@pytest.mark.parametrize("kind", ["problem", "method", "solver"])
def test_what_a_script_has_set_in_its_module_is_not_lost_in_silence(monkeypatch, tmp_path, kind):
    Path("dials.py").write_text("LEVEL = 1.0")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "dials", raising=False)
    dials = importlib.import_module("dials")
    function = {
        "problem": plugin.problem(x0=1.0)(lambda x: (x @ x + dials.LEVEL, 2 * x)),
        "method": plugin.method(lambda s: dials.LEVEL * s.gy / s.dy),
        "solver": plugin.solver(lambda fun, x0, gtol, limit: dials.LEVEL * x0),
    }[kind]
    function.__name__, dials.LEVEL = "mine", 7.0
    with pytest.raises(ValueError, match="mine behaves differently on a worker: there it gives"):
        run_grid(plugins=[function], sizes=[8], out="out")


def test_cached_helpers_partials_and_bound_methods():
    @functools.cache
    def floor(n):
        return floor(n - 1) + 1 if n else 0

    class Model:
        def loss(self, x):
            return x @ x + floor(x.size), 2 * x

    def raised(x, by):
        return x @ x + by, 2 * x

    def share(s, t=0.0):
        return t * s.gy / s.dy

    problems = [plugin.problem(x0=1.0)(each) for each in (Model().loss, functools.partial(raised, by=9))]
    methods = [plugin.method(functools.partial(share, t=0.5))]
    rows = run_grid(methods=methods, problems=problems, sizes=[4], out="out", workers=1)
    assert rows[["problem", "parameters", "f"]].to_numpy().tolist() == [["loss", "t=0.5", 4], ["raised", "t=0.5", 9]]
    with pytest.raises(ValueError, match="write it as a function of s"):
        run_grid(methods=[plugin.method(Model().loss)])


def test_functions_that_cannot_be_run():
    def unmarked(s):
        return 0.0

    generator = (k for k in range(3))
    with pytest.raises(ValueError, match="mark unmarked with @plugin"):
        run_grid(methods=[unmarked])
    with pytest.raises(ValueError, match="cannot be sent to a worker"):
        run_grid(methods=[plugin.method(lambda s: next(generator))])
    with pytest.raises(ValueError, match=r"needs Python 3\.0"):
        replace(NotebookFunction.of(plugin.method(unmarked)), python=(3, 0)).unpack()


def test_run_grid_takes_what_the_command_does(capsys):
    grid = {"methods": "hs", "problems": "qf1", "sizes": 5, "settings": {"sigma": (0.1, 0.5)}, "out": "out"}
    assert run_grid(**grid, dry_run=True).empty
    assert "2 to do" in capsys.readouterr().out
    assert not Path("out").exists()
    assert list(run_grid(**grid, report=True, margin=0.2, threads=1, wait=100, retry_errors=True).sigma) == [0.1, 0.5]
    assert Path("out/report.html").exists()


@pytest.mark.slow
def test_the_referee_judges_a_function(monkeypatch):
    monkeypatch.setattr("hybridcg.pipeline.referee.panels.Panel.problems", lambda panel: list(SUITES["andrei75"])[:20])

    @plugin.method
    def mine(s):
        return s.gy / s.dy

    verdicts = run_referee(mine, out="out")
    pd.testing.assert_frame_equal(verdicts, pd.read_parquet("out/verdict.parquet"))
    assert verdicts.set_index("rival").verdict["hs"] == "equivalent"
    assert "run_referee(mine, panel=2)" in Path("out/report.html").read_text()


COSTS = pd.DataFrame(np.random.default_rng(0).integers(11, 99, (20, 1)) * [1.0, 3.0], columns=["new", "old"])
COSTS = COSTS.set_axis([f"p{k}" for k in range(20)])


@pytest.mark.parametrize(
    "frame",
    [
        COSTS,
        COSTS.reset_index(drop=True),
        COSTS.rename_axis("Function").reset_index(),
        COSTS.stack().rename_axis(["problem", "solver"]).reset_index(name="nit").assign(success=True),
        pd.concat({"NI": COSTS, "CPU": COSTS / 7}, axis=1),
    ],
)
def test_any_dataframe(frame):
    found = compare(frame)
    assert found.ranking[["method", "rank", "ratio", "solved"]].round(9).to_numpy().tolist() == [
        ["new", 1, 1, 20],
        ["old", 2, 3, 20],
    ]
    assert found.verdicts[["method", "rival", "verdict"]].to_numpy().tolist() == [
        ["new", "old", "better"],
        ["old", "new", "worse"],
    ]
    assert [text.get_text() for text in found.profile().axes[0].get_legend().texts][:2] == ["new", "old"]


def test_rows_and_their_folder_compare_alike():
    folder = ROOT / "data/formats/1"
    by_rows, by_folder = (compare(each, metric="iterations") for each in (load_results(folder), folder))
    pd.testing.assert_frame_equal(by_rows.ranking, by_folder.ranking)
    with pytest.raises(ValueError, match="did you mean 'failure'"):
        compare(COSTS, failures=10_001)
