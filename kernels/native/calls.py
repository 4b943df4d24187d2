"""Calls whose target is chosen at run time, so that one compiled loop serves every problem and method.

An exception raised by the target passes through the compiled frames to the Python caller.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

OBJECTIVE = types.float64(types.int64, types.int64, types.int64)  # f(address of x, address of g, n)

# A fused objective takes a thread pool and (x, d, p, g, n, only_slope, alpha, pending_step, tau, beta, gamma). It
# returns f at x + alpha*d, the max-norm of the gradient g there, and gg, gy, yy and gd; with `only_slope`, it may leave
# out the norm, gy and yy. If `pending_step` is not 0, it first updates x and d as `passes.update_direction` does, and
# also returns pd and dd.
FUSED = types.UniTuple(types.float64, 8)(types.int64, types.Tuple([types.int64] * 6 + [types.float64] * 5))


def emit_call(context: Any, builder: Any, target: Any, address: Any, arguments: Any) -> Any:
    """Call the Numba function with signature `target` at `address`."""
    convention = context.call_conv
    function_type = convention.get_function_type(target.return_type, target.args)
    function = builder.inttoptr(address, function_type.as_pointer())
    status, result = convention.call_function(builder, function, target.return_type, target.args, arguments)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return result


def caller(target: Any) -> Callable[..., Any]:
    """`call(address, (arguments...))`, for kernels with the signature `target`."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit_call(context, builder, target, values[0], cgutils.unpack_tuple(builder, values[1]))

    def call(typing_context: Any, address: Any, arguments: Any) -> Any:
        return target.return_type(types.int64, types.Tuple.from_types(target.args)), codegen

    return intrinsic(call)


call_objective, call_fused = caller(OBJECTIVE), caller(FUSED)


@intrinsic
def call_python(typing_context: Any, identity: Any) -> Any:
    """Take the GIL, call the Python object with this `id` without arguments, and return the float it gives."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        result = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), [])
        with builder.if_then(cgutils.is_null(builder, result), likely=False):
            python.gil_release(gil)
            context.call_conv.return_exc(builder)
        number = python.float_as_double(result)
        python.decref(result)
        python.gil_release(gil)
        return number

    return types.float64(types.int64), codegen


def record_at(record: Any) -> Callable[[int], Any]:
    """`view(address)`, for records of this type. Passing the record itself from Python takes 15 microseconds."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(record))

    return intrinsic(lambda typing_context, address: (record(types.int64), codegen))
