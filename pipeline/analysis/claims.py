"""Set each claim of a paper beside the measurement, with a computed verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..experiments.workflow import Claim
from .costs import Costs, metric_title
from .ranking import cost_ratio, holm
from .resampling import LEVEL, interval, resampled_quotient
from .tallies import charged

SUPPORTED, UNCLEAR, CONTRADICTED, NOT_RUN = "supported", "not distinguishable", "contradicted", "not run"

_RATE_MARGIN = 1.0  # percentage points within which a solved rate matches the claim


@dataclass(frozen=True)
class Verdict:
    claim: str
    measured: str
    verdict: str


def judge(claims: Sequence[Claim], costs: Mapping[str, Costs]) -> list[Verdict]:
    """All the comparisons behind one paper's `best` claims form one family for Holm's correction."""
    testable = [claim for claim in claims if _was_run(claim, costs)]
    pairs = [(c.metric, c.method, other) for c in testable if c.kind == "best" for other in c.against]
    raw = {pair: cost_ratio(costs[pair[0]], *pair[1:]) for pair in pairs}
    adjusted = holm(np.array([result[3] for result in raw.values()]))
    ratios = {pair: (*result[:3], p) for (pair, result), p in zip(raw.items(), adjusted, strict=True)}

    def outcome(claim: Claim) -> tuple[str, str]:
        if claim not in testable:
            return "", NOT_RUN
        if claim.kind == "best":
            return _best({other: ratios[claim.metric, claim.method, other] for other in claim.against})
        return (_solves if claim.kind == "solves" else _totals)(claim, costs[claim.metric])

    return [Verdict(_wording(claim), *outcome(claim)) for claim in claims]


def _was_run(claim: Claim, costs: Mapping[str, Costs]) -> bool:
    named = list(dict.fromkeys([claim.method, *claim.against]))
    if claim.metric not in costs or not set(named) <= set(costs[claim.metric].methods):
        return False
    return len(costs[claim.metric].of(named).in_common().instances) > 0


def _wording(claim: Claim) -> str:
    if claim.kind == "solves":
        return f"{claim.method} solves {claim.percent:g}%"
    if claim.totals and claim.kind == "totals":
        own, other = claim.totals
        share = f"{own / other:.2f} of the total {metric_title(claim.metric)}"
        return f"{claim.method} needs {share} of {claim.against[0]} ({own:g} against {other:g})"
    return f"{claim.method} is best in {metric_title(claim.metric)}"


def _best(ratios: Mapping[str, tuple[float, ...]]) -> tuple[str, str]:
    measured = "; ".join(
        f"{ratio:.2f} [{low:.2f}, {high:.2f}] of {other} (p = {p:.2g})"
        for other, (ratio, low, high, p) in ratios.items()
    )
    signs = [np.sign(ratio - 1) if p <= LEVEL else 0 for ratio, _, _, p in ratios.values()]
    return measured, CONTRADICTED if max(signs) > 0 else SUPPORTED if max(signs) < 0 else UNCLEAR


def _solves(claim: Claim, costs: Costs) -> tuple[str, str]:
    costs, claimed = costs.of([claim.method]), claim.percent or 0.0
    rate = 100 * costs.solved.mean()
    (low,), (high,) = interval(100 * resampled_quotient(*map(costs.sum_by_problem, (costs.solved, costs.ran))))
    measured = f"{rate:.1f}% [{low:.1f}, {high:.1f}] ({costs.solved.sum()} of {costs.ran.sum()})"
    if claimed == 100:  # one failure refutes "all"
        return measured, SUPPORTED if rate == 100 else CONTRADICTED
    if abs(rate - claimed) <= _RATE_MARGIN:
        return measured, SUPPORTED
    return measured, UNCLEAR if low <= claimed <= high else CONTRADICTED


def _totals(claim: Claim, costs: Costs) -> tuple[str, str]:
    assert claim.totals
    costs = charged(costs.of([claim.method, *claim.against]))
    own, other = costs.sum_by_problem(costs.values).T
    if not other.sum():
        return "there is nothing to add up", UNCLEAR
    low, high = interval(resampled_quotient(own, other))
    measured = f"{own.sum() / other.sum():.2f} [{low:.2f}, {high:.2f}] ({own.sum():g} against {other.sum():g})"
    return measured, CONTRADICTED if low > claim.totals[0] / claim.totals[1] else SUPPORTED if high < 1 else UNCLEAR
