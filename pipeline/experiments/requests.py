"""What an outside solver may ask of a problem: f, g or both. Each is counted apart."""

from collections.abc import Callable
from time import perf_counter

import numpy as np

_Function = Callable[[np.ndarray, np.ndarray], float]  # returns f at x, and may write the gradient into g


class OutOfTime(BaseException):
    """Raised through an outside solver, past any `except Exception` of its own."""


class Requests:
    """The methods that fill in `g` are CG_DESCENT's callbacks as they stand, so each is kept to one Python frame."""

    __slots__ = ("_function", "_unused", "_value", "calls", "deadline", "f_evals", "g_evals")

    def __init__(self, function: _Function, value: _Function, n: int) -> None:
        self._function, self._value, self._unused = function, value, np.empty(n)
        self.calls = self.f_evals = self.g_evals = 0
        self.deadline = 0.0  # by `perf_counter`, or 0 for none

    def value(self, x: np.ndarray) -> float:
        if self.deadline and perf_counter() > self.deadline:
            raise OutOfTime
        self.calls += 1
        self.f_evals += 1
        return self._value(x, self._unused)

    def gradient(self, g: np.ndarray, x: np.ndarray) -> None:
        if self.deadline and perf_counter() > self.deadline:
            raise OutOfTime
        self.calls += 1
        self.g_evals += 1
        self._function(x, g)

    def both(self, g: np.ndarray, x: np.ndarray) -> float:
        if self.deadline and perf_counter() > self.deadline:
            raise OutOfTime
        self.calls += 1
        self.f_evals += 1
        self.g_evals += 1
        return self._function(x, g)

    def pair(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        g = np.empty_like(x)
        return self.both(g, x), g
