"""A sample file's table: the names of its columns, and the numbers under them."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any

from intdft._core.arrays import Shape
from intdft._core.errors import InputError
from intdft._core.results import describe_shape
from intdft._samples import numerals
from intdft._samples.files.settings import Settings, check_version
from intdft._samples.files.text import DELIMITERS, TextLine, has_row_names, lines_of
from intdft._samples.numerals import Numerals, shown

_KINDS = {
    "k": "k",
    "real": "real|re",
    "imag": "imag|imaginary|im",
    "error": "error|err",
    "bits": "bits",
}
# Other columns hold notes, but to pass over one of these would lose what its writer meant.
_MEANT_TO_BE_READ = re.compile(r"er+o?r|.*error|sigma|std|uncert|noise|tol|real\b|imag\b|k[a-z]$")
# These hold the values in a table without real and imag, and are notes in one that has them.
_OTHER_KINDS = {
    "value": r"values?|complex|coefficients?",
    "magnitude": r"magnitude|mag|abs|amplitude|modulus|mod",
    "phase": r"(?:phase|angle|argument|arg)(?:[ _.]*[(\[]?rad(?:ians)?[)\].]?)?",
}
CARTESIAN, POLAR, COMPLEX = ("real", "imag"), ("magnitude", "phase"), ("value",)


def index_names(shape: Shape) -> list[str]:
    """Return the names of the columns that hold a frequency."""
    return [f"k{axis + 1}" for axis in range(len(shape))]


def member_names(kind: str, batch: Shape) -> list[str]:
    """Return the names of the columns of one kind, such as ``real``: one for each signal."""
    return [f"{kind}_{member + 1}" for member in range(math.prod(batch))] if batch else [kind]


class SampleTable:
    """The header, and the rows under it. `names` has their usual spelling, and None for notes."""

    def __init__(
        self, text: str, header: TextLine, delimiter: str, names: list[str | None]
    ) -> None:
        self.header, self.delimiter, self.names = header, delimiter, names
        self.comments: list[TextLine] = []
        self._columns: dict[str | None, Any]  # of strings, or of numerals if all rows are plain
        body = text.split("\n", header.number)[-1].rstrip("\n")
        count = body.count("\n") + 1
        self.line_numbers: Sequence[int] = range(header.number + 1, header.number + 1 + count)
        plain = Numerals.scan(body, count, len(names), delimiter)
        if plain and "" not in names and self.form != COMPLEX:
            self._columns = dict(zip(names, plain.split(len(names)), strict=True))
            return
        rows: list[TextLine] = []
        for line in lines_of(text):
            if line.number > header.number:
                (self.comments if line.is_comment else rows).append(line)
        self.line_numbers = [line.number for line in rows]
        self._split(rows)

    @property
    def form(self) -> tuple[str, ...]:
        """The kinds of column that hold the values."""
        return next((form for form in (COMPLEX, POLAR) if any(map(self.count, form))), CARTESIAN)

    def count(self, kind: str) -> int:
        """Count the columns of one kind."""
        return sum(1 for name in self.names if name and name.partition("_")[0] == kind)

    def batch(self, settings: Settings) -> Shape:
        """Return the batch axes, once the names are seen to be those that the settings call for."""
        first = self.form[0]
        signals = max(1, self.count(first))
        batch = settings.batch or ((signals,) if f"{first}_1" in self.names else ())
        if math.prod(batch) != signals:
            raise self.header.error(
                f"a batch of {describe_shape(batch) or 1} needs as many {first} columns, named "
                f"{first}_1, {first}_2 and so on, but there are {self.count(first)}."
            )
        kinds = [*self.form, *filter(self.count, ("error", "bits"))]
        expected = index_names(settings.shape)
        if any(map(self.count, kinds)):  # a plan needs only its frequencies
            expected += [name for kind in kinds for name in member_names(kind, batch)]
        wanted = (
            f"For shape {describe_shape(settings.shape)} the columns are {', '.join(expected[:8])}"
            f"{', ...' if len(expected) > 8 else '.'}"
        )
        left = dict.fromkeys(expected, True)
        for name in filter(None, self.names):
            is_note = name.startswith(POLAR) and self.form == COMPLEX
            if not is_note and not left.pop(name, False):
                fault = "appears twice" if name in expected else "is not expected"
                raise self.header.error(
                    f"the column {shown(name)} {fault}. {wanted} A column named error may follow."
                )
        if left:
            raise self.header.error(f"the column {next(iter(left))!r} is missing. {wanted}")
        return batch

    def values(self, batch: Shape, notes: list[str]) -> dict[str, Numerals]:
        """Return the two parts, as "real" and "imag", and any "error" and "bits"."""
        form = self.form
        if not self.count(form[0]) and None in self.names:
            raise self.header.error(
                f"no column of {shown(self.header.text)} is known to hold the values. Name them "
                "real and imag; or magnitude and phase; or value, for complex numbers."
            )
        kinds = {"real": form[0], "imag": form[-1], "error": "error", "bits": "bits"}
        names = {key: member_names(kind, batch) for key, kind in kinds.items()}
        for key in ("real", "error", "bits"):
            if not any(any(self._columns.get(name, ())) for name in names[key]):
                del names[key]
        if "real" not in names:
            raise InputError(
                f"This is a plan, with no values yet. Fill in the columns {' and '.join(form)}."
            )
        first_cells = (cell for name in names["real"] for cell in self._columns[name])
        if form == COMPLEX and not any(map(numerals.has_imaginary_part, first_cells)):
            notes.append(
                "No value shows an imaginary part, so all are taken as real. Real parts or "
                "magnitudes alone would give another signal than yours."
            )
        found = self.read([name for group in names.values() for name in group])
        return dict(zip(names, found.split(len(names)), strict=True))

    def read(self, names: list[str]) -> Numerals:
        """Return one column after the other. A complex one is named twice, for its two parts."""
        count, columns = len(self.line_numbers), [self._columns[name] for name in names]

        def locate(place: int) -> str:
            return f"line {self.line_numbers[place % count]}, column {names[place // count]}: "

        if isinstance(columns[0], Numerals):
            return numerals.read_cells(Numerals.joined(*columns), self.delimiter, locate)
        cells: list[str] = []
        for number, (name, column) in enumerate(zip(names, columns, strict=True)):
            if not name.startswith(COMPLEX):
                cells += column
                continue
            part = int(name in names[:number])
            for cell in column:
                if (parts := numerals.complex_parts(cell)) is None:
                    raise InputError(
                        f"{locate(len(cells))}{shown(cell)} is not a finite complex number such "
                        "as 1.5-2i. Correct it, or remove its row."
                    )
                cells.append(parts[part])
        return numerals.read_cells(cells, self.delimiter, locate)

    def _split(self, lines: list[TextLine]) -> None:
        """Take rows as anyone may have written them."""
        if self.form != POLAR and not self.count("real"):
            lines = [line._replace(text=numerals.closed_up(line.text)) for line in lines]
        rows, names = [line.cells(self.delimiter) for line in lines], self.names
        # The row labels of pandas and R have no name.
        left = next(place for place, name in enumerate(names) if name != "")
        if has_row_names(self.header, lines, self.delimiter):
            names.insert(0, None)
        elif left and all(any(row[left - 1 : left]) for row in rows):
            names[left - 1] = None
        width, unnamed = len(names), [place for place, name in enumerate(names) if name == ""]
        for line, row in zip(lines, rows, strict=True):
            if len(row) != width or unnamed:
                row += [""] * (width - len(row))
                if any(row[width:]) or any(row[place] for place in unnamed):
                    raise line.error(
                        f"{shown(line.text)} has a cell under no column name. Remove it or name "
                        "its column; if it comes from a decimal comma, put semicolons between "
                        "the columns."
                    )
        columns = [[row[place] for row in rows] for place in range(width)]
        # If no name says where the values are, take the only column of complex numbers.
        if not any(map(self.count, (*CARTESIAN, *POLAR, *COMPLEX))):
            places = [place for place, name in enumerate(names) if name is None]
            places = [p for p in places if any(map(numerals.has_imaginary_part, columns[p]))]
            if len(places) == 1:
                names[places[0]] = "value"
        self._columns = dict(zip(names, columns, strict=True))


def find_table(text: str) -> tuple[list[TextLine], SampleTable]:
    """Return the lines above the header, and the table."""
    header = _first_header(lines_of(text), lenient=False)
    # Failing a plausible header, the last line that names a column of frequencies is one.
    header = header or _first_header(reversed(list(lines_of(text))), lenient=True)
    above = list(takewhile(lambda line: not header or line != header[0], lines_of(text)))
    check_version(above)
    if header:
        return above, SampleTable(text, *header)
    for line in above:
        if axis := re.search(r"\bk_?[xyz]\b", line.text, re.IGNORECASE):
            raise line.error(
                f"the column {axis[0]!r} may run along any axis, since x is the first in some "
                "programs and the last in others. Name the columns k1, k2 and so on, in the "
                "order of the lengths in the shape."
            )
    raise InputError(
        "No line names the columns, so this is not a sample file. It needs a line such as "
        "'k1,k2,real,imag' above the numbers."
    )


def _first_header(
    lines: Iterable[TextLine], *, lenient: bool
) -> tuple[TextLine, str, list[str | None]] | None:
    """Return the first line that names the columns, with its delimiter and those names."""
    for line in lines:
        bare = line._replace(text=re.sub(r'^( *"?)[#%]+ *', r"\1", line.text.lower()))
        for delimiter in DELIMITERS if "k" in bare.text else ():
            cells = bare.cells(delimiter)
            known = [name for cell in cells if (name := _usual_name(cell, _KINDS))]
            # A title may mention k too, but among other words.
            if delimiter == " ":
                plausible = 1 < len(known) == len(list(filter(None, cells)))
            else:
                plausible = len(known) > 1 or (delimiter == "," and not any(cells[1:]))
            if (plausible or lenient) and "k1" in known:
                names = [_column_name(cell, _KINDS) for cell in cells]
                if not any(name and name.startswith(CARTESIAN) for name in names):
                    names = [_column_name(cell, _KINDS | _OTHER_KINDS) for cell in cells]
                return line, delimiter, names
    return None


def _column_name(cell: str, kinds: dict[str, str]) -> str | None:
    """Return the name under which a column is read or refused; None for a column of notes."""
    return _usual_name(cell, kinds) or (cell if not cell or _MEANT_TO_BE_READ.match(cell) else None)


def _usual_name(cell: str, kinds: dict[str, str]) -> str | None:
    for kind, spellings in kinds.items():
        if match := re.fullmatch(rf"(?:{spellings})[ _-]?(\d{{0,9}})", cell, re.ASCII):
            if kind == "k":
                return f"k{match[1] or 1}"
            return f"{kind}_{match[1]}" if match[1] else kind
    return None
