"""The names of the table's columns, and the cells under them."""

import math
import re
from dataclasses import dataclass

from intdft._core.arrays import Shape
from intdft._core.errors import InputError
from intdft._core.results import describe_shape
from intdft._samples.files.settings import Settings
from intdft._samples.files.text import DELIMITERS, Line, shown

_NAME = re.compile(r"(k|real|re|imag|imaginary|im|error|err|bits)[ _-]?(\d{0,9})", re.ASCII)
_SYNONYMS = {"re": "real", "im": "imag", "imaginary": "imag", "err": "error"}
# Other columns hold notes, but to pass over one of these would lose what its writer meant.
_MEANT_TO_BE_READ = re.compile(r"er+o?r|.*error|sigma|std|uncert|noise|tol|real\b|imag\b|k[a-z]$")
# These hold the values in a table without real and imag, and are notes in one that has them.
_OTHER_FORMS = {
    kind: re.compile(rf"(?:{names})[ _-]?(\d{{0,9}})", re.ASCII)
    for kind, names in {
        "value": r"values?|complex|coefficients?",
        "magnitude": r"magnitude|mag|abs|amplitude|modulus|mod",
        "phase": r"(?:phase|angle|argument|arg)(?:[ _.]*[(\[]?rad(?:ians)?[)\].]?)?",
    }.items()
}
CARTESIAN, POLAR, COMPLEX = ("real", "imag"), ("magnitude", "phase"), ("value",)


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
    def of(line: Line, *, lenient: bool = False) -> "Header | None":
        """Return the header that this line is, or None if it is some other line.

        With `lenient`, a column of frequencies is enough, whatever the others are called.
        """
        for delimiter in DELIMITERS if "k" in line.text.lower() else ():
            cells = _header_cells(line, delimiter)
            known = [_usual_name(cell) for cell in cells if _NAME.fullmatch(cell)]
            # A title may mention k too, but among other words.
            if delimiter == " ":
                plausible = 1 < len(known) == len(list(filter(None, cells)))
            else:
                plausible = len(known) > 1 or (delimiter == "," and not any(cells[1:]))
            if (plausible or lenient) and "k1" in known:
                names = [_usual_name(cell) for cell in cells]
                if not any(name and name.startswith(CARTESIAN) for name in names):
                    names = [_other_form(c) or name for c, name in zip(cells, names, strict=True)]
                return Header(line, delimiter, names)
        return None

    @property
    def form(self) -> tuple[str, ...]:
        """The kinds of column that hold the values."""
        forms = (form for form in (COMPLEX, POLAR) if any(map(self.count, form)))
        return next(forms, CARTESIAN)

    def count(self, kind: str) -> int:
        """Count the columns of one kind."""
        return sum(1 for name in self.names if name and name.partition("_")[0] == kind)

    def batch(self, settings: Settings) -> Shape:
        """Return the batch axes, once the names are seen to be those that the settings call for."""
        first = self.form[0]
        signals = max(1, self.count(first))
        batch = settings.batch or ((signals,) if f"{first}_1" in self.names else ())
        if math.prod(batch) != signals:
            raise self.line.error(
                f"a batch of {describe_shape(batch) or 1} needs as many {first} columns, named "
                f"{first}_1, {first}_2 and so on, but there are {self.count(first)}."
            )
        kinds = [kind for kind in (*self.form, "error", "bits") if self.count(kind)]
        expected = index_names(settings.shape)
        for kind in dict.fromkeys([*self.form, *kinds]) if kinds else ():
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
            if self.form == COMPLEX and name.startswith(POLAR):
                continue
            if not left.pop(name, False):
                fault = "appears twice" if name in expected else "is not expected"
                raise self.line.error(
                    f"the column {shown(name)} {fault}. {wanted} A column named error may follow."
                )
        if left:
            raise self.line.error(f"the column {next(iter(left))!r} is missing. {wanted}")


def missing_header(lines: list[Line]) -> InputError:
    """Return the error for a file in which no line is a header."""
    for line in lines:
        if axis := re.search(r"\bk_?[xyz]\b", line.text, re.IGNORECASE):
            return line.error(
                f"the column {axis[0]!r} may run along any axis, since x is the first in some "
                "programs and the last in others. Name the columns k1, k2 and so on, in the "
                "order of the lengths in the shape."
            )
    return InputError(
        "No line names the columns, so this is not a sample file. It needs a line such as "
        "'k1,k2,real,imag' above the numbers."
    )


def _header_cells(line: Line, delimiter: str) -> list[str]:
    return line._replace(text=re.sub(r'^( *"?)[#%]+ *', r"\1", line.text.lower())).cells(delimiter)


def _other_form(cell: str) -> str | None:
    for kind, pattern in _OTHER_FORMS.items():
        if match := pattern.fullmatch(cell):
            return f"{kind}_{match[1]}" if match[1] else kind
    return None


def _usual_name(cell: str) -> str | None:
    match = _NAME.fullmatch(cell)
    if match is None:
        return cell if not cell or _MEANT_TO_BE_READ.match(cell) else None
    kind, number = _SYNONYMS.get(match[1], match[1]), match[2]
    if kind == "k":
        return f"k{number or 1}"
    return f"{kind}_{number}" if number else kind
