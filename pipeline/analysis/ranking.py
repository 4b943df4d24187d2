"""Which method is better, and whether the data can tell. docs/statistics.md gives the reasons."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from .costs import Costs
from .resampling import LEVEL, interval, resampled_mean

FAILURE_RATIO = 100.0  # what a failure counts as, and the most that any ratio counts as
_CAP = np.log(FAILURE_RATIO)


def _log_ratios(costs: Costs) -> np.ndarray:
    """Problems by methods, on the instances that all the methods ran if there are any."""
    common = costs.in_common()
    costs = common if len(common.instances) else costs
    return costs.mean_by_problem(np.minimum(np.log(costs.ratios), _CAP))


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


def differences(costs: Costs, first: int, others: list[int] | slice) -> np.ndarray:
    """Problems by others: the mean log of the first method's cost over the other's, on instances both ran."""
    with np.errstate(invalid="ignore"):
        logs = np.log(costs.positive[:, [first]]) - np.log(costs.positive[:, others])
    both_failed = np.isinf(costs.values[:, [first]]) & np.isinf(costs.values[:, others])
    return costs.mean_by_problem(np.where(both_failed, 0, np.clip(logs, -_CAP, _CAP)))


def p_values(by_problem: np.ndarray) -> np.ndarray:
    """Two-sided paired t tests on the columns.

    No p is below the chance that all the nonzero differences share a sign, which keeps the test honest
    when there are few problems, or few on which the methods differ.
    """
    known, values = ~np.isnan(by_problem), np.nan_to_num(by_problem)
    count = known.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = values.sum(axis=0) / count
        error = np.sqrt((known * (values - mean) ** 2).sum(axis=0) / (count - 1) / count)
        p = np.nan_to_num(2 * stdtr(count - 1, -np.abs(mean / error)), nan=1.0)
    return np.minimum(np.maximum(p, 2.0 ** (1 - np.count_nonzero(values, axis=0))), 1)


def holm(p: np.ndarray) -> np.ndarray:
    """Adjust a family of p-values so that the chance of any false finding is at most the level."""
    order, adjusted = np.argsort(p, kind="stable"), np.empty_like(p)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def pairwise(costs: Costs) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For a row's method against a column's: the adjusted p, and -1, 0 or 1 for better, unclear or worse."""
    size = len(costs.methods)
    p, mean = np.ones((size, size)), np.zeros((size, size))
    for k in range(size - 1):
        by_problem = differences(costs, k, slice(k + 1, None))
        p[k, k + 1 :], mean[k, k + 1 :] = p_values(by_problem), np.nansum(by_problem, axis=0)
    upper = np.triu_indices(size, 1)
    p[upper] = p.T[upper] = holm(p[upper])
    sign = np.sign(mean - mean.T).astype(int) * (p <= LEVEL)
    return pd.DataFrame(p, costs.methods, costs.methods), pd.DataFrame(sign, costs.methods, costs.methods)


def cost_ratio(costs: Costs, method: str, other: str) -> tuple[float, float, float, float]:
    """The geometric mean of one method's cost over another's, the ends of its interval, and the unadjusted p."""
    by_problem = differences(costs, costs.methods.index(method), [costs.methods.index(other)])
    if np.isnan(by_problem).all():
        return np.nan, np.nan, np.nan, 1.0
    (low,), (high,) = np.exp(interval(resampled_mean(by_problem)))
    return float(np.exp(np.nanmean(by_problem))), low, high, p_values(by_problem)[0]
