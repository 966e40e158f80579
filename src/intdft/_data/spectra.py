"""Pick the known coefficients out of a spectrum or a filtered array."""

import math
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from intdft._data import checks
from intdft._data.arrays import AnyArray, IntArray, Shape
from intdft._data.conversion import as_measured
from intdft._data.errors import InputError
from intdft._data.precise_fft import precise_fftn
from intdft._data.values import Measured

_NORM_POWERS = {"backward": 0, "ortho": 0.5, "forward": 1}


def from_spectrum(
    spectrum: Any, mask: ArrayLike, shape: checks.ShapeLike | None, norm: str | None, error: Any
) -> tuple[Shape, IntArray, Measured]:
    """Return the shape, the frequencies and their values, scaled as `numpy.fft.fftn` does."""
    known = checks.as_mask(mask)
    shape = checks.as_shape(known.shape if shape is None else shape)
    if norm is not None and not (isinstance(norm, str) and norm in _NORM_POWERS):
        raise InputError(f'norm={norm!r} must be "backward", "ortho" or "forward".')
    array = checks.as_array(
        spectrum, "spectrum", None if isinstance(spectrum, np.ndarray) else object
    )
    half = (*shape[:-1], shape[-1] // 2 + 1)
    layout = array.shape[-len(shape) :]
    if layout not in (shape, half) or known.shape not in (shape, layout):
        raise InputError(
            f"spectrum has shape {array.shape} and mask {known.shape}. For a signal of shape "
            f"{shape}, the spectrum must end in that shape or in rfftn's {half}. "
            "With a mask in rfftn's layout, pass the signal's shape as shape=."
        )
    frequencies = np.argwhere(known)
    if layout != shape:
        # A real signal's coefficient at k says the same as the one that rfftn keeps at -k.
        dropped = frequencies[:, -1] >= half[-1]
        frequencies[dropped] = -frequencies[dropped] % shape
        frequencies = np.argwhere(checks.mask_of(frequencies, half))
    pick: Any = (..., *frequencies.T)
    if error is not None and checks.as_array(error, "error").shape[-len(shape) :] == layout:
        error = np.asarray(error)[pick]
    measured = as_measured(array[pick], error)
    power = _NORM_POWERS[norm or "backward"]
    return shape, frequencies, rescaled(measured, math.prod(shape), power) if power else measured


def from_filtered(array: Any, mask: ArrayLike, error: Any) -> tuple[Shape, IntArray, Measured]:
    """Return the same for the real array that is left when the unknown coefficients are zeroed."""
    known = checks.as_mask(mask)
    shape = checks.as_shape(known.shape)
    entries = as_measured(array, error)
    if entries.values.shape[-len(shape) :] != shape:
        raise InputError(f"array has shape {entries.values.shape}, but mask has shape {shape}.")
    if entries.values.dtype == object:
        with gmpy2.context(precision=entries.precision + 64):
            spectrum = precise_fftn(entries.values, len(shape))
    else:
        # Long double keeps this transform's rounding well below what the array already has.
        axes = tuple(range(-len(shape), 0))
        spectrum = np.fft.fftn(entries.values.astype(np.clongdouble), axes=axes).astype(complex)
    entry_error = entries.error
    total = None if entry_error is None else _summed_error(entry_error, len(shape))
    measured = as_measured(spectrum[..., known], total)
    # A forward and an inverse transform have both left their rounding in the array.
    fft_precision = (entries.fft_precision or entries.precision) - 1
    measured = measured._replace(precision=entries.precision, fft_precision=fft_precision)
    return shape, np.argwhere(known), measured


def _summed_error(entry_error: AnyArray, ndim: int) -> AnyArray:
    """Bound a coefficient's error by the sum of the entries' errors."""
    with gmpy2.context(precision=checks.DOUBLE, round=gmpy2.RoundUp):
        total: AnyArray = entry_error.reshape(*entry_error.shape[:-ndim], -1).sum(-1, keepdims=True)
    return total


def rescaled(measured: Measured, size: int, power: float) -> Measured:
    """Multiply by ``size**power``, and count the rounding of that product as error."""
    values, error = measured.values, measured.error
    if values.dtype == object:
        bits = measured.precision + 64
        with gmpy2.context(precision=bits):
            factor = gmpy2.mpfr(size) ** power
            values = values * factor
        if error is not None:
            with gmpy2.context(precision=checks.DOUBLE, round=gmpy2.RoundUp):
                error = error * factor + np.abs(values) * gmpy2.exp2(2 - bits)
    else:
        values = values.astype(np.complex128) * size**power
        if error is not None:
            error = (error * size**power + np.abs(values) * 2.0**-51) * (1 + 2.0**-50)
    return measured._replace(values=values, error=error)
