"""Read samples, or only their frequencies."""

import re
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from intdft._data import decimals
from intdft._data.arrays import IntArray, Shape
from intdft._data.checks import DOUBLE
from intdft._data.errors import InputError
from intdft._data.plan import Plan
from intdft._data.values import MAX_MAGNITUDE, Measured
from intdft._sample_file import exact, typed
from intdft._sample_file.columns import Header, Table, index_names, member_names
from intdft._sample_file.numerals import whole_numbers
from intdft._sample_file.paths import naming
from intdft._sample_file.settings import Settings, check_version, read_settings
from intdft._sample_file.text import Line, decode, lines_of, shown

_ROW_OF_NUMBERS = re.compile(r'[-+\d.e\s"]*\d"?[,;|\t][-+\d.e,;|\s"]*\d[,;|\s"]*', re.IGNORECASE)
_MAX_ERROR = MAX_MAGNITUDE**2
_FROM_ONE = (
    "If the indices count from 1, as in MATLAB, add the line 'first_index,1' above the table."
)


class Contents(NamedTuple):
    """What a file holds. `altered` says that its numbers are not those that were saved."""

    shape: Shape
    frequencies: IntArray
    measured: Measured
    signal_type: str | None
    altered: bool


def read_samples(path: Path) -> Contents:
    """Read the values bit for bit if a checksum vouches for them, and otherwise as shown."""
    with naming(path):
        text = decode(path.read_bytes())
        settings, table = _parse(text)
        batch = table.header.batch(settings)
        frequencies = _frequencies(settings, table)
        numerals = _numerals(table, batch)
        shape = (*batch, len(frequencies))
        intact = settings.checksum is not None and settings.checksum == exact.checksum(
            settings, numerals
        )
        altered = settings.checksum is not None and not intact
        if intact:
            measured = exact.restore(settings, numerals, shape)
        elif altered and settings.rows == len(frequencies) and not text.endswith("\n"):
            raise table.lines[-1].error(
                "the file seems cut short in this line. Copy it again; or, if it is complete, end "
                "it with a line break."
            )
        else:
            _check_digits(table, batch, numerals)
            measured = typed.as_shown(settings, numerals, shape)
        return Contents(settings.shape, frequencies, measured, settings.signal_type, altered)


def read_plan(path: Path) -> Plan:
    """Read the shape, the frequencies and the precision; any values are left unread."""
    with naming(path):
        settings, table = _parse(decode(path.read_bytes()))
        table.header.batch(settings)
        precision = DOUBLE if settings.precision is None else settings.precision
        return Plan(settings.shape, _frequencies(settings, table), precision)


def _parse(text: str) -> tuple[Settings, Table]:
    lines = lines_of(text)
    above, header = [], None
    for line in lines:
        if header := Header.of(line):
            break
        above.append(line)
    check_version(above)
    if header is None:
        raise InputError(
            "No line names the columns, so this is not a sample file. It needs a line such as "
            "'k1,k2,real,imag' above the numbers."
        )
    for line in above:
        if _ROW_OF_NUMBERS.fullmatch(line.text):
            raise line.error(f"{shown(line.text)} stands above the column names. Move it below.")
    rows: list[Line] = []
    for line in lines[len(above) + 1 :]:
        (above if line.is_comment else rows).append(line)
    settings = read_settings(above)
    if settings.rows is not None and len(rows) < settings.rows:
        raise InputError(
            f"The file announces {settings.rows} rows but has {len(rows)}, so it seems cut short. "
            "Copy it again; or, if rows were removed on purpose, remove the 'rows' line too."
        )
    if not rows:
        raise header.line.error("no rows follow the column names.")
    return settings, Table(header, rows)


def _frequencies(settings: Settings, table: Table) -> IntArray:
    names = index_names(settings.shape)
    locate = partial(table.locate, names)
    indices = np.array(whole_numbers(table.numerals(names), locate)).reshape(len(names), -1)
    first, lengths = settings.first_index or 0, np.array(settings.shape)[:, None]
    outside = (indices < (1 if first else 1 - lengths)) | (indices >= lengths + first)
    if outside.any():
        place = int(outside.argmax())
        length = settings.shape[place // len(table.lines)]
        remedy = "Check the shape." if first else f"Check the shape. {_FROM_ONE}"
        raise InputError(
            f"{locate(place)}: the index {indices.flat[place]} is outside an axis of length "
            f"{length} that counts from {first}. {remedy}"
        )
    if settings.first_index is None and indices.min() == 1 and (indices == 1).all(axis=0).any():
        raise InputError(f"No index is 0. {_FROM_ONE} If they count from 0, add 'first_index,0'.")
    return np.ascontiguousarray(((indices - first) % lengths).T, np.int64)


def _numerals(table: Table, batch: Shape) -> exact.Numerals:
    if table.is_blank(member_names("real", batch)):
        raise InputError("This is a plan, with no values yet. Fill in the columns real and imag.")
    kinds = ["real", "imag"]
    kinds += [kind for kind in ("error", "bits") if not table.is_blank(member_names(kind, batch))]
    cells = table.numerals([name for kind in kinds for name in member_names(kind, batch)])
    size = len(cells) // len(kinds)
    numerals = {kind: cells[i * size : (i + 1) * size] for i, kind in enumerate(kinds)}
    for place, cell in enumerate(numerals.get("error", ())):
        if (cell[0] == "-" and Decimal(cell)) or float(cell) > _MAX_ERROR:
            raise InputError(
                f"{table.locate(member_names('error', batch), place)}: {shown(cell)} cannot bound "
                "an absolute error. It must be finite and not negative."
            )
    return numerals


def _check_digits(table: Table, batch: Shape, numerals: exact.Numerals) -> None:
    for kind in ("real", "imag"):
        for place, cell in enumerate(numerals[kind]):
            try:
                if abs(float(cell)) >= MAX_MAGNITUDE:
                    raise InputError(f"{shown(cell)} is too large to be a coefficient. Correct it.")
                if len(cell) > decimals.MAX_DIGITS or not float(cell):
                    decimals.checked(Decimal(cell))
            except InputError as error:
                where = table.locate(member_names(kind, batch), place)
                raise InputError(f"{where}: {error}") from None
