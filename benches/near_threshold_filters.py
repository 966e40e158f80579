"""Single seeded calls of the integer filters, on masks near what they can undo."""

import functools
import math
import sys

import numpy as np
import skimage.data

import intdft
from benches.signals import Shape, Signal
from benches.steps import alone
from benches.waveforms import waveform

FAMILIES = ("photograph", "code", "halftone", "checkerboard", "salt", "tone", "chirp", "box")
_SIDES = {1: (8, 300), 2: (6, 40), 3: (4, 11)}
_camera = functools.cache(skimage.data.camera)


def trial(seed: int) -> tuple[str, int, str]:
    """Return the family, the number of axes and the outcome of one call."""
    rng = np.random.default_rng(seed)
    family, ndim = FAMILIES[seed % len(FAMILIES)], int(rng.choice([1, 2, 2, 2, 3]))
    signal = make(family, rng, tuple(rng.integers(*_SIDES[ndim], ndim).tolist()))
    bounds = (int(signal.min()), int(signal.max())) if rng.integers(3) == 0 else None
    found = _from_mask(rng, signal, bounds)
    if found is None:
        return family, ndim, "refused"
    if np.array_equal(found, signal):
        return family, ndim, "right"
    print(f"Seed {seed}: wrong", file=sys.stderr)
    return family, ndim, "wrong"


def make(family: str, rng: np.random.Generator, shape: Shape) -> Signal:
    """Return a signal of one family."""
    if family in ("tone", "chirp", "box"):
        return waveform(family, rng, shape, (0, int(rng.choice([1, 3, 255, 4095]))))
    if family == "code":
        return rng.integers(0, 2, shape)
    rows = math.prod(shape[:-1])
    top, left = rng.integers(512 - rows), rng.integers(512 - shape[-1])
    photo = _camera()[top : top + rows, left : left + shape[-1]].astype(np.int64).reshape(shape)
    background, indices = photo if rng.integers(2) else 0 * photo + 9, np.indices(shape)
    if family == "halftone":
        screen = sum(2**axis * (index % 2) for axis, index in enumerate(indices)) + 0.5
        return (photo > 256 * screen / 2 ** len(shape)) * int(rng.choice([1, 255]))
    if family == "checkerboard":  # over the whole, along one line or in a patch
        period = int(rng.choice([2, 2, 3, 4]))
        pattern = (indices.sum(axis=0) % period == 0) * int(rng.choice([1, 2, 254]))
        where = [True, indices[0] == shape[0] // 2, indices[0] < shape[0] // 2][rng.integers(3)]
        return background + (pattern - rng.integers(2)) * where
    if family == "salt":
        return np.where(rng.random(shape) < 0.03, rng.choice([10, 255]), background)
    return photo


def _from_mask(
    rng: np.random.Generator, signal: Signal, bounds: tuple[int, int] | None
) -> Signal | None:
    """Ask the filter step alone, so that no other step answers in its place."""
    radii = sum(f**2 for f in np.meshgrid(*map(np.fft.fftfreq, signal.shape), indexing="ij"))
    mask = radii <= np.quantile(radii, rng.uniform(0.5, 0.95))
    spectrum = np.fft.fftn(signal).astype(np.complex128 if rng.integers(3) else np.complex64)
    found = alone("filters", intdft.Samples.from_spectrum(spectrum, mask), bounds).signals
    return None if found is None else found[0]
