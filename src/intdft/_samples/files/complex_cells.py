"""Split complex numbers as NumPy, pandas, MATLAB, R, Julia and Fortran print them."""

import re

_UNSIGNED = r"(?:\d[\d.,]*+|[.,]\d++)(?:[edf][+-]?\d++)?"
_UNIT = r" ?\*?(?:im|i|j)"
_COMPLEX = re.compile(
    rf"(?:(?P<real>[+-]?{_UNSIGNED})(?= *+(?:[+-]|$)))?"
    rf" *+(?:(?:\+ *(?=-))?(?P<sign>[+-]?) *+(?P<imag>{_UNSIGNED}){_UNIT})?",
    re.ASCII | re.IGNORECASE,
)
_FORTRAN_PAIR = re.compile(r"\( *+([-+.\dEeDd]++) *+, *+\+?([-+.\dEeDd]++) *+\)")
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) ++([+-]) ++(?=-?{_UNSIGNED}{_UNIT})", re.IGNORECASE)


def closed_up(text: str) -> str:
    """Take out of a row's complex numbers the commas and spaces that would split their cells."""
    return _SPACED_SIGN.sub(r"\1", _FORTRAN_PAIR.sub(r"\1+\2j", text))


def parts_of(cell: str) -> tuple[str, str] | None:
    """Return the real and the imaginary part as they are written, or None for any other text."""
    body = cell[1:-1].strip() if cell.startswith("(") and cell.endswith(")") else cell
    match = _COMPLEX.fullmatch(body) if body else None
    if match is None:
        return None
    return match["real"] or "0", match["sign"] + match["imag"] if match["imag"] else "0"


def has_imaginary_part(cell: str) -> bool:
    """Whether the cell is a number that ends in an imaginary unit."""
    return cell.rstrip(") ").lower().endswith(("i", "j", "im")) and parts_of(cell) is not None
