"""Treat numbers below 2.2e-308 as zero, for the length of a solve.

An x86 processor takes a hundred times longer over them. Methods that are close to steepest descent drive
entries of x there, and would look up to seven times slower than they are. ARM does the same so as to get the
same bits. Other processors are left alone.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .compiler import compile_kernel
from .vector import BIT, INT32, INT64, call_named

_X86_FLUSH = 0x8040  # the flush-to-zero and denormals-are-zero bits of MXCSR
_ARM_FLUSH = 1 << 24  # the one bit of FPCR that does both


def _switched(builder: ir.IRBuilder, register: ir.Value, bits: int, on: ir.Value) -> ir.Value:
    return builder.select(on, builder.or_(register, register.type(bits)), builder.and_(register, register.type(~bits)))


def _on_x86(builder: ir.IRBuilder, on: ir.Value) -> ir.Value:
    slot = cgutils.alloca_once(builder, INT32)
    call_named(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), slot)
    before = builder.load(slot)
    builder.store(_switched(builder, before, _X86_FLUSH, on), slot)
    call_named(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), slot)
    return cgutils.is_not_null(builder, builder.and_(before, INT32(_X86_FLUSH)))


def _on_arm(builder: ir.IRBuilder, on: ir.Value) -> ir.Value:
    before = call_named(builder, "llvm.aarch64.get.fpcr", INT64)
    call_named(builder, "llvm.aarch64.set.fpcr", ir.VoidType(), _switched(builder, before, _ARM_FLUSH, on))
    return cgutils.is_not_null(builder, builder.and_(before, INT64(_ARM_FLUSH)))


@intrinsic
def exchange_flush(typing_context: Any, on: Any) -> Any:
    """In a kernel: switch flushing on or off for this thread, and return whether it was on."""
    processor = binding.get_process_triple().partition("-")[0]
    emit = {"x86_64": _on_x86, "aarch64": _on_arm, "arm64": _on_arm}.get(processor, lambda builder, on: BIT(0))
    return types.boolean(types.boolean), lambda context, builder, signature, values: emit(builder, values[0])


def _set_flush(on: bool) -> bool:
    return exchange_flush(on)


@cache
def _switch() -> Callable[[bool], bool]:
    kernel = compile_kernel(_set_flush, types.boolean(types.boolean), "", for_python=True)
    return lambda on: kernel.call(on)


@contextmanager
def flushed(enabled: bool) -> Iterator[None]:
    """Flush subnormal numbers in this thread. Users' Python objectives run with `enabled` false."""
    if not enabled:
        yield
        return
    before = _switch()(True)
    try:
        yield
    finally:
        _switch()(before)
