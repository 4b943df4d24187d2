"""Compare a problem's gradient with differences of its values."""

import warnings
from collections.abc import Collection, Iterator

import numpy as np

from ...kernels.methods import Method
from ...problems.problem import Problem
from ...support.errors import InputError, describe
from ..console import say
from ..execution.isolation import Crash, Isolated
from ..experiments.catalog import Extensions, catalog_for
from ..experiments.plan import Instance, Plan

TOLERANCE = 1e-5

_STEPS = 4.0 ** -np.arange(2, 17)
_ENTRIES = 24


def check_gradient(problem: Problem, n: int) -> float:
    """The largest error found near x0, relative to |g|. Raises `InputError` if the gradient is wrong or missing."""
    random = np.random.default_rng(0)
    x0 = problem.x0(n)
    with warnings.catch_warnings(action="ignore"):
        for distance in (
            0.1,
            1e-3,
            1e-6,
            0,
        ):  # off x0, where symmetry can hide a mistake, but inside f's domain
            x = x0 + distance * np.where(x0 == 0, 1, np.minimum(np.abs(x0), 1)) * random.uniform(0.2, 1, n)
            try:
                f, g = problem.evaluate(x)
            except (InputError, NotImplementedError) as error:
                raise InputError(f"{problem.id} has no usable gradient: {error or describe(error)}") from None
            if np.isfinite(f) and np.isfinite(g).all():
                break
        else:
            raise InputError(f"{problem.id}: {'its gradient' if np.isfinite(f) else 'f'} is not finite at x0 (n = {n})")

        worst = 0.0
        for name, direction in _directions(n, random):
            claimed, (measured, doubt) = float(g @ direction), _slope(problem, x, f, direction)
            if abs(measured - claimed) > 10 * doubt + TOLERANCE * np.linalg.norm(g * direction):
                raise InputError(
                    f"the gradient of {problem.id} is wrong at n = {n}: near x0, {name} is {claimed:.6g}, "
                    f"but differences of f give {measured:.6g}"
                )
            worst = max(worst, abs(measured - claimed) / (np.linalg.norm(g) * np.linalg.norm(direction) or 1))
    return float(worst)


def _directions(n: int, random: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    entries = range(n) if n <= _ENTRIES else [0, 1, n - 2, n - 1, *random.integers(n, size=4)]
    for k in entries:
        yield f"g[{k}]", np.eye(1, n, k)[0]
    for _ in range(3):
        yield "the slope along a random direction", random.normal(size=n)


def _slope(problem: Problem, x: np.ndarray, f: float, direction: np.ndarray) -> tuple[float, float]:
    """The central difference that agrees best with those of the next longer and shorter steps, and its doubt."""
    steps = _STEPS * max(1.0, np.abs(x * direction).max())
    rises = [problem.evaluate(x + h * direction)[0] - problem.evaluate(x - h * direction)[0] for h in steps]
    slopes = rises / (2 * steps)
    gaps = np.abs(np.diff(slopes))
    doubts = np.nan_to_num(np.maximum(gaps[:-1], gaps[1:]) + 1e-15 * abs(f) / steps[1:-1], nan=np.inf)
    return float(slopes[1 + doubts.argmin()]), float(doubts.min())


def vet_own_code(plan: Plan, pending: Collection[Instance]) -> None:
    """Refuse a user's rule that does not compile, or problem whose gradient is wrong, before the grid starts.

    A problem that raises an exception or kills its process passes: its runs will say so.
    """
    catalog = catalog_for(plan.extensions)
    for name in catalog.own_methods if plan.extensions.plugins else ():
        if isinstance(method := catalog.method(name), Method):
            from ...kernels.methods.compiled import compile_rule

            compile_rule(method.rule)
    with Isolated() as child:
        for id in catalog.own_problems:
            if planned := [n for problem, n in pending if problem == id]:
                try:
                    trouble = child.call(_vet_problem, plan.extensions, id, min(planned))
                except Crash as crash:
                    trouble = str(crash)
                if trouble:
                    say(f"Warning: the gradient of {id} could not be checked: {trouble}")


def _vet_problem(extensions: Extensions, id: str, n: int) -> str | None:
    problem = catalog_for(extensions).problem(id)
    try:
        check_gradient(problem, n)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        return describe(error)
    return None
