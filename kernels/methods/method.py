"""A direction rule with its description and its parameters."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache
from typing import Any, TypeVar

from ...support.errors import InputError, unknown
from ...support.fingerprint import code_digest

_Function = TypeVar("_Function", bound=Callable[..., Any])

Parameter = float | bool | IntEnum


@dataclass(frozen=True)
class Rule:
    """`definition` maps a `Step` and the parameters to beta, (tau, beta) or (tau, beta, gamma)."""

    name: str
    family: str
    definition: Any
    parameters: tuple[tuple[str, Parameter], ...] = ()
    assumed: bool = False  # the † mark: the formula is recalled, or its weight or constants are ours
    check: Callable[..., str | None] | None = None  # says what is wrong with a choice of parameters
    code: str = ""  # the hash of a plug-in
    settings: tuple[tuple[str, object], ...] = ()  # its own defaults

    @classmethod
    def from_function(cls, function: Callable[..., Any], family: str, **options: Any) -> "Rule":
        parameters = list(inspect.signature(function).parameters.values())[1:]
        for parameter in parameters:
            if not isinstance(parameter.default, int | float):
                raise InputError(f"{function.__name__}: parameter {parameter.name} needs a number as its default")
        defaults = tuple((parameter.name, parameter.default) for parameter in parameters)
        return cls(options.pop("name", function.__name__), family, function, defaults, **options)

    @property
    def has_memory(self) -> bool:
        return self.family == "memory"

    @property
    def source(self) -> str:
        """The first line of the docstring, which names the authors; or the text of a formula."""
        if not inspect.isfunction(self.definition):
            return self.definition.text
        return (inspect.getdoc(self.definition) or "").partition("\n")[0].rstrip(".")

    @property
    def digest(self) -> str:
        return self.code or _digest(self.definition)


@cache
def _digest(definition: Any) -> str:
    return code_digest(definition) if inspect.isfunction(definition) else definition.digest


@dataclass(frozen=True)
class Method:
    """A rule with a value for each of its parameters."""

    rule: Rule
    values: tuple[Parameter, ...]

    @classmethod
    def default(cls, rule: Rule) -> "Method":
        return cls(rule, tuple(default for _, default in rule.parameters))

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {name: value for (name, _), value in zip(self.rule.parameters, self.values, strict=True)}

    @property
    def label(self) -> str:
        """`id:key=value`, with only the parameters that differ from their defaults."""
        pairs = zip(self.rule.parameters, self.values, strict=True)
        return self.rule.name + "".join(f":{k}={spell(v)}" for (k, default), v in pairs if v != default)

    def with_parameters(self, given: Mapping[str, object]) -> "Method":
        values = self.parameters
        for written, value in given.items():
            matches = [key for key in values if key == written] or [
                key for key in values if key.lower() == written.strip().lower()
            ]
            if not values:
                raise InputError(f"{self.rule.name} has no parameters, but {written!r} was given")
            if not matches:
                raise unknown(f"parameter of {self.rule.name}", written, values)
            values[matches[0]] = _convert(f"{self.rule.name}:{matches[0]}", value, values[matches[0]])
        if self.rule.check and (complaint := self.rule.check(**values)):
            raise InputError(f"{self.rule.name}: {complaint}")
        return replace(self, values=tuple(values.values()))


def spell(value: object) -> str:
    """A parameter or setting as users write it."""
    if isinstance(value, IntEnum):
        return value.name
    return re.sub(r"\.0$", "", str(value).lower())


def parse_pairs(text: str) -> dict[str, str]:
    """`key=value:key=value` as a dictionary."""
    pairs: dict[str, str] = {}
    for part in text.split(":") if text else ():
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"expected key=value, not {part!r}")
        if key in pairs:
            raise InputError(f"{key} is given twice in {text!r}")
        pairs[key] = value
    return pairs


def _convert(name: str, value: object, model: Parameter) -> Parameter:
    text = spell(value).strip()
    if isinstance(model, bool | IntEnum):
        choices: Mapping[str, Parameter]
        choices = type(model).__members__ if isinstance(model, IntEnum) else {"true": True, "false": False}
        if text not in choices:
            raise InputError(f"{name} must be {' or '.join(choices)}, not {text!r}")
        return choices[text]
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {text!r}")
    return number


BUILT_IN: dict[str, Rule] = {}


def rule(
    family: str, *, assumed: bool = False, check: Callable[..., str | None] | None = None
) -> Callable[[_Function], _Function]:
    """Register a built-in rule under its function's name."""

    def register(function: _Function) -> _Function:
        BUILT_IN[function.__name__] = Rule.from_function(function, family, assumed=assumed, check=check)
        return function

    return register
