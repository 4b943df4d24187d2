"""`auto`: scaled BFGS with conjugate pairs, in the form that suits n."""

import numpy as np

from ..iteration.state import RunState
from ..native import LANES
from ..native.compiler import jit
from ..native.lanes import doubles
from . import compact, dense, tiny
from .lbfgs import restart_if_needed

_MOST_ALWAYS_DENSE = 16  # variables
_MOST_IN_DOUBLES = 32_768  # beyond which reading the pairs costs more than converting them
_SHORT = 0.3  # a step is short if more than this share of the slope is left after it
_MOST_SHORT_STEPS = 3  # in a row
_STRICT_SIGMA = 0.1


def next_direction(run: RunState) -> None:
    """Changes to dense matrices if n steps have not solved the problem, and memory was set aside for them."""
    memory = run.memory
    if doubles(run.calls.parameters)[0] >= 3:  # the version
        _choose_sigma(run)
    if memory.columns and memory.most_pairs > 2 and (run.n <= _MOST_ALWAYS_DENSE or run.progress.iterations >= run.n):
        memory.most_pairs, memory.pairs, memory.newest = 2, 0, 0
    if restart_if_needed(run):
        return
    if run.n <= LANES:
        tiny.next_direction(run)
    elif memory.most_pairs == 2:
        dense.next_direction(run)
    elif run.n <= _MOST_IN_DOUBLES:
        compact.next_direction(run, 0.0)
    else:
        compact.next_direction(run, np.float32(0))


@jit
def _choose_sigma(run: RunState) -> None:
    """Ask for an accurate search after several short steps that were each accepted at the first trial.

    Such steps mean that f grows faster than a quadratic. The search can then go much further than a unit step.
    """
    step, direction = run.step, run.direction
    is_short = run.line.trials == 1 and step.gd < _SHORT * step.pd
    direction.short_steps = direction.short_steps + 1 if is_short else 0
    is_strict = direction.short_steps >= _MOST_SHORT_STEPS and step.delta < _STRICT_SIGMA < step.sigma
    run.settings.sigma = _STRICT_SIGMA if is_strict else step.sigma
