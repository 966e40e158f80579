"""The response of symmetric filters whose taps cancel to more digits than a double holds.

All sums are of integers that doubles hold exactly, so every machine gets the same bits.
"""

import math

import gmpy2
import numpy as np

from intdft._arithmetic._array_loops import magnitude_bits
from intdft._core import deadline
from intdft._core.arrays import AnyArray, FloatArray, IntArray

PLACES = 112  # binary places of a fixed-point number
_DIGIT_BITS, _DIGITS = 21, 4  # a sum of 2**10 products of two digits is exact
# Of a response, beyond 4 units in its own last place and relative to the largest tap.
RESPONSE_ERROR = 2.0**-64


class Digits:
    """A matrix of integers times ``2**exponent``, cut to its leading 84 bits."""

    def __init__(self, integers: AnyArray, exponent: int = 0) -> None:
        shift = max(0, magnitude_bits(integers) - _DIGIT_BITS * _DIGITS)
        rest, self.planes = integers >> shift, []
        for _ in range(_DIGITS - 1):
            self.planes.append((rest & (2**_DIGIT_BITS - 1)).astype(np.float64))
            rest = rest >> _DIGIT_BITS
        self.planes.append(rest.astype(np.float64))
        self.exponent = exponent + shift

    def __matmul__(self, other: "Digits") -> FloatArray:
        # The leading digits come first, so that what cancels does so before it is rounded.
        total = np.zeros((len(self.planes[0]), other.planes[0].shape[1]))
        for level in reversed(range(2 * _DIGITS - 1)):
            deadline.check()
            places = range(max(0, level + 1 - _DIGITS), min(_DIGITS, level + 1))
            part = sum(self.planes[place] @ other.planes[level - place] for place in places)
            total += part * 2.0 ** (level * _DIGIT_BITS + self.exponent + other.exponent)
        return total


def roots(numerators: range, denominator: int) -> tuple[AnyArray, AnyArray]:
    """Return the fixed-point cosines and sines of these fractions of a turn."""
    with gmpy2.context(precision=PLACES + 8):
        points = [gmpy2.root_of_unity(denominator, k % denominator) * 2**PLACES for k in numerators]
    cosines, sines = np.array([(int(z.real), int(z.imag)) for z in points], object).T
    return cosines, sines


def multiples(cosines: AnyArray, count: int, sines: AnyArray | None = None) -> AnyArray:
    """Return the (count, angles) cosines of 0, 1, 2, ... times each angle, or else the sines."""
    rows = [0 * cosines + 2**PLACES, cosines] if sines is None else [0 * sines, sines]
    while len(rows) < count:
        rows.append((cosines * rows[-1] >> (PLACES - 1)) - rows[-2])
    return np.array(rows[:count], object)


def doubled(taps: IntArray) -> IntArray:
    """Return the cosines' coefficients: every tap but the centre's stands on both sides."""
    return np.concatenate([taps[..., :1], 2 * taps[..., 1:]], axis=-1)


def response(taps: IntArray, length: int) -> FloatArray:
    """Return the `rfft` of the filter with these taps, from its centre outwards."""
    count = length // 2 + 1
    stride = math.isqrt(count) + 1

    def table(frequencies: range) -> AnyArray:
        cosines, sines = roots(frequencies, length)
        return np.vstack([multiples(cosines, len(taps)), multiples(cosines, len(taps), sines)])

    # Each frequency is a coarse one plus a fine one, and the sum of angles is a matrix product.
    weights = np.concatenate([doubled(taps), -doubled(taps)]).astype(object)
    coarse = Digits(table(range(0, count, stride)).T * weights, -PLACES)
    return (coarse @ Digits(table(range(stride)), -PLACES)).ravel()[:count]
