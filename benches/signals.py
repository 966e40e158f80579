"""Seeded test signals, and sampling sets with a fixed number of coefficients per class."""

import math
from collections.abc import Callable

import numpy as np
import segno
import skimage.data
import skimage.transform
from numpy.typing import NDArray

import intdft

Shape = tuple[int, ...]
Signal = NDArray[np.int64]
Family = Callable[[np.random.Generator, Shape, float], Signal]


def photograph(shape: Shape) -> Signal:
    """Return scikit-image's 8-bit camera picture at this size."""
    picture = skimage.transform.resize(skimage.data.camera(), shape, order=3, preserve_range=True)
    return np.rint(picture).clip(0, 255).astype(np.int64)


def qr_code(version: int = 22) -> Signal:
    """Return a QR code of random text; version 22 is 105 x 105."""
    text = np.random.default_rng(0).bytes(version**2 // 2).hex()
    return np.array(segno.make(text, version=version).matrix, np.int64)


def per_class(shape: Shape, count: int) -> Signal:
    """Return `count` frequencies from each class, or all that it has up to conjugation."""
    classes = intdft.frequency_classes(shape)
    return np.concatenate([members[: min(count, (len(members) + 1) // 2)] for members in classes])


def fft_samples(signal: Signal, frequencies: Signal, dtype: type = np.complex128) -> intdft.Samples:
    """Return these entries of `numpy.fft.fftn`, rounded to `dtype`."""
    values = np.fft.fftn(signal)[tuple(frequencies.T)].astype(dtype)
    return intdft.Samples(signal.shape, frequencies, values)


def _whole(values: NDArray[np.float64]) -> Signal:
    return np.rint(values).astype(np.int64)


def _random(rng: np.random.Generator, shape: Shape, amplitude: float) -> Signal:
    return _whole(rng.uniform(0, 3.5 * amplitude, shape))


def _sparse(rng: np.random.Generator, shape: Shape, amplitude: float) -> Signal:
    size, count = math.prod(shape), int(rng.integers(1, 5))
    signal = np.zeros(size)
    signal[rng.integers(size, size=count)] = rng.normal(0, amplitude * (size / count) ** 0.5, count)
    return _whole(signal).reshape(shape)


def _smooth(rng: np.random.Generator, shape: Shape, amplitude: float) -> Signal:
    # Half of the bumps are centred on an entry, and so are exactly symmetric.
    centres = rng.integers(0, shape) + rng.integers(2) * rng.random(len(shape))
    angles = 2 * np.pi * (np.moveaxis(np.indices(shape), 0, -1) - centres) / shape
    return _whole(4 * amplitude * np.exp(rng.uniform(0.5, 6) * (np.cos(angles) - 1).sum(axis=-1)))


def _ramp(rng: np.random.Generator, shape: Shape, amplitude: float) -> Signal:
    slopes = rng.normal(0, 3.5 * amplitude, len(shape)) / shape
    if rng.integers(2):
        slopes = np.where(np.abs(slopes) < 1, 1, np.rint(slopes))
    return _whole(np.moveaxis(np.indices(shape), 0, -1) @ slopes)


def _periodic(rng: np.random.Generator, shape: Shape, amplitude: float) -> Signal:
    periods = rng.integers(2, 8, len(shape))
    tile = _random(rng, tuple(periods), amplitude)
    return tile[np.ix_(*(np.arange(n) % period for n, period in zip(shape, periods, strict=True)))]


# Each takes a generator, a shape, and roughly the standard deviation wanted.
FAMILIES: dict[str, Family] = {
    "random": _random,
    "sparse": _sparse,
    "smooth": _smooth,
    "ramp": _ramp,
    "periodic": _periodic,
}
