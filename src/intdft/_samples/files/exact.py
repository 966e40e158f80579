"""Spell binary values in enough decimal digits to bring back every bit, and bring them back."""

import decimal
import math
import zlib
from typing import Any, TypeAlias

import gmpy2
import numpy as np

from intdft._core.arrays import Shape
from intdft._core.checks import DOUBLE
from intdft._core.decimals import Numerals
from intdft._core.errors import InputError
from intdft._core.values import MAX_BITS, RawValues, approximate, object_array
from intdft._samples.files.settings import Settings

# For "real" and "imag", and for "error" and "bits" if needed: every number, signal after signal.
Columns: TypeAlias = dict[str, Numerals]
_Spelled: TypeAlias = dict[str, list[str]]


def spell(measured: RawValues) -> tuple[str, _Spelled]:
    """Return the values' type, and the cells that hold them."""
    values, error = measured.values.ravel(), measured.error
    if values.dtype == object:
        return "mpc", _spell_multiprecision(measured)
    # Nine digits, not the fewest: a reader may then round to double first, and still be right.
    spelled = "{:.9g}".format if values.dtype == np.complex64 else repr
    numerals = {
        "real": list(map(spelled, values.real.tolist())),
        "imag": list(map(spelled, values.imag.tolist())),
    }
    if error is not None:
        numerals["error"] = list(map(repr, error.ravel().tolist()))
    return values.dtype.name, numerals


def checksum(settings: Settings, numerals: Columns) -> str:
    """Digest the numbers, not their spelling, and the settings that say how far to trust them."""
    trust = (settings.value_type, settings.precision, settings.fft_precision)
    digest = zlib.crc32(",".join("" if item is None else str(item) for item in trust).encode())
    canonical = _reduced_decimals if settings.value_type == "mpc" else _packed_doubles
    for kind in ("real", "imag", "error", "bits"):
        digest = zlib.crc32(b";", digest)
        if kind in numerals:
            digest = zlib.crc32(canonical(numerals[kind]), digest)
    return f"crc-{digest:08x}"  # the letters keep a spreadsheet from taking it for a number


def restore(settings: Settings, numerals: Columns, shape: Shape) -> RawValues:
    """Return what `spell` was given."""
    stated = numerals.get("error")
    if (
        settings.value_type is None
        or settings.precision is None
        or (stated is None and settings.fft_precision is None)
    ):
        raise InputError("The settings that go with a checksum are missing. Remove the checksum.")
    if settings.value_type == "mpc":
        values = object_array(_multiprecision_values(numerals, settings.precision), shape)
        with gmpy2.context(precision=DOUBLE):
            error = None if stated is None else object_array(list(map(gmpy2.mpfr, stated)), shape)
    else:
        values = np.empty(shape, settings.value_type)
        with np.errstate(over="ignore"):
            values.real = numerals["real"].nearest.reshape(shape)
            values.imag = numerals["imag"].nearest.reshape(shape)
        error = None if stated is None else stated.nearest.reshape(shape).copy()
    if not np.isfinite(approximate(values)).all():
        raise InputError(f"A value is too large for {settings.value_type}.")
    return RawValues(values, error, settings.precision, settings.fft_precision)


def _packed_doubles(numerals: Numerals) -> bytes:
    return numerals.nearest.astype("<f8").tobytes()


def _reduced_decimals(numerals: Numerals) -> bytes:
    context = decimal.Context(
        decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, capitals=1, clamp=0
    )
    numbers = map(context.normalize, map(decimal.Decimal, numerals))
    return ",".join(map(context.to_sci_string, numbers)).encode()


def _spell_multiprecision(measured: RawValues) -> _Spelled:
    values = list(measured.values.flat)
    widths = [max(value.precision) for value in values]
    if max(widths) > MAX_BITS:
        raise InputError(f"A value has {max(widths)} bits; a file's limit is {MAX_BITS}.")
    with gmpy2.context():
        numerals = {
            "real": [_digits(z.real, bits) for z, bits in zip(values, widths, strict=True)],
            "imag": [_digits(z.imag, bits) for z, bits in zip(values, widths, strict=True)],
        }
        if measured.error is not None:
            numerals["error"] = [_digits(bound, DOUBLE) for bound in measured.error.flat]
    if set(widths) != {measured.precision}:
        numerals["bits"] = list(map(str, widths))
    return numerals


def _digits(number: Any, bits: int) -> str:
    return format(number, f".{math.ceil(bits * math.log10(2)) + 1}g")


def _multiprecision_values(numerals: Columns, precision: int) -> list[Any]:
    count = len(numerals["real"])
    widths = numerals["bits"].nearest.tolist() if "bits" in numerals else [precision] * count
    if not 2 <= min(widths) <= max(widths) <= MAX_BITS:
        raise InputError(f"A value must have 2 to {MAX_BITS} bits.")
    with gmpy2.context():
        return [
            gmpy2.mpc(gmpy2.mpfr(real, bits), gmpy2.mpfr(imag, bits), precision=bits)
            for real, imag, bits in zip(
                numerals["real"], numerals["imag"], map(int, widths), strict=True
            )
        ]
