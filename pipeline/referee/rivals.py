"""The rivals' counts. The shipped counts are used if this installation reproduces a sample, and else made again.

A check that passed is remembered, for this machine and this code.
"""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from ... import problems
from ...kernels.native.cache import code_folder
from ...problems.problem import function_digest
from ...support.cache import read_entry, write_entry
from ...support.fingerprint import digest
from ..execution.machine import installed_code
from ..execution.placement import Placement
from ..planning.overrides import plan_for
from ..text.console import say
from ..text.words import counted, listed
from .panels import EXACT_COLUMNS, KEY, Panel
from .reviewed_method import run_plan
from .solving_again import differing, draw


@dataclass(frozen=True)
class Rivals:
    runs: pd.DataFrame
    provenance: str


def checked_rivals(panel: Panel, ids: Sequence[str], folder: Path, placement: Placement) -> Rivals:
    """The rivals' runs on these problems. Any that must be made again are stored in `folder`."""
    runs, random = panel.shipped_counts(), np.random.default_rng()
    runs, workers = runs[runs["problem"].isin(ids)], placement.workers or 1
    if sample_size := read_entry(code_folder(), key := _check_key(panel, runs, ids)):
        return _confirmed(runs, int(sample_size))
    wrong = differing(panel, sample := draw(runs, random), workers)
    if wrong.empty:
        write_entry(code_folder(), key, str(len(sample)).encode())
        return _confirmed(runs, len(sample))

    found = f"{len(wrong):,} of {len(sample):,} shipped runs came out differently here"
    methods, named = (list(wrong[column].unique()) for column in ("base_method", "problem"))
    say(f"Warning: {found}, for {listed(methods)}. The counts that may be affected will be made again.")
    suspects = [*([(methods, ids)] if len(methods) == 1 else []), *([(None, named)] if len(named) == 1 else [])]
    fresh = pd.concat([runs[:0], *(_run(panel, *each, folder, placement) for each in suspects)]).drop_duplicates(KEY)
    rest = runs[~pd.MultiIndex.from_frame(runs[KEY]).isin(pd.MultiIndex.from_frame(fresh[KEY]))]
    if not suspects or not differing(panel, draw(rest, random), workers).empty:  # no one method or problem explains it
        fresh, rest = _run(panel, None, ids, folder, placement), rest[:0]
    return Rivals(pd.concat([rest, fresh]), f"{found}, so {counted(len(fresh), 'run')} of the rivals were made afresh.")


def _check_key(panel: Panel, runs: pd.DataFrame, ids: Sequence[str]) -> str:
    """It covers the counts, and all the code that gives them. The cache's folder covers the machine."""
    counts = pd.util.hash_pandas_object(runs, index=False).to_numpy().tobytes()
    functions = [function_digest(problems.get(id)) for id in ids]
    libraries = np.__version__, version("scipy"), platform.libc_ver()
    return f"checked_{panel.name}_{digest(counts, functions, installed_code(), libraries)}"


def _confirmed(runs: pd.DataFrame, sample_size: int) -> Rivals:
    how = f"{sample_size:,} were solved again on this machine, to the same bits."
    return Rivals(runs, f"The rivals' counts are the shipped ones. {how}")


def _run(
    panel: Panel, methods: list[str] | None, ids: Sequence[str], folder: Path, placement: Placement
) -> pd.DataFrame:
    plan = replace(plan_for(panel.name, methods=methods, problems=ids), repeats_timings=False)
    return run_plan(plan, folder, placement)[[*KEY, *EXACT_COLUMNS]]
