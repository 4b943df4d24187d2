import os
import platform
import shutil
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest

from hybridcg import problems
from hybridcg.kernels.methods import METHODS
from hybridcg.kernels.objectives.compiled import as_function
from hybridcg.kernels.settings import LineSearch
from hybridcg.problems.problem import BUILT_IN as PROBLEMS
from hybridcg.problems.problem import objective

from helpers import ROOT

OTHER_PARTS = [
    "hs@scaling=diagonal",
    "hs@restart=adaptive",
    *(f"kd@line_search={name}" for name in get_args(LineSearch)),
]
SCRIPT = """
import sys
from zlib import crc32
from hybridcg import problems
from hybridcg.kernels.methods import parse_method, parse_pairs
from hybridcg.kernels.settings import Settings
from hybridcg.kernels.solver import Solver
from hybridcg.kernels.workspace import Workspace
from hybridcg.problems.problem import objective, sizes
from numba.core.registry import cpu_target

triple, cpu, _ = cpu_target.target_context.codegen().magic_tuple()
print(cpu if triple.startswith("x86") else triple.partition("-")[0])
for problem in map(problems.get, sys.argv[1].split()):
    n = sizes(problem).nearest(204)[0] if sizes(problem).default else int(sys.argv[3])
    for method in sys.argv[2].split():
        name, _, pinned = method.partition("@")
        chosen = parse_method(name)
        given = {"max_iterations": sys.argv[4]} | parse_pairs(pinned)
        solver = Solver(chosen, Settings.over(chosen.rule.settings, given))
        outcome = solver.solve(objective(problem, n), problem.x0(n), Workspace(n, 2))
        print(problem.id, method, outcome.iterations, outcome.evaluations, outcome.f.hex(), crc32(outcome.x))
"""


LONG = (["ext_wood", "bdqrtic", "dixmaanl", "sinquad", "pert_quad", "staircase1"], ["kd", "auto"], 250_004, 5)
FUSED = (["ext_wood", "tridia", "sinquad", "pert_quad"], ["kd", "auto"], 20_004, 30)  # only with AVX-512
FEW = (["gen_rosenbrock", "nondquar", "cutest:HELIX"], ["auto"], 20, 300)  # its forms with matrices
SUBNORMAL = (["qf1"], ["frprpcc"], 1000, 10_000)  # test_iteration.py shows that it needs the flushing
APPLICATIONS = list(problems.SUITES["applications"])
SAMPLE = ["ext_wood", "diagonal5", "gen_psc1", "staircase1", "dixmaanl", "cutest:SBRYBND"]


def solved_by(python, names, methods, n=204, iterations=1000, **variables):
    """The processor that was compiled for, and a line for each run."""
    command = [python, "-c", SCRIPT, " ".join(names), " ".join(methods), str(n), str(iterations)]
    target, *lines = subprocess.check_output(command, env=os.environ | variables, text=True).splitlines()
    assert len(lines) == len(names) * len(methods)
    return target, lines


@pytest.mark.slow
@pytest.mark.parametrize(
    "runs",
    [
        (SAMPLE[:3], ["zdk_plus"]),
        LONG,
        FEW,
        FUSED,
        (list(problems.SUITES["cutest_all"]), ["hs"]),
        (APPLICATIONS, ["dk_plus", "hs@line_search=armijo"]),
        ([id for id in PROBLEMS if id not in APPLICATIONS], [*METHODS, *OTHER_PARTS]),
    ],
)
def test_on_every_cpu(runs):
    if not np._core._multiarray_umath.__cpu_features__.get("AVX2"):
        pytest.skip("this processor cannot run code for Haswell")
    # Nor may the data depend on the code that NumPy and the C library choose.
    plain = {"NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2"}
    _, expected = solved_by(sys.executable, *runs)
    for cpu, more in (("generic", plain), ("haswell", {})):
        assert solved_by(sys.executable, *runs, NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES="", **more) == (cpu, expected)


@pytest.mark.slow
@pytest.mark.skipif(
    platform.machine() != "x86_64" or not all(map(shutil.which, ["qemu-aarch64", "apt-get"])),
    reason="needs Debian on x86-64, with qemu-user",
)
def test_on_arm():
    subprocess.run([ROOT / ".ci/arm-python", ROOT / ".venv/arm64"], check=True)
    problems_of_each_kind = [*SAMPLE, "ext_cliff", "cosine", "griewank", "cutest:HELIX", "cutest:GULF", "cutest:MEYER3"]
    methods = ["dk_plus", "kd", "auto", "hs@line_search=more_thuente", "hz@line_search=approximate_wolfe"]
    for runs in (
        (problems_of_each_kind, methods, 204, 300),
        (APPLICATIONS, ["dk_plus"], 204, 30),
        SUBNORMAL,
        LONG,
        FEW,
    ):
        assert solved_by(ROOT / ".venv/arm64/python", *runs) == ("aarch64", solved_by(sys.executable, *runs)[1])


@pytest.mark.parametrize("name", problems.SUITES["andrei75"])
def test_at_every_alignment(name):
    evaluate, point = as_function(objective(problems.get(name), 100)), np.random.default_rng(0).normal(size=100)
    xs, gs, results = np.empty(108), np.empty(108), set()
    for offset in range(8):
        x, g = xs[offset:][:100], gs[7 - offset :][:100]
        x[:] = point
        results.add((evaluate(x, g), g.tobytes()))
    assert len(results) == 1
