"""Compile a model. Its steps run forwards to give f, and then backwards to give the gradient."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from llvmlite import ir
from numba.core import cgutils

from ...kernels.native.blocks import MOST_UNBLOCKED
from ...kernels.native.cache import cached_bytes
from ...kernels.native.calls import FUSED
from ...kernels.native.compiler import Kernel
from ...kernels.native.objects import begin_objective, data_address, end_objective, load_object, object_code
from ...kernels.native.vector import DOUBLE
from ...support.fingerprint import digest
from ..compiler.expression import ZERO, Expr, walk
from ..compiler.fused_passes import FusedArguments
from ..compiler.gradient import sum_derivatives, term_derivatives
from ..compiler.loop import Values
from . import maps
from .memory import EvaluationMemory
from .model import ArrayModel, ModelStep, ProductStep, RunningSumStep, StoredStep, VariablesStep, WrappedStep
from .sweeps import derivative_by, sweep
from .variables import copy_in, copy_out


def compile_model(model: ArrayModel, f: Expr) -> Kernel:
    """The kernel for f and g, with one for f alone, and their fused forms for long vectors. All give the same bits."""
    module, is_long = ir.Module(), model.n > MOST_UNBLOCKED
    for name, with_gradient in (("both", True), ("value", False)):
        _define(module, name, model, f, with_gradient)
        if is_long:
            _define_fused(module, f"fused_{name}", model, f, with_gradient)
    code = cached_bytes(f"model_{digest(str(module))}", partial(object_code, module))
    kernels = load_object(code, model.tables, 2 * model.scratch_bytes)

    def kernel(name: str) -> Kernel:
        fused = kernels(f"fused_{name}") if is_long else None
        return replace(kernels(name), fused=lambda n, in_blocks: fused if in_blocks else None)

    return replace(kernel("both"), value=partial(kernel, "value"))


def _define(module: ir.Module, name: str, model: ArrayModel, f: Expr, with_gradient: bool) -> None:
    builder, (x, g, _), scratch = begin_objective(module, name)
    places = EvaluationMemory(builder, model, data_address(builder), scratch)
    (value,) = _evaluate(places, f, x, g if with_gradient else None)
    end_objective(builder, value, (1 + with_gradient) * model.scratch_bytes)


def _define_fused(module: ir.Module, name: str, model: ArrayModel, f: Expr, with_gradient: bool) -> None:
    builder, (pool, *given), scratch = begin_objective(module, name, FUSED)
    arguments = FusedArguments(*given)
    places = EvaluationMemory(builder, model, data_address(builder), scratch, pool, arguments)
    results = _evaluate(places, f, arguments.x, arguments.g if with_gradient else None)
    results += [DOUBLE(0)] * (len(FUSED.return_type) - len(results))
    end_objective(builder, cgutils.pack_array(builder, results), (1 + with_gradient) * model.scratch_bytes)


def _evaluate(places: EvaluationMemory, f: Expr, x: ir.Value, g: ir.Value | None) -> list[ir.Value]:
    """f, and then whatever `copy_out` returns."""
    scalars, (variables, *steps) = Values(places.builder, {}, lambda index: scalars[index]), places.model.steps
    assert isinstance(variables, VariablesStep)
    copy_in(places, variables, x)
    for step in steps:
        _emit_step(places, scalars, step, backwards=False)
    by_shape: dict[tuple[int, int], list[Expr]] = defaultdict(list)
    for e in walk(f):
        if e.op == "sum":
            by_shape[int(e.args[1].number), int(e.args[2].number)].append(e)
    weights = sum_derivatives(f) if g else {}
    if g:
        places.in_parts(places.model.scratch_bytes // 8, _clear_derivatives)

    # Where f is linear in the sums, as it mostly is, one pass gives them and their derivatives.
    later = {}
    for shape, sums in by_shape.items():
        derivatives = _derivatives({e.args[0]: weights[e] for e in sums}) if g else {}
        if g and any(weights[e].op != "constant" for e in sums):
            later[shape], derivatives = derivatives, {}
        sweep(places, scalars, shape, sums, derivatives=derivatives)
    value = scalars[f].lane(0)
    for weight in weights.values():
        scalars[weight]  # once, before the loops
    for shape, derivatives in later.items():
        sweep(places, scalars, shape, derivatives=derivatives)
    if not g:
        return [value]
    for step in reversed(steps):
        _emit_step(places, scalars, step, backwards=True)
    return [value, *copy_out(places, variables, g)]


def _clear_derivatives(places: EvaluationMemory, first: ir.Value, last: ir.Value) -> None:
    maps.clear(places.at(places.scratch, places.model.scratch_bytes), first, places.builder.sub(last, first))


def _derivatives(weights: dict[Expr, Expr]) -> dict[Expr, Expr]:
    """The derivatives of the weighted sum of these terms, with respect to each entry that they read."""
    derivatives: dict[Expr, Expr] = defaultdict(lambda: ZERO)
    for term, weight in weights.items():
        for leaf, derivative in term_derivatives(term, weight).items():
            derivatives[leaf] += derivative
    return derivatives


def _emit_step(places: EvaluationMemory, scalars: Values, step: ModelStep, backwards: bool) -> None:
    match step:
        case StoredStep(target, term) if backwards:
            sweep(places, scalars, target.shape, derivatives=_derivatives({term: derivative_by(target)}))
        case StoredStep(target, term):
            sweep(places, scalars, target.shape, stored=(target, term))
        case ProductStep():
            maps.product(places, step, backwards)
        case WrappedStep():
            maps.wrapped(places, step, backwards)
        case RunningSumStep():
            maps.running_sum(places, step, backwards)
