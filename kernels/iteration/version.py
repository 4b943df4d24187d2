"""The identity of the iteration's code, known without importing Numba."""

from functools import cache
from pathlib import Path

from ...support.fingerprint import digest, files_digest
from ..native import native_digest

_LOOP = "iteration/* searches/* directions/* methods/memory methods/step status".split()  # noqa: SIM905


@cache
def loop_digest() -> str:
    """A hash of all the code that decides a run, apart from its problem and its rule."""
    return digest(files_digest(Path(__file__).parents[1], *(f"{name}.py" for name in _LOOP)), native_digest())
