"""Read samples, bit for bit or at the precision that their digits show; or only a plan."""

import math
import re
from pathlib import Path

import gmpy2
import numpy as np

from intdft._core.arrays import AnyArray, IntArray, Shape
from intdft._core.checks import DOUBLE, SINGLE
from intdft._core.errors import InputError
from intdft._core.plan import Plan
from intdft._core.values import GUARD_BITS, MAX_MAGNITUDE, RawValues, object_array
from intdft._samples.conversion import from_decimals
from intdft._samples.files.sample_table import POLAR, SampleTable, find_table, index_names
from intdft._samples.files.saving import Columns, checksum, restore
from intdft._samples.files.settings import Settings, read_settings
from intdft._samples.files.text import decode, naming
from intdft._samples.numerals import Numerals, shown
from intdft._samples.spectra import with_corner_origin

_ROW_OF_NUMBERS = re.compile(r'[-+\d.e\s"]*\d"?[,;|\t][-+\d.e,;|\s"]*\d[,;|\s"]*', re.IGNORECASE)
_FROM_ONE = (
    "If the indices count from 1, as in MATLAB, add the line 'first_index,1' above the table."
)
_TRAILING_ZEROS = re.compile(r"(\.\d*[1-9]|(?<=\d)\.)0+(?=e|$)", re.IGNORECASE)
_SLACK = 1 + 2.0**-48  # for the rounding in these sums, and of many digits to binary
_MAX_PHASE = 2 * math.pi + 0.05  # 2 pi may be written as 6.3
_SINGLE_DIGITS = 7  # with fewer, the digits hide the rounding of a single-precision FFT
_SURE_BITS = 20  # other numbers pass for singles less than once in a million files
_ADVICE = "put the setting 'precision,single' above the column names."


def read_samples(path: Path) -> tuple[Settings, IntArray, RawValues, str | None]:
    """Return the settings, the frequencies, the values, and any advice for a failed recovery.

    The values are read bit for bit if a checksum vouches for them, and otherwise as shown.
    """
    with naming(path) as notes:
        text = decode(path.read_bytes())
        settings, table, batch, frequencies = _parse(text, notes)
        numerals = table.values(batch, notes)
        if errors := numerals.get("error"):
            errors.refuse(
                np.signbit(errors.nearest) & ~errors.is_zero | (errors.nearest > MAX_MAGNITUDE**2),
                "cannot bound an absolute error. It must be finite and not negative.",
            )
        shape, polar = (*batch, len(frequencies)), table.form == POLAR
        saved, advice = settings.checksum is not None, None
        if saved and not polar and settings.checksum == checksum(settings, numerals):
            measured = restore(settings, numerals, shape)
        elif saved and settings.rows == len(frequencies) and not text.endswith("\n"):
            raise InputError(
                f"line {table.line_numbers[-1]}: the file seems cut short in this line. Copy it "
                "again; or, if it is complete, end it with a line break."
            )
        else:
            measured = _as_shown(settings, numerals, shape, polar)
            advice = _advice_on_singles(settings, numerals, notes)
            if saved:
                notes.append(
                    "The file has changed since it was saved, so its values are taken at the "
                    "precision that their digits show."
                )
    if settings.origin == "center":
        measured = with_corner_origin(measured, frequencies, settings.shape)
    return settings, frequencies, measured, advice


def read_plan(path: Path) -> Plan:
    """Read the shape, the frequencies and the precision; any values are left unread."""
    with naming(path) as notes:
        settings, _, _, frequencies = _parse(decode(path.read_bytes()), notes)
        precision = DOUBLE if settings.precision is None else settings.precision
        return Plan(settings.shape, frequencies, precision)


def _parse(text: str, notes: list[str]) -> tuple[Settings, SampleTable, Shape, IntArray]:
    """Return the settings, the table, the batch's shape and the frequencies."""
    above, table = find_table(text)
    for line in above:
        if _ROW_OF_NUMBERS.fullmatch(line.text):
            raise line.error(f"{shown(line.text)} stands above the column names. Move it below.")
    settings, rows = read_settings(above + table.comments, notes), len(table.line_numbers)
    if settings.rows is not None and rows < settings.rows:
        raise InputError(
            f"The file announces {settings.rows} rows but has {rows}, so it seems cut short. "
            "Copy it again; or, if rows were removed on purpose, remove the 'rows' line too."
        )
    if not rows:
        raise table.header.error("no rows follow the column names.")
    return settings, table, table.batch(settings), _frequencies(settings, table, notes)


def _frequencies(settings: Settings, table: SampleTable, notes: list[str]) -> IntArray:
    numerals = table.read(index_names(settings.shape))
    indices = numerals.integers(notes).reshape(len(settings.shape), -1)
    first, lengths = settings.first_index or 0, np.array(settings.shape)[:, None]
    outside = (indices < (1 if first else 1 - lengths)) | (indices >= lengths + first)
    if outside.any():
        place = int(outside.argmax())
        length = settings.shape[place // indices.shape[1]]
        remedy = "Check the shape." if first else f"Check the shape. {_FROM_ONE}"
        raise InputError(
            f"{numerals.locate(place)}the index {indices.flat[place]} is outside an axis of length "
            f"{length} that counts from {first}. {remedy}"
        )
    if settings.centered and indices.min() < 0:
        raise InputError(
            f"{numerals.locate(int(indices.argmin()))}the index {indices.min()} is no position in "
            "a shifted spectrum. If the indices are signed frequencies, remove the line 'centered'."
        )
    zero = lengths // 2 if settings.centered else 0  # the position of frequency 0
    if settings.first_index is None and indices.min() > 0:
        has_zero, has_one = ((indices == zero + step).all(axis=0).any() for step in (0, 1))
        if has_one and not has_zero:
            lack = "No row is the middle of the spectrum" if settings.centered else "No index is 0"
            raise InputError(f"{lack}. {_FROM_ONE} If they count from 0, add 'first_index,0'.")
    return np.ascontiguousarray(((indices - first - zero) % lengths).T, np.int64)


def _as_shown(settings: Settings, numerals: Columns, shape: Shape, polar: bool) -> RawValues:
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
        fault = "is negative, so it is no magnitude. If these are decibels, convert them."
        first.refuse(first.nearest < 0, fault)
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


def _advice_on_singles(settings: Settings, numerals: Columns, notes: list[str]) -> str | None:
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
