"""A formula's text: its definitions, their syntax trees, and errors that point at a place in it.

Python's parser supplies the syntax trees and nothing else. The text is never executed.
"""

import ast
import re
import warnings
from dataclasses import dataclass
from typing import NoReturn

from ....support.errors import InputError

MAX_LENGTH = 1000
MAIN = ""  # the name of the part that has none

_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MULTIPLICATION SIGN}": "*", "\N{MIDDLE DOT}": "*"}
)


@dataclass(frozen=True)
class Definition:
    name_at: int
    start: int
    source: str


class Text:
    def __init__(self, name: str, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"formula {name} has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
        self._name, self._text = name, re.sub(r"\s", " ", text).translate(_TYPOGRAPHY)
        if odd := re.search(r"[^\w .,;()+\-*/^<>=!]", self._text, re.ASCII):
            hint = "; write dot(a, b) and norm(a)" * (odd[0] in "'|@")
            self.fail(f"{odd[0]!r} has no meaning in a formula{hint}", odd.start())
        self.definitions: dict[str, Definition] = {}
        for part in re.finditer(r" *(?:([A-Za-z]\w*) *=(?!=) *)?([^;]*);?", self._text):
            if part[1] or part[2]:
                key = part[1].lower() if (part[1] or "").lower() in ("beta", "tau") else part[1] or MAIN
                if key in self.definitions:
                    self.fail(f"{key or 'beta'} is defined twice", part.start(2))
                self.definitions[key] = Definition(part.start(1), part.start(2), part[2])

    def fail(self, reason: str, position: int) -> NoReturn:
        first = max(0, position - 60)
        excerpt = self._text[first : first + 100]
        raise InputError(f"formula {self._name}: {reason}\n  {excerpt}\n  {' ' * (position - first)}^")

    def fail_in(self, key: str, reason: str, column: int) -> NoReturn:
        """`column` counts in the definition as Python saw it, where each ^ was two characters."""
        definition = self.definitions[key]
        origins = [k for k, letter in enumerate(definition.source) for _ in range(1 + (letter == "^"))]
        self.fail(reason, definition.start + (origins[column] if column < len(origins) else len(definition.source)))

    def syntax_tree(self, key: str) -> ast.expr:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self.definitions[key].source.replace("^", "**"), mode="eval").body
        except SyntaxError as error:
            brackets = "never closed" in error.msg or "unmatched" in error.msg
            reason = "it is nested too deeply" if "nested" in error.msg else "this is not arithmetic"
            self.fail_in(key, error.msg if brackets else reason, error.offset - 1 if error.offset else 10**6)
        except (RecursionError, MemoryError):
            self.fail_in(key, "it is nested too deeply", 0)
