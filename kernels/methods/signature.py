"""How compiled code calls a rule."""

import numba
import numpy as np
from numba import types

from ..native.calls import caller
from ..native.records import record_type
from .method import Method
from .step import Step

STEP = record_type(Step)
RULE = types.UniTuple(types.float64, 3)(numba.from_dtype(STEP), types.int64)  # (step, address of parameters)
call_rule = caller(RULE)


def parameter_array(method: Method) -> np.ndarray:
    return np.array(method.values, dtype=np.float64)
