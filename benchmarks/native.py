"""CG_DESCENT 6.8, built for this processor. It is under the GPL, so its source and its library stay in the cache."""

import ctypes
import hashlib
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from hybridcg.kernels.native.cache import cached_bytes
from hybridcg.kernels.native.subnormals import flushed
from hybridcg.kernels.settings import Settings
from hybridcg.problems.problem import Problem, objective

RELEASE, SHA256 = "pycgdescent==0.12.1", "c07ae58f7e118fe12e0c120e560375ced8f0a7f954060b5be2825a61cff29657"
# Its sums may be vectorised in any order, and it may use fused multiply-add. Its tests for NaN must survive.
FLAGS = "-O3 -march=native -fassociative-math -fno-signed-zeros -fno-trapping-math -fno-math-errno -DCG_DISABLE_BLAS"
MEMORIES = {"native": 11, "native_0": 0}


def _archive() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "unearth", "--no-binary", "--download", folder, RELEASE]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        (found,) = Path(folder).iterdir()
        if hashlib.sha256(data := found.read_bytes()).hexdigest() != SHA256:
            raise SystemExit(f"{found.name} is not the archive that this benchmark was written for")
        return data


@cache
def _library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as name:
        (archive := Path(name, "source.tar.gz")).write_bytes(cached_bytes(f"cg_descent_{SHA256[:16]}", _archive))
        with tarfile.open(archive) as files:
            files.extractall(name, filter="data")
        (source,), library = Path(name).rglob("cg_descent.c"), Path(name, "peer.so")
        ours = Path(__file__).with_name("native_peer.c")
        options = [*FLAGS.split(), "-shared", "-fPIC", "-fno-semantic-interposition", f"-I{source.parent}"]
        subprocess.run([os.environ.get("CC", "cc"), *options, source, ours, "-o", library, "-lm"], check=True)
        loaded = ctypes.CDLL(str(library))
    pointer, whole = ctypes.c_void_p, ctypes.c_long
    loaded.solve.argtypes = pointer, pointer, whole, pointer, ctypes.c_int, ctypes.c_double, whole, pointer
    loaded.solve.restype = ctypes.c_double
    return loaded


def _aligned(count: int) -> np.ndarray:
    block = np.full(count + 16, 0.0)
    return block[-block.ctypes.data % 64 // 8 :][:count]


def measure(name: str, problem: Problem, n: int, settings: Settings) -> dict[str, object]:
    """As for our own runs, its memory is allocated and touched before the clock starts."""
    kernel, memory = objective(problem, n), MEMORIES[name]
    x, scratch, work = _aligned(n), _aligned(n), _aligned((2 * memory + 6) * n + (3 * memory + 9) * memory + 5)
    x[:], counts = problem.x0(n), np.zeros(2, np.int64)
    calls = np.array([kernel.address, (kernel.value() if kernel.value else kernel).address, scratch.ctypes.data])
    limits, solve = (settings.gtol, settings.max_iterations), _library().solve
    with flushed(True):
        seconds = solve(calls.ctypes.data, x.ctypes.data, n, work.ctypes.data, memory, *limits, counts.ctypes.data)
    f, g = problem.evaluate(x)
    solved = bool(np.isfinite(f) and np.abs(g).max() <= settings.gtol)
    return {"solved": solved, "f": f, "f_evals": counts[0], "g_evals": counts[1], "cpu_seconds": seconds}
