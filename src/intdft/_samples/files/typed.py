"""Take values that no checksum vouches for at the precision that their digits show."""

import math
import re

import gmpy2
import numpy as np

from intdft._core.arrays import AnyArray, Shape
from intdft._core.checks import DOUBLE, SINGLE
from intdft._core.values import GUARD_BITS, MAX_MAGNITUDE, RawValues, object_array
from intdft._samples.conversion import from_decimals
from intdft._samples.files.saving import Columns
from intdft._samples.files.settings import Settings
from intdft._samples.numerals import Numerals

_TRAILING_ZEROS = re.compile(r"(\.\d*[1-9]|(?<=\d)\.)0+(?=e|$)", re.IGNORECASE)
_SLACK = 1 + 2.0**-48  # for the rounding in these sums, and of many digits to binary
_MAX_PHASE = 2 * math.pi + 0.05  # 2 pi may be written as 6.3
_SINGLE_DIGITS = 7  # with fewer, the digits hide the rounding of a single-precision FFT
_SURE_BITS = 20  # other numbers pass for singles less than once in a million files
_ADVICE = "put the setting 'precision,single' above the column names."


def as_shown(settings: Settings, numerals: Columns, shape: Shape, polar: bool) -> RawValues:
    """Return the values, each with the larger of its stated error and the one that it shows.

    A checksum in the settings is one that failed: the file was saved, and then rounded again.
    With `polar`, the two parts are a magnitude and a phase.
    """
    first, second = numerals["real"], numerals["imag"]
    for part in (first, second):
        too_large = abs(part.nearest) >= MAX_MAGNITUDE
        part.refuse(too_large, "is too large to be a coefficient. Correct it.")
        part.check_digits()
    if polar:
        first.refuse(
            first.nearest < 0,
            "is negative, so it is no magnitude. If these are decibels, convert them.",
        )
        second.refuse(
            abs(second.nearest) > _MAX_PHASE,
            "is more than a turn, so it may be in degrees. Give phases in radians, between -2 pi "
            "and 2 pi.",
        )
    altered, parts = settings.checksum is not None, first.joined(second)
    if altered:  # a spreadsheet shows zeros in place of the digits that it cut
        parts = Numerals.of([_TRAILING_ZEROS.sub(r"\1", numeral) for numeral in parts])
    measured = from_decimals(parts, shape, None)
    if polar:
        measured = _from_polar(parts, measured)
    if "error" not in numerals:
        claims = (measured.fft_precision, settings.fft_precision, settings.precision)
        return measured._replace(fft_precision=min(bits for bits in claims if bits is not None))
    assert measured.error is not None
    with gmpy2.context(precision=DOUBLE, round=gmpy2.RoundUp):
        stated = object_array(list(map(gmpy2.mpfr, numerals["error"])), shape)
        error: AnyArray
        if altered:
            error = stated + measured.error
        elif not polar and not parts.shown_places().any():
            error = stated  # whole numbers alone show no precision
        else:
            error = np.maximum(stated, measured.error)
        if measured.values.dtype != object:
            error = error.astype(np.float64) + np.abs(measured.values) * 2.0**-DOUBLE
        return measured._replace(error=error * _SLACK, fft_precision=settings.fft_precision)


def _from_polar(numerals: Numerals, parts: RawValues) -> RawValues:
    """Return complex values in the type and precision that `parts` gives to the same digits."""
    places, count = numerals.last_places().tolist(), len(numerals) // 2
    with gmpy2.context(precision=parts.precision + GUARD_BITS):
        values = [
            gmpy2.rect(gmpy2.mpfr(magnitude), gmpy2.mpfr(phase))
            for magnitude, phase in zip(*numerals.split(2), strict=True)
        ]
    with gmpy2.context(precision=DOUBLE, round=gmpy2.RoundUp):
        # The writer rounded the magnitude and a phase of up to 2 pi; the value is rounded here.
        rounding = gmpy2.exp2(3 - parts.precision)
        halves = [gmpy2.exp10(place) / 2 for place in places]
        errors = [
            (radial + (abs(value) + radial) * (min(angular, 2) + rounding)) * _SLACK
            for value, radial, angular in zip(values, halves[:count], halves[count:], strict=True)
        ]
    assert parts.error is not None
    return parts._replace(
        values=object_array(values, parts.values.shape).astype(parts.values.dtype),
        error=object_array(errors, parts.values.shape).astype(parts.error.dtype),
    )


def advice_on_singles(settings: Settings, numerals: Columns, notes: list[str]) -> str | None:
    """Note values that are surely undeclared singles; return advice for those that may be."""
    if "error" in numerals or (settings.fft_precision or settings.precision or DOUBLE) <= SINGLE:
        return None
    parts = numerals["real"].joined(numerals["imag"])
    sizes = np.abs(parts.nearest)
    # The first few nearly always show that a long file holds no singles.
    for count in (100, len(parts)):
        values, firsts = np.unique(sizes[:count], return_index=True)
        in_range = (values > 1e-37) & (values < 1e38)
        values, firsts = values[in_range], firsts[in_range]
        units = 10.0 ** np.maximum(parts.places[firsts], -300) + values * 2.0 ** (2 - DOUBLE)
        if (np.abs(values.astype(np.float32) - values) > units / 2).any():
            return None
    if parts.digits[firsts].max(initial=0) < _SINGLE_DIGITS:
        return None
    # How unlikely it is, in bits, that all these would print as singles by chance.
    telling = 2 * values % 1 != 0  # exact coefficients are often round in binary
    if np.maximum(0, np.frexp(values)[1] - SINGLE - np.log2(units))[telling].sum() >= _SURE_BITS:
        notes.append(
            "Every value prints as a single-precision number, but is trusted to its last digit. "
            f"To allow for a single-precision FFT, {_ADVICE}"
        )
    return f"If the values come from a single-precision FFT, {_ADVICE}"
