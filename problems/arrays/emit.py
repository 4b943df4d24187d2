"""Compile a model. Its steps run forwards to give f, and then backwards to give the gradient."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from llvmlite import ir

from ...kernels.native.cache import cached_bytes
from ...kernels.native.compiler import Kernel
from ...kernels.native.objects import data_address, define_objective, load_object, object_code
from ...kernels.native.vector import DOUBLE, INT64, Memory
from ...support.fingerprint import digest
from ..compiler.expression import ZERO, Expr, walk
from ..compiler.gradient import sum_derivatives, term_derivatives
from ..compiler.loop import Values
from . import maps
from .model import ArrayModel, ModelStep, ProductStep, RunningSumStep, StoredStep, VariablesStep, WrappedStep
from .sweeps import EvaluationMemory, derivative_by, sweep


def compile_model(model: ArrayModel, f: Expr) -> Kernel:
    """The kernel for f and g, with one for f alone. Both give the same bits of f."""
    module = ir.Module()
    for name, with_gradient in (("both", True), ("value", False)):
        body = ir.Function(module, ir.FunctionType(DOUBLE, [INT64] * 3), f"{name}_body")
        builder, (x, g, scratch) = ir.IRBuilder(body.append_basic_block()), body.args
        places = EvaluationMemory(builder, model, data_address(builder), scratch)
        builder.ret(_evaluate(places, f, Memory(builder, x), Memory(builder, g) if with_gradient else None))
        define_objective(name, body, 2 * model.scratch_bytes if with_gradient else model.scratch_bytes)
    code = cached_bytes(f"model_{digest(str(module))}", partial(object_code, module))
    kernels = load_object(code, model.tables, 2 * model.scratch_bytes)
    return replace(kernels("both"), value=partial(kernels, "value"))


def _evaluate(places: EvaluationMemory, f: Expr, x: Memory, g: Memory | None) -> ir.Value:
    scalars = Values(places.builder, {}, lambda index: scalars[index])
    for step in places.model.steps:
        _emit_step(places, scalars, step, x, backwards=False)
    by_shape: dict[tuple[int, int], list[Expr]] = defaultdict(list)
    for e in walk(f):
        if e.op == "sum":
            by_shape[int(e.args[1].number), int(e.args[2].number)].append(e)
    weights = sum_derivatives(f) if g else {}
    if g:
        maps.clear(places.at(places.scratch, places.model.scratch_bytes), INT64(0), places.model.scratch_bytes // 8)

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
    for step in reversed(places.model.steps) if g else ():
        _emit_step(places, scalars, step, g or x, backwards=True)
    return value


def _derivatives(weights: dict[Expr, Expr]) -> dict[Expr, Expr]:
    """The derivatives of the weighted sum of these terms, with respect to each entry that they read."""
    derivatives: dict[Expr, Expr] = defaultdict(lambda: ZERO)
    for term, weight in weights.items():
        for leaf, derivative in term_derivatives(term, weight).items():
            derivatives[leaf] += derivative
    return derivatives


def _emit_step(places: EvaluationMemory, scalars: Values, step: ModelStep, outside: Memory, backwards: bool) -> None:
    match step:
        case VariablesStep():
            maps.variables(places, step, outside, backwards)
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
