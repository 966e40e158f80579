"""Turn delimited text into lines and cells, however an editor or a spreadsheet saved it."""

import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from intdft._core.errors import InputError, warn

DELIMITERS = ("\t", ";", "|", ",", " ")

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_LOOKALIKES = {
    "\N{MINUS SIGN}\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}": " ",
    "\N{MULTIPLICATION SIGN}": "x",
    "\N{ZERO WIDTH NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\N{LEFT-TO-RIGHT MARK}": "",
}
_PADDING = "".join(DELIMITERS) + '"'
# A spreadsheet's #N/A, #DIV/0! or #### stands for a value, and must not pass for a comment.
_COMMENT = re.compile(r'[\s"]*(?:%|#(?!N/A|NV\b|[A-Z/0]+[!?]|#+"?\s*[,;|\t\d]))')


class TextLine(NamedTuple):
    """A line that is not blank, and its number in the file, counted from 1."""

    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        """Whether it starts with ``#``, or with MATLAB's ``%``."""
        return _COMMENT.match(self.text) is not None

    def cells(self, delimiter: str) -> list[str]:
        """Split into cells, without their quotes and the spaces around them."""
        if '"' not in self.text:
            return list(map(str.strip, self.text.split(None if delimiter == " " else delimiter)))
        reader = csv.reader([self.text.strip(" ")], delimiter=delimiter, skipinitialspace=True)
        try:
            return list(map(str.strip, next(reader)))
        except csv.Error as error:
            raise self.error(f"its cells cannot be told apart: {error}.") from None

    def error(self, message: str) -> InputError:
        """Return an error about this line."""
        return InputError(f"line {self.number}: {message}")


@contextmanager
def naming(path: Path) -> Iterator[list[str]]:
    """Yield a list of notes, which become warnings. They, or an `InputError`, name the file."""

    def named(message: str) -> str:
        return f"{path}{', ' if message.startswith('line ') else ': '}{message}"

    notes: list[str] = []
    try:
        yield notes
    except InputError as error:
        raise InputError(named(str(error))) from None
    for note in notes:
        warn(named(note))


def decode(data: bytes) -> str:
    """Return the text, with plain line breaks, minus signs and spaces."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("This is a workbook or an archive, not text. Save the sheet as CSV.")
    try:
        text = data.decode(encoding := _encoding(data))
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"This is neither complete {encoding} text nor UTF-8.") from None
        # Code pages agree on digits and column names, and differ only in titles and comments.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("This is not a text file: it holds zero bytes. Save it as CSV.")
    for lookalikes, plain in _LOOKALIKES.items():
        for lookalike in lookalikes:
            text = text.replace(lookalike, plain)
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def lines_of(text: str) -> Iterator[TextLine]:
    """Yield the lines that hold more than separators."""
    for number, match in enumerate(re.finditer("^.*$", text, re.MULTILINE), 1):
        if match[0].strip(_PADDING):
            yield TextLine(number, match[0])


def has_row_names(header: TextLine, rows: list[TextLine], delimiter: str) -> bool:
    """Whether the rows start with a quoted name that the header has no cell for, as R writes."""
    if not rows or not all(line.text.startswith('"') for line in (header, *rows)):
        return False
    names = header.cells(delimiter)
    return all(names) and all(
        len(line.cells(delimiter)) == len(names) + 1
        and line.text.count('"') < 2 * (len(names) + 1)  # numbers are not quoted
        for line in rows
    )


def _encoding(data: bytes) -> str:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if data.startswith(marks):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    return "utf-8"
