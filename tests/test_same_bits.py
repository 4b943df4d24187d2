import os
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest

from hybridcg import problems
from hybridcg.kernels.methods import METHODS
from hybridcg.kernels.objective import as_function
from hybridcg.kernels.settings import LineSearch
from hybridcg.problems.problem import BUILT_IN as PROBLEMS
from hybridcg.problems.problem import objective

OTHER_PARTS = [
    "hs@scaling=diagonal",
    "hs@restart=adaptive",
    *(f"kd@line_search={name}" for name in get_args(LineSearch)),
]
SCRIPT = """
import sys
from hybridcg import problems
from hybridcg.kernels.methods import parse_method, parse_pairs
from hybridcg.kernels.settings import Settings
from hybridcg.kernels.solver import Solver
from hybridcg.kernels.workspace import Workspace
from hybridcg.problems.problem import objective, sizes
from numba.core.registry import cpu_target

print(cpu_target.target_context.codegen().magic_tuple()[1])
for problem in map(problems.get, sys.argv[1].split()):
    n = sizes(problem).nearest(204)[0] if sizes(problem).default else 204
    for method in sys.argv[2].split():
        name, _, pinned = method.partition("@")
        chosen = parse_method(name)
        solver = Solver(chosen, Settings.over(chosen.rule.settings, {"max_iterations": 1000} | parse_pairs(pinned)))
        outcome = solver.solve(objective(problem, n), problem.x0(n), Workspace(n))
        print(problem.id, method, outcome.iterations, outcome.evaluations, outcome.f.hex())
"""


@pytest.mark.parametrize(
    ("names", "methods"),
    [
        (["ext_wood", "diagonal5", "gen_psc1", "staircase1", "dixmaanl", "cutest:SBRYBND"], ["zdk_plus", "auto"]),
        pytest.param(list(problems.SUITES["cutest_all"]), ["hs"], marks=pytest.mark.slow),
        pytest.param(list(PROBLEMS), [*METHODS, *OTHER_PARTS], marks=pytest.mark.slow),
    ],
)
def test_on_every_cpu(names, methods):
    if not np._core._multiarray_umath.__cpu_features__.get("AVX2"):
        pytest.skip("this processor cannot run code for Haswell")
    outputs = {}
    for cpu in ("host", "generic", "haswell"):
        chosen = {} if cpu == "host" else {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""}
        if cpu == "generic":  # nor may the data depend on the code that NumPy and the C library choose
            chosen |= {"NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4", "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2"}
        command = [sys.executable, "-c", SCRIPT, " ".join(names), " ".join(methods)]
        target, *outputs[cpu] = subprocess.check_output(command, env=os.environ | chosen, text=True).splitlines()
        assert cpu in ("host", target)
    assert len(outputs["host"]) == len(names) * len(methods)
    assert outputs["generic"] == outputs["haswell"] == outputs["host"]


@pytest.mark.parametrize("name", problems.SUITES["andrei75"])
def test_at_every_alignment(name):
    evaluate, point = as_function(objective(problems.get(name), 100)), np.random.default_rng(0).normal(size=100)
    xs, gs, results = np.empty(108), np.empty(108), set()
    for offset in range(8):
        x, g = xs[offset:][:100], gs[7 - offset :][:100]
        x[:] = point
        results.add((evaluate(x, g), g.tobytes()))
    assert len(results) == 1
