"""The memory of one evaluation of a model, and the threads that may share a pass over it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from ...kernels.native.blocks import across_blocks
from ...kernels.native.vector import INT64, Memory
from ..compiler.fused_passes import FusedArguments
from .model import Array, ArrayModel


@dataclass(frozen=True)
class EvaluationMemory:
    builder: ir.IRBuilder
    model: ArrayModel
    data: ir.Value
    scratch: ir.Value
    pool: ir.Value | None = None  # these two are for a fused kernel
    arguments: FusedArguments | None = None

    def of(self, array: Array) -> Memory:
        return self.at(self.data if array.is_data else self.scratch, array.at)

    def derivatives(self, array: Array) -> Memory:
        """The derivatives of f with respect to the array's entries."""
        return self.at(self.scratch, self.model.scratch_bytes + array.at)

    def at(self, base: ir.Value, offset: int) -> Memory:
        return Memory(self.builder, self.builder.add(base, INT64(offset)))

    def index(self, row: ir.Value, stride: int, column: ir.Value, more: int = 0) -> ir.Value:
        return self.builder.add(self.builder.mul(row, INT64(stride)), self.builder.add(column, INT64(more)))

    def in_parts(
        self, count: int, emit: Callable[[Self, ir.Value, ir.Value], Sequence[ir.Value] | None]
    ) -> Sequence[ir.Value]:
        """Emit a pass over `count` independent items, where `emit(memory, first, last)` does some of them.

        With a pool, there is one part for each block of x. Their results are combined as by `across_blocks`, with a
        maximum first.
        """
        if not (self.pool and self.arguments):
            return emit(self, INT64(0), INT64(count)) or ()

        def part(builder: ir.IRBuilder, first: ir.Value, last: ir.Value, given: list[ir.Value]) -> Sequence[ir.Value]:
            data, scratch, *arguments = given
            memory = replace(
                self, builder=builder, data=data, scratch=scratch, pool=None, arguments=FusedArguments(*arguments)
            )
            ends = (builder.sdiv(builder.mul(k, INT64(count)), INT64(self.model.n)) for k in (first, last))
            return emit(memory, *ends) or ()

        given = [self.data, self.scratch, *self.arguments]
        return across_blocks(cpu_target.target_context, self.builder, self.pool, given, part, with_maximum=True)


@contextmanager
def counter(
    builder: ir.IRBuilder, end: int | ir.Value, step: int = 1, first: ir.Value | None = None
) -> Iterator[ir.Value]:
    last = INT64(end) if isinstance(end, int) else end
    with cgutils.for_range_slice(builder, first or INT64(0), last, INT64(step)) as (index, _):
        yield index
