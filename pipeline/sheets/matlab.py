"""The matrix T that MATLAB's `perf(T)` takes, from a MAT file or as MATLAB prints it."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...support.errors import InputError
from .sheet import MAX_BYTES, Sheet, make_sheet


def without_brackets(path: Path, text: str) -> str:
    """`T = [1 2; 3 4];` as lines of numbers. Any other text is left as it is."""
    if len(re.findall(r"(?m)^# name: |^\s*\w+\s*=\s*\[", text)) > 1:
        raise InputError(f"{path} holds several matrices; save them as a MAT file, or one to a file")
    if re.search(r"(?m)^\s*(1\.0e[+-]\d+ \*|Columns? \d+.*)$", text):
        raise InputError(f"{path} is a matrix as MATLAB shortens it for the screen; use writematrix or save")
    if found := re.fullmatch(r"((?:\s*%.*\n)*\s*)(?:\w+\s*=\s*)?\[([^\[\]]*)\];?\s*(?:perf\(.*\s*)?", text):
        return "\n" * found[1].count("\n") + re.sub(
            r";[ \t]*\n?", "\n", re.sub(r"%.*|\.\.\.\s*", "", found[2])
        ).replace(",", " ")
    return text


def read_mat(path: Path) -> Sheet:
    """Matrices of one shape are metrics, and vectors of one length are methods. A list of names that fits is used."""
    from scipy.io import loadmat, whosmat

    try:
        if sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path)) > MAX_BYTES / 8:
            raise InputError(f"{path} unpacks to more than the limit of {MAX_BYTES // 2**20} MiB")
        variables = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    except NotImplementedError:
        raise InputError(f"{path} is a MAT file of version 7.3; save it with -v7") from None
    numeric = {name: value for name, value in variables.items() if _is_numeric(value)}
    matrices = {name: value for name, value in numeric.items() if min(value.shape) > 1}
    if not numeric:
        raise InputError(f"{path} holds no matrix of numbers; save T itself, not a table or a structure")
    used = matrices or {name: value.reshape(-1, 1) for name, value in numeric.items()}
    if len({value.shape for value in used.values()}) > 1:
        shapes = ", ".join(f"{name} is {len(value)} x {value.shape[1]}" for name, value in used.items())
        raise InputError(f"{path} holds matrices of different shapes ({shapes}); save only those to compare")
    count, width = next(iter(used.values())).shape
    lists = {name: names for name, value in variables.items() if (names := _names(value))}
    fitting = {
        size: [name for name, names in lists.items() if len(names) == size and count != width]
        for size in (count, width)
    }
    problems = lists[fitting[count][0]] if fitting[count] else [str(k + 1) for k in range(count)]
    methods = lists[fitting[width][0]] if fitting[width] else [f"method {k + 1}" for k in range(width)]
    header = [["problem", *(name for name in used for _ in range(width))], ["", *methods * len(used)]]
    header = header if len(matrices) > 1 else [["problem", *(methods if matrices else used)]]
    body = zip(problems, np.hstack(list(used.values())).astype(float).tolist(), strict=True)
    sheet = make_sheet(str(path), [*((0, row) for row in header), *((k + 1, [a, *b]) for k, (a, b) in enumerate(body))])
    unused = sorted(variables.keys() - {*used, *fitting[count][:1], *fitting[width][:1]})
    return Sheet(sheet.name, sheet.rows, left_out=[f"variable {name}" for name in unused], has_only_results=True)


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim == 2 and value.size > 1


def _names(value: Any) -> list[str]:
    """Those of a cell array of strings, or of a matrix of characters."""
    entries = (
        [np.ravel(entry) for entry in np.ravel(value)]
        if isinstance(value, np.ndarray) and value.dtype.kind in "OU"
        else []
    )
    return (
        [str(entry[0]).strip() for entry in entries]
        if all(e.size == 1 and e.dtype.kind == "U" for e in entries)
        else []
    )
