"""The panels follow their rules, their shipped counts hold, and the test on them errs no more than it says."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hybridcg import problems
from hybridcg.pipeline.analysis.cost_test import compare
from hybridcg.pipeline.analysis.costs import Costs, pooled
from hybridcg.pipeline.analysis.verdicts import Criteria, compare_pairs
from hybridcg.pipeline.execution.placement import Placement
from hybridcg.pipeline.planning.overrides import plan_for
from hybridcg.pipeline.referee import rivals, solving_again
from hybridcg.pipeline.referee.panels import KEY, PANELS, Panel
from hybridcg.pipeline.referee.protocol_costs import ProtocolCosts
from hybridcg.pipeline.referee.review import Review
from hybridcg.pipeline.referee.reviewed_method import ReviewedMethod, common_protocols, run_plan
from hybridcg.pipeline.referee.tuning import halves
from hybridcg.problems.cutest.construct import Source
from hybridcg.problems.cutest.index import ENTRIES
from hybridcg.problems.cutest.structure import structure_of

each_panel = pytest.mark.parametrize("panel", PANELS.values(), ids=lambda panel: panel.name)
FEW = ["ext_rosenbrock", "raydan2", "ext_beale", "torsion", "cutest:ARWHEAD", "cutest:BARD"]


def review_of(method, panel=PANELS[2], counts=None):
    protocol_costs = ProtocolCosts(panel, panel.shipped_counts() if counts is None else counts, common_protocols(panel))
    return Review(ReviewedMethod(method, "", None, True, False), method, protocol_costs, None, 0.1)


@each_panel
def test_the_shipped_counts_are_those_of_the_whole_panel(panel):
    plan, counts = plan_for(panel.name), panel.shipped_counts()
    assert len(counts) == len(counts.drop_duplicates(KEY)) == len(plan)
    assert set(zip(counts.problem, counts.n, strict=True)) == {instance[:2] for instance in plan.instances}
    assert set((counts.base_method + "@" + counts.scenario).str.rstrip("@")) == set(plan.labels)


@each_panel
@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_every_method_and_protocol_gives_the_shipped_bits(panel, whole):
    counts = panel.shipped_counts().sample(frac=1, random_state=0)
    counts = counts if whole else counts[counts.problem.isin(FEW)]
    parts = counts.groupby(["base_method", "scenario"]).head(1), counts.groupby("problem").head(2)
    assert solving_again.differing(panel, pd.concat([*parts, counts.query("base_method == 'lbfgs'")])).empty


@pytest.mark.slow
def test_the_panels_problems_follow_their_rules():
    for id in problems.SUITES["cutest_all"]:
        entry = ENTRIES[id.removeprefix("cutest:").upper()]

        def terms(n, entry=entry):
            return len(structure_of(Source(entry.name).construct(*entry.arguments(n))).terms.group)

        n = min(entry.papers_n, entry.sizes.nearest(1001)[0])
        assert problems.SUITES["panel"].get(id) == ((n,) if terms(n) <= 3000 else None)
        tried = (entry.sizes.nearest(min(max(entry.papers_n, 100), most) + 1)[0] for most in (1000, 500, 200, 100, 50))
        assert problems.SUITES["panel2"].get(id) == next(
            ((n,) for n in tried if 50 <= n <= 1000 and terms(n) <= 6000), None
        )


def test_panel_2_is_large_and_its_halves_share_no_family():
    panel = PANELS[2]
    first, second = (set(map(panel.family, half)) for half in halves(panel, list(problems.SUITES["panel2"])))
    assert (len(first), len(second), first & second) == (60, 60, set())
    assert min(n for _, n in problems.suite("panel2")) >= 50
    assert [each.family("pert_quad") == each.family("qf1") for each in PANELS.values()] == [False, True]
    counts = panel.shipped_counts()
    assert (counts.f_evals + counts.g_evals).max() == 2 * panel.budget


@pytest.mark.parametrize(("altered", "afresh"), [("base_method == 'fr'", 16), ("f_evals > 0", 2 * 609)])
@pytest.mark.slow
def test_counts_that_do_not_hold_are_made_afresh(monkeypatch, capsys, altered, afresh):
    counts, ids = PANELS[2].shipped_counts(), ["raydan2", "diagonal5"]
    monkeypatch.setattr(
        Panel, "shipped_counts", lambda panel: counts.assign(f_evals=counts.f_evals + counts.eval(altered))
    )
    monkeypatch.setattr(solving_again, "_FOR_EACH_METHOD", 9)  # so that both problems show it
    found = rivals.checked_rivals(PANELS[2], ids, Path("rivals"), Placement.choose(1, None, None))
    assert f"so {afresh:,} runs of the rivals were made afresh" in found.provenance
    assert "came out differently" in capsys.readouterr().err
    expected, got = (runs.sort_values(KEY, ignore_index=True) for runs in (counts.query("problem in @ids"), found.runs))
    pd.testing.assert_frame_equal(got, expected)


def test_both_ratios_from_their_definitions():
    review = review_of("hs")
    counts = review.protocol_costs.runs.query("base_method in ['hs', 'bb2']")
    logs = np.log(((counts.f_evals + counts.g_evals) / 2).where(counts.solved, 20_000))
    table = counts.assign(log=logs).pivot(index="problem", columns=["base_method", "scenario"], values="log")

    def mean(values):
        return values.groupby(values.index.map(review.panel.family)).mean().mean()

    best, cap = {name: mean(table[name]).idxmin() for name in ("hs", "bb2")}, np.log(10)
    row = review.frame().set_index("rival").loc["bb2"]
    assert (row.protocol, row.rival_protocol) == (best["hs"], best["bb2"])
    assert "nonmonotone" in row.rival_protocol
    assert np.log(row.ratio) == pytest.approx(mean((table.hs[best["hs"]] - table.bb2[best["bb2"]]).clip(-cap, cap)))
    assert np.log(row.robust_ratio) == pytest.approx(mean((table.hs - table.bb2).clip(-cap, cap)).mean())
    assert review.representatives["hz"] == "hz_plus"


def test_panel_1_keeps_its_ratios():
    review = review_of("hs", PANELS[1])
    costs = Costs.from_runs(pooled(PANELS[1].shipped_counts()), "f_evals")
    tests = compare_pairs([(costs, "hs", rival) for rival in review.rivals], Criteria(max_ratio=100))
    np.testing.assert_allclose(review.frame().ratio, tests.ratio, rtol=1e-12)
    assert review.leader == "kd"


@pytest.mark.slow
def test_copies_that_differ_by_rounding_are_equivalent():
    originals, counts = ["dk_plus", "hs"], PANELS[2].shipped_counts()
    plan = replace(plan_for("panel2", methods=[f"{method}@jitter=3" for method in originals]), repeats_timings=False)
    runs = run_plan(plan, Path("out"), Placement.choose(None, None, None))
    runs = runs.assign(base_method="copy of " + runs.base_method, scenario=runs.scenario.str.replace(":jitter=3", ""))
    for method in originals:
        review = review_of(f"copy of {method}", counts=pd.concat([counts, runs[list(counts)]], ignore_index=True))
        for test in (review.verdicts.loc[method], review.robustness.loc[method]):
            assert (test.verdict, test.low < test.high) == ("equivalent", True)


@pytest.mark.slow
@pytest.mark.parametrize("families", [10, 30, 120])
def test_the_family_wise_error_with_the_real_skew(families):
    """Families are redrawn, with every true ratio moved to 1, or to either edge of equivalence."""
    real, random, trials = review_of("dk_plus").differences, np.random.default_rng(0), 120
    centred, errors = real - real.mean(axis=0), np.zeros(3, int)
    cases = [(1, ["better", "worse"]), (1.1, ["equivalent"]), (1 / 1.1, ["equivalent"])]
    for _ in range(trials):
        drawn = centred[random.integers(len(real), size=families)]
        for k, (truth, wrong) in enumerate(cases):
            errors[k] += compare(drawn + np.log(truth), 10).verdict.isin(wrong).any()
    assert stats.binomtest(errors.max(), trials, 0.05, alternative="greater").pvalue > 0.05


@pytest.mark.slow
def test_several_processes_find_each_count_that_does_not_hold(monkeypatch):
    monkeypatch.setattr(solving_again, "_WORTH_A_PROCESS", 1)
    counts = PANELS[2].shipped_counts().query("problem in ['raydan2', 'diagonal5'] and base_method in ['fr', 'hz']")
    altered = counts.assign(f_evals=counts.f_evals + counts.eval("base_method == 'fr'"))
    found = solving_again.differing(PANELS[2], altered, workers=2)
    assert sorted(found.index) == sorted(counts.query("base_method == 'fr'").index)


def test_a_check_that_passed_is_not_repeated_until_the_counts_or_the_code_change(monkeypatch, tmp_path):
    checks, counts = [], PANELS[2].shipped_counts().query("base_method == 'hs'")
    monkeypatch.setattr(rivals, "code_folder", lambda: tmp_path)
    monkeypatch.setattr(rivals, "differing", lambda *given: checks.append(given) or solving_again.differing(*given))

    def checks_so_far(counts):
        monkeypatch.setattr(Panel, "shipped_counts", lambda panel: counts)
        found = rivals.checked_rivals(PANELS[2], ["raydan2"], Path("rivals"), Placement.choose(1))
        assert "4 were solved again" in found.provenance
        return len(checks)

    assert [checks_so_far(counts), checks_so_far(counts), checks_so_far(counts[::-1])] == [1, 1, 2]
    monkeypatch.setattr(rivals, "installed_code", lambda: "another version")
    assert checks_so_far(counts) == 3


def test_searches_that_run_into_rounding_give_the_shipped_bits():
    """These runs end among steps that are too short to change f."""
    counts = PANELS[2].shipped_counts().query("problem in ['diagonal7', 'diagonal8'] and base_method in ['hs', 'hlb']")
    assert len(counts) == 32 and solving_again.differing(PANELS[2], counts).empty
