"""The compile cache serves only sound code, made from the present source with the options in force."""

import ast
import os
import pty
import subprocess
import sys
from importlib.util import find_spec, resolve_name
from pathlib import Path

import pytest

from hybridcg.kernels.native.sources import source_files

from helpers import ROOT

SCRIPT = "from hybridcg import problems; print(problems.get('qf1').evaluate([1, 1])[0])"


def entries():
    return {path: path.stat().st_mtime_ns for path in Path("cache").rglob("_*") if path.suffix != ".lock"}


def compiled(**variables):
    """How many kernels a new process compiles."""
    before, environment = entries(), os.environ | {"HYBRIDCG_CACHE": "cache"} | variables
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True) == "0.5\n"
    return len(entries().items() - before.items())


def sources_of(module):
    return {path.relative_to(ROOT).as_posix() for path in source_files([f"hybridcg.{module}"])}


def test_a_key_covers_indirect_imports_and_leaves_out_unrelated_code():
    native = {f"kernels/native/{name}.py" for name in ("__init__", "compiler", "records", "calls", "vector")}
    direction = sources_of("kernels.directions.conjugate")
    assert direction >= native | {"kernels/settings.py", "kernels/restarts/powell.py", "kernels/methods/signature.py"}
    assert "kernels/methods/classical.py" not in direction
    problem = sources_of("problems.compiler.fused")
    assert problem >= native | {"problems/compiler/gradient.py"}
    assert "kernels/settings.py" not in problem


def test_the_quick_scan_finds_every_import_that_the_parser_does():
    for path in [*ROOT.glob("kernels/**/*.py"), *ROOT.glob("problems/**/*.py"), *ROOT.glob("pipeline/theory/*.py")]:
        package = ".".join(["hybridcg", *path.relative_to(ROOT).parts[:-1]])
        found = source_files([f"{package}.{path.stem}"])
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                spec = find_spec(resolve_name("." * node.level + (node.module or ""), package))
                inner = [find_spec(f"{spec.name}.{each.name}") for each in node.names if spec.parent == spec.name]
                assert {Path(each.origin) for each in [spec, *inner] if each and each.origin} <= found, path


@pytest.mark.slow
def test_code_that_is_unoptimised_or_damaged_is_not_used():
    assert [compiled(NUMBA_OPT="0"), compiled(), compiled()] == [2, 2, 0]
    for path in entries():
        code = bytearray(path.read_bytes())
        code[1024:2048] = bytes(len(code[1024:2048]))  # it still unpickles
        path.write_bytes(code)
    assert [compiled(), compiled()] == [2, 0]


@pytest.mark.slow
def test_the_first_minimize_tells_a_terminal_why_it_waits():
    script = "from hybridcg.kernels import minimize; minimize(lambda x: (x @ x, 2 * x), [1.0], jac=True)"

    def shown():
        screen, terminal = pty.openpty()
        environment = os.environ | {"HYBRIDCG_CACHE": "cache"}
        subprocess.run([sys.executable, "-c", script], env=environment, stderr=terminal, check=True)
        os.write(terminal, b"end")
        text = os.read(screen, 1000).decode()
        for each in (screen, terminal):
            os.close(each)
        return text

    assert [shown().count("is compiling") for _ in range(2)] == [1, 0]
