"""An edit to anything that a plug-in uses outdates its rows, and the runs then use the new code."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from hybridcg.pipeline import plugin, run_grid
from hybridcg.pipeline.execution.pending_runs import find_pending
from hybridcg.pipeline.planning.catalog import Extensions
from hybridcg.pipeline.planning.overrides import plan_for
from hybridcg.pipeline.planning.plugins import parts_in_this_process
from hybridcg.pipeline.planning.probes import Probe, probe
from hybridcg.pipeline.storage.folder import open_folder
from hybridcg.pipeline.storage.reading import read_rows

from helpers import files, write_plugin

# Each file adds its 1 to f.
FILES = {
    "base.py": "def offset(): return 1",
    "wrapped.py": "import functools\n@functools.cache\ndef offset(k=1): return k",
    "package/parent.py": "class Parent:\n    offset = 1",
    "callee.py": "import numba\n@numba.njit\ndef offset(): return 1",
    "late.py": "OFFSET = 1",
    "early.txt": "1",
    "late.txt": "1",
    "../relative.txt": "1",
}
MODEL = """
import numba
from base import offset
from callee import offset as inner
@numba.njit(cache=True)
def compiled(): return inner()
"""
PLUGIN = """
    from pathlib import Path
    import model, wrapped
    from package.parent import Parent

    HERE = Path(__file__).parent
    EARLY = np.loadtxt(HERE / "early.txt")

    class Child(Parent): pass

    @plugin.problem(x0=1)
    def bowl(x):
        import late
        print(x, file=open(HERE / "log.txt", "a"))
        data = EARLY + float((HERE / "late.txt").read_text()) + float(open("relative.txt").read())
        code = model.offset() + wrapped.offset() + Child.offset + model.compiled() + late.OFFSET
        return x @ x + data + code, 2 * x
"""


def edit(name, number):
    """The size and the time stay as they were, as when an edit comes within a second."""
    path = Path("study", name)
    path.write_text(FILES[name].replace("1", str(number)))
    os.utime(path, (10**9, 10**9))


def to_do():
    return len(find_pending(plan_for("study/w.toml"), read_rows("out"), retry_errors=False))


def test_every_file_that_is_used_counts_and_no_other():
    Path("study/package").mkdir(parents=True)
    Path("study/w.toml").write_text('plugins = ["p.py"]\nmethods = ["hs"]\nsizes = [3]')
    Path("study/model.py").write_text(MODEL)
    write_plugin(PLUGIN, "study/p.py")
    for name in FILES:
        edit(name, 1)
    assert list(run_grid("study/w.toml", sizes=[3, 4], out="out", workers=1).f) == [8, 8]

    Path("study/unused.py").write_text("OFFSET = 2")
    Path("study/model.py").write_text(f'"""Words."""\n{MODEL}# and a comment')
    assert to_do() == 0
    for name in ("package/parent.py", "late.py", "early.txt", "../relative.txt"):
        edit(name, 2)
        assert to_do() == 1, name
        edit(name, 1)

    for name in FILES:
        edit(name, 2)
    rows = run_grid("study/w.toml", methods=["prp"], out="out", workers=1)
    assert rows[["method", "f"]].to_numpy().tolist() == [["prp", 16]]  # the old rows go, though they were not planned
    assert len(pd.read_parquet("out/superseded")) == 2


def test_files_that_python_does_not_see_opened_and_new_files_in_a_folder(cli):
    Path("shards").mkdir()
    pd.DataFrame({"a": [1]}).to_parquet("d.parquet")
    write_plugin("""
        import glob, pyarrow.parquet
        OFFSET = pyarrow.parquet.read_table("d.parquet")["a"][0].as_py() + len(glob.glob("shards/*"))
        @plugin.problem(x0=1, n=2)
        def bowl(x): return x @ x + OFFSET, 2 * x
    """)
    grid = ["grid", "--plugin", "p.py", "--problems", "bowl", "--methods", "hs", "--no-report", "--out", "out"]
    cli(*grid)
    Path("shards/new").touch()
    assert "; 1 to do" in cli(*grid, "--dry-run")
    Path("shards/new").unlink()
    assert "; 0 to do" in cli(*grid, "--dry-run")
    pd.DataFrame({"a": [2]}).to_parquet("d.parquet")
    assert "; 1 to do" in cli(*grid, "--dry-run")


@pytest.mark.parametrize("reading", ["EARLY", 'np.loadtxt("d.txt")'])
def test_data_that_changes_during_the_grid_leaves_no_row(cli, reading):
    Path("d.txt").write_text("1")
    write_plugin(f"""
        EARLY = np.loadtxt("d.txt")
        @plugin.problem(x0=1, n=2)
        def bowl(x): return x @ x + {reading}, 2 * x
        @plugin.solver
        def meddler(fun, x0, gtol, max_iterations):
            open("d.txt", "w").write("2")  # as if someone else did it
            return x0
    """)
    grid = ["grid", "--plugin", "p.py", "--problems", "bowl", "--methods", "meddler", "--out", "out"]
    assert "changed during the grid" in cli(*grid, code=2)
    assert not files("out")


def test_declared_files_count_for_their_own_function_alone(cli):
    Path("study/shards").mkdir(parents=True)
    for name in ("study/shards/a.csv", "model.sh"):
        Path(name).write_text("1")
    solver = "@plugin.solver{}\ndef {}(fun, x0, gtol, max_iterations): return x0\n"
    declared = {
        "folder": '(files="shards")',
        "pattern": '(files=["shards/*.csv"])',
        "here": '(files="model.sh")',
        "none": "",
    }
    write_plugin("".join(solver.format(mark, name) for name, mark in declared.items()), "study/p.py")
    grid = {"plugins": ["study/p.py"], "problems": ["qf1"], "sizes": [2], "methods": ["none"]}
    rows = run_grid(**grid, out="out", workers=1).set_index("method")
    assert list(json.loads(rows.files["pattern"])) == ["shards/a.csv"]

    Path("study/shards/b.txt").touch()
    assert labels_to_do(**grid) == {"folder"}
    Path("model.sh").write_text("2")
    assert labels_to_do(**grid) == {"folder", "here"}
    Path("model.sh").unlink()
    assert "here declares the file model.sh" in cli("grid", "--plugin", "study/p.py", code=2)


def labels_to_do(**grid):
    pending = find_pending(plan_for("full", **grid), read_rows("out"), retry_errors=False)
    return {configuration.label for runs in pending.runs.values() for configuration in runs}


def test_a_rule_follows_its_data_and_no_plugin_follows_another():
    Path("helper.py").write_text("K = 0.0")
    Path("b.txt").write_text("1")
    write_plugin("import helper\n@plugin.solver\ndef a(fun, x0, gtol, limit): return helper.K * x0", "a.py")
    write_plugin(
        "import helper\nT = float(open('b.txt').read())\n@plugin.method\ndef b(s): return T * s.gy / s.dy", "b.py"
    )
    grid = {"problems": ["qf1"], "sizes": [2], "methods": ["a"], "plugins": ["a.py", "b.py"]}
    run_grid(**grid, out="out", workers=1)
    swapped = grid | {"plugins": ["b.py", "a.py"]}
    assert labels_to_do(**swapped) == set()
    Path("b.txt").write_text("0.5")
    assert labels_to_do(**grid) == {"b"}
    Path("helper.py").write_text("K = 1.0")
    assert labels_to_do(**swapped) == {"a", "b"}


def test_new_data_outdates_the_rows_at_sizes_outside_the_plan():
    write_plugin("@plugin.problem(x0=1)\ndef bowl(x): return x @ x + np.loadtxt('d.txt'), 2 * x")
    for n in (2, 3):
        Path("d.txt").write_text(str(n))
        rows = run_grid(plugins=["p.py"], problems=["bowl"], methods=["hs"], sizes=[n], out="out", workers=1)
    assert rows[["n", "f"]].to_numpy().tolist() == [[3, 3]]


def test_the_shorter_probe_of_an_earlier_release_is_renewed_only_within_the_plan(cli):
    write_plugin("@plugin.method\ndef mine(s): return s.gy / s.dy", "p.py")
    grid = {"plugins": ["p.py"], "problems": ["qf1"], "methods": ["mine"], "workers": 1}
    new = run_grid(**grid, sizes=[2, 3], out="new")
    fields = json.loads(new.method_probe[0])
    shorter = json.dumps(fields | {"values": fields["values"][:12]})
    with open_folder(Path("old")) as folder:
        rows = read_rows("new")
        folder.append(pa.Table.from_pylist([row | {"method_probe": shorter} for row in rows.to_pylist()], rows.schema))
    cli("merge", "old", "new", "--out", "both")
    assert len(read_rows("both")) == 2
    assert list(run_grid(**grid, sizes=[2], out="old").method_probe) == [new.method_probe[0], shorter]


def probe_of(function):
    (notebook_function,) = Extensions.read({}, [plugin.problem(x0=1.0)(function)]).plugins
    with parts_in_this_process(notebook_function) as (part,):
        return probe(part, 500)


@pytest.mark.parametrize(("precision", "edit"), [(np.float64, 1e-9), (np.float32, 1e-3)])
def test_a_probe_tolerates_rounding_but_not_an_edit(precision, edit):
    matrix = np.random.default_rng(0).normal(size=(700, 500)).astype(precision)

    def least_squares(rows, shift=0.0):
        def fun(x):
            residuals = rows @ x.astype(precision) - precision(1)
            return np.cumsum(residuals**2)[-1] * (1 + shift), 2 * residuals @ rows

        return probe_of(fun)

    usual, reordered = least_squares(matrix), least_squares(matrix[::-1].copy())
    assert not np.array_equal(usual.values, reordered.values)
    assert not Probe.from_text(usual.text).difference(reordered)
    assert usual.difference(least_squares(matrix, edit))


def test_a_random_objective_is_called_that(capsys):
    @plugin.problem(x0=1.0)
    def noisy(x):
        return x @ x + 1e-6 * np.random.default_rng().normal(), 2 * x

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    run_grid(problems=[noisy], sizes=[3], dry_run=True)
    assert "Warning: noisy is random" in capsys.readouterr().err
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


def test_an_edited_formula_is_not_pooled_with_its_old_rows():
    grid = {"problems": ["qf1"], "methods": ["hs"], "out": "out", "workers": 1}
    run_grid(**grid, sizes=[2, 3], formulas={"mine": "PRP"})
    rows = run_grid(**grid, sizes=[2], formulas={"mine": "FR"})
    assert list(rows.method) == ["hs", "mine", "hs"]


def test_two_plugins_cannot_share_the_name_of_a_neighbour(cli):
    for folder in "ab":
        Path(folder).mkdir()
        Path(folder, "helper.py").touch()
        write_plugin(f"import helper\n@plugin.method\ndef {folder}(s): return 0.0", f"{folder}/p.py")
    assert "each have a module named helper" in cli("grid", "--plugin", "a/p.py", "--plugin", "b/p.py", code=2)
