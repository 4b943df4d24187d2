"""The state of a run: the record that the loop, the line search and the direction share."""

from typing import Any, get_args

import numba

from ..methods.step import Step
from ..native.records import record_type
from ..settings import Settings


class EarlyEvaluation:
    """The results at the first trial point, if a fused objective computed them while it formed the direction."""

    is_ready: bool
    lacks_products: bool
    f: float
    largest: float
    gg: float
    gy: float
    yy: float
    gd: float


class Vectors:
    """Addresses of arrays whose length is padded with zeros to whole lanes. Only the loop and the passes set these."""

    x: int  # the current point
    p: int  # the gradient at x
    d: int  # the direction
    trial: int  # the point x + alpha*d
    g: int  # the gradient at the trial point
    best: int  # the lowest point that the iteration has passed over or left
    stores_trial: bool  # false with a fused objective, which forms the trial point as it reads it
    pending_step: float  # a step along d that has not yet been added to x


class Calls:
    """The addresses of kernels. For a Python objective, the ids of Python functions that evaluate at `trial`."""

    objective: int
    value: int  # f alone
    fused: int  # these two replace `objective` and `value`, where they exist
    fused_value: int
    fuses_direction: bool
    python_objective: int
    python_value: int
    python_gradient: int  # called after `python_value`, at the same point
    python_norm: int  # of g, in place of the setting's
    search: int
    next_direction: int
    rule: int
    parameters: int
    monitor: int  # the id of a Python function that returns a status to stop with, or 0
    monitor_every: int


class SettingsRecord:
    """The settings. A choice is its position among the values that the setting may take."""

    line_search: int
    delta: float
    sigma: float  # `auto` lowers this for some searches. `step.sigma` keeps the setting
    sigma1: float
    backtrack: float
    window: int
    roundoff: bool
    recover: bool
    retries_searches: bool  # whether every failed search is tried again, allowing for more noise in f
    restart: int
    first_step: int
    start_step: int
    restart_step: int
    acceleration: bool
    scaling: int
    jitter: int
    gtol: float
    norm: int
    max_iterations: int
    max_evaluations: int  # these two are 0 if they are not set
    f_change: float


class LoopProgress:
    """Where the iteration stands."""

    iterations: int
    f: float  # at x
    g_norm: float  # at x, in the stopping norm
    f_start: float
    f_best: float
    noise: float  # in f, relative to its size
    recoveries: int


class SearchState:
    """The counts of evaluations, and what the current line search has found."""

    evaluations: int  # of f, in the whole solve
    gradients: int
    trials: int  # in this line search
    last_trials: int  # in the search before it
    likely_trials: int  # a trial before this one will probably be rejected, so it takes only gg and gd
    lacks_products: bool  # whether the last trial did so. Then gy, yy, gp and `trial_norm` are out of date
    trial_norm: float  # the stopping norm of g
    alpha_lowest: float  # the finite trial with the lowest f in this line search
    f_lowest: float
    recent: int  # a ring of the last `window` values of f
    early: EarlyEvaluation


class Direction:
    tau: float  # d = -tau*g + beta*d_prev + gamma*y
    beta: float
    gamma: float
    steepest: bool  # whether d is -g, or that scaled
    least_descent: float  # the least -gd/gg that the rule has given
    since_restart: int
    quadratic_steps: int
    short_steps: int
    restarts: int
    safeguard_restarts: int
    nonfinite_restarts: int  # the safeguard restarts whose direction was not finite


class DiagonalScaling:
    is_on: bool  # whether the diagonal and its inverse hold anything
    diagonal: int
    inverse_diagonal: int
    step: Step  # in the scaled variables


class PairMemory:
    """The pairs (s, y) that a quasi-Newton direction keeps."""

    start: int  # the address of the first of their vectors
    stride: int  # the bytes from one vector to the next
    columns: int  # further vectors, for the columns of dense matrices
    most_pairs: int
    pairs: int  # since the last restart
    newest: int
    newest_sg: float
    scalars: int  # the address of the scalars that belong to the pairs
    initial: float  # the multiple of I that the pairs update, without scaling


class RunState:
    """One solve. Any part may read any of it, and the fields are grouped by the part that writes them."""

    # The solver, before the loop starts.
    n: int
    pool: int  # the address of the thread pool for long vectors, or 0
    calls: Calls
    settings: SettingsRecord

    # The loop. It also starts each search, and counts the restarts that it forces.
    vectors: Vectors
    progress: LoopProgress

    # A direction, which then puts pd, dd and the first trial in `step`, and writes the entries of d.
    direction: Direction
    scaling: DiagonalScaling
    memory: PairMemory

    # A line search, through `searches.line`.
    line: SearchState
    step: Step  # the step being tried, and then the step taken


RUN = record_type(RunState)
SEARCH, NEXT_DIRECTION = (result(numba.from_dtype(RUN)) for result in (numba.boolean, numba.void))


def setting_code(setting: str, value: Any) -> Any:
    """How the record holds a setting's value."""
    choices = get_args(Settings.model_fields[setting].annotation)
    return choices.index(value) if isinstance(value, str) else value or 0
