"""The names of the table's columns, and the cells under them."""

import math
import re
from dataclasses import dataclass

from intdft._data.arrays import Shape
from intdft._data.results import describe_shape
from intdft._sample_file.numerals import plain_numerals
from intdft._sample_file.settings import Settings
from intdft._sample_file.text import DELIMITERS, Line, shown

_NAME = re.compile(r"(k|real|re|imag|imaginary|im|error|err|bits)[ _-]?(\d{0,9})", re.ASCII)
_SYNONYMS = {"re": "real", "im": "imag", "imaginary": "imag", "err": "error"}
# Other columns hold notes, but to pass over one of these would lose what its writer meant.
_MEANT_TO_BE_READ = re.compile(r"er+o?r|.*error|sigma|std|uncert|noise|tol|real\b|imag\b|k[a-z]$")


def index_names(shape: Shape) -> list[str]:
    """Return the names of the columns that hold a frequency."""
    return [f"k{axis + 1}" for axis in range(len(shape))]


def member_names(kind: str, batch: Shape) -> list[str]:
    """Return the names of the columns of one kind, such as ``real``: one for each signal."""
    return [f"{kind}_{member + 1}" for member in range(math.prod(batch))] if batch else [kind]


@dataclass(frozen=True)
class Header:
    """The line of column names. `names` has their usual spelling, and None for notes."""

    line: Line
    delimiter: str
    names: list[str | None]

    @staticmethod
    def of(line: Line) -> "Header | None":
        """Return the header that this line is, or None if it is some other line."""
        bare = line._replace(text=re.sub(r'^( *"?)[#%]+ *', r"\1", line.text.lower()))
        for delimiter in DELIMITERS if "k" in bare.text else ():
            cells = bare.cells(delimiter)
            known = [_usual_name(cell) for cell in cells if _NAME.fullmatch(cell)]
            # A title may mention k too, but among other words.
            if delimiter == " ":
                plausible = 1 < len(known) == len(cells)
            else:
                plausible = len(known) > 1 or (delimiter == "," and not any(cells[1:]))
            if plausible and "k1" in known:
                return Header(line, delimiter, [_usual_name(cell) for cell in cells])
        return None

    def count(self, kind: str) -> int:
        """Count the columns of one kind."""
        return sum(1 for name in self.names if name and name.partition("_")[0] == kind)

    def batch(self, settings: Settings) -> Shape:
        """Return the batch axes, once the names are seen to be those that the settings call for."""
        signals = max(1, self.count("real"))
        batch = settings.batch or ((signals,) if "real_1" in self.names else ())
        if math.prod(batch) != signals:
            raise self.line.error(
                f"a batch of {describe_shape(batch) or 1} needs as many real columns, named "
                f"real_1, real_2 and so on, but there are {self.count('real')}."
            )
        kinds = [kind for kind in ("real", "imag", "error", "bits") if self.count(kind)]
        expected = index_names(settings.shape)
        for kind in dict.fromkeys(["real", "imag", *kinds]) if kinds else ():
            expected += member_names(kind, batch)
        self._require(expected, settings.shape)
        return batch

    def _require(self, expected: list[str], shape: Shape) -> None:
        wanted = (
            f"For shape {describe_shape(shape)} the columns are {', '.join(expected[:8])}"
            f"{', ...' if len(expected) > 8 else '.'}"
        )
        left = dict.fromkeys(expected, True)
        for name in filter(None, self.names):
            if not left.pop(name, False):
                fault = "appears twice" if name in expected else "is not expected"
                raise self.line.error(
                    f"the column {shown(name)} {fault}. {wanted} A column named error may follow."
                )
        if left:
            raise self.line.error(f"the column {next(iter(left))!r} is missing. {wanted}")


def _usual_name(cell: str) -> str | None:
    match = _NAME.fullmatch(cell)
    if match is None:
        return cell if not cell or _MEANT_TO_BE_READ.match(cell) else None
    kind, number = _SYNONYMS.get(match[1], match[1]), match[2]
    if kind == "k":
        return f"k{number or 1}"
    return f"{kind}_{number}" if number else kind


class Table:
    """The rows under a header."""

    def __init__(self, header: Header, lines: list[Line]) -> None:
        self.header, self.lines = header, lines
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
        """Whether these columns are absent or hold nothing."""
        return not any(any(self._columns.get(name, ())) for name in names)

    def numerals(self, names: list[str]) -> list[str]:
        """Return these columns' numbers in plain spelling, one column after the other."""
        cells = [cell for name in names for cell in self._columns[name]]
        return plain_numerals(cells, self.header.delimiter, lambda place: self.locate(names, place))

    def locate(self, names: list[str], place: int) -> str:
        """Say where the cell is that `numerals` puts at this position."""
        column, row = divmod(place, len(self.lines))
        return f"line {self.lines[row].number}, column {names[column]}"
