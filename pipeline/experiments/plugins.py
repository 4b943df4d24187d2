"""Run a plug-in file, and turn the functions that it marks into rules, problems and solvers."""

import inspect
import linecache
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...kernels.methods import Rule
from ...kernels.user_objective import UserObjective
from ...problems.problem import Problem, Sizes
from ...support.errors import InputError, describe
from ...support.fingerprint import PLUGIN_PREFIX, code_digest, digest
from ..plugin import MARK
from ..text import read_text
from .peers import ExternalSolver, Function


@dataclass(frozen=True)
class PluginFile:
    """The text travels with each task, so workers need not see the file."""

    path: str
    source: str

    @classmethod
    def read(cls, path: str | Path) -> "PluginFile":
        return cls(str(Path(path).absolute()), read_text(Path(path)))


@dataclass(eq=False)
class PythonObjective(UserObjective):
    digest: str = ""


def load_plugin(file: PluginFile) -> list[Rule | Problem | ExternalSolver]:
    module = ModuleType(PLUGIN_PREFIX + digest(file.source))
    module.__file__, sys.modules[module.__name__] = file.path, module
    linecache.cache[file.path] = (len(file.source), None, file.source.splitlines(keepends=True), file.path)
    if (folder := str(Path(file.path).parent)) not in sys.path:
        sys.path.append(folder)  # so that it can import its neighbours
    try:
        exec(compile(file.source, file.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file.path]
        raise InputError(f"plug-in {file.path}{f', line {lines[-1]}' if lines else ''}: {describe(error)}") from None
    if not (parts := list(_marked(module))):
        raise InputError(f"plug-in {file.path} has no @plugin.method, @plugin.problem or @plugin.solver")
    return parts


def _marked(module: ModuleType) -> Iterator[Rule | Problem | ExternalSolver]:
    for name, function in list(vars(module).items()):
        mark = getattr(function, MARK, None) if callable(function) else None
        match mark:
            case ("method", _):
                yield Rule.from_function(getattr(function, "py_func", function), "own", name=name)
            case ("problem", options):
                yield _problem(name, function, **options)
            case ("solver", _):
                yield ExternalSolver(name, "own", _summary(function), _in_place(function), code_digest(function))


def _summary(function: Any) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]


def _problem(name: str, function: Any, x0: Any, gradient: Any, n: int | None) -> Problem:
    def start(i: np.ndarray, n: int) -> np.ndarray:
        try:
            point = np.asarray(x0(n) if callable(x0) else x0, dtype=np.float64).ravel()
        except Exception as error:
            raise InputError(f"{name}: x0 failed for n = {n}: {describe(error)}") from None
        if point.size == 0 or (callable(x0) and point.size != n):
            raise InputError(f"{name}: x0 has {point.size} entries for n = {n}")
        return point

    code = digest(code_digest(function), gradient and code_digest(gradient))
    objective = PythonObjective(function, gradient or True, digest=code)
    return Problem(name, _summary(function) or name, objective, start, Sizes(n, 1, n) if n else Sizes(1))


def _in_place(function: Callable[..., Any]) -> Callable[..., tuple[Any, int | None]]:
    """A user's solver in the form that the peers have."""

    def run(evaluate: Function, x0: np.ndarray, gtol: float, max_iterations: int) -> tuple[Any, int | None]:
        def fun(x: Any) -> tuple[float, np.ndarray]:
            x, g = np.ascontiguousarray(x, dtype=np.float64), np.empty(x0.size)
            if x.shape != x0.shape:
                raise ValueError(f"fun needs a vector of length {x0.size}, not shape {x.shape}")
            return evaluate(x, g), g

        result = function(fun, x0, gtol, max_iterations)
        return getattr(result, "x", result), getattr(result, "nit", None)

    return run
