"""The notation in which applications are written.

    u = model.variables((m, m), border=1)
    f = total((u[1, 0] - u[0, 0])**2 + (u[0, 1] - u[0, 0])**2, (m + 1, m + 1))

A sum runs over the places of a shape, and `u[a, b]` is the entry a rows below and b columns after the present place.
`u[b]` is short for `u[0, b]`. Terms are written with the functions of `compiler.expression`.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...kernels.native import LANES
from ..compiler.expression import Expr, Term, exp, i, lift, log, node
from .sparse import Matrix, sliced

Shape: TypeAlias = int | tuple[int, int]


def _rows_and_columns(shape: Shape) -> tuple[int, int]:
    return (1, int(shape)) if np.ndim(shape) == 0 else (int(shape[0]), int(shape[1]))  # type: ignore[arg-type,index]


def padded(length: int) -> int:
    return length + -length % LANES


@dataclass(frozen=True)
class Array:
    """Numbers that depend on x, and lie in scratch memory beside their derivatives; or constant data."""

    number: int
    shape: tuple[int, int]
    at: int  # in bytes
    is_data: bool = False
    border: int = 0  # rows and columns, on each side, that a product with a matrix skips

    def __getitem__(self, offset: Shape) -> Expr:
        down, across = offset if isinstance(offset, tuple) else (0, offset)
        if min(down, across) < 0:
            raise ValueError("an offset cannot be negative")
        return node("data" if self.is_data else "x", node("entry", i, *map(lift, (self.number, down, across))))

    @property
    def stride(self) -> int:
        return padded(self.shape[1])

    @property
    def length(self) -> int:
        return self.shape[0] * self.stride

    def places(self, indices: np.ndarray) -> np.ndarray:
        """Where the entries inside the border lie, if they are numbered row by row."""
        if self.shape[0] == 1:
            return indices
        rows, columns = np.divmod(indices, self.shape[1] - 2 * self.border)
        return (rows + self.border) * self.stride + columns + self.border


class ArrayEntry(NamedTuple):
    array: int
    down: int
    across: int

    @classmethod
    def of(cls, leaf: Expr) -> "ArrayEntry":
        return cls(*(int(part.number) for part in leaf.args[0].args[1:]))


# The steps from x to the arrays that the sums read. Each fills its `target`.


class VariablesStep(NamedTuple):
    target: Array
    frame: Array | None  # the values on the border, if they are not 0


class StoredStep(NamedTuple):
    target: Array
    term: Expr


class ProductStep(NamedTuple):
    target: Array
    source: Array
    forwards: tuple[int, ...]  # where the parts of the matrix's `SlicedMatrix` lie in the data
    backwards: tuple[int, ...]  # and those of its transpose


class WrappedStep(NamedTuple):
    target: Array
    source: Array


class RunningSumStep(NamedTuple):
    target: Array
    source: Array


ModelStep: TypeAlias = VariablesStep | StoredStep | ProductStep | WrappedStep | RunningSumStep


@dataclass
class ArrayModel:
    """The arrays of one objective, and the steps that compute them from x."""

    arrays: list[Array] = field(default_factory=list)
    steps: list[ModelStep] = field(default_factory=list)
    tables: bytearray = field(default_factory=bytearray)
    scratch_bytes: int = 0  # for the arrays; their derivatives take as much again
    n: int = 0  # the number of variables

    def variables(self, shape: Shape, border: int = 0, frame: np.ndarray | None = None) -> Array:
        """x, row by row. A grid may have a border, of zeros or of the outer entries of `frame`."""
        rows, columns = _rows_and_columns(shape)
        self.n, target = rows * columns, self._array((rows + 2 * border, columns + 2 * border), border)
        self.steps.append(VariablesStep(target, None if frame is None else self.data(frame)))
        return target

    def data(self, values: ArrayLike) -> Array:
        """An array of constants. A single row stands for every row of a grid."""
        table = np.atleast_2d(np.asarray(values, np.float64))
        at = self._add_table(np.pad(table, [(0, 0), (0, -table.shape[1] % LANES)]))
        self.arrays.append(Array(len(self.arrays), _rows_and_columns(table.shape), at, is_data=True))
        return self.arrays[-1]

    def stored(self, term: Expr, shape: Shape) -> Array:
        """The term at each place, so that later terms can read its neighbours."""
        self.steps.append(StoredStep(target := self._array(shape), term))
        return target

    def times(self, matrix: Matrix, source: Array, shape: Shape | None = None) -> Array:
        target = self._array(matrix.height if shape is None else shape)
        placed = Matrix(target.places(matrix.rows), source.places(matrix.columns), matrix.values, target.length)
        both = (tuple(map(self._add_table, sliced(each))) for each in (placed, placed.transposed(source.length)))
        self.steps.append(ProductStep(target, source, *both))
        return target

    def wrapped(self, source: Array, more: int) -> Array:
        """A periodic row: it is followed by its own first few entries."""
        self.steps.append(WrappedStep(target := self._array(source.shape[1] + more), source))
        return target

    def running_sum(self, source: Array) -> Array:
        """The running sum of a row that `stored` made."""
        self.steps.append(RunningSumStep(target := self._array(source.shape), source))
        return target

    def _array(self, shape: Shape, border: int = 0) -> Array:
        self.arrays.append(
            array := Array(len(self.arrays), _rows_and_columns(shape), self.scratch_bytes, False, border)
        )
        self.scratch_bytes += 8 * array.length + _PADDING_BYTES
        return array

    def _add_table(self, table: np.ndarray) -> int:
        at = len(self.tables)
        self.tables += table.tobytes() + bytes(_PADDING_BYTES + -table.nbytes % 64)
        return at


_PADDING_BYTES = 3 * 8 * LANES  # bytes after an array, since its last block of lanes may reach beyond it


def total(term: Term, shape: Shape) -> Expr:
    return node("sum", lift(term), *map(lift, _rows_and_columns(shape)))


def positive(z: Expr) -> Expr:
    """max(z, 0)."""
    return (z + abs(z)) / 2


def softplus(z: Expr) -> Expr:
    """log(1 + exp(z)), without overflow."""
    return positive(z) + log(1 + exp(-abs(z)))
