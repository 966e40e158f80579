"""Read signals from delimited text: one row or column, or a grid."""

import re
from itertools import pairwise

import numpy as np

from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError
from intdft._samples.files.text import DELIMITERS, TextLine, decode, has_row_names, lines_of
from intdft._samples.numerals import Numerals, read_cells, shown

# What a cell of data may begin with. A faulty first row must not be skipped as a title.
_DATA = re.compile(r"[-+.,'=($]*\d|[-+]?(?:nan|inf|n/?a|null|none|true|false)$|#", re.IGNORECASE)
_DOUBLE_DIGITS = 15
_REMOVE_LABELS = "If those are labels, remove them from the file."


def read_grid(
    data: bytes, header: bool | None, labels: bool | None, whole: bool, notes: list[str]
) -> tuple[AnyArray, float, str | None]:
    """Return a `Signal`'s `entries`, `error` and `empty`, without titles, names and labels."""
    text, has_flags = decode(data), header is not None
    lines = [line for line in lines_of(text) if not line.is_comment]
    if not lines:
        raise InputError("The file holds no numbers.")
    unquoted = re.sub(r'"[^"]*"', "0", lines[-1].text).strip(" ")
    delimiter = next((delimiter for delimiter in DELIMITERS if delimiter in unquoted), ",")
    start = next((i for i, line in enumerate(lines) if not _is_title(line, delimiter)), 0)
    titles, lines = lines[:start], lines[start:]
    marks_header, marks_labels = _marked_labels(titles, lines, delimiter)
    # Column names that are words have been taken as a title already.
    named = bool(titles) and len(titles[-1].cells(delimiter)) == len(lines[0].cells(delimiter))
    header = marks_header or bool(header and not named and not marks_labels)
    labels = labels or marks_labels
    for line in titles + lines[:header]:
        role = "column names" if line is lines[0] else "a title"
        notes.append(f"line {line.number}, {shown(line.text)}, is taken as {role} and skipped.")
    lines = lines[header:]
    rows = [line.cells(delimiter) for line in lines]
    used = sorted({column for row in rows for column, cell in enumerate(row) if cell})
    if labels:
        used = used[1:]
        notes.append("The first column is taken as row labels and skipped.")
    if not used:
        raise InputError("The file holds no numbers.")
    left, right, width = used[0], used[-1] + 1, used[-1] + 1 - used[0]
    if width == 1 and not labels:
        _check_column(text.split("\n"), titles, lines)
    for line, row in zip(lines, rows, strict=True):
        if len(row) < right:
            raise line.error(
                f"{shown(line.text)} has {len(row)} cells, but another row has {right}. "
                "Give every row the same length."
            )

    def locate(place: int) -> str:
        return f"line {lines[place // width].number}, column {left + place % width + 1}: "

    cells = [cell for row in rows for cell in row[left:right]]
    entries, error = _entries_and_error(read_cells(cells, delimiter, locate), whole, notes)
    if min(len(rows), width) > 1:
        # A first row or column may count up as labels do, without being marked as labels.
        if not (titles or header) and _counts_from(0, cells[:width]):
            notes.append(
                "The first row counts up from 0, like the column names of pandas, but is kept as "
                f"entries. {'--header drops it.' if has_flags else _REMOVE_LABELS}"
            )
        counts_rows = any(_counts_from(first, cells[::width]) for first in (0, 1))
        if (titles or header) and counts_rows and not labels:
            remedy = "--row-labels drops it." if has_flags else _REMOVE_LABELS
            notes.append(f"The first column counts the rows, but is kept as entries. {remedy}")
    empty = None
    if min(map(len, rows)) > right or (left and not labels):
        notes.append(empty := "It has an empty column at its side, which was left out.")
    if marks_header and not next(lines_of(text)).cells(delimiter)[0]:
        empty = "Its first cell is empty, so its first row and column were taken as labels."
    return entries.reshape(len(rows), width), error, empty


def _entries_and_error(numerals: Numerals, whole: bool, notes: list[str]) -> tuple[AnyArray, float]:
    """Return integers, or else floats whose error is half of the coarsest last place."""
    if whole or all(numeral.lstrip("+-").isdigit() for numeral in numerals):
        return numerals.integers(notes), 0
    doubles, digits = numerals.nearest.copy(), numerals.digits.max()
    with np.errstate(over="ignore"):
        singles = doubles.astype(np.float32)
    entries = singles if (singles == doubles).all() else doubles  # the type tells their rounding
    if digits > _DOUBLE_DIGITS:
        return entries, 0
    # A writer of significant digits drops trailing zeros, so the longest number sets their count.
    firsts = (numerals.places + numerals.digits)[~numerals.is_zero]
    place = max(firsts.max(initial=-400) - digits, numerals.shown_places().min())
    return entries, float(10.0**place / 2)


def _marked_labels(
    titles: list[TextLine], lines: list[TextLine], delimiter: str
) -> tuple[bool, bool]:
    """Whether the first line, and the first column, are marked as labels, as by R and pandas."""
    if titles and has_row_names(titles[-1], lines, delimiter):
        return False, True
    # The first row may have lost its label, and must not pass for a second header.
    if any(_has_empty_corner(title, lines[1:] or lines, delimiter) for title in titles):
        return False, True
    marked = _has_empty_corner(lines[0], lines[1:], delimiter)
    marked = marked or has_row_names(lines[0], lines[1:], delimiter)
    return marked, marked


def _has_empty_corner(header: TextLine, lines: list[TextLine], delimiter: str) -> bool:
    names = header.cells(delimiter)
    left = next((place for place, name in enumerate(names) if name), 0)
    if not left or not lines:
        return False
    width = len(names) - next(place for place, name in enumerate(reversed(names)) if name)
    rows = (line.cells(delimiter) for line in lines)
    return all(names[left:width]) and all(
        len(row) >= width and row[left - 1] and not any(row[: left - 1] + row[width:])
        for row in rows
    )


def _counts_from(first: int, cells: list[str]) -> bool:
    return all(cell == str(count) for count, cell in enumerate(cells, first))


def _check_column(texts: list[str], titles: list[TextLine], lines: list[TextLine]) -> None:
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
        if text.strip() == '""' or (between and not any(lines_of(text))):
            raise InputError(
                f"line {number}: an empty line in a single column may be a missing entry. Fill it "
                "in, or remove it."
            )


def _is_title(line: TextLine, delimiter: str) -> bool:
    cells = list(filter(None, line.cells(delimiter)))
    if delimiter == " " or len(cells) == 1:
        cells = cells[:1]  # a title may hold a number, as in "Scan 7"
    return not any(map(_DATA.match, cells))
