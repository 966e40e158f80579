"""The rows under a header: read in one pass if they are plain numbers, or else cell by cell."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from intdft._core.decimals import Numerals
from intdft._core.errors import InputError
from intdft._samples.files import complex_cells
from intdft._samples.files.columns import CARTESIAN, COMPLEX, POLAR, Header
from intdft._samples.files.numerals import may_be_grouped, plain_numerals
from intdft._samples.files.text import Line, has_row_names, shown


class Table(ABC):
    """Named columns of numbers."""

    header: Header
    line_numbers: Sequence[int]

    @abstractmethod
    def is_blank(self, names: list[str]) -> bool:
        """Whether these columns are absent or hold nothing."""

    @abstractmethod
    def numerals(self, names: list[str]) -> Numerals:
        """Return these columns' numbers, one column after the other.

        A complex column is named twice, and gives its real parts first.
        """

    def shows_imaginary_parts(self, names: list[str]) -> bool:
        """Whether any cell of these columns has an imaginary unit."""
        return False

    def locate(self, names: list[str], place: int) -> str:
        """Say where the cell is that `numerals` puts at this position."""
        column, row = divmod(place, len(self.line_numbers))
        return f"line {self.line_numbers[row]}, column {names[column]}"

    def _respelled(self, names: list[str], cells: list[str]) -> Numerals:
        plain = plain_numerals(cells, self.header.delimiter, lambda at: self.locate(names, at))
        return Numerals.of(plain)


class PlainTable(Table):
    """Rows that are all numbers as Python spells them, with no line between."""

    def __init__(self, header: Header, numerals: Numerals) -> None:
        count, first = len(numerals) // len(header.names), header.line.number + 1
        self.header, self.line_numbers = header, range(first, first + count)
        self._columns = {
            name: numerals.part(place * count, (place + 1) * count)
            for place, name in enumerate(header.names)
        }

    @staticmethod
    def of(header: Header, body: str) -> "PlainTable | None":
        """Return the table in the text under a header, or None if it is not so plain."""
        if not body or "" in header.names or header.form == COMPLEX:
            return None
        rows, width = body.count("\n") + 1, len(header.names)
        numerals = Numerals.of_table(body, rows, width, header.delimiter)
        return None if numerals is None else PlainTable(header, numerals)

    def is_blank(self, names: list[str]) -> bool:
        return self._columns.keys().isdisjoint(names)

    def numerals(self, names: list[str]) -> Numerals:
        found = Numerals.joined(*(self._columns[name] for name in names))
        if may_be_grouped(found, self.header.delimiter):
            return self._respelled(names, list(found))
        return found


class LooseTable(Table):
    """Rows as anyone may have written them."""

    def __init__(self, header: Header, lines: list[Line]) -> None:
        if header.form != POLAR and not header.count("real"):
            lines = [line._replace(text=complex_cells.closed_up(line.text)) for line in lines]
        header = _with_complex_column(_with_row_labels(header, lines), lines)
        self.header, self.line_numbers = header, [line.number for line in lines]
        width = len(header.names)
        unnamed = [place for place, name in enumerate(header.names) if name == ""]
        cells: list[str] = []
        for line in lines:
            row = line.cells(header.delimiter)
            if len(row) != width or unnamed:
                row += [""] * (width - len(row))
                if any(row[width:]) or any(row[place] for place in unnamed):
                    raise line.error(
                        f"{shown(line.text)} has a cell under no column name. Remove it or name "
                        "its column; if it comes from a decimal comma, put semicolons between "
                        "the columns."
                    )
            cells += row[:width]
        self._columns = {
            name: cells[place::width] for place, name in enumerate(header.names) if name
        }

    def is_blank(self, names: list[str]) -> bool:
        return not any(any(self._columns.get(name, ())) for name in names)

    def shows_imaginary_parts(self, names: list[str]) -> bool:
        return any(any(map(complex_cells.has_imaginary_part, self._columns[n])) for n in names)

    def numerals(self, names: list[str]) -> Numerals:
        cells: list[str] = []
        seen = set()
        for name in names:
            column = self._columns[name]
            if name.startswith(COMPLEX):
                column = [self._parts(name, row)[name in seen] for row in range(len(column))]
                seen.add(name)
            cells += column
        return self._respelled(names, cells)

    def _parts(self, name: str, row: int) -> tuple[str, str]:
        cell = self._columns[name][row]
        if (parts := complex_cells.parts_of(cell)) is None:
            raise InputError(
                f"{self.locate([name], row)}: {shown(cell)} is not a finite complex number such "
                "as 1.5-2i. Correct it, or remove its row."
            )
        return parts


def _with_row_labels(header: Header, lines: list[Line]) -> Header:
    """Pass over the first column if it has no name, as the row labels of pandas and R have none."""
    if has_row_names(header.line, lines, header.delimiter):
        return replace(header, names=[None, *header.names])
    left = next(place for place, name in enumerate(header.names) if name != "")
    if left and all(any(line.cells(header.delimiter)[left - 1 : left]) for line in lines):
        return replace(header, names=[*header.names[: left - 1], None, *header.names[left:]])
    return header


def _with_complex_column(header: Header, lines: list[Line]) -> Header:
    """If no name says where the values are, take the only column of complex numbers."""
    if any(map(header.count, (*CARTESIAN, *POLAR, *COMPLEX))):
        return header
    places = {
        place
        for line in lines
        for place, cell in enumerate(line.cells(header.delimiter)[: len(header.names)])
        if header.names[place] is None and complex_cells.has_imaginary_part(cell)
    }
    if len(places) != 1:
        return header
    return replace(
        header, names=["value" if i in places else n for i, n in enumerate(header.names)]
    )
