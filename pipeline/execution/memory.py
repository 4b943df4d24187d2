"""How much memory a worker needs for a task, and how much it has."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path

from ..planning.configurations import Configuration

PROCESS_BYTES = 350 * 2**20  # bytes of the worker, and of its child with Numba and the kernels loaded
_OUR_VECTORS = 7  # the workspace and x0
_VERSION_1_LIMITS = ("memory.limit_in_bytes", "memory.soft_limit_in_bytes")
_VERSION_2_LIMITS = ("memory.max", "memory.high")


def memory_needed(n: int, configurations: Iterable[Configuration], footprint: int) -> int:
    """The bytes for the problem's data (`footprint`), our workspace, and the largest method's own vectors."""
    method_vectors = max((configuration.vectors for configuration in configurations), default=0)
    return footprint + 8 * n * (_OUR_VECTORS + method_vectors)


def available_memory() -> int:
    """The bytes that this process may still allocate, given the machine's free memory and the process's limits."""
    import psutil

    return min(psutil.virtual_memory().available, *_resident_limit(), *left_in_cgroups())


def _resident_limit() -> Iterator[int]:
    """The limit that some batch systems set in place of a control group."""
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_RSS)[1]) > 0:
            yield limit


def left_in_cgroups(own: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")) -> Iterator[int]:
    """The bytes left under each hard or soft limit of the Linux control groups that contain this process."""
    memberships = re.findall(r"(?m)^\d+:(|memory):/(.*)", own.read_text()) if own.exists() else []
    for controller, path in memberships:
        groups = (root / controller / each for each in (Path(path), *Path(path).parents))
        for group, name in product(groups, _VERSION_1_LIMITS if controller else _VERSION_2_LIMITS):
            with suppress(OSError, ValueError):  # no such file, or "max"
                limit = int((group / name).read_text())
                held = re.search(r"(?m)^(?:anon|total_rss) (\d+)", (group / "memory.stat").read_text())
                yield max(limit - int(held[1] if held else 0), 0)  # the file cache can be freed, so it does not count
