"""Pick the known coefficients out of a spectrum or a filtered array, and notice wrong layouts."""

import math
import numbers
import re
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks, tuning
from intdft._core.arrays import AnyArray, BoolArray, IntArray, Shape
from intdft._core.errors import InputError, warn
from intdft._core.tuning import CONJUGATE_MISMATCH
from intdft._core.values import GUARD_BITS, RawValues, approximate, exact_context, object_array
from intdft._samples.conversion import as_measured, as_value_array

_NORM_POWERS = {"backward": 0, "ortho": 0.5, "forward": 1}
_NORM_BITS = 28  # of the 2-norm of a large signal
COMPLEX_SIGNAL = (
    "The samples are those of a complex signal, such as an MRI image with its phase: the values "
    "at k and -k are not conjugates, or the one at zero is not real. Only real integer signals "
    "can be recovered. If both parts are integers, recover each from its own spectrum, "
    "(X[k] + conj(X[-k])) / 2 and (X[k] - conj(X[-k])) / 2j."
)
_PACKED_LAYOUT = (
    "so it is probably a packed layout, as from scipy.fftpack.rfft, or a real part or a magnitude, "
    "and would give another signal than yours. Pass the complex output of fftn or rfftn. If the "
    "spectrum is truly real, convert it to complex."
)
_MOST_PAIRS = 4096  # enough to tell a layout
_ROTATION_ULPS = 16  # covers the angle, its sine and cosine, and the complex product


def from_spectrum(
    spectrum: Any,
    mask: ArrayLike,
    shape: checks.ShapeLike | None,
    norm: str | None,
    error: Any,
    centered: bool,
    origin: str,
) -> tuple[Shape, IntArray, RawValues]:
    """Return the shape, the frequencies and their values, scaled as `numpy.fft.fftn` does."""
    known = checks.as_mask(mask)
    shape_is_assumed = shape is None
    shape = checks.as_shape(known.shape if shape is None else shape)
    norm = checks.as_choice("backward" if norm is None else norm, "norm", *_NORM_POWERS)
    origin = checks.as_choice(origin, "origin", "corner", "center")
    if not isinstance(centered, bool | np.bool_):
        raise InputError(f"centered={centered!r} must be True or False.")
    array = as_value_array(spectrum, "spectrum")
    half = (*shape[:-1], shape[-1] // 2 + 1)
    layout = array.shape[-len(shape) :]
    if layout not in (shape, half) or known.shape not in (shape, layout):
        raise InputError(
            f"spectrum has shape {array.shape} and mask {known.shape}. For a signal of shape "
            f"{shape}, the spectrum must end in that shape or in rfftn's {half}. "
            "With a mask in rfftn's layout, pass the signal's shape as shape=."
        )
    if centered:
        known = np.fft.ifftshift(known)
    if known.shape != layout:
        # In rfftn's layout, -k stands for a k that it lacks.
        marked = np.argwhere(known)
        known = checks.mask_of(np.where(marked[:, -1:] < half[-1], marked, -marked % shape), half)
    frequencies = np.argwhere(known)
    measured = _picked(array, error, frequencies, layout, centered)
    if _has_real_type(array):
        if max(shape) > 2 and frequencies.any():  # or else every real signal has real values here
            kind = f"the real type {array.dtype}" if array.dtype.kind in "biuf" else "a real type"
            warn(f"spectrum has {kind}, {_PACKED_LAYOUT}")
    elif layout == shape and shape_is_assumed:
        _refuse_half_spectrum(measured, frequencies, shape)
    elif layout != shape and centered:
        _warn_of_unshifted_half_axis(array, layout)
    if origin == "center":
        measured = with_corner_origin(measured, frequencies, shape)
    power = _NORM_POWERS[norm]
    return shape, frequencies, rescaled(measured, math.prod(shape), power) if power else measured


def _picked(
    array: AnyArray, error: Any, frequencies: IntArray, layout: Shape, centered: bool
) -> RawValues:
    positions = (frequencies + np.array(layout) // 2) % layout if centered else frequencies
    error_shape = checks.as_array(error, "error").shape
    if error_shape[-len(layout) :] == layout:
        error = np.asarray(error)[..., *positions.T]
    elif centered and error_shape[-1:] == (len(positions),):
        # An error per known entry comes in the order of the caller's array.
        error = np.asarray(error)[..., np.lexsort(positions.T[::-1]).argsort()]
    return as_measured(array[..., *positions.T], error)


def from_filtered(array: Any, mask: ArrayLike, error: Any) -> tuple[Shape, IntArray, RawValues]:
    """Return the same for the real array that is left when the unknown coefficients are zeroed."""
    known = checks.as_mask(mask)
    shape = checks.as_shape(known.shape)
    entries = as_measured(array, error)
    if entries.values.shape[-len(shape) :] != shape:
        raise InputError(f"array has shape {entries.values.shape}, but mask has shape {shape}.")
    if entries.values.dtype == object:
        with gmpy2.context(precision=entries.precision + GUARD_BITS):
            spectrum = precise_fftn(entries.values, len(shape))
    else:
        # Long double keeps this transform's rounding well below what the array already has.
        axes = tuple(range(-len(shape), 0))
        spectrum = np.fft.fftn(entries.values.astype(np.clongdouble), axes=axes).astype(complex)
    _check_filtered(entries, spectrum, known)
    total = entries.error
    if total is not None:  # a coefficient's error is at most the sum of the entries' errors
        with gmpy2.context(precision=checks.DOUBLE, round=gmpy2.RoundUp):
            total = total.reshape(*total.shape[: -len(shape)], -1).sum(-1, keepdims=True)
    measured = as_measured(spectrum[..., known], total)
    # A forward and an inverse transform have both left their rounding in the array.
    # So has the one above, if it was no finer than the array.
    is_finer = spectrum.dtype == object or np.finfo(np.longdouble).nmant > entries.precision + 8
    fft_precision = (entries.fft_precision or entries.precision) - (1 if is_finer else 2)
    measured = measured._replace(precision=entries.precision, fft_precision=fft_precision)
    return shape, np.argwhere(known), measured


def precise_fftn(array: AnyArray, ndim: int) -> AnyArray:
    """Transform the last `ndim` axes of gmpy2 numbers, in the precision of the current context."""
    for axis in range(-ndim, 0):
        length = array.shape[axis]
        roots = np.array([gmpy2.root_of_unity(length, -t % length) for t in range(length)], object)
        array = _cooley_tukey(array.swapaxes(axis, -1), roots).swapaxes(axis, -1)
    return array


def _cooley_tukey(rows: AnyArray, roots: AnyArray) -> AnyArray:
    length = len(roots)
    if length == 1:
        return rows
    radix = next(factor for factor in range(2, length + 1) if length % factor == 0)
    interleaved = rows.reshape(*rows.shape[:-1], length // radix, radix).swapaxes(-1, -2)
    parts = _cooley_tukey(interleaved, roots[::radix])
    frequencies = np.arange(length)
    wrapped = frequencies % (length // radix)
    result = parts[..., 0, wrapped]
    for offset in range(1, radix):
        result = result + parts[..., offset, wrapped] * roots[offset * frequencies % length]
    return result


def _check_filtered(entries: RawValues, spectrum: AnyArray, known: BoolArray) -> None:
    """Refuse an array that holds more outside the mask than its errors could have put there."""
    outside = ~(known | checks.mask_of(-np.argwhere(known), known.shape))
    if not outside.any():
        return
    ulps = tuning.MULTIPRECISION_LEAK_ULPS if spectrum.dtype == object else tuning.LEAK_ULPS
    with gmpy2.context(precision=checks.DOUBLE):
        # By Parseval's identity, these are all root mean squares over the array's entries.
        leaks = _norms(spectrum[..., outside]) / known.size
        ulp = gmpy2.exp2(1 - (entries.fft_precision or entries.precision))
        allowed = _norms(spectrum.reshape(-1, known.size)) / known.size * ulps * ulp
        if entries.error is not None:
            allowed = allowed + _norms(entries.error.reshape(-1, known.size)) / known.size**0.5
        for leak, limit in zip(leaks, allowed, strict=True):
            if leak > limit:
                raise InputError(
                    f"array is not zero outside the mask: what lies there comes to {leak:.2g} an "
                    f"entry, and its error allows {limit:.2g}. It was rounded, clipped or blurred "
                    "by another filter. Pass the floats as the filter left them, with a mask of "
                    "all that it kept; or bound each entry's error, as error=0.5 does for one "
                    "that was rounded to a whole number."
                )


def _norms(rows: AnyArray) -> AnyArray:
    """Return the 2-norm along the last axis, for each signal."""
    norms: AnyArray = (np.abs(rows.reshape(-1, rows.shape[-1])) ** 2).sum(axis=1) ** 0.5
    return norms.astype(object)


def rescaled(measured: RawValues, size: int, power: float) -> RawValues:
    """Multiply by ``size**power``, and count the rounding of that product as error."""
    values, error = measured.values, measured.error
    if values.dtype == object:
        bits = measured.precision + GUARD_BITS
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


def with_corner_origin(measured: RawValues, frequencies: IntArray, shape: Shape) -> RawValues:
    """Turn coefficients of ``ifftshift(x)`` into those of ``x``, counting any rounding as error."""
    period, lengths = math.lcm(*shape), np.array(shape)
    turns = (frequencies * (lengths // 2) % lengths * (period // lengths)).sum(axis=1) % period
    with exact_context(measured.values):
        values = np.where(2 * turns == period, -measured.values, measured.values)
    inexact = 2 * turns % period != 0  # only odd sides need more than a sign
    if not inexact.any():
        return measured._replace(values=values)
    if values.dtype != object:
        values = values.astype(np.complex128)
    values[..., inexact], relative_error = _rotated(values[..., inexact], turns[inexact], period)
    with gmpy2.context(precision=checks.DOUBLE, round=gmpy2.RoundUp):
        error = np.abs(values) * relative_error * inexact.astype(np.float64)
        if measured.error is not None:
            error = error + measured.error
        return measured._replace(values=values, error=error * (1 + 2.0**-50))


def _rotated(values: AnyArray, turns: IntArray, period: int) -> tuple[AnyArray, Any]:
    """Multiply by ``exp(-2 pi i turns / period)``; return a bound on the relative error too."""
    if values.dtype == object:
        with exact_context(values) as context:
            roots = [gmpy2.root_of_unity(period, period - turn) for turn in turns.tolist()]
            relative_error = _ROTATION_ULPS * gmpy2.exp2(-context.precision)
            return values * object_array(roots, turns.shape), relative_error
    nearest_zero = np.where(2 * turns > period, turns - period, turns).astype(np.longdouble)
    angles = -8 * np.arctan(np.longdouble(1)) * nearest_zero / period
    products = values * (np.cos(angles) + 1j * np.sin(angles))
    relative_error = 2.0**-checks.DOUBLE + _ROTATION_ULPS * float(np.finfo(np.longdouble).eps)
    return products.astype(np.complex128), relative_error


def _has_real_type(spectrum: AnyArray) -> bool:
    """Whether no entry is even able to hold an imaginary part."""
    if spectrum.dtype.kind in "biufc":
        return spectrum.dtype.kind != "c"
    return not any(
        re.search("[ijIJ]", item)
        if isinstance(item, str)
        else isinstance(item, numbers.Complex) and not isinstance(item, numbers.Real)
        for item in spectrum.flat
    )


def conjugate_pairs(
    frequencies: IntArray, shape: Shape, *, distinct: bool = False
) -> tuple[IntArray, IntArray]:
    """Return the positions of some frequencies, and of their opposites, which may be themselves."""
    places = np.ravel_multi_index(tuple(frequencies.T), shape)
    mirrors = np.ravel_multi_index(tuple(-frequencies.T), shape, mode="wrap")
    some = np.flatnonzero(np.isin(mirrors, places) & (places + distinct <= mirrors))
    some, ranking = some[:: 1 + len(some) // _MOST_PAIRS], np.argsort(places, kind="stable")
    return some, ranking[places.searchsorted(mirrors[some], sorter=ranking)]


def is_complex_signal(measured: RawValues, frequencies: IntArray, shape: Shape) -> bool:
    """Whether most values that should be conjugates are not, the signal's sum among them."""
    some, opposite = conjugate_pairs(frequencies, shape)
    broken = _are_broken(measured, some, opposite, relative_to_pair=True)
    on_edge = frequencies[some, -1] == 0  # these hold in the half that rfftn returns
    return bool(broken[on_edge].any() and broken.sum() >= max(len(broken) / 2, min(len(broken), 2)))


def _are_broken(
    measured: RawValues, some: IntArray, opposite: IntArray, *, relative_to_pair: bool = False
) -> BoolArray:
    values, unit = approximate(measured.values), 2.0**-measured.precision
    first, largest = values[..., some], np.abs(values).max(axis=-1, keepdims=True)
    rounding = tuning.CONJUGATE_MISMATCH_ULPS * unit
    allowed = max(CONJUGATE_MISMATCH, rounding) * (np.abs(first) if relative_to_pair else largest)
    if relative_to_pair:
        # The values may all be far smaller than the signal, and so than an FFT's error.
        allowed = allowed + rounding * largest + 2**_NORM_BITS * unit
    if (error := measured.error) is not None:
        allowed = allowed + (error[..., some] + error[..., opposite]).astype(float)
    broken = np.abs(first - values[..., opposite].conj()) > allowed
    return np.asarray(broken.any(axis=tuple(range(first.ndim - 1))))


def _refuse_half_spectrum(measured: RawValues, frequencies: IntArray, shape: Shape) -> None:
    """Refuse values whose conjugates match at index 0 of the last axis, but not elsewhere.

    That is how the output of `rfftn` looks when it is taken for a whole spectrum. Noise and complex
    signals do not look so.
    """
    some, opposite = conjugate_pairs(frequencies, shape)
    broken = _are_broken(measured, some, opposite)
    on_edge = frequencies[some, -1] == 0
    edge_holds = on_edge.any() and not broken[on_edge].any()
    # One value that is not real, and nothing else, is more likely corrupted: `recover` locates it.
    flawed_values = np.union1d(some[broken], opposite[broken])
    if edge_holds and len(flawed_values) > 1 and broken[~on_edge].mean() > 1 / 2:
        even, odd = ((*shape[:-1], 2 * shape[-1] - less) for less in (2, 1))
        raise InputError(
            f"spectrum is not that of a real signal of shape {shape}: its values at k and -k are "
            "not conjugates. It looks like the half that rfft or rfftn returns. If so, pass the "
            f"signal's shape, as shape={even} or shape={odd}. If not, look for a corrupted value."
        )


def _warn_of_unshifted_half_axis(spectrum: AnyArray, layout: Shape) -> None:
    """Warn if a centered half spectrum has its real sum at the start of the last axis."""
    if spectrum.dtype.kind != "c":
        return
    middle_row: Any = (..., *(length // 2 for length in layout[:-1]), slice(None))
    row = spectrum[middle_row]
    start, middle = row[..., 0], row[..., layout[-1] // 2]
    start_is_real = np.abs(start.imag) < CONJUGATE_MISMATCH**2 * np.abs(start)
    middle_is_complex = abs(middle.imag) > CONJUGATE_MISMATCH * np.maximum(abs(start), abs(middle))
    if (start_is_real & middle_is_complex).any():
        warn(
            "centered=True takes every axis as shifted, but the last axis of this rfftn spectrum "
            "seems to start at frequency 0. Apply fftshift to that axis too."
        )
