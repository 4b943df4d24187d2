from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hybridcg.pipeline import performance_profile
from hybridcg.pipeline.analysis import cost_test, ranking, totals
from hybridcg.pipeline.analysis.claims import ClaimVerdict, judge, with_variants
from hybridcg.pipeline.analysis.costs import Costs
from hybridcg.pipeline.analysis.profiles import band
from hybridcg.pipeline.analysis.resampling import draws
from hybridcg.pipeline.analysis.verdicts import Criteria, pairwise
from hybridcg.pipeline.planning.workflow import Claim

FAILED, NOT_RUN = np.inf, np.nan


def matrix(values, sizes=1):
    values = np.array(values, dtype=float)
    instances = pd.MultiIndex.from_product([[f"p{k}" for k in range(len(values) // sizes)], range(1, sizes + 1)])
    return Costs("f_evals", instances, list("abcdefgh"[: values.shape[1]]), values)


def profile(values, **options):
    """A failure is given the lowest cost of all, which must not matter."""
    rows = [
        {
            "problem": f"p{k}",
            "method": "abcd"[j],
            "solved": cost < FAILED,
            "iterations": cost if cost < FAILED else 0,
        }
        for k, row in enumerate(values)
        for j, cost in enumerate(row)
        if not np.isnan(cost)
    ]
    curves = performance_profile(pd.DataFrame(rows), **options)
    return {method: dict(zip(c.ratio, c.fraction, strict=True)) for method, c in curves.groupby("method")}


def test_ties_failures_and_problems_that_nobody_solves():
    assert profile([[5, 5], [10, 30], [FAILED, 7], [FAILED, FAILED]]) == {
        "a": {1: 0.5},
        "b": {1: 0.5, 3: 0.75},
    }


def test_a_cost_of_zero_changes_no_other_problem():
    assert profile([[0, 0], [0, 4], [1, 2], [0, 0.25]]) == {"a": {1: 1}, "b": {1: 0.25, 2: 0.75, 5: 1}}


def test_not_run_is_not_failed():
    assert profile([[1, 2], [1, NOT_RUN]]) == {"a": {1: 1}, "b": {1: 0, 2: 1}}


def test_ratios_are_recomputed_for_a_choice():
    assert profile([[1, 2, 8]], methods=["b", "c"]) == {"b": {1: 1}, "c": {1: 0, 4: 1}}


@given(st.lists(st.lists(st.sampled_from([0, 1, 2, 7, 0.5, FAILED]), min_size=3, max_size=3), min_size=1, max_size=8))
def test_a_profile_rises_to_the_solved_rate(values):
    curves = profile(values)
    assert curves == profile(values[::-1])
    assert sum(curve[1] for curve in curves.values()) >= np.isfinite(values).any(axis=1).mean() - 1e-12
    for curve, column in zip(curves.values(), np.transpose(values), strict=True):
        assert list(curve.values()) == sorted(curve.values())
        assert max(curve.values()) == np.isfinite(column).mean()


def synthetic(seed, gains, problems=75, failures=0.0, noise=0.25):
    """A method's luck on a problem holds at all ten sizes, so that they are not ten samples."""
    random, shape = np.random.default_rng(seed), (problems, 1, len(gains))
    luck = noise * random.normal(size=shape) + 0.05 * random.normal(size=(problems, 10, len(gains)))
    values = np.round(gains * np.exp(luck + random.uniform(3, 8, (problems, 1, 1))))
    return matrix(np.where(random.random(shape) < failures, FAILED, values).reshape(-1, len(gains)), sizes=10)


@pytest.mark.slow
@pytest.mark.parametrize(("methods", "problems", "failures"), [(2, 75, 0), (8, 75, 0.05), (2, 10, 0.1), (4, 3, 0)])
def test_equal_methods_are_rarely_called_different(methods, problems, failures):
    seeds = 300
    alarms = sum(
        (pairwise(synthetic(seed, np.ones(methods), problems, failures)).p <= 0.05).any() for seed in range(seeds)
    )
    assert stats.binomtest(alarms, seeds, 0.05, alternative="greater").pvalue > 0.05


@pytest.mark.slow
def test_a_planted_gain_of_20_percent_is_found():
    trials = [synthetic(seed, np.array([1, 1, 0.8, 1])) for seed in range(100)]
    assert sum((pairwise(costs).loc["c"].verdict == "better").all() for costs in trials) >= 95
    assert all(ranking.ranking(costs).index[0] == "c" for costs in trials)


@pytest.mark.slow
def test_intervals_cover_the_truth():
    ratios = bands = 0
    for seed in range(200):
        costs = synthetic(seed, np.array([0.8, 1]))
        low, high = pairwise(costs).loc[("a", "b"), ["low", "high"]]
        (bottom,), (top,) = band(costs, "a", np.array([1.0]))
        ratios += low <= 0.8 <= high
        bands += bottom <= stats.norm.cdf(np.log(1.25) / np.sqrt(2 * (0.25**2 + 0.05**2))) <= top
    assert 180 <= ratios < 200
    assert 180 <= bands < 200


@given(st.integers(0, 1000))
@settings(max_examples=20)
def test_the_step_down_follows_its_definition(seed):
    random = np.random.default_rng(seed)
    sample = random.normal(random.uniform(0, 1.5, 4), 1, (12, 4)) ** 3 / 4

    def t(values, more):
        scatter = 11 * values.var(axis=-2, ddof=1) + more**2
        return np.abs(values.mean(axis=-2)) / np.sqrt(scatter / 11 / 12)

    resamples = [(sample - sample.mean(axis=0)).repeat(counts.astype(int), axis=0) for counts in draws(12)]
    observed, drawn = t(sample, cost_test.added_family(10)), t(np.array(resamples), cost_test.IN_A_RESAMPLE)
    left, expected, so_far = list(np.argsort(-observed)), np.empty(4), 0
    while left:
        share = (drawn[:, left].max(axis=1) >= observed[left[0]]).mean()
        so_far = expected[left[0]] = max(so_far, share, 2 * stats.t.sf(observed[left[0]], 11))
        left.pop(0)
    np.testing.assert_allclose(cost_test.compare(sample, 10).p, expected, atol=0.002)


def test_equivalence_needs_evidence():
    def verdict(problems, noise, margin=0.1):
        return pairwise(synthetic(1, np.ones(2), problems, noise=noise), Criteria(margin)).verdict["a", "b"]

    assert [verdict(75, 0.1), verdict(75, 1), verdict(75, 1, margin=0.9), verdict(5, 0)] == [
        "equivalent",
        "undecided",
    ] * 2


def test_a_family_counts_once():
    values = np.exp(np.random.default_rng(0).normal(0, 0.01, (22, 2)))
    values[:12, 0] /= 2
    apart = matrix(values)
    together = replace(apart, problem_families={f"p{k}": "one" for k in range(12)})
    assert [pairwise(costs).verdict["a", "b"] for costs in (apart, together)] == ["better", "undecided"]
    assert ranking.scores(together)["b"] == pytest.approx(2 ** (1 / 11), rel=0.01)


def test_failures_count_against_a_method():
    table = ranking.ranking(matrix([[1, 2], [1, 2], [FAILED, 2]]))
    assert table["ratio"].to_dict() == pytest.approx({"b": 4 ** (1 / 3), "a": 100 ** (1 / 3)})
    assert list(table.index) == ["b", "a"]


def test_the_order_of_the_rest_can_change_without_the_leader():
    costs = matrix([[1, 200, 2000], [1, 4, 2]])
    assert list(ranking.scores(costs).index) == ["a", "c", "b"]
    assert ranking.nested_order(costs) == ["a", "b", "c"]


def test_counts_and_totals():
    costs = matrix([[1, 2], [3, 2], [2, 2], [1, 9], [4, FAILED], [FAILED, FAILED]])
    f = matrix([[0, 1e-4], [0, 0], [5, 5], [0, 1], [0, FAILED], [FAILED, FAILED]])
    assert list(totals.head_to_head(costs, f, "a", "b", 1e-3).values()) == [1, 1, 1, 1, 1, 0]
    assert totals.charged(costs).values.sum(axis=0).tolist() == [11, 23]
    assert totals.cost_by_size(matrix([[1], [2], [4], [8], [1], [FAILED]], sizes=2))["a"].tolist() == pytest.approx(
        [2, 4]
    )


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"kind": "best", "method": "a", "against": ["b", "c"]}, "supported"),
        ({"kind": "best", "method": "b", "against": ["c"]}, "not distinguishable"),
        ({"kind": "best", "method": "b", "against": ["a", "c"]}, "contradicted"),
        ({"kind": "best", "method": "a", "against": ["z"]}, "not run"),
        ({"kind": "solves", "method": "a", "percent": 100}, "supported"),
        ({"kind": "solves", "method": "d", "percent": 100}, "contradicted"),
        ({"kind": "solves", "method": "d", "percent": 80}, "supported"),
        ({"kind": "solves", "method": "d", "percent": 85}, "not distinguishable"),
        ({"kind": "solves", "method": "d", "percent": 95}, "contradicted"),
        ({"kind": "solves", "method": "d", "percent": 50}, "supported"),
        ({"kind": "competitive", "method": "b", "against": ["c", "d"]}, "supported"),
        ({"kind": "competitive", "method": "b", "against": ["a", "d"]}, "not distinguishable"),
        ({"kind": "competitive", "method": "b", "against": ["a"]}, "contradicted"),
        ({"kind": "control", "method": "b", "against": ["a"]}, "worse"),
        ({"kind": "totals", "method": "a", "against": "b", "totals": [1, 2]}, "supported"),
        ({"kind": "totals", "method": "a", "against": "b", "totals": [1, 10]}, "contradicted"),
        ({"kind": "totals", "method": "c", "against": "b", "totals": [99, 100]}, "not distinguishable"),
    ],
)
def test_verdicts(claim, verdict):
    costs = synthetic(1, np.array([0.5, 1, 1, 1]))
    costs.values[:150, 3] = FAILED
    assert judge([Claim.read(claim)], {"f_evals": costs})[0].verdict == verdict
    on_stand_ins = judge([Claim.read(claim)], {"f_evals": costs}, stand_in=True)[0].verdict
    assert on_stand_ins == verdict.replace("contradicted", "not reproduced")


def test_a_verdict_names_the_settings_that_it_depends_on():
    yes, no = (ClaimVerdict("", "", word) for word in ("supported", "not reproduced"))
    assert with_variants(yes, yes, {"first_step=unit": yes}) == yes
    mixed = with_variants(yes, yes, {"first_step=unit": no, "roundoff=true": yes})
    assert (mixed.verdict, mixed.otherwise) == (
        "depends on first_step",
        "supported as set; not reproduced with first_step=unit",
    )
    assert with_variants(yes, no, {"roundoff=true": no}).verdict == "depends on n"
