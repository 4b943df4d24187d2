"""`lbfgs` and `auto`, the methods with memory. They use many earlier steps, and not only the last step's scalars."""

from dataclasses import dataclass

from ..settings import Settings
from .method import Method, Rule

MOST_PAIRS = 1000
FEW_PAIRS = 5  # that `auto` keeps
_MOST_WITH_MORE = 200  # up to this many variables, `auto` keeps more pairs or dense matrices


@dataclass(frozen=True)
class MemoryMethod:
    """The definition of a method with memory: the module of `kernels.directions` that forms its direction."""

    module: str
    text: str
    retries_searches: bool = False  # whether a failed search is tried again, allowing for more noise in f

    @property
    def digest(self) -> str:
        return self.module  # its code is part of the loop's


def _check_pairs(m: float) -> str | None:
    return None if m in range(1, MOST_PAIRS + 1) else f"m must be a whole number from 1 to {MOST_PAIRS}"


_LBFGS = Rule(
    "lbfgs",
    "memory",
    MemoryMethod("lbfgs", "Nocedal 1980; Liu and Nocedal 1989"),
    (("m", 6),),
    check=_check_pairs,
    settings=(("sigma", 0.9), ("first_step", "unit"), ("start_step", "inverse_norm"), ("restart", "none")),
)
_AUTO = Rule(
    "auto",
    "memory",
    MemoryMethod("auto", "Ours: scaled BFGS with conjugate pairs", retries_searches=True),
    (("version", 3),),
    check=lambda version: None if version in (1, 2, 3) else "version must be 1, 2 or 3",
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
    """The method that is actually run. Without diagonal scaling, every version of `auto` is version 1."""
    return _FIRST_AUTO if method.rule is _AUTO and settings.scaling == "none" else method


def module_of(method: Method) -> str:
    return "conjugate_pairs" if method == _FIRST_AUTO else method.rule.definition.module


def memory_of(method: Method, n: int) -> tuple[int, int]:
    """How many pairs of vectors a method keeps, and how many columns of dense matrices."""
    if method.rule is not _AUTO:
        return int(method.values[0]) if method.rule is _LBFGS else 0, 0
    if n > _MOST_WITH_MORE:
        return FEW_PAIRS, 0
    return (24, 0) if method == _FIRST_AUTO else (FEW_PAIRS, 3 * n)
