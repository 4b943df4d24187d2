"""The methods that remember more than one step, and so are no rule of a step's scalars."""

from dataclasses import dataclass

from .method import Method, Rule

MOST_PAIRS = 1000


@dataclass(frozen=True)
class Remembering:
    """Names a module of `kernels.directions`."""

    module: str
    text: str
    persists: bool = False  # after a failed search

    @property
    def digest(self) -> str:
        return self.module  # its code is part of the loop's


def _check_pairs(m: float) -> str | None:
    return None if m in range(1, MOST_PAIRS + 1) else f"m must be a whole number from 1 to {MOST_PAIRS}"


_LBFGS = Rule(
    "lbfgs",
    "memory",
    Remembering("lbfgs", "Nocedal 1980; Liu and Nocedal 1989"),
    (("m", 6),),
    check=_check_pairs,
    settings=(("sigma", 0.9), ("first_step", "unit"), ("start_step", "inverse_norm"), ("restart", "none")),
)
_AUTO = Rule(
    "auto",
    "memory",
    Remembering("auto", "Ours: scaled L-BFGS with conjugate pairs", persists=True),
    settings=(
        ("sigma", 0.7),
        ("first_step", "unit"),
        ("start_step", "least_squares"),
        ("restart", "none"),
        ("scaling", "diagonal"),
    ),
)
WITH_MEMORY = {rule.name: rule for rule in (_LBFGS, _AUTO)}


def pairs_kept(method: Method, n: int) -> int:
    """How many pairs of vectors a method needs. `auto` takes many while they cost little."""
    if method.rule is _AUTO:
        return 24 if n <= 200 else 5
    return int(method.values[0]) if method.rule is _LBFGS else 0
