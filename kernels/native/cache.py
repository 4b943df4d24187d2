"""The part of the cache that holds machine code. There is one for each processor and each version of the compiler."""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path

import llvmlite
import numba
from numba.core.registry import cpu_target

from ...support.cache import cache_folder, cached_entry
from ...support.fingerprint import digest
from .sources import sources_digest

# Numba's settings that change the machine code. What is compiled under other values of them is kept apart.
_CODE_OPTIONS = (
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "EXTEND_VARIABLE_LIFETIMES",
)


@cache
def code_folder() -> Path | None:
    processor = cpu_target.target_context.codegen().magic_tuple()
    options = [repr(getattr(numba.config, name)) for name in _CODE_OPTIONS]
    native = sources_digest(f"{__package__}.{path.stem}" for path in Path(__file__).parent.glob("*.py"))
    python = sys.implementation.cache_tag  # a kernel that Python calls uses its C interface
    return cache_folder(digest(python, numba.__version__, llvmlite.__version__, processor, options, native))


def is_cached(key: str) -> bool:
    return (folder := code_folder()) is not None and (folder / key).exists()


def cached_bytes(key: str, make: Callable[[], bytes]) -> bytes:
    """What `make` returns. It is made once for each machine, and again if the entry is damaged."""
    return cached_entry(code_folder(), key, make)
