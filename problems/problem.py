"""A test problem: a function, its gradient, its starting point and the sizes that it has."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.native import native_digest
from ..support.errors import InputError
from ..support.fingerprint import digest, files_digest
from .arrays import definition as array_models
from .arrays.definition import BuiltProblem, ModelDefinition
from .compiler.expression import Expr
from .cutest.index import CutestEntry
from .families import family_of
from .sizes import MAX_SIZE, Sizes

if TYPE_CHECKING:
    from ..kernels.solver import Objective

# A number, a pattern that is repeated to length n, or a function of the indices i = 1..n and of n.
_Start = float | tuple[float, ...] | Callable[[np.ndarray, int], ArrayLike]


@dataclass(frozen=True)
class HandWritten:
    """A kernel of `by_hand.py`, by name, so that naming it does not import Numba."""

    name: str


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A function to minimise. `id` fixes both the function and its starting point."""

    id: str
    name: str
    _definition: Expr | HandWritten | CutestEntry | ModelDefinition | Callable[[np.ndarray, np.ndarray], float]
    _start: _Start
    _sizes: Sizes

    def __repr__(self) -> str:
        return f"<Problem {self.id}: {self.name}>"

    def x0(self, n: int) -> np.ndarray:
        """Return the problem's starting point.

        Parameters
        ----------
        n : int
            The number of variables.

        Returns
        -------
        numpy.ndarray, shape (n,)
            A new array, which the caller may change.

        Raises
        ------
        InputError
            If the problem is not defined for this n.

        Examples
        --------
        >>> from hybridcg import problems
        >>> problems.get("ext_rosenbrock").x0(4).tolist()
        [-1.2, 1.0, -1.2, 1.0]
        """
        return tiled(start_pattern(self, n), n)

    def evaluate(self, x: ArrayLike) -> tuple[float, np.ndarray]:
        """Compute f and its exact gradient. The first call compiles the function, or loads it from the cache.

        Parameters
        ----------
        x : array_like, shape (n,)
            The point. Its length sets the number of variables.

        Returns
        -------
        f : float
            The value at x.
        g : numpy.ndarray, shape (n,)
            The gradient at x.

        Raises
        ------
        InputError
            If x is not a vector, or the problem is not defined for its length.

        Examples
        --------
        >>> from hybridcg import problems
        >>> f, g = problems.get("sphere").evaluate([3, 4])
        >>> f, g.tolist()
        (25.0, [6.0, 8.0])
        """
        from ..kernels.objectives.compiled import as_function

        x = np.ascontiguousarray(x, dtype=np.float64)
        if x.ndim != 1:
            raise InputError(f"x must be a vector, not an array of shape {x.shape}")
        check_size(self, x.size)
        g = np.empty_like(x)
        function = objective(self, x.size)
        return as_function(function)(x, g), g

    @property
    def family(self) -> str:
        """The name of its problem family: the related problems that the statistics count as one."""
        return self.id if callable(self._definition) else family_of(self.id)


def sizes(problem: Problem) -> Sizes:
    return problem._sizes


def check_size(problem: Problem, n: int) -> None:
    allowed = problem._sizes
    if n > MAX_SIZE:
        raise InputError(f"n = {n:,} is above the limit of {MAX_SIZE:,}")
    if n not in allowed:
        nearest = " and ".join(map(str, allowed.nearest(n)))
        hint = "" if allowed.fixed else f"; the nearest {'are' if 'and' in nearest else 'is'} {nearest}"
        raise InputError(f"{problem.id} needs {allowed}, not n = {n}{hint}")


def objective(problem: Problem, n: int) -> "Objective":
    """What the loop calls at this size: a compiled kernel, or a user's Python function."""
    definition = problem._definition
    if isinstance(definition, CutestEntry | ModelDefinition):
        return _built(definition, n).kernel
    return _compile(definition) if isinstance(definition, Expr | HandWritten) else definition


def needs_building(problem: Problem, n: int) -> bool:
    """Whether this machine has yet to compile a CUTEst problem, which may take some seconds."""
    if not isinstance(problem._definition, CutestEntry):
        return False
    from .cutest.build import is_built

    return not is_built(problem._definition, n)


def footprint(problem: Problem, n: int) -> int:
    """The peak memory of the problem itself at this size, in bytes. The peak is reached while it is built."""
    return problem._definition.footprint(n) if isinstance(problem._definition, CutestEntry | ModelDefinition) else 0


def _built(definition: CutestEntry | ModelDefinition, n: int) -> BuiltProblem:
    if isinstance(definition, ModelDefinition):
        return array_models.built(definition, n)
    from .cutest.build import built

    return built(definition, n)


def function_digest(problem: Problem) -> str:
    """A hash of the code that computes f and g."""
    return _digest(problem._definition)


def start_pattern(problem: Problem, n: int) -> np.ndarray:
    """The numbers that are repeated to make the starting point."""
    check_size(problem, n)
    if isinstance(problem._definition, CutestEntry | ModelDefinition):
        return _built(problem._definition, n).x0
    start = problem._start(np.arange(1.0, n + 1), n) if callable(problem._start) else problem._start
    return np.atleast_1d(np.asarray(start, dtype=np.float64))


def start_digest(problem: Problem, n: int) -> str:
    """A hash of the starting point. It builds no problem."""
    if isinstance(problem._definition, CutestEntry | ModelDefinition):
        return digest(function_digest(problem), n)
    return digest(start_pattern(problem, n).tobytes())


def tiled(pattern: np.ndarray, n: int) -> np.ndarray:
    return np.tile(pattern, -(-n // pattern.size))[:n]


@cache
def _compile(definition: Expr | HandWritten, with_gradient: bool = True) -> Any:
    from ..kernels.native.calls import OBJECTIVE
    from ..kernels.native.compiler import compile_kernel
    from . import by_hand
    from .compiler.emit import compile_formula

    key = digest(_digest(definition), with_gradient)
    if isinstance(definition, Expr):
        fused = partial(_fused_form, definition, key, with_gradient)
        kernel = replace(compile_formula(definition, key, with_gradient), fused=fused)
    else:
        kernel = compile_kernel(getattr(by_hand, definition.name), OBJECTIVE, key, _WITH_GRADIENT=with_gradient)
    return replace(kernel, value=partial(_compile, definition, False))


def _fused_form(f: Expr, key: str, with_gradient: bool, n: int, in_blocks: bool) -> Any:
    from ..kernels.native.blocks import MOST_CACHED
    from .compiler.fused import compile_fused
    from .compiler.fused_whole import compile_fused_whole, least_worth_fusing

    if in_blocks:
        return compile_fused(f, key, with_gradient, with_gradient and n > MOST_CACHED)
    return compile_fused_whole(f, key) if with_gradient and n >= least_worth_fusing(f) else None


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


def define(id: str, name: str, f: Expr | HandWritten, *, x0: _Start, least: int = 2, multiple: int = 1) -> None:
    """Add a built-in problem for every n >= `least` that is a multiple of `multiple`."""
    BUILT_IN[id] = Problem(id, name, f, x0, Sizes(max(least, multiple), multiple))


def restart(id: str, *, x0: _Start) -> None:
    """Add `rn_<id>`: the same function from the start that the RN paper uses."""
    base = BUILT_IN[id]
    BUILT_IN[f"rn_{id}"] = Problem(f"rn_{id}", f"{base.name}, RN start", base._definition, x0, base._sizes)
