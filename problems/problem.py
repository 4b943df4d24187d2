"""A test problem: a function, its gradient, its starting point and the sizes that it has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.native import native_digest
from ..support.errors import InputError
from ..support.fingerprint import digest, files_digest
from .compiler.expression import Expr

if TYPE_CHECKING:
    from ..kernels.solver import Objective

MAX_SIZE = 10**8

# A number, a pattern that is repeated to length n, or a function of the indices i = 1..n and of n.
Start = float | tuple[float, ...] | Callable[[np.ndarray, int], ArrayLike]


@dataclass(frozen=True)
class Sizes:
    """The n for which a problem is defined."""

    least: int = 2
    multiple: int = 1
    most: int = MAX_SIZE

    @property
    def fixed(self) -> bool:
        return self.least == self.most

    def __str__(self) -> str:
        if self.fixed:
            return f"n = {self.least}"
        return f"n >= {self.least}" + (f", a multiple of {self.multiple}" if self.multiple > 1 else "")


@dataclass(frozen=True)
class HandWritten:
    """A kernel of `by_hand.py`, by name, so that naming it does not import Numba."""

    name: str


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A function to minimise. `id` fixes both the function and its starting point."""

    id: str
    name: str
    _definition: Expr | HandWritten | Callable[[np.ndarray, np.ndarray], float]
    _start: Start
    _sizes: Sizes

    def __repr__(self) -> str:
        return f"<Problem {self.id}: {self.name}>"

    def x0(self, n: int) -> np.ndarray:
        """The starting point with n variables."""
        return starting_from(self, n, None)

    def evaluate(self, x: ArrayLike) -> tuple[float, np.ndarray]:
        """f and its gradient at x."""
        x = np.ascontiguousarray(x, dtype=np.float64)
        if x.ndim != 1:
            raise InputError(f"x must be a vector, not an array of shape {x.shape}")
        check_size(self, x.size)
        g = np.empty_like(x)
        return self._evaluate_into(x, g), g

    @cached_property
    def _evaluate_into(self) -> Callable[[np.ndarray, np.ndarray], float]:
        from ..kernels.objective import as_function

        return as_function(objective(self))


def sizes(problem: Problem) -> Sizes:
    return problem._sizes


def check_size(problem: Problem, n: int) -> None:
    allowed = problem._sizes
    if n > MAX_SIZE:
        raise InputError(f"n = {n:,} is above the limit of {MAX_SIZE:,}")
    if not allowed.least <= n <= allowed.most or n % allowed.multiple:
        raise InputError(f"{problem.id} needs {allowed}, not n = {n}")


def objective(problem: Problem) -> "Objective":
    """What the loop calls: a compiled kernel, or a user's Python function."""
    definition = problem._definition
    return _compile(definition) if isinstance(definition, Expr | HandWritten) else definition


def function_digest(problem: Problem) -> str:
    """A hash of the code that computes f and g."""
    return _digest(problem._definition)


def start_pattern(problem: Problem, n: int) -> np.ndarray:
    """The numbers that are repeated to make the starting point."""
    check_size(problem, n)
    start = problem._start(np.arange(1.0, n + 1), n) if callable(problem._start) else problem._start
    return np.atleast_1d(np.asarray(start, dtype=np.float64))


def starting_from(problem: Problem, n: int, pattern: np.ndarray | None) -> np.ndarray:
    """The starting point, from `pattern` if one was fixed. A user's x0 is called even then: it may set up data."""
    own = start_pattern(problem, n)
    pattern = own if pattern is None else pattern
    return np.tile(pattern, -(-n // pattern.size))[:n]


@cache
def _compile(definition: Expr | HandWritten) -> Any:
    from ..kernels.native.calls import OBJECTIVE
    from ..kernels.native.compiler import compile_kernel
    from . import by_hand
    from .compiler.emit import compile_formula

    if isinstance(definition, Expr):
        return compile_formula(definition, _digest(definition))
    return compile_kernel(getattr(by_hand, definition.name), OBJECTIVE, _digest(definition))


@cache
def _digest(definition: Any) -> str:
    if isinstance(definition, Expr):
        return digest(definition, _code_digest("compiler/*.py"))
    if isinstance(definition, HandWritten):
        return digest(definition.name, _code_digest("by_hand.py"))
    return definition.digest


@cache
def _code_digest(pattern: str) -> str:
    return digest(files_digest(Path(__file__).parent, pattern), native_digest())


BUILT_IN: dict[str, Problem] = {}


def define(id: str, name: str, f: Expr | HandWritten, *, x0: Start, least: int = 2, multiple: int = 1) -> None:
    """Add a built-in problem for every n >= `least` that is a multiple of `multiple`."""
    BUILT_IN[id] = Problem(id, name, f, x0, Sizes(max(least, multiple), multiple))


def restart(id: str, *, x0: Start) -> None:
    """Add `rn_<id>`: the same function from the start that the RN paper uses."""
    base = BUILT_IN[id]
    BUILT_IN[f"rn_{id}"] = Problem(f"rn_{id}", f"{base.name}, RN start", base._definition, x0, base._sizes)
