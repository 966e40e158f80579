"""Notice a spectrum that is laid out otherwise than its caller said."""

import numbers
import re
from typing import Any

import numpy as np

from intdft._core.arrays import AnyArray, BoolArray, IntArray, Shape
from intdft._core.errors import InputError
from intdft._core.notes import warn
from intdft._core.tuning import CONJUGATE_MISMATCH, CONJUGATE_MISMATCH_ULPS
from intdft._core.values import RawValues, approximate

_NORM_BITS = 28  # of the 2-norm of a large signal
COMPLEX_SIGNAL = (
    "The samples are those of a complex signal, such as an MRI image with its phase: the values "
    "at k and -k are not conjugates, or the one at zero is not real. Only real integer signals "
    "can be recovered. If both parts are integers, recover each from its own spectrum, "
    "(X[k] + conj(X[-k])) / 2 and (X[k] - conj(X[-k])) / 2j."
)
_MOST_PAIRS = 4096  # enough to tell a layout


def has_real_type(spectrum: AnyArray) -> bool:
    """Whether no entry is even able to hold an imaginary part."""
    if spectrum.dtype.kind in "biufc":
        return spectrum.dtype.kind != "c"
    return not any(
        re.search("[ijIJ]", item)
        if isinstance(item, str)
        else isinstance(item, numbers.Complex) and not isinstance(item, numbers.Real)
        for item in spectrum.flat
    )


def warn_of_real_type(spectrum: AnyArray, frequencies: IntArray, shape: Shape) -> None:
    """Warn, unless every real signal has real values here in any layout."""
    if max(shape) > 2 and frequencies.any():
        kind = f"the real type {spectrum.dtype}" if spectrum.dtype.kind in "biuf" else "a real type"
        warn(
            f"spectrum has {kind}, so it is probably a packed layout, as from scipy.fftpack.rfft, "
            "or a real part or a magnitude, and would give another signal than yours. Pass the "
            "complex output of fftn or rfftn. If the spectrum is truly real, convert it to complex."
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
    rounding = CONJUGATE_MISMATCH_ULPS * unit
    allowed = max(CONJUGATE_MISMATCH, rounding) * (np.abs(first) if relative_to_pair else largest)
    if relative_to_pair:
        # The values may all be far smaller than the signal, and so than an FFT's error.
        allowed = allowed + rounding * largest + 2**_NORM_BITS * unit
    if (error := measured.error) is not None:
        allowed = allowed + (error[..., some] + error[..., opposite]).astype(float)
    broken = np.abs(first - values[..., opposite].conj()) > allowed
    return np.asarray(broken.any(axis=tuple(range(first.ndim - 1))))


def refuse_half_spectrum(measured: RawValues, frequencies: IntArray, known: BoolArray) -> None:
    """Refuse values whose conjugates match at index 0 of the last axis, but not elsewhere.

    That is how the output of `rfftn` looks when it is taken for a whole spectrum. Noise and complex
    signals do not look so. `frequencies` are those of `known`, in its order.
    """
    shape = known.shape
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


def warn_of_unshifted_half_axis(spectrum: AnyArray, layout: Shape) -> None:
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
