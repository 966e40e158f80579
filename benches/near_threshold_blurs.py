"""Single seeded calls of `deblur`, on blurs near what can be undone."""

import functools
import math
import sys
import warnings
from typing import Any

import cv2
import numpy as np
import scipy.ndimage
import scipy.signal
from numpy.typing import NDArray

import intdft
from benches.near_threshold_filters import FAMILIES, make
from benches.signals import Shape, Signal

MODES = ("reflect", "mirror", "wrap", "nearest", "constant", "full")
_PERIODIC = ("flat", "squares", "tile", "ramp")
_BORDERS = {
    "mirror": cv2.BORDER_DEFAULT,
    "reflect": cv2.BORDER_REFLECT,
    "nearest": cv2.BORDER_REPLICATE,
}
_SIDES = {1: (8, 300), 2: (6, 40), 3: (4, 9)}


def convolved(signal: NDArray, kernel: NDArray, mode: str) -> NDArray[np.float64]:
    """Return SciPy's blur in doubles."""
    if mode == "full":
        return scipy.signal.convolve(signal.astype(float), kernel, method="direct")
    return scipy.ndimage.convolve(signal.astype(float), kernel, mode=mode)


def _shape(rng: np.random.Generator) -> Shape:
    ndim, size = int(rng.choice([1, 2, 2, 2, 3])), rng.random()
    if size < 0.15:
        return tuple(rng.integers(1, 6, ndim).tolist())
    if size < 0.18:  # large, and with many divisors
        return tuple(rng.choice([60, 96, 120, 128, 180, 240, 256], 2).tolist())
    return tuple(rng.integers(*_SIDES[ndim], ndim).tolist())


def _periodic(family: str, rng: np.random.Generator, shape: Shape) -> Signal:
    places, top = np.indices(shape) + rng.integers(4), int(rng.choice([1, 3, 40, 255]))
    if family == "flat":  # with a faint mark, or none
        return rng.integers(256) + (rng.random(shape) < rng.choice([0, 0.002]))
    if family == "squares":
        return top * ((places // rng.integers(1, 6)).sum(axis=0) % 2)
    if family == "ramp":
        return np.tensordot(rng.integers(0, 3, len(shape)), places, 1) // rng.integers(1, 4)
    tile = rng.integers(0, top + 1, rng.integers(1, 7, len(shape)))
    for axis in range(tile.ndim) if rng.integers(2) else ():
        tile = np.maximum(tile, np.flip(tile, axis))
    return tile[np.ix_(*(np.arange(n) % size for n, size in zip(shape, tile.shape, strict=True)))]


def _kernel(rng: np.random.Generator, shape: Shape) -> NDArray[np.float64]:
    ndim, kind = len(shape), rng.integers(6)
    # SciPy's reflections go wrong where the kernel is many times as long as the signal.
    radius = min(int(rng.choice([1, 2, 5])), 2 * min(shape))
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / rng.uniform(0.5, 1.9 - 0.3 * ndim)) ** 2)
    gaussian = functools.reduce(np.multiply.outer, [taps / taps.sum()] * ndim)
    if kind < 3:
        return gaussian
    if kind == 3:  # an unsharp mask
        impulse = np.pad(np.ones([1] * ndim), radius)
        return rng.choice([0.5, 1]) * impulse + rng.uniform(0.3, 10) * (impulse - gaussian)
    kernel = 1 + rng.choice([0, 0.01, 5]) * rng.random(rng.integers(1, 6, ndim))
    for axis in range(ndim) if kind == 4 else ():
        kernel = kernel + np.flip(kernel, axis)
    return kernel / kernel.sum()


def trial(seed: int) -> tuple[str, int, str]:
    """Return the family, the number of axes and the outcome of one call."""
    rng, families = np.random.default_rng(seed), FAMILIES + _PERIODIC
    family, shape = families[seed % len(families)], _shape(rng)
    signal = (_periodic if family in _PERIODIC else make)(family, rng, shape)
    mode, kernel = MODES[rng.integers(len(MODES))], _kernel(rng, shape)
    # Rounding starts to pass where the error is a fifth of the gain's geometric mean.
    gains = np.abs(np.fft.fftn(kernel, [23] * signal.ndim, range(signal.ndim)))
    error = math.exp(np.log(gains + 1e-12).mean()) / 5 * 2 ** rng.uniform(-5, 1)
    storage, stated = rng.integers(5), None
    if storage < 2:
        kernel = kernel / (2 * error)
        image = (np.rint if storage else np.trunc)(convolved(signal, kernel, mode)).astype(np.int64)
    elif storage == 2:
        image = convolved(signal, kernel, mode)
        image, stated = image + rng.uniform(-error, error, image.shape), error
    elif storage == 3:  # rounded to a step, with the error stated
        image, stated = np.rint(convolved(signal, kernel, mode) / (2 * error)) * 2 * error, error
    else:  # lifted until a single's rounding is that error
        signal = signal + int(error * 2**24 / np.abs(kernel).sum())
        image = convolved(signal, kernel, mode).astype(np.float32)
    bounds = (int(signal.min()), int(signal.max())) if rng.integers(3) == 0 else None
    return (
        family,
        signal.ndim,
        _outcome(seed, signal, image, kernel, mode=mode, bounds=bounds, error=stated),
    )


def summed_in_singles(seed: int) -> tuple[str, int, str]:
    """Return the same for OpenCV's or SciPy's sums in float32, on a periodic image.

    The blur is such that a pattern of one level is about as faint as the errors of those sums.
    """
    rng, family = np.random.default_rng(seed), _PERIODIC[seed % len(_PERIODIC)]
    shape, top = tuple(rng.integers(6, 25, 2).tolist()), rng.choice([255, 255, 4095])
    signal = _periodic(family, rng, shape) % 200 + rng.integers(top // 2, top)
    return family, 2, _in_singles(seed, rng, signal, top, ["filter2D", "convolve2d"])


def few_values_in_singles(seed: int) -> tuple[str, int, str]:
    """Return the same for tiny images and single rows of any family, of up to 21 bits.

    They have few distinct values, so sums in float32 may match one rounding by chance.
    """
    rng, families = np.random.default_rng(seed), FAMILIES + _PERIODIC
    family, top = families[seed % len(families)], 2 ** int(rng.integers(8, 22))
    shape = tuple(rng.integers(4, 17, 2).tolist()) if seed % 5 else (1, int(rng.integers(20, 200)))
    signal = (_periodic if family in _PERIODIC else make)(family, rng, shape)
    signal = signal % 200 + rng.integers(top // 2, top)
    return family, 2, _in_singles(seed, rng, signal, top, ["sepFilter2D", "filter2D"])


def patterned_in_singles(seed: int) -> tuple[str, int, str]:
    """Return the same for a photograph with a checkerboard in it, which the errors can follow."""
    rng = np.random.default_rng(seed)
    shape = tuple((2 * rng.integers(10, 40, 2)).tolist())
    photo, checks = make("photograph", rng, shape), np.indices(shape).sum(axis=0) % 2
    has_texture = np.indices(shape)[0] < shape[0] * rng.uniform(0.4, 1.4)
    signal = rng.choice([1, 2, 2, 10, 220]) * checks + photo // rng.choice([1, 8]) * has_texture
    top = int(rng.choice([255, 255, 30000]))
    signal = signal + (top // 2 if top == 255 else top * (2 * checks - 1))
    functions = rng.permutation(["filter2D", "sepFilter2D", "convolve2d"]).tolist()
    return "checkerboard", 2, _in_singles(seed, rng, signal, top // 4, functions)


def high_pass_in_singles(seed: int) -> tuple[str, int, str]:
    """Return the same for a kernel that all but erases the mean, and that OpenCV rounds."""
    rng = np.random.default_rng(seed)
    signal = make("photograph", rng, tuple(rng.integers(20, 50, 2).tolist()))
    signal, radius = signal + rng.choice([0, 1000, 30000]), int(rng.choice([2, 6]))
    taps = cv2.getGaussianKernel(2 * radius + 1, rng.uniform(0.8, 2.5))
    kernel = np.pad([[1 + 10 ** rng.uniform(-7, -3)]], radius) - taps @ taps.T
    mode = str(rng.choice(list(_BORDERS)))
    image = cv2.filter2D(signal.astype(np.float32), -1, kernel, borderType=_BORDERS[mode])
    return "photograph", 2, _outcome(seed, signal, image, kernel, mode=mode)


def _in_singles(
    seed: int, rng: np.random.Generator, signal: Signal, top: int, functions: list[str]
) -> str:
    faintest = math.log(top * 2.0 ** rng.uniform(-25, -21)) / rng.choice([1, 2, 2, 2])
    sigma = math.sqrt(2 * (math.log(2) - faintest)) / math.pi
    radius = int(4 * sigma + 0.5)
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    kernel = (np.outer(taps, taps) / taps.sum() ** 2).astype(np.float32)
    mode = str(rng.choice(["wrap", "mirror", "mirror", "reflect", "nearest"]))
    padding = {"mirror": "reflect", "reflect": "symmetric", "nearest": "edge"}.get(mode, mode)
    padded = np.pad(signal.astype(np.float32), radius, padding)
    function, inner = functions[rng.integers(2)], (slice(radius, -radius),) * 2
    if function == "convolve2d":
        image = scipy.signal.convolve2d(padded, kernel, "valid")
    elif function == "filter2D":
        image = cv2.filter2D(padded, -1, kernel)[inner]
    else:
        taps = (taps / taps.sum()).astype(np.float32).astype(float)
        image, kernel = cv2.sepFilter2D(padded, -1, taps, taps)[inner], np.outer(taps, taps)
    return _outcome(seed, signal, image, kernel, mode=mode)


def _outcome(seed: int, signal: Signal, image: NDArray, kernel: NDArray, **options: Any) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = intdft.deblur(image, kernel, **options)
        except intdft.RecoveryError:
            return "refused"
    if np.array_equal(result.signal, signal):
        return "right"
    outcome = "wrong, with a warning" if caught and not result.proved else "wrong"
    print(f"Seed {seed}: {outcome}: {image.dtype}, {options}, {result}", file=sys.stderr)
    return outcome
