"""The notation in which problems are written. Indices start at 1, and x[j] is 0 outside 1..n."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

Term: TypeAlias = "Expr | float"


@dataclass(frozen=True, eq=False, repr=False)
class Expr:
    """A node of a formula. Equal formulas are one object, so each is computed once."""

    op: str
    args: tuple["Expr", ...]
    number: float  # the value of a constant, or the exponent of a power

    @cached_property
    def varies(self) -> bool:
        """Whether this differs from one term of a sum to the next."""
        return self.op == "i" or (self.op != "sum" and any(arg.varies for arg in self.args))

    def __repr__(self) -> str:
        return f"{self.op}[{self.number!r}]{self.args!r}"

    def __add__(self, other: Term) -> "Expr":
        a, b = self, lift(other)
        if a.op == b.op == "constant":
            return lift(a.number + b.number)
        return b if a is ZERO else a if b is ZERO else node("+", a, b)

    def __mul__(self, other: Term) -> "Expr":
        a, b = (self, lift(other)) if lift(other).op != "constant" else (lift(other), self)
        if a.op != "constant":
            return node("*", a, b)
        if b.op == "constant":
            return lift(a.number * b.number)
        if b.op == "*" and b.args[0].op == "constant":
            return a * b.args[0] * b.args[1]
        return ZERO if a is ZERO else b if a is ONE else node("*", a, b)

    def __truediv__(self, other: Term) -> "Expr":
        # A division costs as much as thirty multiplications, so a divisor that all terms share is inverted once.
        divisor = lift(other)
        if divisor.op == "constant":
            return self * (1 / divisor.number)
        return self * node("/", ONE, divisor) if self.varies and not divisor.varies else node("/", self, divisor)

    def __pow__(self, exponent: int) -> "Expr":
        if exponent != int(exponent) or exponent < 0:
            raise ValueError(f"an exponent must be a whole number, at least 0, not {exponent}")
        return ONE if exponent == 0 else self if exponent == 1 else node("**", self, number=exponent)

    def __floordiv__(self, divisor: int) -> "Expr":
        return node("floor", node("/", self, lift(divisor)))

    def __neg__(self) -> "Expr":
        return self * -1

    def __sub__(self, other: Term) -> "Expr":
        return self + -lift(other)

    def __rsub__(self, other: float) -> "Expr":
        return lift(other) - self

    def __rtruediv__(self, other: float) -> "Expr":
        return lift(other) / self

    def __abs__(self) -> "Expr":
        return node("abs", self)

    __radd__, __rmul__ = __add__, __mul__


@cache
def _intern(op: str, args: tuple[Expr, ...], number: float) -> Expr:
    return Expr(op, args, number)


def node(op: str, *args: Expr, number: float = 0) -> Expr:
    return _intern(op, args, number + 0.0)


def lift(term: Term) -> Expr:
    return term if isinstance(term, Expr) else node("constant", number=term)


def walk(*roots: Expr, into: Callable[[Expr], bool] = lambda e: True) -> Iterator[Expr]:
    """Each node once, after its arguments. The arguments of a node are skipped unless `into(node)`."""
    seen = set()

    def visit(e: Expr) -> Iterator[Expr]:
        if e not in seen:
            seen.add(e)
            for arg in e.args if into(e) else ():
                yield from visit(arg)
            yield e

    for root in roots:
        yield from visit(root)


class _Variables:
    def __getitem__(self, index: Term) -> Expr:
        return node("x", lift(index))


ZERO, ONE = lift(0), lift(1)
x, i, n = _Variables(), node("i"), node("n")


def total(term: Term, first: Term = 1, last: Term = n) -> Expr:
    """The sum of `term` over i = first, ..., last."""
    return ZERO if lift(term) is ZERO else node("sum", lift(term), lift(first), lift(last))


def chain(term: Callable[[Expr, Expr], Expr]) -> Expr:
    """The sum of term(x[i], x[i+1]) over i = 1, ..., n - 1."""
    return total(term(x[i], x[i + 1]), 1, n - 1)


def pairs(term: Callable[[Expr, Expr], Expr]) -> Expr:
    """The sum of term(a, b) over disjoint pairs of variables. The last of an odd number is left out."""
    return total(term(x[2 * i - 1], x[2 * i]), 1, n // 2)


def quads(term: Callable[[Expr, Expr, Expr, Expr], Expr]) -> Expr:
    """The sum of term(a, b, c, d) over disjoint blocks of four variables."""
    return total(term(x[4 * i - 3], x[4 * i - 2], x[4 * i - 1], x[4 * i]), 1, n // 4)


def _function(op: str) -> Callable[[Term], Expr]:
    return lambda argument: node(op, lift(argument))


exp, log, sin, cos, atan, sqrt = map(_function, ("exp", "log", "sin", "cos", "atan", "sqrt"))


def tan(argument: Term) -> Expr:
    return sin(argument) / cos(argument)


S = total(x[i])
Q = total(x[i] ** 2)
