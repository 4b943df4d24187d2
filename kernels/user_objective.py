"""A user's function, in any of SciPy's conventions, as an objective for the loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support.errors import InputError

_DIFFERENCE_STEP = np.finfo(np.float64).eps ** (1 / 3)


@dataclass(eq=False)
class UserObjective:
    """The user's code only ever sees copies, and its gradient is copied, so it may keep or reuse any array."""

    fun: Callable[..., Any]
    jac: Callable[..., Any] | bool | None
    args: tuple[Any, ...] = ()
    calls: int = 0
    _has_gradient: bool = False
    _f: float = 0.0

    def __post_init__(self) -> None:
        if not (callable(self.jac) or self.jac in (True, False, None)):
            raise InputError(f"jac must be a function, True or None, not {self.jac!r}")

    def __call__(self, x: np.ndarray, g: np.ndarray) -> float:
        f = self.value(x, g)
        self.complete(x, g)
        return f

    def value(self, x: np.ndarray, g: np.ndarray) -> float:
        """f, and the gradient too if that comes with it."""
        result = self._call(x.copy())
        self._has_gradient = not callable(self.jac) and isinstance(result, tuple | list) and len(result) == 2
        if self.jac and not (callable(self.jac) or self._has_gradient):
            raise InputError("the objective must return (f, g), but it returned no gradient")
        self._f = _number(result[0] if self._has_gradient else result)
        if self._has_gradient:
            _store(result[1], g)
        return self._f

    def complete(self, x: np.ndarray, g: np.ndarray) -> float:
        """The gradient, after `value` with the same arguments. Returns f again."""
        if not self._has_gradient:
            _store(self.jac(x.copy(), *self.args) if callable(self.jac) else self._central_differences(x), g)
        return self._f

    def _call(self, x: np.ndarray) -> Any:
        self.calls += 1
        return self.fun(x, *self.args)

    def _central_differences(self, x: np.ndarray) -> list[float]:
        slopes = []
        for k, entry in enumerate(x.tolist()):
            above, below, step = x.copy(), x.copy(), _DIFFERENCE_STEP * max(1.0, abs(entry))
            above[k], below[k] = entry + step, entry - step
            slopes.append((_number(self._call(above)) - _number(self._call(below))) / (2 * step))
        return slopes


def _store(gradient: Any, g: np.ndarray) -> None:
    if gradient is None or np.size(gradient) != g.size:
        found = "None" if gradient is None else f"of shape {np.shape(gradient)}"
        raise InputError(f"the gradient must have {g.size} entries, but it is {found}")
    g[:] = np.ravel(gradient)


def _number(value: Any) -> float:
    try:
        return float(value if isinstance(value, float) else np.asarray(value).item())
    except (TypeError, ValueError):
        raise InputError(f"the objective must return one real number for f, not {value!r:.60}") from None
