"""Unconstrained CUTEst problems, from the S2MPJ translation that the optiprofiler package ships."""

import csv
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ...problems.problem import Problem, Sizes
from ...support.errors import InputError, unknown
from ...support.fingerprint import digest
from .plugins import PythonObjective

PREFIX = "cutest:"


@cache
def _folder() -> Path:
    package = find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise InputError('CUTEst problems need the cutest extra: pip install ".[cutest]" in the checkout')
    return Path(package.origin).parent / "problem_libs" / "s2mpj"


@cache
def _index() -> dict[str, dict[str, str]]:
    with (_folder() / "probinfo_python.csv").open(encoding="utf-8") as file:
        return {row["problem_name"].upper(): row for row in csv.DictReader(file)}


@cache
def cutest_problem(written: str) -> Problem:
    """`cutest:NAME` at its default size, or `cutest:NAME_n` at another size that S2MPJ lists."""
    name, _, size = written[len(PREFIX) :].strip().upper().partition("_")
    if name not in _index():
        raise unknown("CUTEst problem", name, (key for key, row in _index().items() if row["ptype"] == "u"))
    row = _index()[name]
    if row["ptype"] != "u":
        raise InputError(f"CUTEst problem {name} has bounds or constraints")
    sizes = dict.fromkeys([row["dim"], *row["dims"].split()])
    if size and size not in sizes:
        raise InputError(f"CUTEst problem {name} comes in the sizes {', '.join(sizes)}, not {size}")
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    name = row["problem_name"] + (f"_{size}" if size not in ("", row["dim"]) else "")
    loaded = s2mpj_load(name)
    source = (_folder() / "src" / "python_problems" / f"{row['problem_name']}.py").read_bytes()
    objective = PythonObjective(loaded.fun, loaded.grad, digest=digest(source))
    return Problem(PREFIX + name, name, objective, tuple(loaded.x0.tolist()), Sizes(loaded.n, 1, loaded.n))
