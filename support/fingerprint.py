"""Hashes of code, which decide when a stored result or a compiled kernel is out of date.

Comments, docstrings, annotations and layout are left out, so editing them repeats no run.
"""

import ast
import hashlib
import inspect
import pickle
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

PLUGIN_PREFIX = "hybridcg_plugin_"  # of the names of the modules that plug-in files run in


def digest(*parts: object) -> str:
    """Sixteen hexadecimal digits that change when any part does."""
    sha = hashlib.sha256()
    for part in parts:
        sha.update(part if isinstance(part, bytes) else repr(part).encode())
        sha.update(b"\0")
    return sha.hexdigest()[:16]


def files_digest(folder: Path, *patterns: str) -> str:
    """A hash of the Python files in `folder` that match the patterns."""
    paths = sorted(path for pattern in patterns for path in folder.glob(pattern))
    return digest(*(_essence(path.read_text(encoding="utf-8")) for path in paths))


def code_digest(function: Any) -> str:
    """A hash of a function, and of the code and constants that it reaches in its own folder."""
    return digest(*_parts(function, _folder(getattr(function, "func", function)), set()))


def _folder(value: Any) -> Path | None:
    """Where a function, class or module was written."""
    module = value if isinstance(value, ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
    file = getattr(module, "__file__", None)
    return Path(file).resolve().parent if file else None


def references(function: FunctionType) -> dict[str, Any]:
    """The globals and closure variables that a function mentions, by name."""
    found = {name: function.__globals__[name] for name in _names(function.__code__) if name in function.__globals__}
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    return found | dict(zip(function.__code__.co_freevars, cells, strict=True))


def _names(code: CodeType) -> list[str]:
    inner = [name for const in code.co_consts if isinstance(const, CodeType) for name in _names(const)]
    return sorted({*code.co_names, *inner})


def _parts(value: Any, home: Path | None, seen: set[int]) -> Iterator[object]:
    value = getattr(value, "py_func", value)  # the Python behind a Numba function
    is_code = isinstance(value, FunctionType | type | ModuleType)
    if isinstance(value, str | int | float | None):
        yield value
    elif is_code and _folder(value) != home:
        yield value.__name__
    elif id(value) not in seen:
        seen.add(id(value))
        contents = _contents(value)
        if is_code or not contents:
            yield _source(value) if is_code else _data(value)
        for part in contents:
            yield from _parts(part, home, seen)


def _contents(value: Any) -> list[Any]:
    """The other objects on which a value's behaviour depends."""
    if isinstance(value, FunctionType):
        return [*references(value).values(), *(value.__defaults__ or ())]
    if isinstance(value, type):
        return [member for member in vars(value).values() if isinstance(member, FunctionType)]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if hasattr(value, "func") and hasattr(value, "keywords"):  # functools.partial
        return [value.func, value.args, value.keywords]
    if type(value).__module__.startswith(PLUGIN_PREFIX) and hasattr(value, "__dict__"):
        return [type(value), vars(value)]  # an instance of a plug-in's class
    return []


def _data(value: Any) -> object:
    if hasattr(value, "tobytes"):
        return digest(getattr(value, "shape", None), value.tobytes())
    try:
        return pickle.dumps(value, protocol=5)
    except Exception:  # a handle, a lock or the like: its type is all that can be known
        return type(value).__qualname__


def _source(value: Any) -> str:
    try:
        text = textwrap.dedent(inspect.getsource(value))
    except (OSError, TypeError):  # defined at a prompt
        code = getattr(value, "__code__", None)
        constants = [c for c in code.co_consts if not isinstance(c, CodeType)] if code else []
        return digest(value.__name__, code and code.co_code, constants)
    try:
        return _essence(text)
    except SyntaxError:  # a lambda in the middle of a statement
        return text


def _essence(source: str) -> str:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:] or [ast.Pass()]
        if isinstance(node, ast.FunctionDef):
            node.returns, node.decorator_list = None, []
        elif isinstance(node, ast.arg):
            node.annotation = None
    return ast.unparse(tree)
