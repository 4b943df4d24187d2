"""Remove salt-and-pepper noise from an image with `minimize`.

    python examples/impulse_noise.py [IMAGE] [--noise 0.7] [--method rn] [--out FILE]

The two-phase scheme that CG papers use as an application: pixels at the extremes of the range are taken to be
noise, and are then chosen to minimise an edge-preserving penalty, the sum of sqrt(SMOOTHING + difference^2) over
all pairs of neighbours. The other pixels stay as they are.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from hybridcg.kernels import minimize

SMOOTHING = 100.0  # differences well above its square root count as edges


def restore(noisy: np.ndarray, method: str) -> tuple[np.ndarray, int]:
    """The restored image, and the iterations that it took."""
    unknown, image = (noisy == 0) | (noisy == 255), noisy.astype(float)

    def penalty(values: np.ndarray) -> tuple[float, np.ndarray]:
        image[unknown] = values
        f, g = 0.0, np.zeros_like(image)
        for axis in (0, 1):
            difference = np.diff(image, axis=axis)
            length = np.sqrt(SMOOTHING + difference**2)
            f += length.sum()
            g -= np.diff(difference / length, axis=axis, prepend=0, append=0)
        return f, g[unknown]

    result = minimize(penalty, np.full(unknown.sum(), 128), jac=True, method=method, gtol=1e-3)
    if not result.success:
        print(result.message)
    image[unknown] = result.x
    return image, result.nit


def drawn_picture() -> np.ndarray:
    """Shaded spheres on a chequered floor: edges, smooth parts and fine detail."""
    y, x = np.mgrid[-1:1:384j, -1:1:384j]
    depth = 1.5 / np.maximum(y + 0.25, 1e-3)
    squares = (np.floor(x * depth) + np.floor(depth)) % 2 - 0.5
    picture = np.where(y > -0.25, 150 + 130 * squares * np.exp(-depth / 8), 190 + 45 * y)
    for across, down, radius in ((0.5, -0.05, 0.3), (-0.3, 0.15, 0.5), (0.5, 0.6, 0.22)):
        u, v = (x - across) / radius, (y - down) / radius
        light = np.maximum(0.7 * np.sqrt(np.maximum(1 - u**2 - v**2, 0)) - 0.45 * u - 0.55 * v, 0)
        picture = np.where(u**2 + v**2 < 1, 25 + 150 * light + 70 * light**30, picture)
    return picture.round()


def psnr(image: np.ndarray, clean: np.ndarray) -> float:
    return 10 * np.log10(255**2 / np.mean((image - clean) ** 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("image", nargs="?", help="a picture to add noise to; by default a drawn one")
    parser.add_argument("--noise", type=float, default=0.7, help="the share of pixels to destroy")
    parser.add_argument("--method", default="rn")
    parser.add_argument("--out", type=Path, default=Path("impulse_noise.png"))
    arguments = parser.parse_args()
    try:
        clean = np.asarray(Image.open(arguments.image).convert("L"), float) if arguments.image else drawn_picture()
        random = np.random.default_rng(0)
        noisy = np.where(random.random(clean.shape) < arguments.noise, random.choice([0, 255], clean.shape), clean)
        restored, iterations = restore(noisy, arguments.method)
    except (OSError, ValueError) as error:
        parser.error(str(error))

    before, after = f"{psnr(noisy, clean):.1f} dB", f"{psnr(restored, clean):.1f} dB"
    panels = {"Original": clean, f"{arguments.noise:.0%} noise: {before}": noisy, f"Restored: {after}": restored}
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    for axes, (title, image) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.imshow(image, cmap="gray", vmin=0, vmax=255, interpolation="nearest")
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(arguments.out, dpi=110)
    print(f"PSNR rose from {before} to {after} in {iterations} iterations of {arguments.method}; see {arguments.out}")


if __name__ == "__main__":
    main()
