"""Numbers of any type as fractions, and roots of unity in fixed point with a proved error."""

import math
import numbers
from fractions import Fraction
from typing import Any

import gmpy2

from intdft._core.caches import cached
from intdft._core.errors import InputError


def as_fraction(number: Any, name: str) -> Fraction:
    """Return the very number that an integer, a fraction or a float of any width stands for."""
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    try:
        numerator, denominator = number.as_integer_ratio()
    except (AttributeError, ValueError, OverflowError):
        raise InputError(
            f"{name} holds {number!r}, which is not a finite real number. "
            "Give an integer, a fraction or a float."
        ) from None
    return Fraction(int(numerator), int(denominator))


def as_fraction_pair(number: Any, name: str) -> tuple[Fraction, Fraction]:
    """Return the real and the imaginary part exactly."""
    real, imag = getattr(number, "real", number), getattr(number, "imag", 0)
    return as_fraction(real, name), as_fraction(imag, name)


def root_above(number: int) -> int:
    """Return an integer greater than the square root."""
    return math.isqrt(number) + 1


def rough_log2(number: Fraction) -> int:
    """Return an integer within 1 of the logarithm of a positive number."""
    return number.numerator.bit_length() - number.denominator.bit_length()


@cached(512)
def scaled_roots(order: int, bits: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the real and the imaginary parts of ``2**bits * exp(-2 pi i t / order)``.

    There is one integer for each ``t`` below the order, off by less than 1.
    """
    # The first root is correctly rounded. In units of 2**-work it is then off by under 3, and its
    # powers by under 8 * order. The guard bits put that far below half a unit.
    guard = order.bit_length() + 32
    work = bits + guard
    with gmpy2.context(precision=work):
        root = gmpy2.root_of_unity(order, 1)
    cos, sin = (int(as_fraction(part, "root") * (1 << work)) for part in (root.real, root.imag))
    reals, imags = [], []
    real, imag, half = 1 << work, 0, 1 << (guard - 1)
    for _ in range(order):
        reals.append((real + half) >> guard)
        imags.append((imag + half) >> guard)
        real, imag = (real * cos + imag * sin) >> work, (imag * cos - real * sin) >> work
    return tuple(reals), tuple(imags)
