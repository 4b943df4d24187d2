"""A rule written as one line of arithmetic: `beta; name = ...; tau = ...`.

Python's parser supplies the syntax tree and nothing else. The text is never executed: each node is checked
against a short list and translated into a `Node`, from which machine code is generated.
"""

import ast
import keyword
import re
import warnings
from collections.abc import Mapping
from typing import NoReturn

from ....support.errors import InputError, unknown
from ..method import Rule
from ..step import Step, newton
from .tree import Formula, Node

MAX_LENGTH = 1000
MAX_DEPTH = 50

SCALARS = tuple(Step.__annotations__)
_NEWTON = Rule.from_function(newton, "helper")
_ARITHMETIC = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_FUNCTIONS = {"between": (3, 3), "min": (2, 99), "max": (2, 99), "abs": (1, 1), "sqrt": (1, 1)}
_TYPOGRAPHY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MULTIPLICATION SIGN}": "*"})


def parse_formula(name: str, text: str, rules: Mapping[str, Rule]) -> Rule:
    """The rule that `text` defines. It may use the `rules` by name."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"formula {name} has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    parser = _Parser(name, text, rules)
    beta = parser.resolve("beta")
    tau = parser.resolve("tau") if "tau" in parser.definitions else Node("number", value=1.0)
    for unused, (start, _) in parser.definitions.items():
        if unused not in parser.resolved:
            parser.fail(f"{unused} is defined but never used", start)
    return Rule(name, "own", Formula(text, tau, beta), tuple(parser.parameters.items()))


class _Parser:
    def __init__(self, name: str, text: str, rules: Mapping[str, Rule]) -> None:
        self.name, self.text = name, re.sub(r"\s", " ", text).translate(_TYPOGRAPHY)
        self.rules = {key.lower(): rule for key, rule in rules.items()} | {"newton": _NEWTON}
        self.definitions: dict[str, tuple[int, str]] = {}  # where each starts, and its text
        self.resolved: dict[str, Node] = {}
        self.parameters: dict[str, float] = {}
        self._open: list[str] = []  # the definitions being translated, innermost last
        self._depth = 0
        if odd := re.search(r"[^\w .,;()+\-*/^<>=!]", self.text, re.ASCII):
            self.fail(f"{odd[0]!r} has no meaning in a formula", odd.start())
        for part in re.finditer(r" *(?:([A-Za-z]\w*) *=(?!=) *)?([^;]*);?", self.text):
            if not (part[1] or part[2]):
                continue
            key = part[1].lower() if (part[1] or "").lower() in ("beta", "tau") else part[1] or "beta"
            if key in self.definitions:
                self.fail(f"{key} is defined twice", part.start(2))
            if key in SCALARS or key in _FUNCTIONS or keyword.iskeyword(key):
                self.fail(f"{key} already has a meaning", part.start(1))
            self.definitions[key] = part.start(2), part[2]
        if "beta" not in self.definitions:
            self.fail("there is no expression for beta", 0)

    def fail(self, reason: str, position: int) -> NoReturn:
        first = max(0, position - 60)
        excerpt = self.text[first : first + 100]
        raise InputError(f"formula {self.name}: {reason}\n  {excerpt}\n  {' ' * (position - first)}^")

    def resolve(self, key: str) -> Node:
        """The node for a definition. One that is just a number is a parameter."""
        start, source = self.definitions[key]
        if key in self._open:
            self.fail(f"{key} is defined in terms of itself", start)
        if key not in self.resolved:
            self._open.append(key)
            node = self._number(self._syntax_tree(source))
            if node.op == "number" and key not in ("beta", "tau"):
                self.parameters[key] = node.value
                node = Node("parameter", value=len(self.parameters) - 1)
            self.resolved[self._open.pop()] = node
        return self.resolved[key]

    def _syntax_tree(self, source: str) -> ast.expr:
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(source.replace("^", "**"), mode="eval").body
        except SyntaxError as error:
            brackets = "never closed" in error.msg or "unmatched" in error.msg
            reason = "it is nested too deeply" if "nested" in error.msg else "this is not arithmetic"
            self._fail_at(error.msg if brackets else reason, (error.offset or 0) - 1 if error.offset else 10**6)
        except (RecursionError, MemoryError):
            self._fail_at("it is nested too deeply", 0)

    def _fail_at(self, reason: str, column: int) -> NoReturn:
        """`column` counts in the current definition as Python saw it, where each ^ was two characters."""
        start, source = self.definitions[self._open[-1]]
        origins = [k for k, letter in enumerate(source) for _ in range(1 + (letter == "^"))]
        self.fail(reason, start + (origins[column] if column < len(origins) else len(source)))

    def _number(self, tree: ast.expr) -> Node:
        self._depth += 1
        node = self._translate(tree) if self._depth <= MAX_DEPTH else None
        if node is None or node.depth > 2 * MAX_DEPTH:
            self._fail_at(f"it is nested more than {MAX_DEPTH} levels deep", tree.col_offset)
        self._depth -= 1
        return node

    def _translate(self, tree: ast.expr) -> Node:
        match tree:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                if not abs(value) < 1e308:
                    self._fail_at("this number is too large", tree.col_offset)
                return Node("number", value=float(value))
            case ast.Name(id=name):
                return self._name(name, tree)
            case ast.UnaryOp(op=ast.UAdd()):
                return self._number(tree.operand)
            case ast.UnaryOp(op=ast.USub()):
                inner = self._number(tree.operand)
                return Node("number", value=-inner.value) if inner.op == "number" else Node("negate", (inner,))
            case ast.BinOp(op=op) if type(op) in _ARITHMETIC:
                return Node(_ARITHMETIC[type(op)], (self._number(tree.left), self._number(tree.right)))
            case ast.IfExp():
                return Node("if", (self._condition(tree.test), self._number(tree.body), self._number(tree.orelse)))
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                if name.lower() not in _FUNCTIONS:
                    self._fail_at(str(unknown("function", name, _FUNCTIONS)), tree.col_offset)
                least, most = _FUNCTIONS[name.lower()]
                if not least <= len(tree.args) <= most:
                    count = least if least == most else f"at least {least}"
                    self._fail_at(f"{name} takes {count} argument{'s' * (least > 1)}", tree.col_offset)
                return Node(name.lower(), tuple(map(self._number, tree.args)))
            case ast.Compare() | ast.BoolOp():
                self._fail_at("a condition belongs in `a if condition else b`", tree.col_offset)
        self._fail_at("this is not arithmetic", tree.col_offset)

    def _condition(self, tree: ast.expr, depth: int = 0) -> Node:
        match tree:
            case _ if depth > MAX_DEPTH:
                self._fail_at(f"it is nested more than {MAX_DEPTH} levels deep", tree.col_offset)
            case ast.Compare(ops=ops) if all(type(op) in _RELATIONS for op in ops):
                sides = [self._number(side) for side in (tree.left, *tree.comparators)]
                tests = (Node("compare", (sides[k], sides[k + 1]), _RELATIONS[type(op)]) for k, op in enumerate(ops))
                return Node("and", tuple(tests))
            case ast.BoolOp(op=op):
                tests = (self._condition(value, depth + 1) for value in tree.values)
                return Node("and" if isinstance(op, ast.And) else "or", tuple(tests))
            case ast.UnaryOp(op=ast.Not()):
                return Node("not", (self._condition(tree.operand, depth + 1),))
        self._fail_at("expected a comparison", tree.col_offset)

    def _name(self, name: str, tree: ast.expr) -> Node:
        """`dy` is the inner product and `DY` the method; otherwise letter case is free."""
        if name in self.definitions:
            return self.resolve(name)
        if name in SCALARS or (name.lower() in SCALARS and name.lower() not in self.rules):
            return Node("scalar", value=SCALARS.index(name.lower()))
        if name.lower() in self.rules:
            return Node("method", value=self.rules[name.lower()])
        known = [*(rule.upper() for rule in self.rules), *SCALARS, *self.definitions]
        self._fail_at(str(unknown("name", name, known)), tree.col_offset)
