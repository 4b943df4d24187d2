"""Find and read the source files of S2MPJ (Gratton and Toint) inside optiprofiler, which is never imported."""

import csv
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ...support.errors import InputError
from ...support.fingerprint import installed_source_digest

# s2mpjlib.py says how a problem's data becomes f and g. These are the versions of it that we have checked.
_KNOWN_LIBRARIES = ("a7cb0c8fc6d56f17",)


def unreadable(reason: str) -> InputError:
    return InputError(f'this version of S2MPJ cannot be compiled ({reason}): pip install "optiprofiler==2.0.*"')


@cache
def _folder() -> Path:
    package = find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise InputError('CUTEst problems need the cutest extra: pip install ".[cutest]" in the checkout')
    return Path(package.origin).parent / "problem_libs" / "s2mpj"


def is_installed() -> bool:
    return find_spec("optiprofiler") is not None


def _read(name: str) -> bytes:
    try:
        return (_folder() / name).read_bytes()
    except OSError:
        raise unreadable(f"it has no {name}") from None


@cache
def library_source() -> bytes:
    source = _read("src/s2mpjlib.py")
    try:
        if installed_source_digest(source) in _KNOWN_LIBRARIES:
            return source
    except SyntaxError:
        pass
    raise unreadable("its s2mpjlib.py is not one that we know")


def problem_source(name: str) -> bytes:
    library_source()
    return _read(f"src/python_problems/{name}.py")


def is_constrained(name: str) -> bool:
    """Whether S2MPJ has a problem of this name with bounds or constraints."""
    rows = csv.DictReader(_read("probinfo_python.csv").decode().splitlines())
    return any(row.get("problem_name", "").upper() == name.upper() and row.get("ptype") != "u" for row in rows)
