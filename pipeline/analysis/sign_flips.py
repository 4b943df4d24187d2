"""Paired comparisons by flipping the signs of whole families. docs/statistics.md gives the reasons.

A column of `differences` is one comparison, and a row one family: the mean log of one cost over the other.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from .resampling import LEVEL, SEED

MARGIN = 0.1
BETTER, WORSE, EQUIVALENT, UNDECIDED = VERDICTS = ("better", "worse", "equivalent", "undecided")

FLIPS = 4096
POWER = 0.8
_LEAST_FAMILIES = 6  # with fewer, all of them agreeing is no evidence at our level
_COLUMNS_AT_ONCE = 2048


def compare(differences: np.ndarray, margin: float = MARGIN) -> pd.DataFrame:
    """For each column: the ratio, its simultaneous interval, the adjusted p, the verdict and the gain to detect."""
    known, values = ~np.isnan(differences), np.nan_to_num(differences)
    count = known.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = values.sum(axis=0) / count
        centred = np.where(known, values - mean, 0)
        error = np.sqrt((centred**2).sum(axis=0) / (count - 1) / count)
        critical = np.where(count >= _LEAST_FAMILIES, _critical_t(centred, count), np.nan)
    reach, p = np.nan_to_num(critical * error, nan=np.inf, posinf=np.inf), step_down(values)
    within = np.abs(mean) + reach <= np.log1p(margin)
    return pd.DataFrame(
        {
            "ratio": np.exp(mean),
            "low": np.exp(mean - reach),
            "high": np.exp(mean + reach),
            "p": p,
            "verdict": np.select([(p <= LEVEL) & (mean < 0), p <= LEVEL, within], VERDICTS[:3], UNDECIDED),
            "detectable": 1 - np.exp(-reach - ndtri(POWER) * error),
        }
    )


def step_down(values: np.ndarray) -> np.ndarray:
    """Romano and Wolf's adjusted p: how often flips give so large a statistic among this column and the weaker ones."""
    scaled = _unit_columns(values)
    observed = np.abs(scaled.sum(axis=0))
    order, p = np.argsort(observed, kind="stable"), np.empty(len(observed))
    largest = np.zeros(len(_signs(len(values))), np.float32)
    for columns, flipped in _flipped(scaled, order):
        flipped[0] = np.maximum(flipped[0], largest)
        running = np.maximum.accumulate(flipped, axis=0)
        p[columns], largest = (running >= observed[columns, None] * (1 - 1e-5)).mean(axis=1), running[-1]
    p[order] = np.maximum.accumulate(p[order][::-1])[::-1]
    return p


def _critical_t(centred: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The t that the largest of all columns' stays below in 95% of flips; never less than Student's for one column."""
    largest = np.zeros(len(_signs(len(centred))))
    for columns, flipped in _flipped(_unit_columns(centred), np.flatnonzero(count >= _LEAST_FAMILIES)):
        k = count[columns, None].astype(np.float32)
        t = flipped * np.sqrt((k - 1) / np.maximum(k - flipped**2, 1e-6))
        largest = np.maximum(largest, t.max(axis=0))
    return np.maximum(np.quantile(largest, 1 - LEVEL, method="higher"), stdtrit(count - 1, 1 - LEVEL / 2))


def _unit_columns(values: np.ndarray) -> np.ndarray:
    """No flip changes a column's length, so its sum over that length orders the flips as t would."""
    lengths = np.linalg.norm(values, axis=0)
    return values / np.where(lengths > 0, lengths, 1)


def _flipped(scaled: np.ndarray, order: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Some of the columns at a time, with the size of their sums under each flip."""
    for first in range(0, len(order), _COLUMNS_AT_ONCE):
        columns = order[first : first + _COLUMNS_AT_ONCE]
        yield columns, np.abs(scaled[:, columns].T.astype(np.float32) @ _signs(len(scaled)).T)


@lru_cache(maxsize=4)
def _signs(families: int) -> np.ndarray:
    """Every flip if there are few enough, and otherwise a sample. The first flips nothing."""
    if 2**families <= FLIPS:
        bits = np.arange(2**families)[:, None] >> np.arange(families) & 1
    else:
        bits = np.random.default_rng(SEED).integers(2, size=(FLIPS, families))
        bits[0] = 0
    return (1 - 2 * bits).astype(np.float32)
