"""A sheet's results as named columns, before their roles are known."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...support.errors import InputError, unknown
from . import cells
from .account import Account
from .names import USUAL, key
from .options import TableOptions


@dataclass(eq=False)
class Column:
    position: int  # in the file, from 1
    above: str  # in a header of two rows, what stands over it
    label: str
    cells: list[str]

    @property
    def name(self) -> str:
        return " ".join(dict.fromkeys(filter(None, [self.above, self.label]))) or f"#{self.position}"

    def flag(self, role: str) -> str:
        return "--column " + shlex.quote(f"{role}={self.name}")

    @cached_property
    def distinct(self) -> set[str]:
        return set(self.cells)

    @cached_property
    def is_text(self) -> bool:
        """Whether it has words and no number."""
        return not any(map(cells.has_number, self.distinct)) and not all(map(cells.is_mark, self.distinct))

    @cached_property
    def whole_numbers(self) -> list[int] | None:
        """Its values, if all are whole. An empty cell after the first may repeat the one above."""
        plain = [re.sub(r"[.,]0+$|\.$|[ ,.'](?=\d{3}\b)", "", cell) for cell in self.cells if cell]
        is_whole = self.cells[0] and all(cell.isdecimal() and len(cell) < 19 for cell in plain)
        return list(map(int, plain)) if is_whole else None


@dataclass
class Table:
    name: str
    columns: list[Column]
    lines: list[int]
    delimiter: str
    options: TableOptions
    account: Account
    taken: list[Column] = field(default_factory=list)  # those whose role is settled
    has_only_results: bool = False  # among its numbers, whatever they look like

    @property
    def free(self) -> list[Column]:
        return [column for column in self.columns if column not in self.taken]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def take(self, column: Column, role: str) -> Column:
        self.taken.append(column)
        self.account.add("columns", f"{role} = {column.name}")
        return column

    def leave_out(self, column: Column, why: str) -> None:
        self.taken.append(column)
        self.account.add("left out", f"column {column.name}: {why}")

    def called(self, name: str) -> Column:
        for matches in (
            [column for column in self.columns if name in (column.name, f"#{column.position}")],
            [column for column in self.columns if key(name) and key(name) == key(column.name)],
        ):
            if matches:
                return matches[0]
        raise self.error(str(unknown("column", name, (column.name for column in self.columns))))

    def find(self, role: str, among: Sequence[Column] | None = None) -> Column | None:
        """The column that a flag or its name gives this role."""
        if named := self.options.named(role):
            return self.called(named[-1])
        for usual in USUAL[role]:
            if matches := [column for column in (self.free if among is None else among) if key(column.name) == usual]:
                if len(matches) > 1 and matches[0].name == matches[1].name:
                    raise InputError(f"{self.name} has two columns named {matches[0].name!r}")
                return matches[0]
        return None

    def numbers(self, column: Column, mark: str | None) -> np.ndarray:
        """NaN where there is none."""
        failed = {word.lower() for word in self.options.failure if not cells.is_number(word)}
        values = np.empty(len(self.lines))
        for k, cell in enumerate(column.cells):
            try:
                values[k] = np.nan if failed and cell.lower() in failed else cells.number(cell, mark)
            except InputError as error:
                raise InputError(f"{self.name}, line {self.lines[k]}, column {column.name}: {error}") from None
        return values

    def decimal_mark(self, columns: Sequence[Column]) -> str | None:
        everything = (cell for column in columns for cell in column.cells)
        mark = self.options.decimal or cells.decimal_mark(everything, self.delimiter)
        if mark == ",":
            self.account.add("layout", "decimal commas")
        return mark
