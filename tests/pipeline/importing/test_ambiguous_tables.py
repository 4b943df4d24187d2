"""An ambiguous table is ranked correctly, or gets a question whose flags lead to the correct ranking.

Tables that are too large are refused.
"""

import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from hybridcg.pipeline import compare
from hybridcg.support.errors import InputError

from helpers import run
from random_tables import RandomTable, answers, costs_in, outcomes

F = np.inf
BOTH = {"FR": [12, 37, 125], "PRP": [15, 91, F]}
WIDE = pd.DataFrame({"FR": [12, 125, 37], "PRP": [15, np.nan, 91]}, pd.Index(list("abc"), name="problem"))


def saved(text, name="t.csv"):
    Path(name).write_text(text.replace(" // ", "\n"))
    return name


def long(name, good, bad):
    rows = "a,FR,{0},12 // a,PRP,{0},15 // b,FR,{0},125 // b,PRP,{1},2 // c,FR,{0},37 // c,PRP,{0},91"
    return f"problem,method,{name},nit // " + rows.format(good, bad)


def assert_never_misread(seed, folder):
    table = RandomTable(seed)
    sources = [saved(table.text(), folder / "generated.csv")]
    flags, costs = next((each for each in outcomes(sources) if not each[0] or each[1] == table.truth), (None, None))
    assert costs == table.truth, (flags, table.text())


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_random_table_gives_its_ranking_or_a_question_that_leads_to_it(tmp_path_factory, seed):
    assert_never_misread(seed, tmp_path_factory.getbasetemp())


@pytest.mark.slow
def test_many_more_random_tables(tmp_path):
    for seed in range(200):
        assert_never_misread(seed, tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        long("Convergence", "Yes", "No"),
        long("Failed", 0, 1),
        long("Stop reason", '"converged, small g"', "line search failed"),
        long("Huomautus", "", "luovutti"),
        long("Rate", 100, 40),
        long("gnorm", "1e-7", 0.3),
        "Function,FR,PRP // a,12,15 // b,125,-1 // c,37,91",
        "Function,PRP,FR // a,15,12 // b,-1,125 // c,91,37",
        "Function,FR,PRP,Optimi // a,12,15,0 // b,125,F,-1.5 // c,37,91,3.25",
        "Function,FR,PRP,Sija // a,12,15,1 // b,125,F,1 // c,37,91,2",
        "Function,FR,PRP,Virhe,Jäännös // a,12,15,2e-7,3e-6 // b,125,F,4e-8,1e-7 // c,37,91,9e-7,5e-8",
        "Function,FR,PRP // a,12,15 // b,125,F // c,37,91 // Voitot,3,0",
        "Function,FR,PRP // a,12,15 // b,125,F // c,37,91 // sigma,0.1,0.4",
        "Function,FR,,PRP, // ,NI,End,NI,End // a,12,4,15,4 // b,125,4,2,7 // c,37,4,91,4",
        "Function,FR,PRP // Alku 7 // a,12,15 // b,125,F // Alku 9 // a,37,91",
    ],
)
def test_the_first_flags_of_a_question_are_right_and_all_of_them_work(cli, text):
    question = cli("profile", saved(text), code=2).split("Error:")[1]
    first, *others = answers(" ".join(question.split()))
    assert costs_in(["t.csv"], first) == BOTH
    assert all(any(outcomes(["t.csv"], tuple(flags))) for flags in others)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Problem,A,B // P1,0,20 // P2,30,25 // P3,44,41", "--failure 0"),
        ("problem,method,nit,f // a,A,3,7.5 // a,B,30,0", "--objective-tolerance"),
        ("problem,method,nit,solved,note // a,A,3,true,x // a,B,30,true,y", "does not use note"),
        ("Problem,A,B,Note // P1,2,20,A gave up // P2,30,25,", "'A gave up'"),
    ],
)
def test_a_weak_sign_of_failure_is_a_warning(capsys, text, warning):
    costs_in([saved(text)])
    assert re.search(f"Warning: .*{warning}", capsys.readouterr().err)


def test_sizes_after_the_costs_are_not_a_method():
    rows = "a,12,15,100 // b,125,F,500 // c,37,91,100 // d,40,66,1000 // e,58,31,50 // f,203,170,500"
    (flags, costs), *_ = outcomes([saved(f"Function,FR,PRP,Koko // {rows}")])
    assert (flags, list(costs)) == (("--column", "ignore=Koko"), ["FR", "PRP"])


def test_a_file_or_a_sheet_is_a_method_or_a_problem():
    with pd.ExcelWriter("t.xlsx") as book:
        for method in WIDE:
            WIDE[method].fillna(F).rename("NI").to_excel(book, sheet_name=method)
    assert costs_in(["t.xlsx"]) == BOTH
    files = [saved(f",NI,CPU // FR,{a},1 // PRP,{b},{b}", f"{name}.csv") for name, a, b in WIDE.itertuples()]
    assert next(outcomes(files)) == (("--column", "method=#1"), BOTH)
    files = [
        saved(f"problem,nit,end // a,{a},x // b,{b},{end} // c,{c},x", f"{name}.csv")
        for name, a, b, c, end in [("FR", 12, 125, 37, "x"), ("PRP", 15, 2, 91, "y")]
    ]
    assert next(outcomes(files)) == (("--column", "status=end", "--success", "x"), BOTH)


def test_pandas_pivots():
    pivot = pd.concat({"nit": WIDE, "time": WIDE / 7}, axis=1, names=[None, "method"])
    pivot.to_csv("t.csv"), pivot.to_excel("t.xlsx"), pivot.to_latex("t.tex"), pivot["nit"].to_latex("one.tex")
    assert all(costs_in([name]) == BOTH for name in ("t.csv", "t.xlsx", "t.tex", "one.tex"))


def test_a_longtables_header_may_come_twice():
    head = r"Problem & Optimizer & Function & Time \\ & & Evals & (s) \\ \hline "
    rows = "".join(rf"{name} & FR & {a} & 1 \\ & PRP & {b} & 2 \\ " for name, a, b in WIDE.itertuples())
    text = rf"\begin{{longtable}}{{llrr}} {head} \endfirsthead {head} \endhead {rows} \end{{longtable}}"
    assert costs_in([saved(text, "t.tex")]) == BOTH


def workbook(old, new):
    WIDE.fillna(777).to_excel("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("t.xlsx", "w", zipfile.ZIP_DEFLATED) as changed:
        for name in plain.namelist():
            changed.writestr(name, plain.read(name).replace(old, new))
    return "t.xlsx"


@pytest.mark.slow
def test_odd_cells_in_a_workbook():
    assert costs_in([workbook(b"<v>777</v>", b"<v>NaN</v>")]) == BOTH
    book = openpyxl.load_workbook("plain.xlsx")
    book.active["B2"], book.active["C3"], book.active["E1048576"].number_format = "1.200", "F", "0.0"
    book.save("t.xlsx")
    assert [costs["FR"] for _, costs in outcomes(["t.xlsx"])] == [[1.2, 37, 125], [37, 125, 1200]]


def test_an_object_in_a_mat_file_is_passed_over():
    savemat("t.mat", {"FR": WIDE["FR"].to_numpy(), "PRP": WIDE["PRP"].to_numpy()})
    with Path("t.mat").open("ab") as file:
        file.write(struct.pack("<6I", 14, 32, 6, 8, 17, 0) + struct.pack("<HH4sHH4s", 1, 4, b"note", 1, 4, b"MCOS"))
    assert costs_in(["t.mat"]) == BOTH


@pytest.mark.slow
def test_small_files_that_unpack_to_too_much():
    history = np.empty((1, 1), object)
    history[0, 0] = np.zeros((6000, 5000))
    savemat("cell.mat", {"T": WIDE.to_numpy(), "history": history}, do_compression=True)
    savemat("wide.mat", {"T": np.ones((20_000, 999), "u1")}, do_compression=True)
    pq.write_table(pa.table({f"m{k}": np.ones(900_000, "i1") for k in range(20)}), "t.parquet")
    workbook(b"</sheetData>", b"<row>" + b"<c/>" * 5_000_000 + b"</row></sheetData>")
    for name in ("cell.mat", "wide.mat", "t.parquet", "t.xlsx"):
        with pytest.raises(InputError, match="the limit of"):
            costs_in([name])


@pytest.mark.slow
def test_a_million_rows_fit_in_4_gb():
    k = np.arange(10**6)
    costs = np.random.default_rng(0).integers(5, 900, len(k)) + 30 * (k % 10 != 7)
    pd.DataFrame({"problem": k // 10, "method": np.char.add("m", (k % 10).astype(str)), "nit": costs}).to_csv("t.csv")
    assert "m7 ranks first of 10" in run("profile", "t.csv", prefix=["prlimit", f"--as={4 * 10**9}"])


def test_very_many_problem_families_give_the_expected_interval():
    logs = np.random.default_rng(0).normal(0.1, 0.5, 12_000)
    table = pd.DataFrame({"problem": [f"p{k}" for k in range(len(logs))], "A": np.exp(logs), "B": 1.0})
    (found,) = compare(table, max_ratio=100).verdicts.query("method == 'A'").itertuples()
    assert np.log(found.high / found.low) == pytest.approx(2 * 1.96 * logs.std() / len(logs) ** 0.5, rel=0.1)
