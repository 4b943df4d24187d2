"""Decorators for a plug-in file or a notebook. They mark a function and return it unchanged; see docs/extending.md."""

from collections.abc import Callable
from typing import Any, TypeVar

from numpy.typing import ArrayLike

__all__ = ["method", "problem", "solver"]

_Function = TypeVar("_Function", bound=Callable[..., Any])

MARK = "_hybridcg_plugin"


def method(function: _Function) -> _Function:
    """A direction rule: `function(s, parameter=default, ...)` returns beta, (tau, beta) or (tau, beta, gamma).

    `s` has the scalars of docs/methods.md as attributes. Numba compiles the function.
    """
    setattr(function, MARK, ("method", {}))
    return function


def problem(
    *,
    x0: ArrayLike | Callable[[int], ArrayLike],
    gradient: Callable[..., ArrayLike] | None = None,
    n: int | None = None,
) -> Callable[[_Function], _Function]:
    """An objective in NumPy or Numba: `function(x)` returns (f, g), or f alone if `gradient` is given.

    `x0` is a number, a pattern that is repeated to length n, or a function of n. With `n`, the problem
    has that one size, whatever sizes the workflow lists.
    """

    def mark(function: _Function) -> _Function:
        setattr(function, MARK, ("problem", {"x0": x0, "gradient": gradient, "n": n}))
        return function

    return mark


def solver(function: _Function) -> _Function:
    """Any minimiser: `function(fun, x0, gtol, max_iterations)`, where `fun(x)` returns (f, g).

    `fun.value(x)` and `fun.gradient(x)` return one of the two, and count as that alone.
    The solver returns the final point, or an object with `x` and `nit` such as SciPy's result.
    A max-norm of the gradient below `gtol` there is enough to count as solved.
    """
    setattr(function, MARK, ("solver", {}))
    return function
