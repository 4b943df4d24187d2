"""Rules as machine code with one signature, which the loop calls by address."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload

from ...support.errors import InputError, unknown
from ...support.fingerprint import digest
from ..formula.machine_code import compile_formula
from ..native.compiler import Kernel, compile_kernel, compile_users_kernel, jit_with_callees
from ..native.lanes import doubles
from .method import Method, Rule
from .signature import RULE, STEP, call_rule, parameter_array
from .step import Step
from .step_scalars import step_of

# Bound anew for each rule.
_definition: Callable[..., Any]
_ZEROS: tuple[float, ...]


def _with_parameters(step: Step, parameters: int) -> tuple[float, float, float]:
    values = _ZEROS  # noqa: F821
    for k in range(len(values)):
        values = tuple_setitem(values, k, doubles(parameters)[k])
    return _three_terms(_definition(step, *values))  # noqa: F821


def _without_parameters(step: Step, parameters: int) -> tuple[float, float, float]:
    return _three_terms(_definition(step))  # noqa: F821


def _three_terms(result: Any) -> Any:
    """(tau, beta, gamma), from whichever of them a rule returns."""


@overload(_three_terms)
def _compile_three_terms(result):  # type: ignore[no-untyped-def]  # Numba compares it with the lambdas
    if not isinstance(result, types.BaseTuple):
        return lambda result: (1.0, result, 0.0)
    return (lambda result: (result[0], result[1], 0.0)) if len(result) == 2 else lambda result: result


@cache
def compile_rule(rule: Rule) -> Kernel:
    """Built-in rules are cached on disk. A user's rule is compiled in each process that runs it."""
    if not inspect.isfunction(rule.definition):
        return compile_formula(rule.definition, compile_rule)
    jit_with_callees(rule.definition)
    entry = _with_parameters if rule.parameters else _without_parameters
    bindings: dict[str, Any] = {"_definition": rule.definition, "_ZEROS": (0.0,) * len(rule.parameters)}
    if rule.family != "own":
        return compile_kernel(entry, RULE, digest(rule.name, rule.digest), **bindings)
    try:
        return compile_users_kernel(entry, RULE, **bindings)
    except KeyError as error:  # how Numba reports a field that a record lacks
        raise InputError(
            f"Numba cannot compile the method {rule.name}: {unknown('scalar', error.args[0], STEP.names or ())}"
        ) from None
    except numba.core.errors.NumbaError as error:
        raise InputError(f"Numba cannot compile the method {rule.name}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    """The innermost line of a Numba error, which is the one about the user's code."""
    if "to UniTuple(float64 x 3)" in str(error):
        return "it must return beta, (tau, beta) or (tau, beta, gamma)"
    lines = [line.strip() for line in str(error).splitlines()]
    causes = [lines[k + 1] for k, line in enumerate(lines[:-1]) if "Failed in nopython mode" in line]
    return causes[-1] if causes else lines[0]


def apply_method(method: Method, step: np.void) -> tuple[float, float, float]:
    """(tau, beta, gamma) for a record of type `STEP`."""
    tau, beta, gamma = apply_to_all(method, np.array([step], STEP))[0].tolist()
    return tau, beta, gamma


def apply_to_all(method: Method, steps: np.ndarray) -> np.ndarray:
    """A row of (tau, beta, gamma) for each record."""
    if method.rule.has_memory:
        raise InputError(f"{method.rule.name} remembers many steps, so one step does not decide its direction")
    parameters, terms = parameter_array(method), np.empty((len(steps), 3))
    _compiled_for_each().call(compile_rule(method.rule).address, parameters.ctypes.data, steps, terms)
    return terms


def _for_each(rule: int, parameters: int, steps: np.ndarray, terms: np.ndarray) -> None:
    for k in range(len(steps)):
        terms[k, 0], terms[k, 1], terms[k, 2] = call_rule(rule, (steps[k], parameters))


@cache
def _compiled_for_each() -> Kernel:
    signature = types.void(types.int64, types.int64, RULE.args[0][::1], types.float64[:, ::1])
    return compile_kernel(_for_each, signature, "", for_python=True)


def make_step(g: np.ndarray, p: np.ndarray, d: np.ndarray, alpha: float, f: float, f_prev: float) -> Any:
    """The record of a step, from its vectors."""
    scalars = vars(step_of(g, p, d, alpha, f, f_prev))
    return np.array([tuple(scalars[name] for name in STEP.names or ())], STEP).view(np.recarray)[0]
