"""A user's function, in any of SciPy's conventions, as an objective for the loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.errors import InputError


@dataclass(eq=False)
class UserObjective:
    """The user's code only ever sees copies, and its gradient is copied, so it may keep or reuse any array."""

    fun: Callable[..., Any]
    jac: Callable[..., Any] | bool
    args: tuple[Any, ...] = ()
    calls: int = 0
    _has_gradient: bool = False
    _f: float = 0.0

    def __call__(self, x: np.ndarray, g: np.ndarray) -> float:
        self.value(x, g)
        return self.complete(x, g)

    def value(self, x: np.ndarray, g: np.ndarray) -> float:
        """f, and the gradient too if that comes with it."""
        self._take(self._call(x.copy()), g)
        return self._f

    def _is_pair(self, result: Any) -> bool:
        return not callable(self.jac) and isinstance(result, tuple | list) and len(result) == 2

    def _take(self, result: Any, g: np.ndarray) -> None:
        self._has_gradient = self._is_pair(result)
        if self.jac and not (callable(self.jac) or self._has_gradient):
            raise InputError("the objective must return (f, g), but it returned no gradient")
        self._f = as_number(result[0] if self._has_gradient else result)
        if self._has_gradient:
            _store(result[1], g)

    def complete(self, x: np.ndarray, g: np.ndarray) -> float:
        """The gradient, after `value` with the same arguments. Returns f again."""
        if callable(self.jac):
            _store(self.jac(x.copy(), *self.args), g)
        return self._f

    def _call(self, x: np.ndarray) -> Any:
        self.calls += 1
        return self.fun(x, *self.args)


def _store(gradient: Any, g: np.ndarray) -> None:
    if gradient is None or np.size(gradient) != g.size:
        found = "None" if gradient is None else f"of shape {np.shape(gradient)}"
        raise InputError(f"the gradient must have {g.size} entries, but it is {found}")
    g[:] = np.ravel(gradient)


def as_number(value: Any) -> float:
    try:
        return float(value if isinstance(value, float) else np.asarray(value).item())
    except (TypeError, ValueError):
        raise InputError(f"the objective must return one real number for f, not {value!r:.60}") from None
