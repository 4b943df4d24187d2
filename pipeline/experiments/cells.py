"""A marked function that has no plug-in file, as in a notebook's cell or a script. It travels with all that it uses."""

import hashlib
import io
import pickle
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType
from typing import Any, Self

import cloudpickle

from ...support.errors import InputError, describe
from ..plugin import MARK

MAX_BYTES = 200 * 2**20


@dataclass(frozen=True)
class Cell:
    path: str  # of no file, but in the folder that it runs in
    name: str
    digest: str
    python: tuple[int, ...]
    packed: bytes = field(compare=False, repr=False)

    @classmethod
    def of(cls, function: Any) -> Self:
        name = getattr(function, "__name__", type(function).__name__)
        if not (mark := getattr(function, MARK, None)):
            raise InputError(f"mark {name} with @plugin.method, @plugin.problem(x0=...) or @plugin.solver")
        try:
            packed, essence = cloudpickle.dumps((function, mark)), io.BytesIO()
            _Essence(essence).dump((function, mark))
        except Exception as error:
            raise InputError(f"{name} uses something that cannot be sent to a worker: {describe(error)}") from None
        if len(packed) > MAX_BYTES:
            raise InputError(f"{name} uses more than {MAX_BYTES // 2**20} MiB of data; let it read a file instead")
        code = hashlib.sha256(essence.getbuffer()).hexdigest()[:16]
        return cls(str(Path.cwd() / "__main__"), name, code, sys.version_info[:2], packed)

    def unpack(self) -> Any:
        if self.python != sys.version_info[:2]:
            version = ".".join(map(str, self.python))
            raise InputError(f"{self.name} has no file, so it needs Python {version}; or move it to a plug-in file")
        function, mark = pickle.loads(self.packed)
        setattr(function, MARK, mark)
        return function


class _Essence(cloudpickle.Pickler):
    """For hashing only. It leaves out what a new kernel would change: file names, line numbers and random ids."""

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, str):  # or it would matter which equal strings are one object
            return value.encode(errors="surrogatepass")
        return sorted(value) if isinstance(value, set | frozenset) and all(isinstance(v, str) for v in value) else None

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount, value.co_kwonlyargcount
            return object, (), (value.co_code, value.co_consts, value.co_exceptiontable, names)
        if isinstance(value, type) and value.__module__ == "__main__":
            parts = {name: part for name, part in vars(value).items() if name not in _BOOKKEEPING}
            return object, (), (value.__name__, value.__bases__, parts)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return object, (), (value.py_func, value.targetoptions)
        return super().reducer_override(value)


_BOOKKEEPING = ("__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl")


def marked_in_main(name: str) -> Any:
    """The marked function of this name in the notebook or script that is running, if there is one."""
    function = getattr(sys.modules.get("__main__"), name, None)
    return function if callable(function) and isinstance(getattr(function, MARK, None), tuple) else None
