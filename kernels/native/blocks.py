"""A pass over long vectors, cut into fixed blocks that any number of threads may share.

Each block's sums are stored separately and then added in order, so the result does not depend on the threads.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .calls import emit_call
from .records import offset, record_type
from .vector import DOUBLE, INT64, Memory

MOST_UNBLOCKED = 250_000  # entries of vectors that are not cut into blocks, as they gain nothing from threads
MOST_CACHED = 1_500_000  # entries of vectors that the processor's caches help with
BLOCK = 16_384  # entries; the last block also takes what is left over
SLOT = 16  # results of a block. The first is a maximum, and the others are sums


class PoolRecord:
    """What compiled code knows of the threads that work on one workspace."""

    run_blocks: int  # the kernel that runs a pass on every block, and combines the results
    results: int  # a slot for the combined ones, and then one for each block
    counters: int  # a slot for each thread, to count how much of its share has been taken
    n: int
    threads: int
    folds: int  # blocks that lie n/folds apart are done together; any order gives the same results
    backwards: bool  # each pass begins with the blocks that the last one left in the processor's cache


POOL = record_type(PoolRecord)
RUN_BLOCKS = types.void(types.int64, types.int64, types.int64)  # the pool, a PART, and its arguments
PART = types.void(
    types.int64, types.int64, types.int64, types.int64
)  # a pass on one block: arguments, first, last, slot

# Emits the work on the entries from `first` to before `last`, and returns doubles.
Emitter = Callable[[ir.IRBuilder, ir.Value, ir.Value, list[ir.Value]], Sequence[ir.Value]]


def across_blocks(
    context: Any,
    builder: ir.IRBuilder,
    pool: ir.Value,
    arguments: Sequence[ir.Value],
    emit: Emitter,
    with_maximum: bool = False,
) -> list[ir.Value]:
    """Emit a pass, and return the sums of its results; or the maximum of the first, and the sums of the others."""
    packed = cgutils.alloca_once_value(builder, cgutils.make_anonymous_struct(builder, arguments))
    convention, module = context.call_conv, builder.module
    name = module.get_unique_name("part")
    part = ir.Function(module, convention.get_function_type(PART.return_type, PART.args), name)
    part.linkage = "internal"
    inner = ir.IRBuilder(part.append_basic_block())
    address, first, last, slot = convention.get_arguments(part)
    given = cgutils.unpack_tuple(inner, inner.load(inner.inttoptr(address, packed.type)), len(arguments))
    results = emit(inner, first, last, given)
    places = [INT64(k + (not with_maximum)) for k in range(len(results))]
    assert len(results) < SLOT
    for place, result in zip(places, results, strict=True):
        inner.store(result, Memory(inner, slot).entry(place))
    inner.fence("seq_cst")  # or another thread might miss what was streamed
    convention.return_value(inner, context.get_dummy_value())

    run_blocks, combined = (field(builder, pool, offset(POOL, name)) for name in ("run_blocks", "results"))
    addresses = [builder.ptrtoint(each, INT64) for each in (part, packed)]
    emit_call(context, builder, RUN_BLOCKS, run_blocks, [pool, *addresses])
    return [builder.load(Memory(builder, combined).entry(place), typ=DOUBLE) for place in places]


def field(builder: ir.IRBuilder, record: ir.Value, place: int) -> ir.Value:
    """An integer of the record at an address."""
    return builder.load(builder.inttoptr(builder.add(record, INT64(place)), INT64.as_pointer()))
