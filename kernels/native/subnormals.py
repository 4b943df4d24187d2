"""Treat numbers below 2.2e-308 as zero, for the length of a solve.

An x86 processor takes a hundred times longer over them. Methods that are close to steepest descent drive
entries of x there, and would look up to seven times slower than they are. Other processors are left alone.
"""

import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import native_digest
from .compiler import compile_kernel
from .vector import INT32

_FLUSH = 0x8040  # the flush-to-zero and denormals-are-zero bits of the MXCSR register


@intrinsic
def _exchange_bits(typing_context: Any, bits: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = cgutils.alloca_once(builder, INT32)
        signature = ir.FunctionType(ir.VoidType(), [slot.type])
        read, write = (
            cgutils.get_or_insert_function(builder.module, signature, f"llvm.x86.sse.{name}mxcsr")
            for name in ("st", "ld")
        )
        builder.call(read, [slot])
        before = builder.load(slot)
        builder.store(builder.or_(builder.and_(before, INT32(~_FLUSH)), values[0]), slot)
        builder.call(write, [slot])
        return builder.and_(before, INT32(_FLUSH))

    return types.int32(types.int32), codegen


def _set_flush(bits: int) -> int:
    return _exchange_bits(bits)


@cache
def _switch() -> Callable[[int], int]:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return lambda bits: 0
    kernel = compile_kernel(_set_flush, types.int32(types.int32), native_digest())
    return lambda bits: kernel.call(bits)


@contextmanager
def flushed(enabled: bool) -> Iterator[None]:
    """Flush subnormal numbers in this thread. Users' Python objectives run with `enabled` false."""
    if not enabled:
        yield
        return
    before = _switch()(_FLUSH)
    try:
        yield
    finally:
        _switch()(before)
