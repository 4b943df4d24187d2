"""Reading tables in each file format, encoding and number format."""

import codecs
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hybridcg.pipeline.importing.options import TableOptions
from hybridcg.pipeline.importing.sources import load_study
from hybridcg.support.errors import InputError

from helpers import ROOT

PUBLISHED = ROOT.parent / "shared/reference/imports"  # other people's tables, which cannot be shipped
needs_published = pytest.mark.skipif(not PUBLISHED.is_dir(), reason="the published tables are not here")

LONG = "problem,method,solved,time\np1,Café,true,1.5\np1,B,true,3\np2,Café,false,0.25\np2,B,true,1200.5\n"
WIDE = "Problem,Café,B\np1,1.5,3\np2,Failed,1200.5\n"
EXPECTED = {("p1", "Café"): 1.5, ("p1", "B"): 3, ("p2", "Café"): np.inf, ("p2", "B"): 1200.5}


def read(content, name="t.csv", **options):
    if content is not None:
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    costs = load_study([name], TableOptions(**options)).main
    cells = np.ndenumerate(costs.values)
    return {(costs.instances[i][0], costs.methods[j]): cost for (i, j), cost in cells if not np.isnan(cost)}


@pytest.mark.parametrize("table", [LONG, WIDE])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text,
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        lambda text: "sep=;\n" + text.replace(",", ";"),
        lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
        lambda text: text.replace("1200.5", '"1,200.5"'),
        lambda text: "Table 3: results, final,,\n,,\n" + text + ",,\nSource: our own runs\n",
        lambda text: text.replace("problem,method,solved,time", "Problem , SOLVER,Converged,CPU Time (s)").replace(
            "true", "TRUE"
        ),
        lambda text: text.replace(",", "   "),
    ],
)
def test_a_table_as_people_save_it(table, save):
    assert read(save(table)) == EXPECTED


@pytest.mark.parametrize("table", [LONG, WIDE])
def test_workbooks_and_parquet(table):
    Path("t.csv").write_text(table)
    frame = pd.read_csv("t.csv")
    frame.to_excel("t.xlsx", startrow=2, startcol=1, index=False)
    frame.set_index(frame.columns[0]).to_parquet("t.parquet")
    assert read(None, "t.xlsx") == read(None, "t.parquet") == EXPECTED


@pytest.mark.parametrize("word", ["Failed", "F", "-", "NaN", "inf", ""])
def test_ways_of_writing_failure(word):
    assert read(WIDE.replace("Failed", word)) == read(LONG.replace("false,0.25", f"true,{word}")) == EXPECTED


def test_one_spare_column_is_the_metric_and_remarks_are_not_methods():
    assert read(LONG.replace("time", "effort")) == EXPECTED
    assert read(WIDE.replace(",B", ",B,Remarks").replace(",3", ",3,checked")) == EXPECTED


@pytest.mark.parametrize("header", ["Problem,Café,,B,\n,NI,CPU,NI,CPU\n", ",Café,Café,B,B\nProblem,NI,CPU,NI,CPU\n"])
def test_a_group_of_columns_for_each_method(header):
    table = "Table 2\n" + header + "p1,7,1.5,8,3\np2,F,F,9,1200.5\nTotal,7,1.5,17,1203.5\n"
    assert read(table, metrics=["time"]) == EXPECTED
    assert read(table)["p2", "B"] == 9


def test_flags_name_unusual_columns():
    table = (
        LONG.replace("problem,method,solved,time", "case,code,end,effort").replace("true", "0").replace("false", "3")
    )
    flags = {"columns": ["problem=case", "method=code", "status=end"], "metrics": ["effort"]}
    assert read(table, **flags, success=["0"]) == EXPECTED
    with pytest.raises(InputError, match="say with --success"):
        read(table, **flags)


def test_success_by_objective_value():
    table = "problem,method,solved,nfev,f\np,liar,true,1,9\np,modest,false,5,1.0001\np,best,true,7,1\n"
    assert list(read(table, objective_tolerance=1e-3).values()) == [7, np.inf, 5]


def test_perprof_header():
    header = "---\nalgname: X\nsuccess: [ok, yes]\ncol_exit: 3\ncol_time: 2\nmintime: 0.5\nmaxtime: 100\n---\n"
    assert read(header + "a 0.1 ok\nb 2 yes\nc 3 d\nd 100 ok\n", "x.table") == {
        ("a", "X"): 0.5,
        ("b", "X"): 2,
        ("c", "X"): np.inf,
        ("d", "X"): np.inf,
    }
    assert read("#Name Old\na c 1,5\n", "x.table") == {("a", "Old"): 1.5}
    with pytest.raises(InputError, match="line 1: the exit word 'odd'"):
        read("a odd 1\n", "x.table")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG + "p1,B,true,4\n", "B on p1 appears twice: in t.csv, line 3 and in t.csv, line 6"),
        (LONG.replace("1.5", "fast"), "line 2, column time: 'fast' is not a number"),
        (LONG.replace("1.5", "-1.5"), "line 2: cpu_seconds is negative"),
        (LONG.replace("1.5", "1,5"), "line 2: 5 cells"),
        (LONG.replace("false", "maybe"), "say with --success"),
        ("problem,method,this,that\np,a,1,2\n", "say with --metric"),
        ("method,time\na,1\na,2\n", "--column problem=NAME"),
        ("problem;a;b\np;1,234;5\n", "say which with --decimal"),
        ("problem,a\n", "no rows"),
        ("", "is empty"),
        (b"PAR1 and no more", "cannot read"),
        (bytes(range(1, 256)) + b"\0", "is not text"),
    ],
)
def test_bad_tables(cli, content, message):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert message in cli("profile", "t.csv", code=2)
    assert not Path("profiles").exists()


def test_an_oversized_file_is_refused_unread(cli):
    with Path("t.csv").open("wb") as file:
        file.truncate(2**30)
    assert "larger than the limit" in cli("profile", "t.csv", code=2)


def within(method, instances):
    """From the curves that `profile` wrote: how many were solved within 1, 2 and 10 times the best, and at all."""
    curve = pd.read_parquet("profiles/profile.parquet").query("method == @method")
    return [round(instances * curve.fraction[curve.ratio <= ratio].max()) for ratio in (1, 2, 10, np.inf)]


@needs_published
def test_published_perprof_tables(cli):
    cli("profile", PUBLISHED / "alpha.table", PUBLISHED / "beta.table")
    assert within("Alpha", 873) == [502, 561, 648, 740]
    assert within("Beta", 873) == [314, 363, 582, 751]


@pytest.mark.slow
@needs_published
def test_published_optim_table(cli):
    cli("profile", PUBLISHED / "optim_cutest.csv", "--metric", "f_calls")
    assert within("Accelerated Gradient Descent", 47) == [41, 44, 46, 46]
    assert within("BFGS", 47) == [3, 8, 39, 45]
    assert within("Conjugate Gradient", 47) == [3, 5, 17, 23]
    cli("profile", PUBLISHED / "optim_cutest.csv", "--metric", "f_calls", "--objective-tolerance", "1e-3")
    # The file's f_hat exposes 43 false successes. It is -Inf on HIELOW, which hides one more: 1524 against 874.
    assert within("Accelerated Gradient Descent", 47)[-1] == 46 - 43 - 1


@needs_published
def test_published_qp_table(cli):
    conditions = [f"--require={name}<1" for name in ("primal_residual", "dual_residual", "duality_gap")]
    assert "did not run on all 138" in cli("profile", PUBLISHED / "maros_meszaros_default.csv", *conditions)
    rates = (100 * pd.read_parquet("profiles/profile.parquet").groupby("method").fraction.max()).round(1)
    published = {"piqp": 95.7, "proxqp": 73.2, "highs": 66.7, "scs": 62.3, "qpalm": 55.8, "cvxopt": 52.9}
    published |= {"clarabel": 45.7, "osqp": 43.5, "gurobi": 26.1}
    assert rates[list(published)].to_dict() == published
