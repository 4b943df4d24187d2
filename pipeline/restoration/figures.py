"""The figures of a restoration: the images side by side, and PSNR against evaluations."""

from collections.abc import Mapping
from pathlib import Path
from textwrap import fill

import numpy as np

from ...problems.applications.impulse import white
from ...problems.applications.noisy import NoisyImage
from ..reporting.charts import Chart, Curve
from ..reporting.figures import COLOURS, draw_lines, figure
from ..reporting.saving import wait_for_figure
from ..reporting.writing import file_name, folder_for_writing
from ..text.console import say
from .images import write_image
from .picture_files import PictureFiles
from .replay import ImageResults

_SUFFIXES = ("pdf", "png")
_INCHES = 2.0  # of a picture's longer side
_ON_A_PAGE = 5  # pictures side by side


def save_pictures(
    replays: Mapping[NoisyImage, ImageResults], stem: Path, files: PictureFiles, titles: Mapping[str, str] | None = None
) -> None:
    """Draw a row for each level of noise: the clean image, the noisy one, and each method's result.

    The noisy and the restored images are also saved at full size in `images/`. With the methods' `titles`, the figure
    is set for the width of a printed page.
    """
    rows, gap = [], "\n" if titles else ": "
    with folder_for_writing(files.folder / "images"):
        for image, replayed in replays.items():
            made = {label: each for label, each in replayed.by_method.items() if each.picture is not None}
            noisy, prefix = image.noisy(), image.id.partition(":")[2]
            _save_image(noisy, prefix, f"the noisy {image.name}", files)
            rows.append({"Clean": image.clean, f"{100 * image.share:g}% noise{gap}{replayed.noisy_psnr:.2f} dB": noisy})
            for label, each in made.items():
                assert each.picture is not None
                _save_image(each.picture, f"{prefix}_{file_name(label)}", f"the result of {label}", files)
                rows[-1][f"{fill(titles[label], 16) if titles else fill(label, 30)}{gap}{each.psnr:.2f} dB"] = (
                    each.picture
                )
    if titles:
        rows = [dict([*row.items()][k : k + _ON_A_PAGE]) for row in rows for k in range(0, len(row), _ON_A_PAGE)]
    shape, columns = np.array(next(iter(replays)).clean.shape[1:]), max(map(len, rows))
    height, width = (0.9, 0.9) if titles else np.maximum(_INCHES * shape / shape.max(), (0.4, 1.7))
    with figure(columns * (width + 0.08), len(rows) * (height + 0.3), stem, _SUFFIXES) as drawing:
        grid = drawing.subplots(len(rows), columns, squeeze=False)
        for axes in grid.flat:
            axes.set_axis_off()
        for panels, row in zip(grid, rows, strict=True):
            for axes, (title, pixels) in zip(panels, row.items(), strict=False):
                shown = pixels[0] if len(pixels) == 1 else pixels.transpose(1, 2, 0)
                axes.imshow(shown, cmap="gray", vmin=0, vmax=white(pixels), interpolation="nearest")
                axes.set_title(title, fontsize=7 if titles else 8, pad=3)
    _record_figure(stem, files)


def _save_image(pixels: np.ndarray, stem: str, description: str, files: PictureFiles) -> None:
    write_image(pixels, path := files.image_path(stem))
    files.record(path)
    if path.stem != stem:
        say(f"Note: {description} is in {path}, because the name {stem}.png is taken.")


def _record_figure(stem: Path, files: PictureFiles) -> None:
    wait_for_figure(stem)
    files.record(*(stem.with_name(f"{stem.name}.{suffix}") for suffix in _SUFFIXES))


def save_curves(replays: Mapping[NoisyImage, ImageResults], stem: Path, files: PictureFiles) -> None:
    """PSNR against evaluations, in a panel for each level of noise."""
    columns = min(len(replays), 2)
    rows = -(-len(replays) // columns)
    with figure(1 + 3.4 * columns, 0.6 + 2.6 * rows, stem, _SUFFIXES) as drawing:
        for place, (image, replayed) in enumerate(replays.items(), 1):
            curves = list(replayed.by_method.items())[: len(COLOURS)]
            lines = [Curve(label, k, *each.curve.T) for k, (label, each) in enumerate(curves)]
            title, axes = f"{image.name}, {100 * image.share:g}% noise", drawing.add_subplot(rows, columns, place)
            handles = draw_lines(axes, Chart("", title, "f evaluations", "PSNR in dB", lines, x_scale="log"))
            labels = [line.label for line in lines]
            if np.isfinite(replayed.limiting_psnr):
                handles.append(axes.axhline(replayed.limiting_psnr, color="#999999", linewidth=0.8))
                labels.append("the limit")
        drawing.legend(
            handles, labels, loc="outside lower center", ncols=2 * columns + 1, frameon=False, handlelength=3.5
        )
    _record_figure(stem, files)
