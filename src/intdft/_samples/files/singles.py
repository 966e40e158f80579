"""Recognise single-precision values by their digits."""

import numpy as np

from intdft._core.checks import DOUBLE, SINGLE
from intdft._core.decimals import Numerals

SURE_BITS = 20  # other numbers pass for singles less than once in a million files
ADVICE = "put the setting 'precision,single' above the column names."

_FEWEST_DIGITS = 7  # with fewer, the digits hide the rounding of a single-precision FFT
_GLANCE = 100  # numbers, which nearly always show that a long file holds no singles


def evidence_of_singles(numerals: Numerals) -> float | None:
    """Return how unlikely it is, in bits, that all these would print as singles by chance.

    None if one of them is no single, or if all are too short for that to matter.
    """
    if len(numerals) > _GLANCE and _bits_and_digits(numerals.part(0, _GLANCE)) is None:
        return None
    bits, most_digits = _bits_and_digits(numerals) or (0.0, 0)
    return bits if most_digits >= _FEWEST_DIGITS else None


def _bits_and_digits(numerals: Numerals) -> tuple[float, int] | None:
    values, firsts = np.unique(np.abs(numerals.nearest), return_index=True)
    in_range = (values > 1e-37) & (values < 1e38)
    values, firsts = values[in_range], firsts[in_range]
    units = 10.0 ** np.maximum(numerals.places[firsts], -300) + values * 2.0 ** (2 - DOUBLE)
    if (np.abs(values.astype(np.float32) - values) > units / 2).any():
        return None
    telling = 2 * values % 1 != 0  # exact coefficients are often round in binary
    _, exponents = np.frexp(values)
    bits = np.maximum(0, exponents - SINGLE - np.log2(units))[telling].sum()
    return float(bits), int(numerals.digits[firsts].max(initial=0))
