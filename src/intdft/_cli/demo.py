"""The command demo."""

import math
import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial

import numpy as np

from intdft._cli.commands import progress_bar
from intdft._cli.signal_files import read_signal
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._core.results import Recovery, describe_shape
from intdft._deblur.call import deblur
from intdft._planning import planners
from intdft._recovery.recover import recover
from intdft._samples.samples import Samples
from intdft._samples.sampling import sample

_CODE_SIDE, _CODE_RADIUS = 45, 8
_PICTURE_SIDE, _SIGMA = 210, 1.4


def run_demo(options: Namespace) -> bool:
    """Recover the user's image, or three generated ones; return whether any entry is wrong."""
    if not options.image:
        return not all([_low_pass_code(), _blurred_picture(), _planned_frequencies()])
    signal = read_signal(options.image, options.header, options.row_labels)
    image = signal.entries
    channels = f", {len(image)} channels" if signal.batch_axes else ""
    _report_image(f"{options.image}, {describe_shape(signal.shape)}{channels}", image)
    plan = planners.plan(signal.shape, bounds=(image.min(), image.max()))
    return not _recovers(sample(image, plan), image)


def _low_pass_code() -> bool:
    print("1. A low-pass mask: recover(samples, bounds=(0, 1))")
    code = np.random.default_rng(0).integers(0, 2, (_CODE_SIDE, _CODE_SIDE))
    _report_image(f"a random two-level code, {describe_shape(code.shape)}", code)
    low = np.abs(np.fft.fftfreq(_CODE_SIDE, 1 / _CODE_SIDE)).round() <= _CODE_RADIUS
    return _recovers(Samples.from_spectrum(np.fft.fft2(code), np.outer(low, low)), code, (0, 1))


def _blurred_picture() -> bool:
    from scipy.ndimage import gaussian_filter

    print("\n2. A blurred image: deblur(image, blur)")
    picture, blur = _landscape(), partial(gaussian_filter, sigma=_SIGMA)
    blurred = blur(picture.astype(np.float32))
    _report("Blurred", f"by a Gaussian of sigma {_SIGMA}, in single precision")
    matrix = blur(np.eye(_PICTURE_SIDE), axes=0)  # of the blur along either axis
    solved = np.linalg.solve(matrix, np.linalg.solve(matrix, blurred).T).T
    _report_rounding("a plain linear solve", solved, picture)
    return _compare(partial(deblur, blurred, blur), "that image and the blur function", picture)


def _planned_frequencies() -> bool:
    print("\n3. A free choice of frequencies: minimal_plan(shape, bounds=...), then recover")
    picture = _landscape()
    plan = planners.minimal_plan(picture.shape, bounds=(picture.min(), picture.max()))
    return _recovers(sample(picture, plan), picture)


def _landscape() -> IntArray:
    """Draw a sun over hills in 8 bits, with grain so that no pixel follows from its neighbours."""
    down, across = np.mgrid[:_PICTURE_SIDE, :_PICTURE_SIDE] / _PICTURE_SIDE
    shades = 130 + 90 * down
    shades[np.hypot(down - 0.25, across - 0.7) < 0.12] = 250
    for height, waves, shade in ((0.55, 7, 110), (0.7, 5, 70), (0.85, 9, 30)):
        shades[down > height + 0.07 * np.sin(waves * across + shade)] = shade
    grain = np.random.default_rng(0).normal(0, 4, shades.shape)
    picture: IntArray = np.clip(np.rint(shades + grain), 0, 255).astype(np.int64)
    _report_image(f"a generated landscape, {describe_shape(picture.shape)}", picture)
    return picture


def _recovers(samples: Samples, image: IntArray, bounds: Bounds | None = None) -> bool:
    count, size, bits = len(samples), math.prod(samples.shape), samples.precision
    _report("Sampled", f"{count} of {size} coefficients ({count / size:.1%}), to {bits} bits")
    if bounds:
        _report_rounding("the zero-filled inverse DFT", samples.least_norm().clip(*bounds), image)
    return _compare(partial(recover, samples, bounds=bounds), "those coefficients", image)


def _compare(recovery: Callable[..., Recovery], source: str, image: IntArray) -> bool:
    """Run and time a recovery, and return whether it gave the image."""
    start = time.perf_counter()
    with progress_bar("recovering") as progress:
        result = recovery(progress=progress)
    _report("Recovered", f"in {time.perf_counter() - start:.2f} s, from {source} alone")
    if wrong := np.count_nonzero(result.signal != image):
        _report("Result", f"WRONG: {wrong} of {image.size} entries differ")
    else:
        _report("Result", f"exact: all {image.size} entries are equal")
    return not wrong


def _report_image(name: str, image: IntArray) -> None:
    _report("Image", f"{name}, entries {image.min()} to {image.max()}")


def _report_rounding(method: str, estimate: FloatArray, image: IntArray) -> None:
    wrong = np.count_nonzero(np.rint(estimate) != image)
    _report("Rounding", f"{method} would leave {wrong} of {image.size} entries wrong")


def _report(label: str, text: str) -> None:
    print(f"{label + ':':<11}{text}", flush=True)
