"""`auto`: scaled BFGS with conjugate pairs, in the form that suits n."""

import numpy as np

from ..iteration.state import Run
from ..native import LANES
from . import compact, dense, tiny
from .lbfgs import must_forget

_MOST_ALWAYS_DENSE = 16  # variables
_MOST_IN_DOUBLES = 32_768  # beyond which reading the pairs costs more than converting them


def steer(run: Run) -> None:
    """A problem that n steps have not solved is worth whole matrices, if there is room for them."""
    memory = run.memory
    if memory.columns and memory.most_pairs > 2 and (run.n <= _MOST_ALWAYS_DENSE or run.progress.iterations >= run.n):
        memory.most_pairs, memory.pairs, memory.newest = 2, 0, 0
    if must_forget(run):
        return
    if run.n <= LANES:
        tiny.steer(run)
    elif memory.most_pairs == 2:
        dense.steer(run)
    elif run.n <= _MOST_IN_DOUBLES:
        compact.steer(run, 0.0)
    else:
        compact.steer(run, np.float32(0))
