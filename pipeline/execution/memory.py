"""How much memory a worker needs for a task."""

from collections.abc import Iterable

from ..experiments.contenders import Contender

PROCESSES = 350 * 2**20  # bytes of the worker, and of its child with Numba and the kernels loaded
_OUR_VECTORS = 7  # the workspace and x0


def vectors_needed(n: int, contenders: Iterable[Contender]) -> int:
    """In bytes. Our workspace lasts as long as the task, and a method's own vectors come on top."""
    return 8 * n * (_OUR_VECTORS + max(contender.vectors for contender in contenders))
