import csv
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from playwright.sync_api import sync_playwright

from hybridcg.pipeline import performance_profile
from hybridcg.pipeline.importing.sources import load_study
from hybridcg.pipeline.planning.workflow import Claim

from helpers import ROOT, compile_latex, run

NAMES = [
    "a_b & 5%",
    "<b>x</b>",
    "=1+1",
    r"[$\beta$|*β*]#~^{",
    "</script><img src=x onerror=alert(1)>",
    "Djordjević 法",
]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def runs():
    random = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([[*NAMES, *"pqrstuvw"], [10, 100], NAMES], names=["problem", "n", "method"])
    table = index.to_frame(index=False).assign(solved=random.random(len(index)) > 0.1)
    table["f_evals"] = random.integers(5, 20, len(index)) * (1 + np.arange(len(index)) % 6)
    table["iterations"] = random.integers(0, 9, len(index))
    table["f"] = np.where((table["problem"] == "q") & (table["method"] == "=1+1"), 5.0, 0.0)
    return table.drop(index=[7, 20])


@pytest.fixture(scope="module")
def report(runs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    runs.to_csv(folder / "runs.csv", index=False)
    run("report", folder / "runs.csv", "--out", folder)
    return folder


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_the_page_in_a_browser(report, runs):
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page(offline=True)
        trouble = []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog))
        page.on(
            "request",
            lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request),
        )
        page.goto((report / "report.html").as_uri())

        def column(k):
            return page.locator(f"table.ranking:visible td:nth-child({k})").all_inner_texts()

        assert page.inner_text("#shown") == "6 of 6 shown"
        assert "By f evaluations, a_b & 5% ranks first of 6" in page.inner_text("#finding")
        assert sorted(column(2)) == sorted(page.locator("#profile .legendtext").all_text_contents()) == sorted(NAMES)
        assert {*NAMES, "q *"} <= set(page.locator("#heat .ytick").all_text_contents())
        assert page.locator("main b, main img:not([src^=data])").count() == 0

        for order in (False, True):
            page.locator("table.ranking:visible").get_by_role("button", name="Wins").click()
            assert column(10) == sorted(column(10), key=int, reverse=order)

        before = column(3)
        page.select_option("#metric", "iterations")
        assert column(3) != before
        page.click("#none")
        for name in NAMES[:3]:
            page.get_by_label(name, exact=True).check()
        page.select_option("#axis", "linear")
        assert page.evaluate("byId('profile').data.length") == 3 * 3
        page.uncheck("#bands")

        expected = performance_profile(runs, "iterations", NAMES[:3])
        drawn = page.evaluate("byId('profile').data.map((trace) => [trace.x, trace.y])")
        for name, (x, y) in zip(page.locator("#profile .legendtext").all_text_contents(), drawn, strict=True):
            np.testing.assert_allclose([x[:-1], y[:-1]], expected[expected.method == name][["ratio", "fraction"]].T)
        assert not trouble


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and Poppler")
def test_every_table_and_figure_compiles_in_latex(report, cli):
    cli("report", ROOT / "data/formats/1", "--out", "stored")
    tables = [*report.glob("tables/*.tex"), *Path("stored").glob("tables/*.tex")]
    body = [rf"\input{{{path}}}" for path in tables] + [
        rf"\noindent\includegraphics[width=\linewidth]{{{path}}}" for path in report.glob("figures/*.pdf")
    ]
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable,graphicx}"
    Path("paper.tex").write_text("\n\n".join([preamble, r"\begin{document}", *body, r"\end{document}"]))
    text = compile_latex("paper.tex")
    assert all(part in text for part in ("b & 5%", "<b>x</b>", r"[$\beta$|*β*]#", "Verdict"))


def test_names_stay_text_in_markdown_and_csv(report):
    tokens = MarkdownIt().enable("table").parse((report / "tables/ranking_f_evals.md").read_text())
    cells = {
        "".join(child.content for child in token.children if child.type == "text") for token in tokens if token.children
    }
    assert set(NAMES) <= cells
    with (report / "tables/ranking_f_evals.csv").open() as file:
        assert {row["Method"] for row in csv.DictReader(file)} == {name.replace("=1+1", "'=1+1") for name in NAMES}


def test_the_best_of_each_instance_is_bold(report, runs):
    best = runs.query("problem == 'p' and n == 10 and solved").f_evals.min()
    (line,) = (
        line for line in (report / "tables/problems_f_evals.md").read_text().splitlines() if "| p | 10 |" in line
    )
    assert set(line.split("**")[1::2]) == {str(best)}


def test_profiles_of_a_chosen_few(cli, report, runs):
    cli("profile", report / "runs.csv", "--metric", "iterations", "--methods", "=1+1,<B>X</B>", "--axis", "ln")
    assert {path.name for path in Path("profiles").glob("*iterations*")} == {
        "profile_iterations.pdf",
        "profile_iterations.png",
    }
    expected = performance_profile(runs, "iterations", ["<b>x</b>", "=1+1"])
    pd.testing.assert_frame_equal(pd.read_parquet("profiles/profile.parquet"), expected)


@pytest.mark.parametrize(
    ("table", "finding"),
    [("problem,a\np,3\n", "no other method"), ("problem,a,b\np,F,F\n", "No method solved")],
)
def test_reports_with_little_to_say(cli, table, finding):
    Path("t.csv").write_text(table)
    cli("report", "t.csv")
    assert finding in Path("report/report.html").read_text()


def test_tracing_changes_no_count(cli):
    printed = cli("solve", "ext_rosenbrock", "--n", "100", "--method", "prp,pkt", "--trace", "--out", ".")
    for method, rows in pd.read_parquet("trace.parquet").groupby("method"):
        last = rows.iloc[-1]
        untraced = next(line.split() for line in printed.splitlines() if line.startswith(method))
        assert untraced[2:8] == [
            *map(str, last[["iteration", "f_evals", "f_evals", "restarts", "safeguard_restarts"]]),
            f"{last.f:.12g}",
        ]
        assert list(rows.iteration) == list(range(len(rows)))
        assert (rows.beta[2:] == 0).sum() == last.restarts
        assert (rows.alpha[1:] > 0).all()
    assert Path("trace.png").stat().st_size > 0


def test_identical_metrics_are_shown_and_tested_once(cli):
    Path("tables").mkdir()
    Path("tables/ranking_g_evals.tex").touch()
    assert "g evaluations equal f evaluations" in cli("report", ROOT / "data/formats/1", "--out", ".")
    assert not list(Path().rglob("*g_evals*"))
    assert 'value="g_evals"' not in Path("report.html").read_text()

    stored = load_study([ROOT / "data/formats/1"])
    claims = [Claim(kind="best", method="msecant", against="dy", metric=metric) for metric in ("f_evals", "g_evals")]
    assert replace(stored, claims=claims).verdicts == replace(stored, claims=claims[:1]).verdicts
    unequal = stored.runs.assign(g_evals=stored.runs.g_evals + 1)
    assert len(replace(stored, runs=unequal, claims=claims).verdicts) == 2


@pytest.mark.slow
def test_a_second_process_draws_the_same_files(cli, monkeypatch):
    cli("report", ROOT / "data/formats/3", "--out", "one")
    monkeypatch.setattr("hybridcg.pipeline.reporting.saving.has_a_second_core", lambda: True)
    cli("report", ROOT / "data/formats/3", "--out", "two")
    one, two = ({p.relative_to(top): p.read_bytes() for p in Path(top).rglob("*.p[nd][gf]")} for top in ("one", "two"))
    assert len(one) > 5 and one == two


def test_the_safeguard_table_tells_the_two_causes_apart(cli):
    formulas = ["--formula", "undefined=0/0", "--formula", "uphill=2*gg/gd"]
    cli("grid", *formulas, "--methods", "hs", "--problems", "qf1", "--sizes", "10", "--out", "out")
    table = pd.read_csv("out/tables/safeguard.csv", index_col="Method")
    assert table.loc["undefined", "Not finite"] == table.loc["undefined", "Safeguard restarts"] > 0
    assert table.loc["undefined", "No descent"] == 0
    assert (table["Not finite"] + table["No descent"]).equals(table["Safeguard restarts"])


def test_the_causes_are_blank_for_an_older_format(cli):
    cli("report", ROOT / "data/formats/3", "--out", "old")
    table = pd.read_csv("old/tables/safeguard.csv")
    assert table["Not finite"].isna().equals(table["Safeguard restarts"] > 0)
    assert table["Not finite"].isna().any()
