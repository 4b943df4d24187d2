"""The loop, and the search and the direction that it calls by address. Each is compiled when it is first used."""

from functools import cache
from importlib import import_module

from numba import int64

from ..methods import Method
from ..methods.memory import module_of
from ..native.compiler import Kernel, compile_kernel
from ..settings import Settings
from . import loop
from .state import SEARCH, STEER
from .version import loop_digest

_SEARCH_MODULES = {
    "approximate_wolfe": "hager_zhang",
    "more_thuente": "more_thuente",
    "bisection": "bisection",
    "armijo": "backtracking",
    "nonmonotone_armijo": "backtracking",
}


@cache
def compiled_loop() -> Kernel:
    return compile_kernel(loop.solve, int64(int64), loop_digest())


def compiled_search(settings: Settings) -> Kernel:
    return _part("searches", _SEARCH_MODULES.get(settings.line_search, "wolfe"))


def compiled_direction(method: Method, settings: Settings) -> Kernel:
    if method.rule.has_memory:
        return _part("directions", module_of(method))
    return _part("directions", "conjugate" if settings.scaling == "none" else "scaled_conjugate")


@cache
def _part(folder: str, name: str) -> Kernel:
    module = import_module(f"..{folder}.{name}", __package__)
    function, signature = (module.search, SEARCH) if folder == "searches" else (module.steer, STEER)
    return compile_kernel(function, signature, f"{name}_{loop_digest()}")
