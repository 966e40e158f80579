"""Read samples, or only their frequencies."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import shifts
from intdft._core.arrays import IntArray, Shape
from intdft._core.checks import DOUBLE
from intdft._core.errors import InputError
from intdft._core.plan import Plan
from intdft._core.values import MAX_MAGNITUDE, RawValues
from intdft._samples.files import saving, typed
from intdft._samples.files.paths import naming
from intdft._samples.files.sample_table import POLAR, SampleTable, find_table
from intdft._samples.files.settings import Settings, read_settings
from intdft._samples.files.text import decode
from intdft._samples.numerals import shown

_ROW_OF_NUMBERS = re.compile(r'[-+\d.e\s"]*\d"?[,;|\t][-+\d.e,;|\s"]*\d[,;|\s"]*', re.IGNORECASE)
_FROM_ONE = (
    "If the indices count from 1, as in MATLAB, add the line 'first_index,1' above the table."
)


class SampleFile(NamedTuple):
    """What a file holds. `advice` is worth giving only if the recovery fails."""

    shape: Shape
    frequencies: IntArray
    measured: RawValues
    signal_type: str | None
    advice: str | None


def read_samples(path: Path) -> SampleFile:
    """Read the values bit for bit if a checksum vouches for them, and otherwise as shown."""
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
        if saved and not polar and settings.checksum == saving.checksum(settings, numerals):
            measured = saving.restore(settings, numerals, shape)
        elif saved and settings.rows == len(frequencies) and not text.endswith("\n"):
            raise InputError(
                f"line {table.line_numbers[-1]}: the file seems cut short in this line. Copy it "
                "again; or, if it is complete, end it with a line break."
            )
        else:
            measured = typed.as_shown(settings, numerals, shape, polar)
            advice = typed.advice_on_singles(settings, numerals, notes)
            if saved:
                notes.append(
                    "The file has changed since it was saved, so its values are taken at the "
                    "precision that their digits show."
                )
    if settings.origin == "center":
        measured = shifts.with_corner_origin(measured, frequencies, settings.shape)
    return SampleFile(settings.shape, frequencies, measured, settings.signal_type, advice)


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
    numerals = table.indices(settings.shape)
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
