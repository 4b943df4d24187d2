"""Objectives that are written straight in LLVM and come with constant data: compiled to object code, and loaded."""

import ctypes
from collections.abc import Callable
from functools import cache, partial

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from .calls import OBJECTIVE
from .compiler import Kernel, not_for_python
from .vector import INT32, INT64, call_named

_DATA, _SPARE = "data_address", "spare_scratch"
_ALIGNMENT = 64
_MOST_ON_STACK = 32 * 1024  # bytes


def _variable(module: ir.Module, name: str) -> ir.Value:
    if name not in module.globals:
        ir.GlobalVariable(module, INT64, name).initializer = INT64(0)
    return module.globals[name]


def data_address(builder: ir.IRBuilder) -> ir.Value:
    """Where the module's data lies. It is set once, on loading."""
    return builder.load(_variable(builder.module, _DATA))


def define_objective(name: str, body: ir.Function, scratch_bytes: int) -> None:
    """A kernel that returns `body(x, g, scratch)`. Each call has its own scratch, so threads may share the kernel."""
    convention, module = cpu_target.target_context.call_conv, body.module
    function = ir.Function(module, convention.get_function_type(OBJECTIVE.return_type, OBJECTIVE.args), name)
    body.linkage = "internal"
    for each in (body, function):  # llvmlite knows no attributes with values; without them, AVX-512 is not used
        set.update(each.attributes, ['"min-legal-vector-width"="512"', '"prefer-vector-width"="512"'])
    builder = ir.IRBuilder(function.append_basic_block())
    call = partial(call_named, builder)

    def run(block: ir.Value) -> ir.Value:
        scratch = builder.and_(builder.add(block, INT64(_ALIGNMENT)), INT64(-_ALIGNMENT))
        return builder.call(body, [*convention.get_arguments(function)[:2], scratch])

    size, slot = INT64(scratch_bytes + _ALIGNMENT), _variable(module, _SPARE)
    if scratch_bytes <= _MOST_ON_STACK:
        return convention.return_value(builder, run(builder.ptrtoint(builder.alloca(ir.IntType(8), size), INT64)))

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
    f = run(builder.load(block))
    with builder.if_else(cgutils.is_null(builder, spare)) as (own, borrowed):
        with own:
            call("free", ir.VoidType(), builder.inttoptr(builder.load(block), cgutils.voidptr_t))
        with borrowed:
            builder.atomic_rmw("xchg", slot, spare, "release")
    convention.return_value(builder, f)


def _machine() -> llvm.TargetMachine:
    """For the processor that Numba compiles for."""
    triple, cpu, features = cpu_target.target_context.codegen().magic_tuple()
    return llvm.Target.from_triple(triple).create_target_machine(cpu=cpu, features=features, opt=2, jit=True)


def object_code(module: ir.Module) -> bytes:
    """The code is already vectorised, so light optimisation loses nothing."""
    parsed, machine = llvm.parse_assembly(str(module)), _machine()
    parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(parsed, passes)
    return machine.emit_object(parsed)


def load_object(code: bytes, data: bytes | bytearray, spare_bytes: int = 0) -> Callable[[str], Kernel]:
    """A way to get the objectives by name. They are for other kernels to call, and share any spare scratch."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    block = np.empty(len(data) + _ALIGNMENT, np.uint8)
    aligned = block[-block.ctypes.data % _ALIGNMENT :][: len(data)]
    aligned[:] = np.frombuffer(data, np.uint8)
    ctypes.c_int64.from_address(engine.get_global_value_address(_DATA)).value = aligned.ctypes.data
    spare = np.empty(spare_bytes + _ALIGNMENT, np.uint8)
    ctypes.c_int64.from_address(engine.get_global_value_address(_SPARE)).value = spare.ctypes.data * bool(spare_bytes)
    return cache(lambda name: Kernel(not_for_python, engine.get_function_address(name), (engine, block, spare)))
