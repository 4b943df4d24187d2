"""Our style of figure, and how such a figure becomes a file. This module imports nothing but Matplotlib."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib
from matplotlib.figure import Figure

_DPI = 160
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "axes.axisbelow": True,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "figure.autolayout": False,  # these two let `rendered` switch the layout off
    "figure.constrained_layout.use": False,
}


class StyledFigure(Figure):
    """A notebook shows it without pyplot, and it keeps our style whenever it is saved."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := BytesIO(), format="png", dpi=120)
        return buffer.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # `fonts` warns of missing glyphs
        yield


def rendered(drawing: Any, suffixes: Sequence[str], options: Mapping[Any, Any] | None = None) -> list[bytes]:
    """The contents of a file of each format. `options` are another process's `rcParams`."""
    files = []
    with matplotlib.rc_context(options), styled():  # type: ignore[arg-type]
        drawing.set_dpi(_DPI)
        drawing.get_layout_engine().execute(drawing)
        drawing.set_layout_engine(None)  # or each format would be drawn twice, once for the layout
        for suffix in suffixes:
            metadata = {"CreationDate": None} if suffix == "pdf" else None
            drawing.savefig(buffer := BytesIO(), format=suffix, dpi=_DPI, metadata=metadata)
            files.append(buffer.getvalue())
    return files


def warm_up() -> None:
    """Import the backends, and load the font."""
    (drawing := StyledFigure(figsize=(1, 1), layout="constrained")).suptitle("0")
    rendered(drawing, ["pdf", "png"])
