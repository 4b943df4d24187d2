"""One metric of a table of runs, as a matrix of instances by methods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...support.errors import InputError, unknown

METRICS = {
    "f_evals": "f evaluations",
    "g_evals": "g evaluations",
    "iterations": "iterations",
    "cpu_seconds": "CPU time",
}
INSTANCE = ["problem", "n", "start"]
MAX_CELLS = 20_000_000


def metric_title(metric: str) -> str:
    return METRICS.get(metric, metric)


@dataclass(frozen=True)
class Costs:
    """`values` is inf where a method failed, and NaN where it was not run or did not report this metric."""

    metric: str
    instances: pd.MultiIndex  # (problem, n, start)
    methods: list[str]
    values: np.ndarray

    @classmethod
    def from_runs(cls, runs: pd.DataFrame, metric: str) -> "Costs":
        for column in ("problem", "method", "solved", metric):
            if column not in runs:
                raise unknown("column", column, map(str, runs.columns))
        runs = runs.assign(**{name: 0 for name in INSTANCE if name not in runs})
        if len(twice := runs[runs.duplicated([*INSTANCE, "method"])]):
            raise InputError(f"{twice.iloc[0]['method']} has more than one row for {twice.iloc[0]['problem']}")
        rows, instances = pd.MultiIndex.from_frame(runs[INSTANCE]).factorize()
        columns, methods = runs["method"].factorize()
        if len(instances) * len(methods) > MAX_CELLS:
            raise InputError(
                f"{len(instances):,} instances x {len(methods):,} methods is above the limit of {MAX_CELLS:,}"
            )
        values = np.full((len(instances), len(methods)), np.nan)
        values[rows, columns] = np.where(runs["solved"], runs[metric].to_numpy(float, na_value=np.nan), np.inf)
        return cls(metric, instances, list(methods), values)

    def of(self, methods: Sequence[str]) -> "Costs":
        """These methods alone, on the instances that any of them ran."""
        for method in methods:
            if method not in self.methods:
                raise unknown("method", method, self.methods)
        values = self.values[:, [self.methods.index(method) for method in methods]]
        return replace(self, methods=list(methods), values=values).where(~np.isnan(values).all(axis=1))

    def where(self, rows: np.ndarray) -> "Costs":
        return replace(self, instances=self.instances[rows], values=self.values[rows])

    def in_common(self) -> "Costs":
        """On the instances that every method ran."""
        return self.where(np.asarray(self.ran.all(axis=1)))

    @property
    def ran(self) -> np.ndarray:
        return ~np.isnan(self.values)

    @property
    def solved(self) -> np.ndarray:
        return np.isfinite(self.values)

    @cached_property
    def problems(self) -> tuple[np.ndarray, list[str]]:
        """The number of each instance's problem, and the problems' names."""
        numbers, names = self.instances.get_level_values(0).factorize(sort=True)
        return numbers, list(names)

    @cached_property
    def positive(self) -> np.ndarray:
        """The costs, fit for division.

        Where some method needed nothing, one unit is added to each cost of that instance alone. The unit is 1
        for whole numbers, and otherwise the instance's least positive cost.
        """
        finite = np.where(self.solved, self.values, 0)
        least = np.where(finite > 0, finite, np.inf).min(axis=1, initial=np.inf)
        unit = np.where((finite % 1 == 0).all(axis=1), 1.0, least)
        return self.values + np.where((self.values == 0).any(axis=1), unit, 0)[:, None]

    @cached_property
    def ratios(self) -> np.ndarray:
        """Each cost divided by the least on its instance. Failures stay inf, and runs not made stay NaN."""
        best = np.where(self.solved, self.positive, np.inf).min(axis=1, keepdims=True, initial=np.inf)
        return self.positive / np.where(np.isfinite(best), best, 1)

    def sum_by_problem(self, cells: np.ndarray) -> np.ndarray:
        """Add up the rows of `cells` that belong to one problem."""
        numbers, names = self.problems
        order = np.argsort(numbers, kind="stable")
        if not names:
            return np.zeros((0, *cells.shape[1:]))
        return np.add.reduceat(cells[order].astype(float), np.searchsorted(numbers[order], range(len(names))))

    def mean_by_problem(self, cells: np.ndarray) -> np.ndarray:
        """Average over each problem's instances, passing over NaN."""
        known = ~np.isnan(cells)
        with np.errstate(invalid="ignore"):
            return self.sum_by_problem(np.where(known, cells, 0)) / self.sum_by_problem(known)
