"""Take values that no checksum vouches for at the precision that their digits show."""

import re

import gmpy2
import numpy as np

from intdft._core.arrays import AnyArray, Shape
from intdft._core.checks import DOUBLE
from intdft._core.conversion import from_decimals
from intdft._core.decimals import Numerals
from intdft._core.values import GUARD_BITS, RawValues, object_array
from intdft._samples.files.exact import Columns
from intdft._samples.files.settings import Settings

_TRAILING_ZEROS = re.compile(r"(\.\d*[1-9]|(?<=\d)\.)0+(?=e|$)", re.IGNORECASE)
_SLACK = 1 + 2.0**-48  # for the rounding in these sums, and of many digits to binary


def as_shown(settings: Settings, numerals: Columns, shape: Shape, polar: bool) -> RawValues:
    """Return the values, each with the larger of its stated error and the one that it shows.

    A checksum in the settings is one that failed: the file was saved, and then rounded again.
    With `polar`, the two parts are a magnitude and a phase.
    """
    altered = settings.checksum is not None
    parts = numerals["real"].joined(numerals["imag"])
    if altered:
        parts = Numerals.of(list(map(_unpadded, parts)))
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
    magnitudes, phases = numerals.part(0, count), numerals.part(count, 2 * count)
    with gmpy2.context(precision=parts.precision + GUARD_BITS):
        values = [
            gmpy2.rect(gmpy2.mpfr(magnitude), gmpy2.mpfr(phase))
            for magnitude, phase in zip(magnitudes, phases, strict=True)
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


def _unpadded(numeral: str) -> str:
    """Drop the zeros that a spreadsheet shows in place of the digits that it cut."""
    return _TRAILING_ZEROS.sub(r"\1", numeral)
