"""Find the matrix of a linear function from a few calls of it."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from intdft._core import deadline
from intdft._core.arrays import FloatArray, IntArray, Shape
from intdft._core.errors import InputError, RecoveryError
from intdft._deblur.blur import EDGE_MODES, ROUNDING, BandMatrix, Blur

_TOP = 256  # the probes are 8-bit noise, which no library rescales once it is in doubles
_MOST_ROUNDING = 1e-5  # of a function that works in singles; beyond it, it is not linear
_INEXACT_WEIGHTS = 2.0**-43  # libraries work out the positions of a resize in floating point
_SPARE = 8  # times the rounding that was seen, for what other inputs may show
_MOST_CALLS, _MOST_WEIGHTS = 2500, 2**26


class Function:
    """The caller's function, with its mistakes turned into errors that say what they are."""

    def __init__(self, function: Callable[..., Any], shape: Shape, image_shape: Shape) -> None:
        self._function, self.shape, self.image_shape = function, shape, image_shape

    def __call__(self, signal: FloatArray) -> FloatArray:
        deadline.check()
        try:
            image = np.array(self._function(signal.copy()))
        except Exception as error:
            raise InputError(
                f"The function raised {type(error).__name__} on a float64 array of shape "
                f"{self.shape}: {error}"
            ) from error
        if image.dtype.kind not in "biuf" or not np.isfinite(image).all():
            found = "None" if image.ndim == 0 and image.item() is None else f"{image.dtype} values"
            raise InputError(f"The function returned {found}, but must return finite real numbers.")
        if image.shape != self.image_shape:
            raise InputError(
                f"The function turns shape {self.shape} into {image.shape}, but the image has "
                f"shape {self.image_shape}. Pass the signal's own shape as shape=."
            )
        return image.astype(np.float64, copy=False)

    def impulses(self, places: tuple[Any, ...]) -> FloatArray:
        """Return the response to ones at these places."""
        signal = np.zeros(self.shape)
        signal[places] = 1
        return self(signal)

    def check(self, blur: Blur, signal: FloatArray) -> None:
        """Raise unless the function does to this signal what its matrix does."""
        allowed = blur.relative_error * np.abs(signal).max()
        if np.abs(blur.apply(signal) - self(signal)).max() > allowed:
            raise _not_linear("its matrix does not give what it returns for the answer")


def probe(function: Function) -> Blur:
    """Return the simplest form of the function that gives its values on fresh random input."""
    first, second = np.random.default_rng(0).integers(0, _TOP, (2, *function.shape)).astype(float)
    image, other = function(first), function(second)
    scale = float(max(np.abs(image).max(), np.abs(other).max()))
    if not scale:
        raise InputError("The function returns zero, and leaves nothing of a signal.")
    if np.abs(function(first) - image).max() > _MOST_ROUNDING * scale:
        raise InputError("The function is not repeatable: it returned two images for one signal.")
    mixed = function(0.3 * first + 0.6 * second)
    rounding = np.abs(mixed - 0.3 * image - 0.6 * other).max() / scale
    if rounding > _MOST_ROUNDING:
        raise _not_linear("a weighted sum of two signals does not give that sum of their images")

    centre = tuple(length // 2 for length in function.shape)
    response = function.impulses(centre)
    floor = max(rounding, ROUNDING) * np.abs(response).max() / 2
    weight_error = _SPARE * max(rounding, 8 * ROUNDING)
    for blur in _forms(function, centre, response, floor):
        # The matrix comes from impulses alone, so the random inputs are a test of it.
        gap = max(np.abs(blur.apply(first) - image).max(), np.abs(blur.apply(second) - other).max())
        if (relative := gap / (_TOP * blur.norm)) <= max(weight_error, _INEXACT_WEIGHTS):
            return replace(blur, weight_error=max(weight_error, _SPARE * relative))
    raise RecoveryError(
        f"The function's matrix was not found within the limits of {_MOST_CALLS} calls and "
        f"{_MOST_WEIGHTS} weights. It is no convolution, is not separable, or reaches too far.",
        reason="limit",
    )


def _not_linear(finding: str) -> InputError:
    return InputError(
        f"The function is not linear: {finding}. Leave out any rounding, clipping or constant "
        "that it adds; skimage's resize, for one, needs clip=False above order 1."
    )


def _forms(function: Function, centre: Shape, response: FloatArray, floor: float) -> Iterator[Blur]:
    """Yield convolutions, and then matrices with ever wider bands."""
    shape, image_shape = function.shape, function.image_shape
    response = np.where(np.abs(response) > floor, response, 0)
    radii = [0.0] * len(shape)
    if response.any() and len(shape) == len(image_shape):
        yield from _convolutions(shape, centre, response)
        for axis, places in enumerate(np.nonzero(response)):
            sources = _sources(shape[axis], image_shape[axis])[places]
            radii[axis] = float(np.abs(sources - centre[axis]).max())
    widths = [min(2 * math.ceil(radius) + 3, n) for radius, n in zip(radii, shape, strict=True)]
    while len(shape) == len(image_shape) and response.any():
        if 2 * sum(widths) <= _MOST_CALLS:
            yield _separable(function, centre, response, widths, floor)
        calls = math.prod(int(colours.max()) + 1 for colours in map(_colours, shape, widths))
        if calls <= _MOST_CALLS and math.prod(widths) * response.size <= _MOST_WEIGHTS:
            yield _sparse_by_combs(function, widths, floor)
        if tuple(widths) == shape or 2 * sum(widths) > _MOST_CALLS:
            return
        widths = [min(2 * width + 1, n) for width, n in zip(widths, shape, strict=True)]
    if math.prod(shape) <= _MOST_CALLS:
        from scipy import sparse

        columns = [function.impulses(place).ravel() for place in np.ndindex(shape)]
        yield Blur(shape, image_shape, matrix=sparse.csr_array(np.transpose(columns)))


def _convolutions(shape: Shape, centre: Shape, response: FloatArray) -> Iterator[Blur]:
    offsets = np.argwhere(response) - centre
    if response.shape == shape:
        radii = np.abs(offsets).max(axis=0)
        kernel = np.zeros(2 * radii + 1)
        kernel[tuple((offsets + radii).T)] = response[response != 0]
        yield from (Blur.of_kernel(kernel, shape, mode) for mode in EDGE_MODES)
    elif (taps := np.subtract(response.shape, shape) + 1).min() > 0:
        kernel = response[tuple(map(slice, centre, centre + taps))]
        if kernel.any():
            yield Blur.of_kernel(kernel, shape, "full")


def _sources(length: int, image_length: int) -> FloatArray:
    """Return the place in the signal that each entry of the image lies over."""
    return (np.arange(image_length) + 0.5) * length / image_length - 0.5


def _windows(length: int, image_length: int, width: int) -> IntArray:
    """Return the columns that each row may use. They wrap, since the function may."""
    middles = np.rint(_sources(length, image_length)).astype(np.int64)
    windows: IntArray = (middles[:, None] + np.arange(width) - width // 2) % length
    return windows


def _colours(length: int, width: int) -> IntArray:
    """Return a number for each column, so that no window holds the same twice."""
    places, whole = np.arange(length), length - length % width
    return np.where(places < whole, places % width, places - whole + width)


def _separable(
    function: Function, centre: Shape, response: FloatArray, widths: list[int], floor: float
) -> Blur:
    """Probe each axis with combs along the line through the centre."""
    peak: Any = np.unravel_index(np.abs(response).argmax(), response.shape)
    bands = []
    for axis, (length, width) in enumerate(zip(function.shape, widths, strict=True)):
        colours, columns = _colours(length, width), _windows(length, response.shape[axis], width)
        combs = ((*centre[:axis], colours == c, *centre[axis + 1 :]) for c in np.unique(colours))
        line = (*peak[:axis], slice(None), *peak[axis + 1 :])
        lines = np.array([function.impulses(comb)[line].copy() for comb in combs])
        weights = lines[colours[columns], np.arange(len(columns))[:, None]]
        weights[np.abs(weights) <= floor] = 0
        # Each line has the other axes' weights at the peak as a factor.
        weights /= response[peak] if axis else 1
        bands.append(BandMatrix(length, np.where(weights, columns, -1), weights))
    return Blur(function.shape, function.image_shape, bands=tuple(bands))


def _sparse_by_combs(function: Function, widths: list[int], floor: float) -> Blur:
    """Probe with a comb along every axis at once."""
    from scipy import sparse

    shape, image_shape = function.shape, function.image_shape
    colours = list(map(_colours, shape, widths))
    windows = list(map(_windows, shape, image_shape, widths))
    rows, columns, weights = [], [], []
    for choice in itertools.product(*(range(each.max() + 1) for each in colours)):
        teeth = [each == colour for each, colour in zip(colours, choice, strict=True)]
        image = function.impulses(np.ix_(*teeth))
        places = np.nonzero(np.abs(image) > floor)
        sources = [
            (window * on[window]).sum(axis=1)[place]
            for window, on, place in zip(windows, teeth, places, strict=True)
        ]
        rows.append(np.ravel_multi_index(places, image_shape))
        columns.append(np.ravel_multi_index(sources, shape))
        weights.append(image[places])
    entries = np.concatenate(weights), (np.concatenate(rows), np.concatenate(columns))
    matrix = sparse.csr_array(entries, shape=(math.prod(image_shape), math.prod(shape)))
    return Blur(shape, image_shape, matrix=matrix)
