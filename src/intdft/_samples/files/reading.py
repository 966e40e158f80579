"""Read samples, or only their frequencies."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import shifts
from intdft._core import decimals
from intdft._core.arrays import IntArray, Shape
from intdft._core.checks import DOUBLE, SINGLE
from intdft._core.errors import InputError
from intdft._core.notes import warn
from intdft._core.plan import Plan
from intdft._core.values import MAX_MAGNITUDE, RawValues
from intdft._samples.files import exact, singles, typed
from intdft._samples.files.columns import (
    COMPLEX,
    POLAR,
    Header,
    index_names,
    member_names,
    missing_header,
)
from intdft._samples.files.numerals import whole_numbers
from intdft._samples.files.paths import named, naming
from intdft._samples.files.settings import Settings, check_version, read_settings
from intdft._samples.files.tables import LooseTable, PlainTable, Table
from intdft._samples.files.text import Line, decode, each_line, lines_of, shown

_ROW_OF_NUMBERS = re.compile(r'[-+\d.e\s"]*\d"?[,;|\t][-+\d.e,;|\s"]*\d[,;|\s"]*', re.IGNORECASE)
_MAX_ERROR = MAX_MAGNITUDE**2
_MAX_PHASE = 2 * math.pi + 0.05  # 2 pi may be written as 6.3
_FROM_ONE = (
    "If the indices count from 1, as in MATLAB, add the line 'first_index,1' above the table."
)


class Contents(NamedTuple):
    """What a file holds. `advice` is worth giving only if the recovery fails."""

    shape: Shape
    frequencies: IntArray
    measured: RawValues
    signal_type: str | None
    advice: str | None


def read_samples(path: Path) -> Contents:
    """Read the values bit for bit if a checksum vouches for them, and otherwise as shown."""
    notes: list[str] = []
    with naming(path):
        text = decode(path.read_bytes())
        settings, table = _parse(text, notes)
        batch = table.header.batch(settings)
        frequencies = _frequencies(settings, table, notes)
        numerals = _numerals(table, batch, notes)
        shape, polar = (*batch, len(frequencies)), table.header.form == POLAR
        saved, advice = settings.checksum is not None, None
        if saved and not polar and settings.checksum == exact.checksum(settings, numerals):
            measured = exact.restore(settings, numerals, shape)
        elif saved and settings.rows == len(frequencies) and not text.endswith("\n"):
            raise InputError(
                f"line {table.line_numbers[-1]}: the file seems cut short in this line. Copy it "
                "again; or, if it is complete, end it with a line break."
            )
        else:
            _check_digits(table, batch, numerals)
            if polar:
                _check_polar(table, batch, numerals)
            measured = typed.as_shown(settings, numerals, shape, polar)
            advice = _advice_on_precision(settings, numerals, notes)
            if saved:
                notes.append(
                    "The file has changed since it was saved, so its values are taken at the "
                    "precision that their digits show."
                )
    if settings.origin == "center":
        measured = shifts.with_corner_origin(measured, frequencies, settings.shape)
    for note in notes:
        warn(named(path, note))
    return Contents(settings.shape, frequencies, measured, settings.signal_type, advice)


def read_plan(path: Path) -> Plan:
    """Read the shape, the frequencies and the precision; any values are left unread."""
    notes: list[str] = []
    with naming(path):
        settings, table = _parse(decode(path.read_bytes()), notes)
        table.header.batch(settings)
        precision = DOUBLE if settings.precision is None else settings.precision
        plan = Plan(settings.shape, _frequencies(settings, table, notes), precision)
    for note in notes:
        warn(named(path, note))
    return plan


def _parse(text: str, notes: list[str]) -> tuple[Settings, Table]:
    above: list[Line] = []
    for line, end in each_line(text):
        if header := Header.of(line):
            if table := PlainTable.of(header, text[end + 1 :].rstrip("\n")):
                return _settings(above, [], len(table.line_numbers), notes), table
            break
        above.append(line)
    else:
        header = next(filter(None, (Header.of(line, lenient=True) for line in above[::-1])), None)
        if header is None:
            check_version(above)
            raise missing_header(above)
        above = above[: above.index(header.line)]
    rows: list[Line] = []
    comments: list[Line] = []
    for line in lines_of(text)[len(above) + 1 :]:
        (comments if line.is_comment else rows).append(line)
    settings = _settings(above, comments, len(rows), notes)
    if not rows:
        raise header.line.error("no rows follow the column names.")
    return settings, LooseTable(header, rows)


def _settings(above: list[Line], comments: list[Line], rows: int, notes: list[str]) -> Settings:
    """Read the lines above the header and the comments below it."""
    check_version(above)
    for line in above:
        if _ROW_OF_NUMBERS.fullmatch(line.text):
            raise line.error(f"{shown(line.text)} stands above the column names. Move it below.")
    settings = read_settings(above + comments, notes)
    if settings.rows is not None and rows < settings.rows:
        raise InputError(
            f"The file announces {settings.rows} rows but has {rows}, so it seems cut short. "
            "Copy it again; or, if rows were removed on purpose, remove the 'rows' line too."
        )
    return settings


def _frequencies(settings: Settings, table: Table, notes: list[str]) -> IntArray:
    names = index_names(settings.shape)
    locate, numerals = partial(table.locate, names), table.numerals(names)
    if (numerals.is_whole & (numerals.places <= 0) & (abs(numerals.nearest) < 2**DOUBLE)).all():
        indices = numerals.nearest.astype(np.int64).reshape(len(names), -1)
    else:
        indices = np.reshape(whole_numbers(list(numerals), locate, notes), (len(names), -1))
    first, lengths = settings.first_index or 0, np.array(settings.shape)[:, None]
    outside = (indices < (1 if first else 1 - lengths)) | (indices >= lengths + first)
    if outside.any():
        place = int(outside.argmax())
        length = settings.shape[place // len(table.line_numbers)]
        remedy = "Check the shape." if first else f"Check the shape. {_FROM_ONE}"
        raise InputError(
            f"{locate(place)}: the index {indices.flat[place]} is outside an axis of length "
            f"{length} that counts from {first}. {remedy}"
        )
    if settings.centered:
        _check_centered(settings, indices, locate)
        return np.ascontiguousarray(shifts.uncentered(indices.T - first, settings.shape), np.int64)
    if settings.first_index is None and indices.min() == 1 and (indices == 1).all(axis=0).any():
        raise InputError(f"No index is 0. {_FROM_ONE} If they count from 0, add 'first_index,0'.")
    return np.ascontiguousarray(((indices - first) % lengths).T, np.int64)


def _check_centered(settings: Settings, indices: IntArray, locate: Callable[[int], str]) -> None:
    if indices.min() < 0:
        raise InputError(
            f"{locate(int(indices.argmin()))}: the index {indices.min()} is no position in a "
            "shifted spectrum. If the indices are signed frequencies, remove the line 'centered'."
        )
    offsets = indices.T - np.array(settings.shape) // 2
    has_middle, has_next = ((offsets == offset).all(axis=1).any() for offset in (0, 1))
    if settings.first_index is None and indices.min() > 0 and has_next and not has_middle:
        raise InputError(
            f"No row is the middle of the spectrum. {_FROM_ONE} If they count from 0, add "
            "'first_index,0'."
        )


def _columns_of(table: Table, batch: Shape) -> dict[str, list[str]]:
    """Return the names of the columns that each kind of numeral is taken from."""
    form = table.header.form
    kinds = {"real": form[0], "imag": form[-1], "error": "error", "bits": "bits"}
    return {kind: member_names(column, batch) for kind, column in kinds.items()}


def _numerals(table: Table, batch: Shape, notes: list[str]) -> exact.Columns:
    columns, header = _columns_of(table, batch), table.header
    if not header.count(header.form[0]) and None in header.names:
        raise header.line.error(
            f"no column of {shown(header.line.text)} is known to hold the values. Name them real "
            "and imag; or magnitude and phase; or value, for complex numbers."
        )
    if table.is_blank(columns["real"]):
        raise InputError(
            f"This is a plan, with no values yet. Fill in the columns {' and '.join(header.form)}."
        )
    if header.form == COMPLEX and not table.shows_imaginary_parts(columns["real"]):
        notes.append(
            "No value shows an imaginary part, so all are taken as real. Real parts or magnitudes "
            "alone would give another signal than yours."
        )
    kinds = ["real", "imag"]
    kinds += [kind for kind in ("error", "bits") if not table.is_blank(columns[kind])]
    cells = table.numerals([name for kind in kinds for name in columns[kind]])
    size = len(cells) // len(kinds)
    numerals = {kind: cells.part(i * size, (i + 1) * size) for i, kind in enumerate(kinds)}
    if errors := numerals.get("error"):
        is_bad = np.signbit(errors.nearest) & ~errors.is_zero | (errors.nearest > _MAX_ERROR)
        if is_bad.any():
            place = int(is_bad.argmax())
            raise InputError(
                f"{table.locate(columns['error'], place)}: {shown(errors[place])} cannot bound "
                "an absolute error. It must be finite and not negative."
            )
    return numerals


def _check_digits(table: Table, batch: Shape, numerals: exact.Columns) -> None:
    for kind in ("real", "imag"):
        own = numerals[kind]
        is_extreme = np.maximum(own.digits, abs(own.places)) > decimals.MAX_DIGITS // 2
        for place in np.flatnonzero(is_extreme | (abs(own.nearest) >= MAX_MAGNITUDE)).tolist():
            cell = own[place]
            try:
                if abs(float(cell)) >= MAX_MAGNITUDE:
                    raise InputError(f"{shown(cell)} is too large to be a coefficient. Correct it.")
                decimals.checked(Decimal(cell))
            except InputError as error:
                where = table.locate(_columns_of(table, batch)[kind], place)
                raise InputError(f"{where}: {error}") from None


def _check_polar(table: Table, batch: Shape, numerals: exact.Columns) -> None:
    columns = _columns_of(table, batch)
    for place, (size, phase) in enumerate(zip(numerals["real"], numerals["imag"], strict=True)):
        if float(size) < 0:
            raise InputError(
                f"{table.locate(columns['real'], place)}: {shown(size)} is negative, so it is no "
                "magnitude. If these are decibels, convert them."
            )
        if abs(float(phase)) > _MAX_PHASE:
            raise InputError(
                f"{table.locate(columns['imag'], place)}: {shown(phase)} is more than a turn, so "
                "it may be in degrees. Give phases in radians, between -2 pi and 2 pi."
            )


def _advice_on_precision(
    settings: Settings, numerals: exact.Columns, notes: list[str]
) -> str | None:
    """Note values that are surely undeclared singles; return advice for those that may be."""
    if "error" in numerals or (settings.fft_precision or settings.precision or DOUBLE) <= SINGLE:
        return None
    evidence = singles.evidence_of_singles(numerals["real"].joined(numerals["imag"]))
    if evidence is None:
        return None
    if evidence >= singles.SURE_BITS:
        notes.append(
            "Every value prints as a single-precision number, but is trusted to its last digit. "
            f"To allow for a single-precision FFT, {singles.ADVICE}"
        )
    return f"If the values come from a single-precision FFT, {singles.ADVICE}"
