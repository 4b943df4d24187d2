"""Test functions with exact gradients, and the suites made of them.

>>> p = get("ext_rosenbrock")
>>> f, g = p.evaluate(p.x0(1000))
"""

from ..support.errors import unknown
from .andrei import ANDREI75
from .classic import CLASSIC10
from .problem import BUILT_IN, Problem
from .rn import RN30

__all__ = ["Problem", "get", "suite"]

SUITES: dict[str, dict[str, tuple[int, ...]]] = {
    "andrei75": dict.fromkeys(ANDREI75, tuple(range(1000, 10_001, 1000))),
    "rn30": dict(RN30),
    "classic10": dict.fromkeys(CLASSIC10, (100, 1000)),
}


def get(id: str) -> Problem:
    """The problem with this id."""
    if id.strip().lower() not in BUILT_IN:
        raise unknown("problem", id, BUILT_IN)
    return BUILT_IN[id.strip().lower()]


def suite(name: str) -> list[tuple[str, int]]:
    """The instances (id, n) of `andrei75`, `rn30` or `classic10`."""
    if name.strip().lower() not in SUITES:
        raise unknown("suite", name, SUITES)
    return [(id, n) for id, sizes in SUITES[name.strip().lower()].items() for n in sizes]
