"""Pictures of exact recoveries, each beside the simple methods' attempts on the same input.

The photograph is scikit-image's camera, by Lav Varshney (CC0).
"""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import ndimage
from skimage.data import camera

import intdft
from benches import baselines, masks

Picture = NDArray[np.number]

PHOTO = camera()[60:188, 170:298].astype(np.int64)
SIGMA = 1.6


def photograph() -> Figure:
    """Recover a photograph from a random mask."""
    title = "A photograph from a random 30% of its spectrum, in double precision"
    return _masked(title, PHOTO, masks.scattered(PHOTO.shape, 0.3), (0, 255))


def code() -> Figure:
    """Recover a QR code from a low-pass mask."""
    title = "A 45 x 45 QR code from its lowest 15 x 15 frequencies, in double precision"
    return _masked(title, 1 - masks.code(45, 0), masks.square((45, 45), 7), (0, 1))


def blur() -> Figure:
    """Undo a Gaussian blur. Tikhonov's weight is chosen with the original in hand."""
    function = partial(ndimage.gaussian_filter, sigma=SIGMA)
    image = function(PHOTO.astype(np.float32))
    u, gains, vt = np.linalg.svd(ndimage.gaussian_filter1d(np.identity(len(PHOTO)), SIGMA, axis=0))
    gains = np.outer(gains, gains)

    def solve(weight: float) -> Picture:
        return np.rint(vt.T @ (u.T @ image @ u * gains / (gains**2 + weight**2)) @ vt).clip(0, 255)

    panels = {
        "Input": np.rint(image),
        "Plain solve": solve(0),
        "Best Tikhonov solve": min(map(solve, np.logspace(-9, -3, 49)), key=partial(_wrong, PHOTO)),
        "intdft.deblur": intdft.deblur(image, function).signal,
    }
    return _row(f"A Gaussian blur of sigma {SIGMA}, stored in float32", PHOTO, panels, (0, 255))


def _masked(title: str, signal: Picture, mask: masks.Mask, bounds: tuple[int, int]) -> Figure:
    samples = masks.masked(signal, mask)
    panels = {
        "Zero-filling": baselines.zero_filled(samples, bounds),
        "Bounded least squares": baselines.bounded_least_squares(samples, bounds),
        "Total variation": baselines.total_variation(samples, bounds),
        "intdft.recover": intdft.recover(samples, bounds=bounds).signal,
    }
    return _row(title, signal, panels, bounds)


def _wrong(signal: Picture, attempt: Picture) -> float:
    return float(np.mean(attempt != signal))


def _row(
    title: str, signal: Picture, panels: dict[str, Picture], bounds: tuple[int, int]
) -> Figure:
    """Check that the last panel alone is exact, and lay them out."""
    *others, last = panels.values()
    np.testing.assert_array_equal(last, signal)
    assert all(_wrong(signal, other) > 0.01 for other in others)
    figure = Figure(figsize=(10, 3.5), layout="compressed")
    figure.suptitle(title, fontsize=16, fontweight="bold")
    for ax, (name, picture) in zip(figure.subplots(1, 4), panels.items(), strict=True):
        ax.imshow(picture, cmap="gray", vmin=bounds[0], vmax=bounds[1], interpolation="nearest")
        share = _wrong(signal, picture)
        ax.set_title(f"{name}\n" + (f"{share:.0%} wrong" if share else "exact"), fontsize=15)
        ax.set_axis_off()
    return figure


if __name__ == "__main__":
    for draw in photograph, code, blur:
        draw().savefig(f"{draw.__name__}.png")
