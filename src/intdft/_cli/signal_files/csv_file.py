"""Signals as delimited text: one row or column, or a grid."""

import re
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from intdft._cli.signal_files.csv_labels import NO_LABELS, Labels, marked_labels, suspicions
from intdft._cli.signal_files.signal import Signal
from intdft._core.arrays import AnyArray, Shape
from intdft._core.decimals import Numerals
from intdft._core.errors import InputError
from intdft._core.results import describe_shape
from intdft._samples.files.numerals import plain_numerals, whole_numbers
from intdft._samples.files.text import DELIMITERS, Line, decode, lines_of, shown

# What a cell of data may begin with. A faulty first row must not be skipped as a title.
_DATA = re.compile(r"[-+.,'=($]*\d|[-+]?(?:nan|inf|n/?a|null|none|true|false)$|#", re.IGNORECASE)
_DOUBLE_DIGITS = 15


def read(data: bytes, stated: Labels = NO_LABELS, *, whole: bool = True) -> Signal:
    """Read a grid of numbers, after any titles or column names."""
    text = decode(data)
    lines = [line for line in lines_of(text) if not line.is_comment]
    if not lines:
        raise InputError("The file holds no numbers.")
    delimiter = _delimiter(lines[-1])
    start = next((i for i, line in enumerate(lines) if not _is_title(line, delimiter)), 0)
    titles, lines = lines[:start], lines[start:]
    marked = marked_labels(titles, lines, delimiter)
    # Column names that are words have been taken as a title already.
    named = bool(titles) and len(titles[-1].cells(delimiter)) == len(lines[0].cells(delimiter))
    labels = Labels(
        marked.header or (stated.header and not named and not marked.rows),
        marked.rows or stated.rows,
    )
    notes = [
        f"line {line.number}, {shown(line.text)}, is taken as a title and skipped."
        for line in titles
    ]
    header, lines = lines[: labels.header], lines[labels.header :]
    notes += [
        f"line {line.number}, {shown(line.text)}, is taken as column names and skipped."
        for line in header
    ]
    rows = [line.cells(delimiter) for line in lines]
    if labels.rows:
        _blank_first_column(rows)
        notes.append("The first column is taken as row labels and skipped.")
    used = [column for row in rows for column, cell in enumerate(row) if cell]
    if not used:
        raise InputError("The file holds no numbers.")
    left, width = min(used), max(used) + 1 - min(used)
    if width == 1 and not labels.rows:
        _check_column(text.split("\n"), titles, lines)
    cells = []
    for line, row in zip(lines, rows, strict=True):
        if len(row) < left + width:
            raise line.error(
                f"{shown(line.text)} has {len(row)} cells, but another row has {left + width}. "
                "Give every row the same length."
            )
        cells += row[left : left + width]

    def locate(place: int) -> str:
        return f"line {lines[place // width].number}, column {left + place % width + 1}"

    numerals = plain_numerals(cells, delimiter, locate)
    error = 0.0
    if whole or all(numeral.lstrip("+-").isdigit() for numeral in numerals):
        entries = np.array(whole_numbers(numerals, locate, notes))
    else:
        entries, error = _floats(numerals), _printing_error(numerals)
    notes += suspicions([row[left : left + width] for row in rows], labels, bool(titles or header))
    empty = None
    if marked.header and not lines_of(text)[0].cells(delimiter)[0]:
        empty = "Its first cell is empty, so its first row and column were taken as labels."
    elif min(map(len, rows)) > left + width or (left and not labels.rows):
        empty = "It has an empty column at its side, which was left out."
    return Signal(entries.reshape(len(rows), width), 0, None, tuple(notes), error, empty)


def check_shape(batch: Shape, shape: Shape) -> None:
    """Refuse what is neither a column nor a grid."""
    axes = (*batch, *shape)
    if len(axes) > 2:
        raise InputError(
            f"CSV holds one column or one grid, and would lose the shape {describe_shape(axes)}. "
            "Write a .npy file."
        )


def write(stream: BinaryIO, signal: Signal, delimiter: str = ",") -> None:
    """Write a 1-D signal as a column, and a 2-D one as a grid."""
    np.savetxt(stream, signal.entries, "%d", delimiter)


def _floats(numerals: list[str]) -> AnyArray:
    """Return singles if every number is exactly one, since the type tells their rounding."""
    doubles = np.array(numerals, np.float64)
    with np.errstate(over="ignore"):
        singles = doubles.astype(np.float32)
    return singles if (singles == doubles).all() else doubles


def _printing_error(numerals: list[str]) -> float:
    """Return half of the coarsest last place, or zero if the digits are all that a double has."""
    parsed = Numerals.of(numerals)
    if parsed.digits.max() > _DOUBLE_DIGITS:
        return 0.0
    # A writer of significant digits drops trailing zeros, so the longest number sets their count.
    firsts = (parsed.places + parsed.digits)[~parsed.is_zero]
    by_digits = firsts.max(initial=-400) - parsed.digits.max()
    return float(10.0 ** max(by_digits, parsed.shown_places().min()) / 2)


def _blank_first_column(rows: list[list[str]]) -> None:
    first = min((place for row in rows for place, cell in enumerate(row) if cell), default=0)
    for row in rows:
        row[first : first + 1] = [""]


def _check_column(texts: list[str], titles: list[Line], lines: list[Line]) -> None:
    """Refuse what may be an entry of a single column, where no neighbour shows it to be none."""
    first, last = lines[0].number, lines[-1].number
    if len(titles) > 1 and titles[-1].number == first - 1 and re.search(r"\d", titles[-1].text):
        raise titles[-1].error(
            f"{shown(titles[-1].text)} may be a title or a faulty entry. Correct it, or put # "
            "before it."
        )
    double_spaced = len(lines) > 2 and all(b.number - a.number == 2 for a, b in pairwise(lines))
    skipped = titles[-1].number if titles else 0
    for number, text in enumerate(texts[skipped:], skipped + 1):
        between = first < number < last and not double_spaced
        if text.strip() == '""' or (between and not lines_of(text)):
            raise InputError(
                f"line {number}: an empty line in a single column may be a missing entry. Fill it "
                "in, or remove it."
            )


def _delimiter(line: Line) -> str:
    unquoted = re.sub(r'"[^"]*"', "0", line.text).strip(" ")
    return next((delimiter for delimiter in DELIMITERS if delimiter in unquoted), ",")


def _is_title(line: Line, delimiter: str) -> bool:
    cells = list(filter(None, line.cells(delimiter)))
    if delimiter == " " or len(cells) == 1:
        cells = cells[:1]  # a title may hold a number, as in "Scan 7"
    return not any(map(_DATA.match, cells))
