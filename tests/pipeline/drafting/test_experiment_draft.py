"""paper.tex from `grid` and `report`, compiled with pdflatex."""

import re
from pathlib import Path

import pandas as pd
import pytest

from hybridcg.kernels.methods import METHODS
from hybridcg.pipeline.drafting.safe_writing import write_unless_edited
from hybridcg.pipeline.planning.catalog import Extensions, catalog_for
from hybridcg.pipeline.reporting import references
from hybridcg.pipeline.reporting.equations import equations_of
from hybridcg.pipeline.reporting.latex_text import latex_templates

from helpers import ROOT, compile_latex

SMALL = ["--problems", "qf1,raydan1,ext_rosenbrock,hager", "--sizes", 10, "--workers", 1, "--out", "out"]


def text_of(path):
    return " ".join(compile_latex(path).split())


def test_a_three_term_method_gets_its_proof_from_the_stored_rows(cli):
    formula = "m_1=-g + gy/w*d - gd/w*y; w = max(mu*norm(d)*norm(y), pp); mu = 0.01  # 50% \\input{x} & more"
    cli("grid", formula, "--methods", "prp+,dl:t=1", "--set", "sigma=0.3", "--no-report", *SMALL)
    cli("report", "out")
    assert Path("out/theory/1/proof.tex").exists()
    text = text_of("out/paper.tex")
    for part in ("sigma = 0.3", "Zoutendijk", "PRP+ [", "Gilbert and J. Nocedal", "DL:t=1", "NI/NF/NG/CPU"):
        assert part in text
    assert "hybridcg grid" in text and r"50% \input{x} & more" in text and "hybridcg report out" in text


@pytest.mark.slow
@pytest.mark.parametrize(("workflow", "restarts"), [("hlb", "no restarts"), ("rn", "Powell's restarts")])
def test_a_papers_draft_has_the_counterexample_under_its_own_settings(cli, workflow, restarts):
    cli("grid", workflow, *SMALL)
    assert f"sigma = 0.9; {restarts}" in Path("out/paper.tex").read_text()
    text = text_of("out/paper.tex")
    assert "A counterexample to descent" in text and "claims" in text


def test_an_imported_tables_names_stay_text(cli):
    names = [r"\input{x}", "a & 5%", "$b_1$ #2", "w" * 70, *(f"Method number {k}" for k in range(4))]
    rows = [
        {"problem": f"p_{k} ~^", "method": name, "iterations": 10 + k * j, "cpu": 0.1 + j}
        for k in range(12)
        for j, name in enumerate(names)
    ]
    pd.DataFrame(rows).to_csv("t.csv", index=False)
    cli("report", "t.csv", "--out", "out")
    text = text_of("out/paper.tex")
    assert r"\input{x}" in text and "a & 5%" in text and "Part 2 of" in text


def test_the_appendix_starts_a_page_with_its_heading_and_its_table(cli):
    cli("report", ROOT / "data/formats/1", "--out", "out")
    pages = [" ".join(page.split()) for page in compile_latex("out/paper.tex").split("\f")]
    assert [page for page in pages if page.startswith("A The costs on each problem Table")]


def test_a_title_stays_text(cli):
    plan = (ROOT / "data/formats/1/plan.json").read_text().replace('"title": "', r'"title": "\\relax 5% $ ')
    Path("in/runs").mkdir(parents=True)
    Path("in/plan.json").write_text(plan)
    for path in ROOT.glob("data/formats/1/runs/*"):
        Path("in/runs", path.name).write_bytes(path.read_bytes())
    cli("report", "in")
    assert "relax 5% $" in text_of("in/paper.tex")


def test_a_users_own_paper_and_an_edited_draft_are_never_overwritten():
    own = Path("paper.tex")
    own.write_bytes(b"my own \xe9")
    assert [write_unless_edited(own, text).name for text in "ab"] == ["paper_2.tex"] * 2
    Path("paper_2.tex").write_text(Path("paper_2.tex").read_text() + " and my edit")
    assert write_unless_edited(own, "c").name == "paper_3.tex"
    assert own.read_bytes() == b"my own \xe9" and Path("paper_2.tex").read_text().endswith("\nb and my edit")


def test_no_equation_is_shrunk_beyond_reading():
    long = " + ".join(f"{k}*gy*gd/(dy + {k}*pp + abs(gd))" for k in range(2, 14))
    formulas = {
        "a": f"({long})/({long} + gg)",
        "b": f"HS if {long} > 0 else max(0, {long}) if gp > 0 else sqrt({long})",
    }
    catalog = catalog_for(Extensions.read(formulas | {"c": f"@{ROOT / 'examples/tri.tex'}"}, ()))
    rules = [name for name, rule in catalog.rules.items() if not rule.has_memory]
    equations = [each for name in rules for each in equations_of(catalog.method(name))]
    boxes = (
        rf"\noindent\hbox to 1.1\linewidth{{\mbox{{$\displaystyle {each}$}}\hfil}}\hspace{{-\linewidth}}"
        for each in equations
    )
    preamble = latex_templates().get_template("preamble.tex").render()
    Path("all.tex").write_text(
        "\n\n".join([preamble, r"\begin{document}", *(rf"\sbox0{{{box}}}" for box in boxes), r"x\end{document}"])
    )
    assert compile_latex("all.tex") and len(equations) > 150


def test_the_references_name_real_methods_and_compile():
    source = references.FILE.read_text()
    assert {name for names in re.findall(r"methods = \{(.*)\}", source) for name in names.split(", ")} <= {*METHODS}
    keys = ",".join(re.findall(r"(?m)^@\w+\{(\w+),", source))
    document = f"\\documentclass{{article}}\\begin{{document}}\\sloppy\\cite{{{keys}}}\n% references\n\\end{{document}}"
    Path("all.tex").write_text(references.with_references(document))
    assert text_of("all.tex").count("Not confirmed") == source.count("checked = {no}")
