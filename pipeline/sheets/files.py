"""A file of any format as sheets. The contents tell the format, whatever the name says."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ...support.errors import InputError, describe
from ..text.files import read_bytes, read_text
from .latex import is_latex, read_latex
from .matlab import read_mat, without_brackets
from .options import TableOptions
from .sheet import MAX_BYTES, MAX_ROWS, Sheet, frame_rows, make_sheet
from .workbook import read_workbook


def read_sheets(path: Path, options: TableOptions) -> Iterator[Sheet]:
    start = read_bytes(path, MAX_BYTES)[:128]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as xlsx or CSV")
    try:
        if start.startswith(b"PAR1"):
            yield _parquet(path)
        elif start.startswith(b"PK") and zipfile.is_zipfile(path):
            yield from read_workbook(path)
        elif (start.startswith(b"MATLAB") and start[126:] in (b"IM", b"MI")) or (
            path.suffix == ".mat" and b"\0" in start
        ):
            yield read_mat(path)
        elif (text := read_text(path, MAX_BYTES, options.encoding)).count("\n") > MAX_ROWS + 1:
            raise InputError(f"{path} is above the limit of {MAX_ROWS:,} rows")
        elif is_latex(text):
            yield from read_latex(str(path), text)
        else:
            yield _delimited(str(path), without_brackets(path, text))
    except InputError:
        raise
    except Exception as error:  # each reader has its own exceptions for a damaged file
        raise InputError(f"cannot read {path}: {describe(error)}") from None


def _parquet(path: Path) -> Sheet:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(path)
    if file.metadata.num_rows > MAX_ROWS:
        raise InputError(f"{path} is above the limit of {MAX_ROWS:,} rows")
    return make_sheet(str(path), frame_rows(file.read().to_pandas()))


def _delimited(name: str, text: str) -> Sheet:
    if declared := re.match(r'(?i)"?sep=(.)"?\n', text):  # Excel's hint
        text, delimiter = text[declared.end() - 1 :], declared[1]
    else:
        delimiter = max("\t;,|", key=lambda candidate: _fit(text, candidate))
        delimiter = delimiter if 2 * _fit(text, delimiter) > _fit(text, " ") else " "
    text = _ready_for_spaces(text) if delimiter == " " else text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    return make_sheet(name, ((reader.line_num, cells) for cells in reader), delimiter)


def _ready_for_spaces(text: str) -> str:
    """A comment becomes one cell, unless it has a word for each column: NumPy writes a header like that."""
    width = len(text.rstrip().rpartition("\n")[2].split())

    def comment(line: re.Match[str]) -> str:
        words = line[1].split()
        if ":" in line[1] or len(words) not in (width, width - 1):
            return '"# ' + line[1].replace('"', "") + '"'
        return line[1] if len(words) == width else line[0]

    return re.sub(r"(?m)^[#%] *(.*)", comment, re.sub(r"(?m)^ +", "", text))


def _fit(text: str, delimiter: str) -> int:
    """How many of the first lines this delimiter splits. Decimal commas split no more lines than the true one."""
    lines = (line for line in islice(io.StringIO(text), 200) if not line.startswith(("#", "%")))
    return sum(len(cells) > 1 for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
