"""The columns of a row; docs/results.md describes each.

Any change to them raises FORMAT, adds a step to `_MIGRATIONS` and stores a sample in data/formats/.
"""

from collections.abc import Callable

import pyarrow as pa

FORMAT = 1
FORMAT_KEY = b"hybridcg.format"
KEY = ["problem", "n", "method"]

_TEXT, _COUNT, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()

SETTINGS = {
    "line_search": _TEXT,
    "delta": _REAL,
    "sigma": _REAL,
    "sigma1": _REAL,
    "roundoff": _FLAG,
    "restart": _TEXT,
    "first_step": _TEXT,
    "start_step": _TEXT,
    "restart_step": _TEXT,
    "acceleration": _FLAG,
    "gtol": _REAL,
    "norm": _TEXT,
    "max_iterations": _COUNT,
    "time_limit": _REAL,
}

SCHEMA = pa.schema(
    {
        "problem": _TEXT,
        "n": _COUNT,
        "method": _TEXT,
        "status": _TEXT,
        "solved": _FLAG,
        "iterations": _COUNT,
        "f_evals": _COUNT,
        "g_evals": _COUNT,
        "restarts": _COUNT,
        "safeguard_restarts": _COUNT,
        "f": _REAL,
        "g_norm": _REAL,
        "cpu_seconds": _REAL,
        "wall_seconds": _REAL,
        "message": _TEXT,
        "base_method": _TEXT,
        "scenario": _TEXT,
        "family": _TEXT,
        "parameters": _TEXT,
        "formula": _TEXT,
        **SETTINGS,
        "code_hash": _TEXT,
        "run_hash": _TEXT,
        "version": _TEXT,
        "cpu_model": _TEXT,
    },
    metadata={FORMAT_KEY: str(FORMAT)},
)

_MIGRATIONS: dict[int, Callable[[pa.Table], pa.Table]] = {}  # each takes format k to format k + 1


def upgrade(table: pa.Table, format: int) -> pa.Table:
    for step in range(format, FORMAT):
        table = _MIGRATIONS[step](table)
    return table.select(SCHEMA.names).cast(SCHEMA)
