"""The counts of the catalog on the panel, which are the same on every machine and so are shipped."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...support.errors import InputError

PANEL, VERSION = "panel", 1
YARDSTICK = "lbfgs"
KEY = ["base_method", "scenario", "problem", "n"]
BITS = ["solved", "iterations", "f_evals", "g_evals", "f"]  # what must come out the same

_FILE = Path(__file__).with_name("counts.parquet")


def shipped_counts() -> pd.DataFrame:
    try:
        return pd.read_parquet(_FILE)
    except (OSError, pa.ArrowException):
        raise InputError(f"{_FILE} is missing or damaged; install hybridcg again, or run `make panel`") from None


def write_counts(runs: pd.DataFrame) -> Path:
    """In this order a problem's runs lie together, which compresses best."""
    table = runs[[*KEY, *BITS]].sort_values(["problem", "n", "scenario", "base_method"])
    pq.write_table(
        pa.Table.from_pandas(table, preserve_index=False),
        _FILE,
        compression="zstd",
        compression_level=19,
        use_dictionary=KEY,
    )
    return _FILE
