"""Solve a sample of the shipped runs again, to see whether this installation gives the same bits."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
import pandas as pd

from ... import problems
from ...kernels.methods import parse_method
from ...support.isolation import Crash, helping_process
from ..execution.measure import PreparedInstance
from ..planning.overrides import plan_for
from .panels import EXACT_COLUMNS, KEY, Panel

_FOR_EACH_METHOD = 4
_WORTH_A_PROCESS = 25  # problems; fewer are checked before one has started


def draw(runs: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """A sample that has every method, and every problem."""
    shuffled = runs.sample(frac=1, random_state=random)
    parts = shuffled.groupby("base_method").head(_FOR_EACH_METHOD), shuffled.groupby("problem").head(1)
    return pd.concat(parts).drop_duplicates(KEY)


def differing(panel: Panel, sample: pd.DataFrame, workers: int = 1) -> pd.DataFrame:
    """The runs that do not give their counts and their f, to the bit, when solved now."""
    number, ids = sample["problem"].factorize(sort=True)
    count = max(1, min(workers, len(ids) // _WORTH_A_PROCESS))
    own, *others = (sample[number % count == k] for k in range(count))
    with ExitStack() as stack:
        pending = [stack.enter_context(helping_process())(_differing, panel, part) for part in others]
        found = [_differing(panel, own)]
        for future, part in zip(pending, others, strict=True):
            found.append(_differing(panel, part) if isinstance(future.exception(), Crash) else future.result())
    return pd.concat(found)


def _differing(panel: Panel, sample: pd.DataFrame) -> pd.DataFrame:
    sample = sample.sort_values("problem")  # so that each is loaded once
    ids = list(sample["problem"].unique())
    configurations = next(iter(plan_for(panel.name, problems=ids[:1]).configurations.values())) if ids else ()
    settings = {(each.base, each.scenario): each.settings for each in configurations}

    def agreements() -> Iterator[bool]:
        for row in sample.to_dict("records"):
            method, chosen = parse_method(row["base_method"]), settings[row["base_method"], row["scenario"]]
            now = PreparedInstance(problems.get(row["problem"]), row["n"]).measure(method, chosen)
            yield np.array_equal(
                [now.get(key, np.nan) for key in EXACT_COLUMNS], [row[key] for key in EXACT_COLUMNS], equal_nan=True
            )

    return sample[~np.fromiter(agreements(), bool)]
