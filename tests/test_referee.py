import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hybridcg import problems
from hybridcg.pipeline.analysis import ranking, sign_flips
from hybridcg.pipeline.analysis.costs import Costs, pooled
from hybridcg.pipeline.execution.placement import Placement
from hybridcg.pipeline.experiments.choices import plan_for
from hybridcg.pipeline.referee import rivals, subject
from hybridcg.pipeline.referee.counts import KEY, shipped_counts
from hybridcg.problems.cutest.construct import Source
from hybridcg.problems.cutest.index import ENTRIES
from hybridcg.problems.cutest.structure import structure_of

from helpers import write_plugin

SMALL = [*list(problems.SUITES["andrei75"])[:9], *(f"cutest:{name}" for name in ("BARD", "BOX3", "GULF", "HELIX"))]


@pytest.fixture
def small_panel(monkeypatch):
    monkeypatch.setattr("hybridcg.pipeline.referee.judging.panel_problems", lambda: SMALL)


def test_the_shipped_counts_are_those_of_the_whole_panel():
    plan, counts = plan_for("panel"), shipped_counts()
    assert len(counts) == len(counts.drop_duplicates(KEY)) == len(plan)
    assert set(zip(counts.problem, counts.n, strict=True)) == {instance[:2] for instance in plan.instances}
    assert set((counts.base_method + "@" + counts.scenario).str.rstrip("@")) == set(plan.labels)


@pytest.mark.parametrize("ids", [SMALL, pytest.param(list(problems.SUITES["panel"]), marks=pytest.mark.slow)])
def test_every_method_and_protocol_gives_the_shipped_bits(ids):
    counts = shipped_counts().query("problem in @ids").sample(frac=1, random_state=0)
    sample = pd.concat([counts.groupby(["base_method", "scenario"]).head(2), counts.groupby("problem").head(2)])
    assert rivals.differing(sample).empty


@pytest.mark.slow
def test_the_panels_problems_follow_its_rule():
    for id in problems.SUITES["cutest_all"]:
        entry = ENTRIES[id.removeprefix("cutest:").upper()]
        n = min(entry.papers_n, entry.sizes.nearest(1001)[0])
        terms = len(structure_of(Source(entry.name).construct(*entry.arguments(n))).terms.group)
        assert problems.SUITES["panel"].get(id) == ((n,) if terms <= 3000 else None)


@pytest.mark.parametrize(("spoilt", "afresh"), [("base_method == 'fr'", 24), ("f_evals > 0", 2 * 913)])
def test_counts_that_do_not_hold_are_made_afresh(monkeypatch, capsys, spoilt, afresh):
    counts, ids = shipped_counts(), ["raydan2", "cutest:BEALE"]
    monkeypatch.setattr(rivals, "shipped_counts", lambda: counts.assign(f_evals=counts.f_evals + counts.eval(spoilt)))
    monkeypatch.setattr(rivals, "_FOR_EACH_METHOD", 13)  # so that both problems show it
    found = rivals.trusted_rivals(ids, Path("rivals"), Placement.choose(1, None, None))
    assert f"so {afresh:,} runs of the rivals were made afresh" in found.provenance
    assert "came out differently" in capsys.readouterr().err
    expected, got = (runs.sort_values(KEY, ignore_index=True) for runs in (counts.query("problem in @ids"), found.runs))
    pd.testing.assert_frame_equal(got, expected)


def test_a_verdict_on_a_known_method_under_another_name(cli, small_panel):
    printed = cli("referee", "my_1=-g + gy/pp*d - gd/pp*y", "--out", "out", "--margin", 0.2)
    assert "it is ZZL_PRP" in printed
    assert "always had -gd/gg >= 1" in printed
    verdicts = pd.read_parquet("out/verdict.parquet")
    assert list(verdicts) == ["method", "rival", "ratio", "low", "high", "p", "verdict"]
    verdicts = verdicts.set_index("rival")
    assert len(verdicts) == 77
    assert verdicts.loc["zzl_prp"].tolist() == ["my_1", 1, 1, 1, 1, "equivalent"]
    assert verdicts.verdict["sd"] == "better"
    assert "within 20%" in Path("out/report.html").read_text()
    if shutil.which("pdflatex"):
        for _ in range(2):
            log = subprocess.check_output(["pdflatex", "-halt-on-error", "paper"], cwd="out", stdin=subprocess.DEVNULL)
        assert b"undefined" not in log


@pytest.mark.slow
def test_a_verdict_on_a_plugins_bad_method(cli, small_panel):
    write_plugin('@plugin.method\ndef dl(s):\n    "<b>Uphill</b>"\n    return 2 * s.gg / s.gd')
    printed = cli("referee", "p.py", "--out", "out")
    assert "dl (yours) is worse than" in printed
    assert "-gd/gg fell to -1" in printed
    assert "&lt;b&gt;Uphill" in Path("out/report.html").read_text()


def test_a_verdict_on_a_method_with_memory(cli, small_panel):
    assert "its own settings" in cli("referee", "auto")
    assert len(pd.read_parquet("data/results/referee/auto/runs")) == len(SMALL)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name the method"),
        (["hs", "fr"], "one method at a time"),
        (["dkplus"], "did you mean 'dk_plus'"),
        (["hs@sigma=0.5"], "the panel decides the settings"),
        (["auto=HS"], "another name"),
        (["scipy_cg"], "its own line search"),
        (["hs", "--margin", 10], "margin"),
    ],
)
def test_mistakes(cli, arguments, message):
    assert message in cli("referee", *arguments, code=2)
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_copies_that_differ_by_rounding_are_equivalent():
    originals = ["dk_plus", "hs", "prp_plus", "fr", "ttcg"]
    copies = [f"{method}@jitter=3" for method in originals]
    plan = replace(plan_for("panel", methods=copies), repeats_timings=False)
    runs = subject.run_subject(plan, Path("out"), Placement.choose(None, None, None))
    both = pd.concat([shipped_counts(), runs.assign(base_method="copy of " + runs.base_method)[list(shipped_counts())]])
    costs = Costs.from_runs(pooled(both), "f_evals")
    for method in originals:
        test = ranking.against(costs, f"copy of {method}", shipped_counts().base_method.unique()).loc[method]
        assert (test.verdict, test.low < test.high) == ("equivalent", True)


@pytest.mark.parametrize("truth", [1.0, 1.1])
def test_the_family_wise_error_with_the_panels_correlations(truth):
    """Families are redrawn from the panel, with every true ratio moved to 1, or to the very edge of equivalence."""
    costs, random = Costs.from_runs(pooled(shipped_counts()), "f_evals"), np.random.default_rng(0)
    real = ranking.differences(costs, 0, slice(1, None))
    centred, errors, trials = real - real.mean(axis=0), 0, 300
    for _ in range(trials):
        drawn = centred[random.integers(len(real), size=len(real))] * random.choice([1, -1], (len(real), 1))
        verdicts = sign_flips.compare(drawn + np.log(truth) * (1 + 1e-9)).verdict
        errors += verdicts.isin(["better", "worse"] if truth == 1 else ["equivalent", "better"]).any()
    assert stats.binomtest(errors, trials, 0.05, alternative="greater").pvalue > 0.05
