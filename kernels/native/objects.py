"""Objectives that are written straight in LLVM and come with constant data: compiled to object code, and loaded."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from .calls import OBJECTIVE
from .compiler import Kernel, not_for_python
from .object_code import link, target_machine
from .vector import INT32, INT64, call_named

_DATA, _SPARE, _BODY = "data_address", "spare_scratch", "_body"
_ALIGNMENT = 64
_MOST_ON_STACK = 32 * 1024  # bytes


def _variable(module: ir.Module, name: str) -> ir.Value:
    if name not in module.globals:
        ir.GlobalVariable(module, INT64, name).initializer = INT64(0)
    return module.globals[name]


def data_address(builder: ir.IRBuilder) -> ir.Value:
    """Where the module's data lies. It is set once, on loading."""
    return builder.load(_variable(builder.module, _DATA))


def begin_objective(
    module: ir.Module, name: str, signature: Any = OBJECTIVE
) -> tuple[ir.IRBuilder, Sequence[ir.Value], ir.Value]:
    """A builder for a kernel's body, its arguments with any tuple unpacked, and the address of its scratch memory."""
    convention = cpu_target.target_context.call_conv
    outer = convention.get_function_type(signature.return_type, signature.args)
    body = ir.Function(module, ir.FunctionType(outer.return_type, [*outer.args, INT64]), name + _BODY)
    body.linkage = "internal"
    *arguments, scratch = convention.get_arguments(body)
    return ir.IRBuilder(body.append_basic_block()), arguments, scratch


def end_objective(builder: ir.IRBuilder, result: ir.Value, scratch_bytes: int) -> None:
    """Define the kernel that runs the body. Each call has its own scratch, so threads may share the kernel."""
    convention, body, module = cpu_target.target_context.call_conv, builder.function, builder.module
    convention.return_value(builder, result)
    outer = ir.FunctionType(body.ftype.return_type, body.ftype.args[:-1])
    function = ir.Function(module, outer, body.name.removesuffix(_BODY))
    builder = ir.IRBuilder(function.append_basic_block())
    for each in module.functions:  # llvmlite knows no attributes with values; without them, AVX-512 is not used
        if not each.is_declaration:
            set.update(each.attributes, ['"min-legal-vector-width"="512"', '"prefer-vector-width"="512"'])
    call = partial(call_named, builder)

    def run(block: ir.Value) -> ir.Value:
        scratch = builder.and_(builder.add(block, INT64(_ALIGNMENT)), INT64(-_ALIGNMENT))
        return builder.call(body, [*function.args, scratch])

    size, slot = INT64(scratch_bytes + _ALIGNMENT), _variable(module, _SPARE)
    if scratch_bytes <= _MOST_ON_STACK:
        builder.ret(run(builder.ptrtoint(builder.alloca(ir.IntType(8), size), INT64)))
        return

    # A large block from malloc is fresh pages each time. So the spare one is borrowed, unless another thread has it.
    spare, block = builder.atomic_rmw("xchg", slot, INT64(0), "acquire"), cgutils.alloca_once(builder, INT64)
    builder.store(spare, block)
    with builder.if_then(cgutils.is_null(builder, spare)):
        builder.store(builder.ptrtoint(call("malloc", cgutils.voidptr_t, size), INT64), block)
    with builder.if_then(cgutils.is_null(builder, builder.load(block)), likely=False):
        gil = call("PyGILState_Ensure", INT32)
        call("PyErr_NoMemory", cgutils.voidptr_t)
        call("PyGILState_Release", ir.VoidType(), gil)
        convention.return_exc(builder)
    status = run(builder.load(block))
    with builder.if_else(cgutils.is_null(builder, spare)) as (own, borrowed):
        with own:
            call("free", ir.VoidType(), builder.inttoptr(builder.load(block), cgutils.voidptr_t))
        with borrowed:
            builder.atomic_rmw("xchg", slot, spare, "release")
    builder.ret(status)


def object_code(module: ir.Module) -> bytes:
    """The code is already vectorised, so light optimisation loses nothing."""
    parsed, machine = llvm.parse_assembly(str(module)), target_machine()
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(parsed, passes)
    return machine.emit_object(parsed)


def load_object(code: bytes, data: bytes | bytearray, spare_bytes: int = 0) -> Callable[[str], Kernel]:
    """A way to get the objectives by name. They are for other kernels to call, and share any spare scratch."""
    engine, block = link(code), np.empty(len(data) + _ALIGNMENT, np.uint8)
    aligned = block[-block.ctypes.data % _ALIGNMENT :][: len(data)]
    aligned[:] = np.frombuffer(data, np.uint8)
    ctypes.c_int64.from_address(engine.get_global_value_address(_DATA)).value = aligned.ctypes.data
    spare = np.empty(spare_bytes + _ALIGNMENT, np.uint8)
    ctypes.c_int64.from_address(engine.get_global_value_address(_SPARE)).value = spare.ctypes.data * bool(spare_bytes)
    return cache(lambda name: Kernel(not_for_python, engine.get_function_address(name), (engine, block, spare)))
