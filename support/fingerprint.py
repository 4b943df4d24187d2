"""Hashes of code, which decide when a stored result or a compiled kernel is out of date.

Comments, docstrings and layout are left out, so editing them repeats no run. Every version of Python gives
the same hashes.
"""

import ast
import hashlib
import inspect
import sys
import textwrap
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from .cache import cache_folder, read_entry, write_entry

_PACKAGE = __name__.partition(".")[0]


def digest(*parts: object) -> str:
    """Sixteen hexadecimal digits that change when any part does."""
    sha = hashlib.sha256()
    for part in parts:
        sha.update(part if isinstance(part, bytes) else ascii(part).encode())
        sha.update(b"\0")
    return sha.hexdigest()[:16]


def source_digest(source: str | bytes) -> str:
    """A hash of Python source."""
    return digest(_outline(ast.parse(source)))


def installed_source_digest(source: str | bytes) -> str:
    """`source_digest` for code that seldom changes. The cache remembers it, since parsing would slow every start."""
    folder, key = cache_folder("hashes"), digest(source, _own_source(), sys.implementation.cache_tag)
    if (remembered := read_entry(folder, key)) is None:
        write_entry(folder, key, remembered := source_digest(source).encode())
    return remembered.decode()


@cache
def _own_source() -> bytes:
    return Path(__file__).read_bytes()


def files_digest(folder: Path, *patterns: str) -> str:
    """A hash of the Python files in `folder` that match the patterns. Each pattern must match some file."""
    matches = {pattern: list(folder.glob(pattern)) for pattern in patterns}
    if unmatched := [pattern for pattern, found in matches.items() if not found]:
        raise FileNotFoundError(f"the installation lacks {folder / unmatched[0]}; install hybridcg again")
    paths = sorted(path for found in matches.values() for path in found)
    return digest(*(installed_source_digest(path.read_bytes()) for path in paths))


def code_digest(function: Any) -> str:
    """A hash of one of the package's own functions, with the functions, classes and numbers that it names."""
    return digest(*_reached(function, set()))


def references(function: FunctionType) -> dict[str, Any]:
    """The globals and closure variables that a function mentions, by name."""
    found = {name: function.__globals__[name] for name in _names(function.__code__) if name in function.__globals__}
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    return found | dict(zip(function.__code__.co_freevars, cells, strict=True))


def _names(code: CodeType) -> list[str]:
    inner = [name for const in code.co_consts if isinstance(const, CodeType) for name in _names(const)]
    return sorted({*code.co_names, *inner})


def _reached(value: Any, seen: set[Any]) -> Iterator[object]:
    if isinstance(value, int | float):
        yield value
    elif isinstance(value, FunctionType | type) and value.__module__.startswith(_PACKAGE) and value not in seen:
        seen.add(value)
        yield installed_source_digest(textwrap.dedent(inspect.getsource(value)))
        for other in references(value).values() if isinstance(value, FunctionType) else ():
            yield from _reached(other, seen)


def _outline(node: Any) -> object:
    """A syntax tree as plain lists. `ast.dump` and `ast.unparse` change from one Python to the next."""
    match node:
        case ast.JoinedStr():
            return list(_pieces(node))
        case ast.FormattedValue():
            return _outline(node.value), node.conversion, list(_pieces(node.format_spec))
        case ast.Constant():
            return ascii(node.value)
        case ast.AST():
            fields = ((name, _outline(value)) for name, value in sorted(ast.iter_fields(node)))
            given = [field for field in fields if field[1] not in (None, []) and field != ("is_lazy", 0)]
            return type(node).__name__, given
        case list():
            return [_outline(item) for item in node if not _is_docstring(item)]
    return node


def _pieces(text: ast.expr | None) -> Iterator[object]:
    """The letters and fields of an f-string, since parsers differ in where they cut its text."""
    if isinstance(text, ast.JoinedStr):
        for value in text.values:
            yield from _pieces(value)
    elif isinstance(text, ast.Constant):
        yield from str(text.value)
    elif text:
        yield _outline(text)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)
