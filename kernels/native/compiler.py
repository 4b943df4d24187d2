"""Compile each kernel once per machine, and keep it in a cache folder that any number of processes share.

Numba's own cache misses edits to a callee and needs a writable install. Here a kernel's name in the cache
holds a hash of every source file that it is built from, and the folder belongs to the user.
"""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from ...support.fingerprint import references
from .cache import cached_bytes
from .object_code import ObjectCode, UnoptimisedPipeline, assemble, load
from .sources import sources_digest

_PACKAGE, _KERNELS = __name__.partition(".")[0], __name__.rsplit(".", 2)[0]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without the GIL, a worker's heartbeats go on during a solve. Division by zero gives inf or NaN.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

_announce: ContextVar[Callable[[], None] | None] = ContextVar("announce", default=None)


@cache
def jit(function: _Function) -> _Function:
    """Let kernels call a plain function. It is compiled as part of them."""
    is_ours = (function.__module__ or "").startswith(f"{_PACKAGE}.")
    pipeline = {"pipeline_class": UnoptimisedPipeline} if is_ours else {}
    register_jitable(error_model="numpy", no_cfunc_wrapper=True, **pipeline)(function)
    return function


def jit_with_callees(function: _Function) -> _Function:
    """`jit` a rule, and the plain functions that it calls from its own module or from `kernels`."""
    waiting: list[Any] = [function]
    seen = set()
    while waiting:
        if isinstance(each := waiting.pop(), FunctionType) and each not in seen:
            seen.add(jit(each))
            for value in references(each).values():
                module = getattr(value, "__module__", None) or ""
                if module == each.__module__ or module.startswith(_KERNELS):
                    waiting.append(value)
    return function


@dataclass(frozen=True)
class Kernel:
    """Machine code: `call` runs it from Python, and `address` is for other kernels."""

    call: Callable[..., Any]
    address: int
    owner: Any  # keeps the code in memory
    # The rest are for objectives.
    value: Callable[[], "Kernel"] | None = None  # compiles the kernel that returns the same f, without g
    fused: Callable[[int, bool], "Kernel | None"] = lambda n, in_blocks: None  # compiles the fused form, if any
    forms_direction: bool = False  # whether this fused form can update the direction too
    folds: int = 1  # it reads entries that lie n/folds apart


def compile_kernel(
    function: Any, signature: Any, key: str | None, for_python: bool = False, parallel: bool = False, **bindings: Any
) -> Kernel:
    """Compile one of our own functions, with `bindings` in place of the globals of the same names.

    The cache follows the source of `function` and of bound functions, with all that their modules import. `key` must
    cover whatever else decides the code, such as the values of the bindings. If it is None, the cache is not used.
    Python can call the kernel only if it is compiled `for_python`.
    """

    def assembled() -> ObjectCode:
        if key is not None and (announce := _announce.get()):
            announce()
        options = _OPTIONS | {"no_cpython_wrapper": not for_python, "parallel": parallel}
        return assemble(_bound(function, bindings), signature, options)

    if key is None:
        code = assembled()
    else:
        modules = [each.__module__ for each in (function, *bindings.values()) if callable(each)]
        name = f"{function.__name__}_{key}_{sources_digest(modules)}"
        code = pickle.loads(cached_bytes(name, lambda: pickle.dumps(assembled())))
    call, address, owner = load(code)
    return Kernel(call or not_for_python, address, owner)


def compile_users_kernel(function: Any, signature: Any, **bindings: Any) -> Kernel:
    """Like `compile_kernel`, for bindings that hold a user's Python code. That may use any feature of Numba."""
    dispatcher = numba.njit(signature, **_OPTIONS)(_bound(function, bindings))
    (result,) = dispatcher.overloads.values()
    return Kernel(not_for_python, result.library.get_pointer_to_function(result.fndesc.llvm_func_name), dispatcher)


def not_for_python(*arguments: Any) -> Any:
    raise TypeError("only other kernels can call this one; call an objective through `as_function`")


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` before the first kernel that has to be compiled for the cache, if there is one."""
    token = _announce.set(cache(announce))
    try:
        yield
    finally:
        _announce.reset(token)


def _bound(function: Any, bindings: dict[str, Any]) -> FunctionType:
    copy = FunctionType(function.__code__, function.__globals__ | bindings, function.__name__)
    copy.__qualname__ = f"{function.__name__}_{id(copy)}"
    return copy
