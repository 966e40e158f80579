"""Decimal numbers as they were written, and the precision that their digits show.

The scanner is the only parser. It takes Python's spelling, so any other is converted first.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import gmpy2
import numpy as np

from intdft._core import limits
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._core.checks import DOUBLE
from intdft._core.errors import InputError
from intdft._samples import _scanner

_MAX_DIGITS = limits.MAX_PRECISION * 31 // 100

_UNSIGNED = r"(?:\d[\d.,]*+|[.,]\d++)(?:[edf][+-]?\d++)?"
_UNIT = r"\s*+\*?(?:im|i|j)"
_COMPLEX = re.compile(
    rf"(?:(?P<real>[+-]?{_UNSIGNED})(?=\s*+(?:[+-]|$)))?"
    rf"\s*+(?:(?:\+ *(?=-))?(?P<sign>[+-]?)\s*+(?P<imag>{_UNSIGNED}){_UNIT})?",
    re.ASCII | re.IGNORECASE,
)
_FORTRAN_PAIR = re.compile(r"\( *+([-+.\dEeDd]++) *+, *+\+?([-+.\dEeDd]++) *+\)")
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) ++([+-]) ++(?=-?{_UNSIGNED}{_UNIT})", re.IGNORECASE)
# Fortran marks the exponent of a double with D, and Julia that of a single with f.
_OTHER_EXPONENT = re.compile(r"([-+]?[\d.,]++)[DdQqf]([-+]?\d++)", re.ASCII)
# Writers that round, such as spreadsheets and MATLAB's csvwrite, show five digits or more.
_R_ROUND_NUMBER = re.compile(r"-?[1-9](?:\.\d{0,2}[1-9])?e\+\d\d")
_JULIA_FLOAT = re.compile(r"-?[1-9]\.\d+e(?:[6-9]|1[0-4])")
# For each decimal mark, the numbers that have it. The other mark may separate thousands.
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d++|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})++(?![\d{mark}]*[eE]))"
        rf"(?:[{mark}]\d*+)?|[{mark}]\d++)(?:[eE][+-]?\d{{1,9}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


class Numerals:
    """Real numbers as they were written. `locate` gives a position's prefix in messages."""

    def __init__(self, text: bytes, cells: AnyArray, locate: Callable[[int], str]) -> None:
        self._text, self._cells, self.locate = text, cells, locate
        self.nearest: FloatArray = cells["nearest"]  # double
        self.digits: AnyArray = cells["digits"]  # from the first nonzero one
        self.places: AnyArray = cells["place"]  # the power of ten of the last digit
        self.is_zero: BoolArray = cells["is_zero"].view(bool)  # not merely too small for a double
        self.is_whole: BoolArray = cells["is_whole"].view(bool)

    @staticmethod
    def scan(text: str, rows: int, width: int = 1, delimiter: str = ",") -> "Numerals | None":
        """Take one column after the other; None unless every cell has Python's spelling."""
        data = text.encode(errors="replace")
        cells = _scanner.scan(data, rows, width, ord(delimiter))
        return None if cells is None else Numerals(data, cells.ravel(), lambda position: "")

    @staticmethod
    def of(numerals: Sequence[str]) -> "Numerals":
        """Take finite numbers that are known to have Python's spelling."""
        scanned = Numerals.scan("\n".join(numerals), len(numerals))
        assert scanned is not None
        return scanned

    def split(self, count: int) -> list["Numerals"]:
        """Return so many runs of equal length."""

        def run(start: int, cells: AnyArray) -> Numerals:
            return Numerals(self._text, cells, lambda position: self.locate(start + position))

        return [run(i * len(cells), cells) for i, cells in enumerate(np.split(self._cells, count))]

    def joined(self, *others: "Numerals") -> "Numerals":
        """Append others from the same text."""
        assert all(other._text is self._text for other in others)
        raw = np.concatenate([each._cells.view(np.uint8) for each in (self, *others)])
        return Numerals(self._text, raw.view(self._cells.dtype), self.locate)

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, position: int) -> str:
        cell = self._cells[position]
        return self._text[cell["start"] : cell["start"] + cell["length"]].decode()

    def __iter__(self) -> Iterator[str]:
        spans = zip(self._cells["start"], self._cells["length"], strict=True)
        return (self._text[start : start + length].decode() for start, length in spans)

    def describe(self, position: int) -> str:
        """Quote one for a message, after its location."""
        return f"{self.locate(position)}{shown(self[position])}"

    def refuse(self, is_faulty: BoolArray, fault: str) -> None:
        """Raise `InputError` for the first that is faulty."""
        if is_faulty.any():
            raise InputError(f"{self.describe(int(is_faulty.argmax()))} {fault}")

    def check_digits(self) -> None:
        """Refuse numbers beyond the precision limit."""
        self.refuse(
            np.maximum(self.digits, abs(self.shown_places() + self.digits - 1)) > _MAX_DIGITS,
            f"has more digits, or a larger exponent, than the limit of {_MAX_DIGITS}.",
        )

    def rationals(self) -> list[Any]:
        """Return the exact values, which must have passed `check_digits`."""
        return [gmpy2.mpq(Decimal(numeral) or 0) for numeral in self]

    def integers(self, notes: list[str] | None = None) -> IntArray:
        """Return the exact values; ``3.0`` passes too, and ``1e+05`` if it can be noted."""
        self.refuse(~self.is_whole, "is not a whole number.")
        is_short = self.shown_places() > 0
        is_plain = ~is_short & (abs(self.nearest) < 2**DOUBLE)
        integers = np.where(is_plain, self.nearest, 0).astype(np.int64)
        for position in np.flatnonzero(~is_plain).tolist():
            number = Decimal(self[position])
            if number.copy_abs() >= 2**63:
                raise InputError(f"{self.describe(position)} is beyond the limit of 64 bits.")
            if is_short[position] and (notes is None or not _omits_only_zeros(self[position])):
                raise InputError(
                    f"{self.describe(position)} does not show its last digits, so it may have "
                    "been rounded. Write it in full."
                )
            integers[position] = int(number)
        if is_short.any() and notes is not None:
            first, others = int(is_short.argmax()), is_short.sum() - 1
            notes.append(
                f"{self.describe(first)} is taken as exactly {integers[first]}"
                f"{f', and {others} more likewise' if others else ''}. R and Julia write round "
                "numbers so; if another program rounded it, write it in full."
            )
        return integers

    def are_doubles(self) -> bool:
        """Whether all are doubles that were printed to their digits, or in the fewest."""
        for position in np.flatnonzero(self._cells["is_double"] == 0).tolist():
            number, nearest = Decimal(self[position]), float(self.nearest[position])
            rounded = f"{nearest:.{self.digits[position] - 1}e}"
            if Decimal(rounded) != number and Decimal(repr(nearest)) != number:
                return False
        return True

    def shown_places(self) -> AnyArray:
        """Return `places`, but for zeros such as 0e400, whose error would be beyond any float."""
        return np.where(self.is_zero, np.minimum(self.places, 0), self.places)

    def last_places(self) -> IntArray:
        """Return, for each number, the power of ten of the last digit that it vouches for.

        Writers drop trailing zeros, so ``14``, ``14.0`` or R's ``1e+05`` is as precise as the
        numbers beside it: it gets as many digits as the longest of them, but no finer a place
        than any shows.
        """
        places, digits = self.shown_places().astype(np.int64), self.digits
        is_short = (places == 0) | (places > 0) & (digits == 1) | (places == -1) & self.is_whole
        whole_digits = np.where(self.is_zero, 1, places + digits)
        lengthened = np.maximum(places.min(), whole_digits - digits.max())
        return np.where(is_short, np.minimum(places, lengthened), places)


def read_cells(
    cells: list[str] | Numerals, delimiter: str, locate: Callable[[int], str]
) -> Numerals:
    """Read a table's cells, which together decide between a decimal point and a decimal comma."""
    found = cells if isinstance(cells, Numerals) else Numerals.scan("\n".join(cells), len(cells))
    # Between commas or spaces a point is a decimal point. Elsewhere it may separate thousands.
    may_be_grouped = found and delimiter not in ", " and (found.places == -3).any()
    if found is None or (may_be_grouped and all(map(_SPELLINGS[","].fullmatch, cells))):
        found = Numerals.of(_respelled(cells, locate))
    found.locate = locate
    return found


def _respelled(written: Iterable[str], locate: Callable[[int], str]) -> list[str]:
    cells = [
        match.expand(r"\1e\2") if (match := _OTHER_EXPONENT.fullmatch(cell)) else cell
        for cell in written
    ]
    misfits = {
        mark: next((place for place, cell in enumerate(cells) if not pattern.fullmatch(cell)), None)
        for mark, pattern in _SPELLINGS.items()
    }
    marks = [mark for mark, misfit in misfits.items() if misfit is None]
    if not marks:
        place = max(misfit or 0 for misfit in misfits.values())
        raise InputError(f"{locate(place)}{_fault(cells[place])}")
    for place, cell in enumerate(cells if len(marks) == 2 else ()):
        if "," in cell or "." in cell:
            raise InputError(
                f"{locate(place)}{shown(cell)} may hold a decimal mark or a thousands separator, "
                "and no other number tells which. Save the file with commas between columns, "
                "decimal points and no thousands separators."
            )
    table = str.maketrans(marks[0], ".", ".,' ".replace(marks[0], ""))
    return [cell.translate(table) for cell in cells]


def _fault(cell: str) -> str:
    if not cell:
        return "the cell is empty. Fill it in, or remove its row."
    if any(pattern.fullmatch(cell) for pattern in _SPELLINGS.values()):
        return f"{shown(cell)} has another decimal mark than the numbers before it. Use only one."
    return f"{shown(cell)} is not a finite number such as -1.25e-3. Correct it, or remove its row."


def _omits_only_zeros(numeral: str) -> bool:
    """Whether Julia would write a whole number so; or R, which does where it is shorter."""
    is_shorter = len(numeral) < len(f"{Decimal(numeral):f}")
    is_from_r = is_shorter and _R_ROUND_NUMBER.fullmatch(numeral)
    return bool(is_from_r or _JULIA_FLOAT.fullmatch(numeral))


def closed_up(text: str) -> str:
    """Take out of a row's complex numbers the commas and spaces that would split their cells."""
    return _SPACED_SIGN.sub(r"\1", _FORTRAN_PAIR.sub(r"\1+\2j", text))


def complex_parts(cell: str) -> tuple[str, str] | None:
    """Split a number as NumPy, pandas, MATLAB, R or Julia print it; None for any other text."""
    body = cell[1:-1].strip() if cell.startswith("(") and cell.endswith(")") else cell
    match = _COMPLEX.fullmatch(body) if body else None
    if match is None:
        return None
    return match["real"] or "0", match["sign"] + match["imag"] if match["imag"] else "0"


def has_imaginary_part(cell: str) -> bool:
    """Whether the cell is a number that ends in an imaginary unit."""
    return cell.rstrip(") ").lower().endswith(("i", "j", "im")) and complex_parts(cell) is not None


def shown(text: str) -> str:
    """Quote a cell or a line for a message, cut short if it is long."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
