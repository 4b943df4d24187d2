"""The loop, and the search and the direction that it calls by address. Each is compiled when it is first used."""

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module

from numba import int64

from ..methods import Method
from ..methods.compiled import compile_rule
from ..methods.memory import as_run, module_of
from ..native.compiler import Kernel, compile_kernel
from ..searches import SEARCHES
from ..settings import Settings
from . import loop
from .state import NEXT_DIRECTION, SEARCH


@cache
def compiled_loop() -> Kernel:
    return compile_kernel(loop.solve, int64(int64), "", for_python=True)


def compiled_search(settings: Settings) -> Kernel:
    return _part("searches", SEARCHES[settings.line_search].module)


def compiled_direction(method: Method, settings: Settings) -> Kernel:
    if method.rule.has_memory:
        return _part("directions", module_of(method))
    return _part("directions", "conjugate" if settings.scaling == "none" else "scaled_conjugate")


def compilations(method: Method, settings: Settings) -> list[Callable[[], Kernel]]:
    """A call that compiles each of the kernels that a method needs, for processes to share."""
    method = as_run(method, settings)
    rule = [] if method.rule.has_memory else [partial(compile_rule, method.rule)]
    return [compiled_loop, partial(compiled_search, settings), partial(compiled_direction, method, settings), *rule]


@cache
def _part(folder: str, name: str) -> Kernel:
    module = import_module(f"..{folder}.{name}", __package__)
    function, signature = (module.search, SEARCH) if folder == "searches" else (module.next_direction, NEXT_DIRECTION)
    return compile_kernel(function, signature, name)
