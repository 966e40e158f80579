"""Read the numbers in a table's cells, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from intdft._core.decimals import Numerals
from intdft._core.errors import InputError
from intdft._samples.files.text import shown

_MAX_WHOLE_DIGITS = 19  # as in 2**63
_WITH_POINTS = (",", " ")  # delimiters beside which a point is a decimal point


def _numeral(mark: str, grouping: str = "") -> re.Pattern[str]:
    whole = r"\d++"
    if grouping:
        whole += rf"|[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})++(?![\d{mark}]*[eE])"
    fraction = rf"[{mark}]\d"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:{fraction}*+)?|{fraction}++)(?:[eE][+-]?\d{{1,9}})?", re.ASCII
    )


_PLAIN = _numeral(".")
# Fortran marks the exponent of a double with D, and Julia that of a single with f.
_OTHER_EXPONENT = re.compile(r"([-+]?[\d.,]++)[DdQqf]([-+]?\d++)", re.ASCII)
# Writers that round, such as spreadsheets and MATLAB's csvwrite, show five digits or more.
_R_ROUND_NUMBER = re.compile(r"-?[1-9](?:\.\d{0,2}[1-9])?e\+\d\d")
_JULIA_FLOAT = re.compile(r"-?[1-9]\.\d+e(?:[6-9]|1[0-4])")
_SPELLINGS = {
    ".": (_numeral(".", ", '"), str.maketrans("", "", ", '")),
    ",": (_numeral(",", ". '"), str.maketrans(",", ".", ". '")),
}


def plain_numerals(cells: list[str], delimiter: str, locate: Callable[[int], str]) -> list[str]:
    """Return the cells as Python spells numbers, every digit kept.

    All the cells together decide between a decimal point and a decimal comma. `locate` says where
    the cell at a position is, for messages.
    """
    if delimiter in _WITH_POINTS and all(map(_PLAIN.fullmatch, cells)):
        return cells
    cells = [
        match.expand(r"\1e\2") if (match := _OTHER_EXPONENT.fullmatch(cell)) else cell
        for cell in cells
    ]
    misfits = {
        mark: next((place for place, cell in enumerate(cells) if not pattern.fullmatch(cell)), None)
        for mark, (pattern, _) in _SPELLINGS.items()
    }
    marks = [mark for mark, misfit in misfits.items() if misfit is None]
    if not marks:
        place = max(misfit or 0 for misfit in misfits.values())
        raise InputError(f"{locate(place)}: {_fault(cells[place])}")
    if len(marks) == 2:
        for place, cell in enumerate(cells):
            if "," in cell or "." in cell:
                raise InputError(
                    f"{locate(place)}: {shown(cell)} may hold a decimal mark or a thousands "
                    "separator, and no other number tells which. Save the file with commas "
                    "between columns, decimal points and no thousands separators."
                )
    table = _SPELLINGS[marks[0]][1]
    return [cell.translate(table) for cell in cells]


def may_be_grouped(numerals: Numerals, delimiter: str) -> bool:
    """Whether the points of these plain numerals could as well be thousands separators."""
    with_commas, _ = _SPELLINGS[","]
    return (
        delimiter not in _WITH_POINTS
        and bool((numerals.places == -3).any())
        and all(map(with_commas.fullmatch, numerals))
    )


def whole_numbers(
    numerals: Sequence[str], locate: Callable[[int], str], notes: list[str]
) -> list[int]:
    """Return plain numerals as integers; ``3.0`` passes too, and ``1e+05`` with a note."""
    if "".join(numerals).isdigit() and max(map(len, numerals)) < _MAX_WHOLE_DIGITS:
        return list(map(int, numerals))
    numbers, shortened = [], []
    for place, numeral in enumerate(numerals):
        if _is_shortened(numeral):
            shortened.append(place)
            numeral = f"{Decimal(numeral):f}"
        try:
            numbers.append(whole_number(numeral))
        except InputError as error:
            raise InputError(f"{locate(place)}: {error}") from None
    if shortened:
        first, others = shortened[0], len(shortened) - 1
        notes.append(
            f"{locate(first)}: {shown(numerals[first])} is taken as exactly {numbers[first]}"
            f"{f', and {others} more likewise' if others else ''}. R and Julia write round "
            "numbers so; if another program rounded it, write it in full."
        )
    return numbers


def _is_shortened(numeral: str) -> bool:
    """Whether R or Julia would write a whole number so, leaving out only zeros."""
    if _JULIA_FLOAT.fullmatch(numeral):
        return int(Decimal(numeral).as_tuple().exponent) > 0
    # R uses an exponent only where that is shorter.
    return bool(_R_ROUND_NUMBER.fullmatch(numeral)) and len(numeral) < len(f"{Decimal(numeral):f}")


def whole_number(numeral: str) -> int:
    """Return the integer that `numeral` spells out to its last digit."""
    number = Decimal(numeral) if _PLAIN.fullmatch(numeral) else None
    if number is None or number != number.to_integral_value():
        raise InputError(f"{shown(numeral)} is not a whole number.")
    if number.copy_abs() >= 2**63:
        raise InputError(f"{shown(numeral)} is beyond the limit of 64 bits.")
    if number and int(number.as_tuple().exponent) > 0:
        raise InputError(
            f"{shown(numeral)} does not show its last digits, so it may have been rounded. "
            "Write it in full."
        )
    return int(number)


def _fault(cell: str) -> str:
    if not cell:
        return "the cell is empty. Fill it in, or remove its row."
    if any(pattern.fullmatch(cell) for pattern, _ in _SPELLINGS.values()):
        return f"{shown(cell)} has another decimal mark than the numbers before it. Use only one."
    return f"{shown(cell)} is not a finite number such as -1.25e-3. Correct it, or remove its row."
