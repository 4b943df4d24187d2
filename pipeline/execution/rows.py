"""Measurements as rows of the schema. What a method's rows share is converted once, since the driver is kept busy."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from ..experiments.contenders import Contender
from ..experiments.instances import Instance
from ..experiments.plan import Plan
from ..storage.schema import SCHEMA
from .machine import version
from .timing import Measurement

Measured = tuple[Instance, Contender, Measurement]


def as_rows(plan: Plan, measured: Sequence[Measured]) -> pa.Table:
    contenders = {id(contender): contender for _, contender, _ in measured}
    places = {key: k for k, key in enumerate(contenders)}
    shared = _columns([_of_method(contender) for contender in contenders.values()])
    each = pa.array([places[id(contender)] for _, contender, _ in measured])
    columns = {name: column.take(each) for name, column in shared.items()}
    columns |= _columns([measurement for *_, measurement in measured])
    columns |= _columns([_of_instance(plan, instance, contender) for instance, contender, _ in measured])
    return pa.table([columns.get(field.name, pa.nulls(len(each), field.type)) for field in SCHEMA], schema=SCHEMA)


def _columns(rows: list[dict[str, Any]]) -> dict[str, pa.Array]:
    names = set().union(*rows)
    table = pa.array(rows, pa.struct([field for field in SCHEMA if field.name in names]))
    return dict(zip((field.name for field in table.type), table.flatten(), strict=True))


def _of_method(contender: Contender) -> dict[str, Any]:
    return {
        "method": contender.label,
        "base_method": contender.base,
        "scenario": contender.scenario,
        "family": contender.family,
        "parameters": contender.parameters,
        "formula": contender.formula,
        "version": version(),
        **contender.in_effect,
    }


def _of_instance(plan: Plan, instance: Instance, contender: Contender) -> dict[str, Any]:
    id, n, start = instance
    return plan.hashes(instance, contender) | {
        "problem": id,
        "n": n,
        "start": start,
        "problem_family": plan.families[id],
    }
