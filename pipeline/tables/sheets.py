"""A CSV, TSV, xlsx or Parquet file as rows of text, before anything is known about its columns."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...support.errors import InputError, describe
from ..text import read_bytes, read_text
from .cells import Exact

MAX_BYTES = 200 * 2**20
MAX_ROWS = 1_000_000
MAX_COLUMNS = 1000

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\ufeff\u200b]")  # colour codes and controls
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

Row = tuple[int, list[str]]  # the line or row number, and the cells


@dataclass(frozen=True)
class Sheet:
    """Without empty rows or comment lines. `delimiter` is empty unless the file is text."""

    path: Path
    rows: list[Row]
    delimiter: str = ""


def read_sheets(path: Path) -> Iterator[Sheet]:
    """The file's one table, or each sheet of a workbook. The contents tell the format, whatever the name says."""
    start = read_bytes(path, MAX_BYTES)[:4]
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path} is an old or encrypted Excel file; save it as xlsx or CSV")
    try:
        if start == b"PAR1":
            yield _sheet(path, _parquet_rows(path))
        elif start[:2] == b"PK" and zipfile.is_zipfile(path):
            yield from _workbook(path)
        else:
            yield _delimited(path)
    except InputError:
        raise
    except Exception as error:  # each reader has its own exceptions for a damaged file
        raise InputError(f"cannot read {path}: {describe(error)}") from None


def _sheet(path: Path, rows: Iterable[tuple[int, Iterable[Any]]], delimiter: str = "") -> Sheet:
    kept: list[Row] = []
    for count, (number, values) in enumerate(rows):
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if count > MAX_ROWS or len(cells) > MAX_COLUMNS:
            raise InputError(f"{path} is above the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns")
        if cells and not (cells[0].startswith(("# ", "```")) and (kept or len(cells) == 1)):
            kept.append((number, cells))
    return Sheet(path, kept, delimiter)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    text = "" if value is None else str(value)
    if not (text.isascii() and text.isprintable()):
        text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).translate(_FULL_WIDTH)
    return " ".join(text.split())


def _parquet_rows(path: Path) -> Iterator[tuple[int, Iterable[Any]]]:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(path)
    if file.metadata.num_rows > MAX_ROWS:
        raise InputError(f"{path} is above the limit of {MAX_ROWS:,} rows")
    table = file.read()
    stored_index = [
        name for name in (table.schema.pandas_metadata or {}).get("index_columns", ()) if isinstance(name, str)
    ]
    table = table.select([*stored_index, *(name for name in table.column_names if name not in stored_index)])
    yield 0, ["" if name.startswith("__index_level") else name for name in table.column_names]
    yield from enumerate(zip(*(column.to_pylist() for column in table.columns), strict=True), start=1)


def _workbook(path: Path) -> Iterator[Sheet]:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_BYTES // 2**20} MiB")
    with warnings.catch_warnings(action="ignore"):  # about styles that openpyxl does not know
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record them wrongly
        yield _sheet(path, enumerate(sheet.iter_rows(values_only=True), start=1))


def _delimited(path: Path) -> Sheet:
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > MAX_ROWS + 1:
        raise InputError(f"{path} is above the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'(?i)"?sep=(.)"?\n', text):  # Excel's hint
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = max("\t;,|", key=lambda candidate: _fit(text, candidate))
        delimiter = delimiter if _fit(text, delimiter) else " "
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    return _sheet(path, ((reader.line_num, cells) for cells in reader), delimiter)


def _fit(text: str, delimiter: str) -> int:
    """How many of the first lines this delimiter splits. Decimal commas split no more lines than the true one."""
    lines = (line for line in islice(io.StringIO(text), 200) if not line.startswith("#"))
    return sum(len(cells) > 1 for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
