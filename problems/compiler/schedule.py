"""Pack the sums of a formula and the contributions to its gradient into passes over x."""

from dataclasses import dataclass, field
from functools import cache

from ...kernels.native import LANES
from .expression import ZERO, Expr, i, n, walk
from .gradient import Contribution


@dataclass(frozen=True)
class Index:
    """stride*i + far + near, where `near` is a small constant and `far` depends on n."""

    stride: int
    far: Expr
    near: int

    @property
    def offset(self) -> int:
        """The distance, apart from `far`, from the first variable of term i's own block."""
        return self.near + self.stride - 1


@cache
def split_index(index: Expr) -> Index:
    if index is i:
        return Index(1, ZERO, 0)
    if index.op == "constant":
        return Index(0, ZERO, int(index.number))
    if index.op == "+":
        a, b = map(split_index, index.args)
        return Index(a.stride + b.stride, a.far + b.far, a.near + b.near)
    if index.op == "*" and index.args[0].op == "constant":
        k, a = int(index.args[0].number), split_index(index.args[1])
        return Index(k * a.stride, k * a.far, k * a.near)
    if index.varies:
        raise ValueError("an index must be linear in i")
    return Index(0, index, 0)


@dataclass
class Pass:
    """One loop over i. Its sums and contributions may differ in their first and last i."""

    stride: int
    round: int
    sums: list[Expr] = field(default_factory=list)
    contributions: list[Contribution] = field(default_factory=list)

    @property
    def terms(self) -> list[Expr]:
        return [e.args[0] for e in self.sums] + [c.value for c in self.contributions]

    @property
    def ranges(self) -> list[tuple[Expr, ...]]:
        sums = self.sums + [c.over for c in self.contributions if c.over]
        return list(dict.fromkeys(e.args[1:] for e in sums))

    @property
    def indices(self) -> list[Index]:
        return _indices(*self.terms) + [split_index(c.index) for c in self.contributions]


def schedule(f: Expr, contributions: list[Contribution]) -> list[Pass]:
    """The passes, in order. Whatever no other pass waits for is put off to the last round, and shares its loops."""
    in_loops = [c for c in contributions if c.over]
    sums = [e for e in walk(f, *(c.value for c in contributions)) if e.op == "sum"]
    terms = [e.args[0] for e in sums] + [c.value for c in in_loops]
    awaited = set(walk(*terms))
    last_round = max(map(_round, terms), default=0)
    passes: dict[tuple[int, int, Expr], Pass] = {}

    def place(when: int, over: Expr) -> Pass:
        stride = _stride(over.args[0])
        return passes.setdefault((when, stride, split_index(over.args[2]).far), Pass(stride, when))

    for e in sums:
        place(_round(e.args[0]) if e in awaited else last_round, e).sums.append(e)
    for contribution in in_loops:
        assert contribution.over
        place(last_round, contribution.over).contributions.append(contribution)
    return [passes[key] for key in sorted(passes, key=lambda key: (key[0], key[2] is not n))]


@cache
def _round(term: Expr) -> int:
    """How many rounds of sums must finish before a term can be computed."""
    return max((1 + _round(e.args[0]) for e in walk(term) if e.op == "sum"), default=0)


def _indices(*terms: Expr) -> list[Index]:
    return [split_index(e.args[0]) for e in walk(*terms, into=lambda e: e.varies) if e.op == "x" and e.varies]


def _stride(term: Expr) -> int:
    indices = _indices(term)
    stride = indices[0].stride if indices else 1
    offsets = [0, *(index.offset for index in indices)]
    in_blocks = stride in (2, 4) and all(0 <= k.offset < stride and k.far is ZERO for k in indices)
    in_band = stride == 1 and max(offsets) - min(offsets) < LANES
    if any(index.stride != stride for index in indices) or not (in_blocks or in_band):
        raise ValueError(f"a term may use one block of 2 or 4 variables, or a band of up to {LANES}")
    return stride
