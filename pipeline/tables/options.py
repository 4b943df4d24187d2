"""The flags that say how to read a table."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

from ...support.errors import InputError, unknown
from .names import USUAL

LAYOUTS = ("long", "wide", "grouped", "matrix")
_ROLES = (*USUAL, "ignore", "compare")


@dataclass(frozen=True)
class TableOptions:
    metrics: Sequence[str] = ()
    columns: Sequence[str] = ()  # role=name
    success: Sequence[str] = ()
    require: Sequence[str] = ()  # name<number
    objective_tolerance: float | None = None
    decimal: str | None = None
    failure: Sequence[str] = ()  # words, or caps
    layout: str | None = None
    parts: str | None = None  # NI/NF/CPU
    sheet: str | None = None
    encoding: str | None = None

    @classmethod
    def from_flags(cls, flags: Mapping[str, Any]) -> Self:
        """By the flags' names. Where a flag takes several values, one will do, and so will text with commas."""
        names = {field.name: field.name for field in fields(cls)[2:]} | {"metric": "metrics", "column": "columns"}
        values: dict[str, Any] = {}
        for flag, value in flags.items():
            if flag not in names:
                raise unknown("argument", flag, names)
            if isinstance(value, Mapping):
                value = [f"{role}={name}" for role, name in value.items()]
            if flag in ("metric", "success", "failure") and isinstance(value, str | int | float):
                value = [part.strip() for part in str(value).split(",") if part.strip()]
            if value is not None and flag in ("metric", "column", "success", "failure", "require"):
                value = [value] if isinstance(value, str) else list(dict.fromkeys(map(str, value)))
            if value is not None:
                values[names[flag]] = str(value).lower() if flag in ("layout", "sheet") else value
        return cls(**values)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be . or , and not {self.decimal!r}")
        if self.layout not in (None, *LAYOUTS):
            raise unknown("layout", str(self.layout), LAYOUTS)
        try:
            b"a".decode(codecs.lookup(self.encoding or "utf-8").name, "replace")
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {self.encoding!r}; some are cp1254, cp1256 and gb18030") from None
        for text in self.columns:
            role, _, name = (part.strip() for part in text.partition("="))
            if not name:
                raise InputError(f"--column takes ROLE=NAME, not {text!r}")
            if role.lower() not in _ROLES:
                raise unknown("role for --column", role, _ROLES)

    def named(self, role: str) -> list[str]:
        pairs = (text.partition("=") for text in self.columns)
        return [name.strip() for written, _, name in pairs if written.strip().lower() == role]
