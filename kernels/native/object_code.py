"""Turn a Numba function into object code, and load such code.

Left to itself, Numba optimises and assembles each helper function, and then again as a part of each caller. Here the
helpers stay as LLVM IR, and the whole kernel is optimised once. Loading it needs none of Numba's compiler.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba
from numba import _dynfunc
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler
from numba.core.environment import Environment
from numba.core.registry import cpu_target
from numba.core.runtime import _nrt_python


class ObjectCode(NamedTuple):
    code: bytes
    entry: str  # the symbol that other kernels call
    wrapper: str  # the symbol that Python calls; empty if there is none
    environment: str  # the symbol of a variable that the wrapper needs
    uses_threads: bool


class _LinkedOnly(JITCodeLibrary):
    """A function's IR together with that of its callees. It has no machine code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WithoutMachineCode(JITCPUCodegen):
    _library_class = _LinkedOnly

    def set_env(self, name: str, environment: Any) -> None:
        pass


@cache
def _generator() -> _WithoutMachineCode:
    return _WithoutMachineCode("hybridcg")


class UnoptimisedPipeline(Compiler):
    """Numba's pipeline, as far as LLVM IR. Kernels can call such a function, but Python cannot."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _generator().create_library(function.__qualname__)
        return super().compile_extra(function)


def assemble(function: Any, signature: Any, options: dict[str, Any]) -> ObjectCode:
    (result,) = numba.njit(signature, pipeline_class=UnoptimisedPipeline, **options)(function).overloads.values()
    module, names, generator = result.library._final_module, result.fndesc, _generator()
    wrapper = "" if options["no_cpython_wrapper"] else names.llvm_cpython_wrapper_name
    for each in module.functions:
        if not each.is_declaration and each.name not in (names.llvm_func_name, wrapper):
            each.linkage = "internal"
    if wrapper:  # or the wrapper would get a second copy of the whole kernel
        module.get_function(names.llvm_func_name).add_function_attribute("noinline")
    passes, builder = generator._module_pass_manager()
    passes.run(module, builder)
    code = generator._tm.emit_object(module)
    return ObjectCode(code, names.llvm_func_name, wrapper, names.env_name, options["parallel"])


def load(code: ObjectCode) -> tuple[Callable[..., Any] | None, int, Any]:
    """The function for Python, the address for other kernels, and an object that keeps both valid."""
    _declare_runtime()
    if code.uses_threads:
        numba.get_num_threads()  # which loads the threading library
    engine, call = link(code.code), None
    if code.wrapper:
        environment = Environment(globals())
        ctypes.c_void_p.from_address(engine.get_global_value_address(code.environment)).value = id(environment)
        address = engine.get_function_address(code.wrapper)
        call = _dynfunc.make_function(numba, code.entry, "", address, environment, (engine,))
    return call, engine.get_function_address(code.entry), engine


def target_machine() -> llvm.TargetMachine:
    """For the processor that Numba compiles for."""
    triple, cpu, features = cpu_target.target_context.codegen().magic_tuple()
    return llvm.Target.from_triple(triple).create_target_machine(cpu=cpu, features=features, opt=2, jit=True)


def has_eight_lane_registers() -> bool:
    """Whether the code is for AVX-512. On other processors, eight doubles take several registers."""
    return "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def link(code: bytes) -> llvm.ExecutionEngine:
    """Put object code in memory. It stays there as long as the result does."""
    engine = llvm.create_mcjit_compiler(
        llvm.parse_assembly(""), target_machine(), use_lmm=numba.config.USE_LLVMLITE_MEMORY_MANAGER
    )
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


@cache
def _declare_runtime() -> None:
    """Tell the linker where the C functions of Numba's runtime are. Numba does so only when it loads its compiler."""
    for name, address in _nrt_python.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
