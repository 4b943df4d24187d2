"""The record that the parts of the compiled loop share."""

from typing import Any, get_args

import numba

from ..methods.step import Step
from ..native.records import record_type
from ..settings import Settings


class Evaluation:
    """What a fused objective found at the first trial, before the search asked."""

    is_waiting: bool
    f: float
    largest: float
    gg: float
    gy: float
    yy: float
    gd: float


class Vectors:
    """Addresses of arrays whose length is padded with zeros to whole lanes. Only the loop and the passes set these."""

    x: int  # the current point,
    p: int  # its gradient,
    d: int  # the direction,
    trial: int  # the point x + alpha*d,
    g: int  # its gradient,
    kept: int  # and the lowest point that the iteration has left behind
    stores_trial: bool
    behind: float  # if not, the current point may be x + behind*d


class Calls:
    """The addresses of kernels. Without an objective's, the ids of Python functions that evaluate at `trial`."""

    objective: int
    value: int  # f alone
    fused: int  # these two take the place of those, where they exist
    fused_value: int
    fuses_turn: bool
    python_objective: int
    python_value: int
    python_gradient: int  # which follows `python_value`
    python_norm: int  # of g, in place of the setting's
    search: int
    steer: int
    rule: int
    parameters: int
    monitor: int  # the id of a Python function that returns a status to stop with, or 0
    monitor_every: int


class Chosen:
    """The settings. A choice is its position among the values that the setting may take."""

    line_search: int
    delta: float
    sigma: float
    sigma1: float
    backtrack: float
    window: int
    roundoff: bool
    recover: bool
    persists: bool  # whether every failed search gets more chances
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


class Progress:
    iterations: int
    f: float  # at x
    g_norm: float  # at x, in the stopping norm
    f_start: float
    f_kept: float
    noise: float  # in f, relative to its size
    recoveries: int


class Line:
    evaluations: int  # of f, in the whole solve
    gradients: int
    trials: int  # in this line search
    trial_norm: float  # the stopping norm of g
    alpha_lowest: float  # the finite trial with the lowest f in this line search
    f_lowest: float
    recent: int  # a ring of the last `window` values of f
    early: Evaluation


class Direction:
    tau: float  # d = -tau*g + beta*d_prev + gamma*y
    beta: float
    gamma: float
    steepest: bool  # whether d is -g, or that scaled
    least_descent: float  # the least -gd/gg that the rule has given
    since_restart: int
    quadratic_steps: int
    restarts: int
    safeguard_restarts: int


class Scaling:
    is_on: bool  # whether the diagonal and its inverse hold anything
    diagonal: int
    inverse_diagonal: int
    step: Step  # in the scaled variables


class Memory:
    start: int  # further vectors,
    stride: int  # this many bytes apart
    columns: int  # of whole matrices, for which there is room too
    most_pairs: int
    pairs: int  # since the last restart
    newest: int
    newest_sg: float
    scalars: int  # the address of those that go with the pairs
    initial: float  # the multiple of I that the pairs update, without scaling


class Run:
    """One solve. Any part may read any of it, and the groups go by who writes them."""

    # The solver, before the loop starts.
    n: int
    team: int  # for long vectors
    calls: Calls
    settings: Chosen

    # The loop. It also starts each search, and counts the restarts that it forces.
    vectors: Vectors
    progress: Progress

    # A direction, which then puts pd, dd and the first trial in `step`, and writes the entries of d.
    direction: Direction
    scaling: Scaling
    memory: Memory

    # A line search, through `searches.line`.
    line: Line
    step: Step  # the step being tried, and then the step taken


RUN = record_type(Run)
SEARCH, STEER = (result(numba.from_dtype(RUN)) for result in (numba.boolean, numba.void))


def code(setting: str, value: Any) -> Any:
    """How the record holds a setting's value."""
    choices = get_args(Settings.model_fields[setting].annotation)
    return choices.index(value) if isinstance(value, str) else value or 0
