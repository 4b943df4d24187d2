"""Starting points other than a problem's own."""

from dataclasses import dataclass

import numpy as np

from ..support.fingerprint import digest
from .problem import Problem, start_digest, start_pattern, tiled


@dataclass(frozen=True, eq=False)
class Start:
    """A pattern in place of the problem's own, with each entry moved by up to `scale*max(1, |entry|)`."""

    pattern: np.ndarray | None = None
    scale: float = 0.0
    seed: tuple[int, ...] = ()

    def point(self, problem: Problem, n: int) -> np.ndarray:
        own = start_pattern(problem, n)  # even if it is not used: a user's x0 may set up data
        x0 = tiled(own if self.pattern is None else self.pattern, n)
        if self.scale:
            # NumPy may change its distributions, but not the bits of a seeded generator.
            uniform = (np.random.PCG64(self.seed).random_raw(n) >> 11) * 2.0**-52 - 1
            x0 += self.scale * np.maximum(1, np.abs(x0)) * uniform
        return x0

    def digest(self, problem: Problem, n: int) -> str:
        base = start_digest(problem, n) if self.pattern is None else digest(self.pattern.tobytes())
        return digest(base, self.scale, self.seed) if self.scale else base
