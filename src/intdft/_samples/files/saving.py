"""Write plans and samples, in enough digits to restore every bit, and restore saved values."""

import dataclasses
import decimal
import math
import os
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import gmpy2
import numpy as np

from intdft._core.arrays import IntArray, Shape
from intdft._core.checks import DOUBLE
from intdft._core.errors import InputError
from intdft._core.limits import MAX_BITS
from intdft._core.plan import Plan
from intdft._core.values import RawValues, approximate, object_array
from intdft._samples.files.sample_table import index_names, member_names
from intdft._samples.files.settings import Settings
from intdft._samples.numerals import Numerals

# For "real" and "imag", and for "error" and "bits" if needed: every number, signal after signal.
Columns: TypeAlias = dict[str, Numerals]
_EXACT = decimal.Context(
    decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, capitals=1, clamp=0
)


def write_samples(
    path: Path, shape: Shape, frequencies: IntArray, measured: RawValues, signal_type: str | None
) -> None:
    """Write every bit of the values and their errors."""
    batch, count, dtype = measured.values.shape[:-1], len(frequencies), measured.values.dtype
    cells = _spell_multiprecision(measured) if dtype.kind == "O" else _spell(measured)
    settings = Settings(
        shape=shape,
        batch=batch or None,
        first_index=0,
        rows=count,
        precision=measured.precision,
        fft_precision=measured.fft_precision,
        value_type="mpc" if dtype.kind == "O" else dtype.name,
        signal_type=signal_type,
    )
    digest = checksum(settings, {kind: Numerals.of(column) for kind, column in cells.items()})
    columns = {}
    for member, names in enumerate(zip(*(member_names(k, batch) for k in cells), strict=True)):
        for name, column in zip(names, cells.values(), strict=True):
            columns[name] = column[member * count : (member + 1) * count]
    _write(path, dataclasses.replace(settings, checksum=digest), frequencies, columns)


def write_plan(path: Path, plan: Plan) -> None:
    """Write the frequencies, beside empty columns for their values."""
    settings = Settings(shape=plan.shape, first_index=0, rows=len(plan), precision=plan.precision)
    _write(path, settings, plan.frequencies, dict.fromkeys(("real", "imag"), [""] * len(plan)))


def checksum(settings: Settings, numerals: Columns) -> str:
    """Digest the numbers, not their spelling, and the settings that say how far to trust them."""
    trust = (settings.value_type, settings.precision, settings.fft_precision)
    digest = zlib.crc32(",".join("" if item is None else str(item) for item in trust).encode())
    for kind in ("real", "imag", "error", "bits"):
        digest = zlib.crc32(b";", digest)
        if kind in numerals and settings.value_type == "mpc":
            reduced = map(_EXACT.normalize, map(decimal.Decimal, numerals[kind]))
            digest = zlib.crc32(",".join(map(_EXACT.to_sci_string, reduced)).encode(), digest)
        elif kind in numerals:
            digest = zlib.crc32(numerals[kind].nearest.astype("<f8").tobytes(), digest)
    return f"crc-{digest:08x}"  # the letters keep a spreadsheet from taking it for a number


def restore(settings: Settings, numerals: Columns, shape: Shape) -> RawValues:
    """Return what `write_samples` was given."""
    stated = numerals.get("error")
    has_error = stated is not None or settings.fft_precision is not None
    if settings.value_type is None or settings.precision is None or not has_error:
        raise InputError("The settings that go with a checksum are missing. Remove the checksum.")
    if settings.value_type == "mpc":
        widths = np.full(math.prod(shape), settings.precision)
        widths = numerals["bits"].nearest if "bits" in numerals else widths
        if not 2 <= widths.min() <= widths.max() <= MAX_BITS:
            raise InputError(f"A value must have 2 to {MAX_BITS} bits.")
        rows = zip(numerals["real"], numerals["imag"], map(int, widths), strict=True)
        items = [gmpy2.mpc(gmpy2.mpfr(x, bits), gmpy2.mpfr(y, bits), bits) for x, y, bits in rows]
        values = object_array(items, shape)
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


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file, which takes the place of `path` only once it is complete."""
    if path.exists() and not path.is_file():
        with path.open("wb") as stream:  # a pipe or a device must not be replaced
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".intdft-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            with suppress(OSError):
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None  # not the draft's name
    finally:
        with suppress(OSError):
            draft.unlink()


def _write(
    path: Path, settings: Settings, frequencies: IntArray, columns: dict[str, list[str]]
) -> None:
    header = ",".join([*index_names(settings.shape), *columns])
    indices = [map(str, axis) for axis in frequencies.T.tolist()]
    rows = map(",".join, zip(*indices, *columns.values(), strict=True))
    with replacing(path) as stream:
        stream.write("\n".join([*settings.lines(), header, *rows, ""]).encode("ascii"))


def _spell(measured: RawValues) -> dict[str, list[str]]:
    values = measured.values.ravel()
    # Nine digits, not the fewest: a reader may then round to double first, and still be right.
    spelled = "{:.9g}".format if values.dtype == np.complex64 else repr
    cells = {part: list(map(spelled, getattr(values, part).tolist())) for part in ("real", "imag")}
    if measured.error is not None:
        cells["error"] = list(map(repr, measured.error.ravel().tolist()))
    return cells


def _spell_multiprecision(measured: RawValues) -> dict[str, list[str]]:
    values = list(measured.values.flat)
    widths = [max(value.precision) for value in values]
    if max(widths) > MAX_BITS:
        raise InputError(f"A value has {max(widths)} bits; a file's limit is {MAX_BITS}.")
    cells = {
        "real": [_digits(z.real, bits) for z, bits in zip(values, widths, strict=True)],
        "imag": [_digits(z.imag, bits) for z, bits in zip(values, widths, strict=True)],
    }
    if measured.error is not None:
        cells["error"] = [_digits(bound, DOUBLE) for bound in measured.error.flat]
    if set(widths) != {measured.precision}:
        cells["bits"] = list(map(str, widths))
    return cells


def _digits(number: Any, bits: int) -> str:
    return format(number, f".{math.ceil(bits * math.log10(2)) + 1}g")
