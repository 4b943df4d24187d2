"""Save figures, at once or in a second process while this one goes on with the report.

Laying a figure out and drawing it take most of its time. A figure that the second process has not begun when its file
is needed, or that it fails to draw, is saved by this one.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib

from ...support.errors import InputError
from ...support.isolation import has_a_second_core, helping_process
from .figure_files import rendered, warm_up


class _WaitingFigure(NamedTuple):
    drawing: Any
    suffixes: Sequence[str]
    request: Future[list[bytes]]


class _SecondProcess:
    def __init__(self, submit: Callable[..., Future[Any]]) -> None:
        self._submit = submit
        self._options = {key: value for key, value in dict.items(matplotlib.rcParams) if key != "backend"}
        self.waiting: dict[Path, _WaitingFigure] = {}
        submit(warm_up)

    def add(self, drawing: Any, stem: Path, suffixes: Sequence[str]) -> None:
        self.finish(stem)
        request = self._submit(rendered, drawing, suffixes, self._options)
        self.waiting[stem] = _WaitingFigure(drawing, suffixes, request)

    def finish(self, stem: Path) -> None:
        """While the second process is busy with this figure, save the last ones that it has not begun."""
        if (figure := self.waiting.pop(stem, None)) is None:
            return
        while figure.request.running() and self.waiting and self.waiting[last := [*self.waiting][-1]].request.cancel():
            self.finish(last)
        is_left = figure.request.cancel() or figure.request.exception() is not None
        _write(stem, figure.suffixes, rendered(figure.drawing, figure.suffixes) if is_left else figure.request.result())


_second_process: ContextVar[_SecondProcess | None] = ContextVar("second_process", default=None)


@contextmanager
def saving_in_the_background() -> Iterator[None]:
    """The figures that are saved in this block are there when the outermost such block ends."""
    if _second_process.get() or not has_a_second_core():
        yield
        return
    with helping_process() as submit:
        token = _second_process.set(process := _SecondProcess(submit))
        try:
            yield
            for stem in reversed([*process.waiting]):
                process.finish(stem)
        finally:
            _second_process.reset(token)


def save_figure(drawing: Any, stem: Path, suffixes: Sequence[str]) -> None:
    """The figure must not be changed afterwards."""
    if process := _second_process.get():
        process.add(drawing, stem, suffixes)
    else:
        _write(stem, suffixes, rendered(drawing, suffixes))


def wait_for_figure(stem: Path) -> None:
    """Call this before reading a figure's files."""
    if process := _second_process.get():
        process.finish(stem)


def _write(stem: Path, suffixes: Sequence[str], contents: Sequence[bytes]) -> None:
    try:
        for suffix, content in zip(suffixes, contents, strict=True):
            Path(f"{stem}.{suffix}").write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write to {stem.parent}: {error.strerror or error}") from None
