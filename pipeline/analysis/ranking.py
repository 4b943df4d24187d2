"""Which method is better, and whether the data can tell. docs/statistics.md gives the reasons."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...support.errors import InputError
from .costs import Costs
from .resampling import interval, resampled_mean
from .verdicts import BETTER, MARGIN, WORSE, compare

FAILURE_RATIO = 100.0  # what a failure counts as, and the most that any ratio counts as
MAX_DIFFERENCES = 50_000_000
_CAP = np.log(FAILURE_RATIO)


def _log_ratios(costs: Costs) -> np.ndarray:
    """Families by methods, on the instances that all the methods ran if there are any."""
    common = costs.in_common()
    costs = common if len(common.instances) else costs
    return costs.mean_by_family(np.minimum(np.log(costs.ratios), _CAP))


def scores(costs: Costs) -> pd.Series:
    """Each method's geometric mean ratio to the best cost, lowest first."""
    return np.exp(pd.DataFrame(_log_ratios(costs), columns=costs.methods).mean()).sort_values(kind="stable")


def _ranks(values: np.ndarray) -> np.ndarray:
    """Along each row; equal values share the better rank."""
    return pd.DataFrame(values.round(12)).rank(axis=1, method="min").to_numpy()


def ranking(costs: Costs) -> pd.DataFrame:
    """One row for each method, best first, with bootstrap intervals on the score and on the rank."""
    resampled, score = resampled_mean(_log_ratios(costs)), scores(costs)
    table = pd.DataFrame({"solved": costs.solved.sum(axis=0), "ran": costs.ran.sum(axis=0)}, index=costs.methods)
    table["wins"] = (costs.ratios == 1).sum(axis=0)
    table["ratio_low"], table["ratio_high"] = np.exp(interval(resampled))
    table["rank_low"], table["rank_high"] = interval(_ranks(resampled))
    return table.loc[score.index].assign(ratio=score, rank=_ranks(np.log(score.to_numpy())[None])[0])


def nested_order(costs: Costs) -> list[str]:
    """The leader, then the leader of the rest with their ratios recomputed, and so on (Gould and Scott)."""
    order, rest = [], list(costs.methods)
    while rest:
        order.append(scores(costs.of(rest)).index[0])
        rest.remove(order[-1])
    return order


def differences(
    costs: Costs, first: int | list[int], others: list[int] | slice, cap: float = FAILURE_RATIO
) -> np.ndarray:
    """Families by others: the mean log of the first method's cost over the other's, on instances both ran."""
    with np.errstate(invalid="ignore"):
        logs = np.log(costs.positive[:, np.atleast_1d(first)]) - np.log(costs.positive[:, others])
    both_failed = np.isinf(costs.values[:, np.atleast_1d(first)]) & np.isinf(costs.values[:, others])
    return costs.mean_by_family(np.where(both_failed, 0, np.clip(logs, -np.log(cap), np.log(cap))))


def against(costs: Costs, method: str, rivals: Sequence[str], margin: float = MARGIN) -> pd.DataFrame:
    """One method against each rival, corrected for these comparisons alone."""
    columns = differences(costs, costs.methods.index(method), [costs.methods.index(rival) for rival in rivals])
    return compare(columns, FAILURE_RATIO, margin).set_axis(list(rivals))


def compare_pairs(pairs: Sequence[tuple[Costs, str, str]], margin: float = MARGIN) -> pd.DataFrame:
    """Any comparisons on the same instances, corrected together."""
    columns = [differences(costs, costs.methods.index(a), [costs.methods.index(b)]) for costs, a, b in pairs]
    return compare(np.hstack(columns or [np.zeros((1, 0))]), FAILURE_RATIO, margin)


def pairwise(costs: Costs, margin: float = MARGIN) -> pd.DataFrame:
    """Each method against each other, indexed by the two, and corrected for all pairs."""
    if (count := len(costs.families[1]) * math.comb(len(costs.methods), 2)) > MAX_DIFFERENCES:
        raise InputError(
            f"to test each pair of {len(costs.methods):,} methods on each family takes {count:,} differences, and the "
            f"limit is {MAX_DIFFERENCES:,}; choose fewer with --methods"
        )
    columns = [differences(costs, k, slice(k + 1, None)) for k in range(len(costs.methods))]
    first, second = np.array(costs.methods, object)[np.array(np.triu_indices(len(costs.methods), 1))]
    tests = compare(np.hstack(columns), FAILURE_RATIO, margin).assign(method=first, rival=second)
    with np.errstate(divide="ignore"):
        turned = tests.assign(ratio=1 / tests.ratio, low=1 / tests.high, high=1 / tests.low, method=second, rival=first)
    turned["verdict"] = tests["verdict"].replace({BETTER: WORSE, WORSE: BETTER})
    return pd.concat([tests, turned]).set_index(["method", "rival"]).sort_index()
