"""The methods that remember more than one step, and so are no rule of a step's scalars."""

from dataclasses import dataclass

from ..settings import Settings
from .method import Method, Rule

MOST_PAIRS = 1000
FEW_PAIRS = 5  # of `auto`,
_MOST_WITH_MORE = 200  # which keeps more for so many variables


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
    Remembering("auto", "Ours: scaled BFGS with conjugate pairs", persists=True),
    (("version", 2),),
    check=lambda version: None if version in (1, 2) else "version must be 1 or 2",
    settings=(
        ("sigma", 0.7),
        ("first_step", "unit"),
        ("start_step", "least_squares"),
        ("restart", "none"),
        ("scaling", "diagonal"),
    ),
)
WITH_MEMORY = {rule.name: rule for rule in (_LBFGS, _AUTO)}
_FIRST_AUTO = Method(_AUTO, (1,))


def as_run(method: Method, settings: Settings) -> Method:
    """The second `auto` is built around the diagonal, so without that it is the first."""
    return _FIRST_AUTO if method.rule is _AUTO and settings.scaling == "none" else method


def module_of(method: Method) -> str:
    return "conjugate_pairs" if method == _FIRST_AUTO else method.rule.definition.module


def memory_of(method: Method, n: int) -> tuple[int, int]:
    """How many pairs of vectors a method keeps, and how many columns of whole matrices."""
    if method.rule is not _AUTO:
        return int(method.values[0]) if method.rule is _LBFGS else 0, 0
    if n > _MOST_WITH_MORE:
        return FEW_PAIRS, 0
    return (24, 0) if method == _FIRST_AUTO else (FEW_PAIRS, 3 * n)
