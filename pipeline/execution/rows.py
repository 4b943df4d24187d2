"""Measurements as rows of the schema. The workers make them, since one driver could not keep up with hundreds."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from ..experiments.contenders import Contender
from ..experiments.plan import run_hashes
from ..storage.schema import SCHEMA
from .timing import Measurement


def as_row(of_instance: dict[str, Any], contender: Contender, measurement: Measurement) -> dict[str, Any]:
    return {
        **of_instance,
        "method": contender.label,
        "base_method": contender.base,
        "scenario": contender.scenario,
        "family": contender.family,
        "parameters": contender.parameters,
        "formula": contender.formula,
        **run_hashes(of_instance["problem_hash"], of_instance["start_hash"], contender),
        **contender.in_effect,
        **measurement,
    }


def packed(rows: list[dict[str, Any]]) -> bytes:
    return pa.RecordBatch.from_pylist(rows, SCHEMA).serialize().to_pybytes()


def unpacked(batches: Sequence[bytes]) -> pa.Table:
    return pa.Table.from_batches(
        [pa.ipc.read_record_batch(batch, SCHEMA) for batch in batches], SCHEMA
    ).combine_chunks()
