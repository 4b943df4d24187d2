"""The record that the parts of the compiled loop share."""

from typing import Any, get_args

from .methods.step import Step
from .native.records import record_type
from .settings import Settings


class Run:
    """One solve. Vectors are addresses of arrays whose length is padded with zeros to whole lanes."""

    n: int
    x: int  # the current point,
    p: int  # its gradient,
    d: int  # the direction,
    trial: int  # the point x + alpha*d,
    g: int  # its gradient,
    kept: int  # and the lowest point that the iteration has left behind

    objective: int  # the address of a kernel, or 0 to call
    python_objective: int  # the object with this id, which evaluates at `trial` into `g`
    rule: int
    parameters: int
    monitor: int  # the id of a Python function that returns a status to stop with, or 0
    monitor_every: int

    # The settings; a choice is its position among the values that the setting may take.
    line_search: int
    delta: float
    sigma: float
    sigma1: float
    roundoff: bool
    restart: int
    first_step: int
    start_step: int
    restart_step: int
    acceleration: bool
    gtol: float
    norm: int
    max_iterations: int

    f: float  # at x
    g_norm: float  # at x, in the stopping norm
    f_start: float
    f_kept: float
    tau: float  # d = -tau*g + beta*d_prev
    beta: float
    steepest: bool  # whether d is -g

    step: Step  # the step being tried, and then the step taken
    trial_norm: float  # the stopping norm of g
    trials: int  # in this line search
    alpha_lowest: float  # the finite trial with the lowest f in this line search
    f_lowest: float

    iterations: int
    evaluations: int
    restarts: int
    safeguard_restarts: int


RUN = record_type(Run)


def code(setting: str, value: Any) -> Any:
    """How the record holds a setting's value."""
    choices = get_args(Settings.model_fields[setting].annotation)
    return choices.index(value) if isinstance(value, str) else value
