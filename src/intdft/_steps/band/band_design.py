"""Find symmetric integer filters that are negligible outside a band, by lattice reduction.

A filter depends on nothing but its band's edge and the samples' precision, so a recovery finds it
again from the mask. Stored values rely on that: the constants here are part of the interface.
The taps cancel to more digits than a double holds, so responses are summed in fixed point. That
also gives every machine the same bits.
"""

import math

import gmpy2
import numpy as np

from intdft._arithmetic.array_loops import magnitude_bits
from intdft._core import deadline
from intdft._core.arrays import AnyArray, FloatArray, IntArray, Shape, frozen
from intdft._core.caches import cached
from intdft._core.checks import Bounds
from intdft._core.fft_error import fft_error, log2_fft_error
from intdft._lattice import fplll

EDGES_PER_TURN = 128  # an edge is a frequency in these units
NYQUIST_EDGE = EDGES_PER_TURN // 2
_HALF_TAPS = 80  # beyond it LLL loses what the sharper edge gains
_NOISE_BITS = 6  # the bounds on the FFTs' errors take this much of the precision
_LEAK_BITS = 2.5  # the leak counts by its 1-norm, which is this much more than the noise's 2-norm
_STEP = 16  # bits of weight per reduction: the imbalance that fpylll's doubles handle with ease
_ENTRY_BITS = 46  # of the integers handed to fpylll
KEPT_FILTERS = 4  # the shortest filters are about as good, but vanish on different lines
_SHORTEST_AXIS, _LEAST_SIZE = 16, 128  # below them, classes are solved before a filter is found
_PLACES = 112  # binary places of a fixed-point number
_DIGIT_BITS, _DIGITS = 21, 4  # a sum of 2**10 products of two digits is exact
# Of a response, beyond 4 units in its own last place and relative to the largest tap.
RESPONSE_ERROR = 2.0**-64


def has_bands(shape: Shape, axis: int) -> bool:
    """Whether bands along this axis are planned, and looked for."""
    return shape[axis] >= _SHORTEST_AXIS and math.prod(shape) >= _LEAST_SIZE


def edges(bits: int, reach: float) -> range:
    """Return the edges whose filters may do for entries this far from the middle of their range.

    By Mahler's measure, a filter gains inside the band what it loses outside. The shortfall is
    about the least that was measured from 24 to 53 bits.
    """
    weight = bits - _NOISE_BITS

    def may_do(edge: int) -> bool:
        shortfall = (0.11 * weight + 2.5) * min(1, 3 - 3 * edge / NYQUIST_EDGE)
        return weight * edge / NYQUIST_EDGE - shortfall >= math.log2(2 * max(reach, 0.5))

    return range(next(filter(may_do, range(1, NYQUIST_EDGE)), NYQUIST_EDGE), NYQUIST_EDGE)


def bits_for_proof(shape: Shape, bounds: Bounds, precision: int) -> int:
    """Return the precision to design for, so that the leak and an FFT's worst case are alike."""
    reach = max((bounds[1] - bounds[0]) / 2, 0.5)
    relative = 2 ** log2_fft_error(shape, precision) * max(map(abs, bounds)) / reach
    log2_noise = math.log2(math.sqrt(math.prod(shape)) * (relative + fft_error(shape)))
    return max(round(_NOISE_BITS + _LEAK_BITS - log2_noise), 2 * _NOISE_BITS)


@cached(256)
def short_filters(edge: int, bits: int) -> IntArray:
    """Return the best filters' taps, from the centre outwards."""
    cosine, one = _roots(range(edge, edge + 1), EDGES_PER_TURN)[0][0], 2**_PLACES
    outside = _nodes(-one, cosine, _HALF_TAPS + 1)
    inside = _nodes(cosine, one, _HALF_TAPS * edge // NYQUIST_EDGE + 8)
    table = _Digits(_multiples(np.concatenate([outside, inside]), _HALF_TAPS + 1), -_PLACES)

    def weighted(taps: IntArray, weight: int) -> IntArray:
        rows = _Digits(_doubled(taps)) @ table
        rows[:, len(outside) :] *= 2.0**-weight
        exponent = math.frexp(np.abs(rows).max())[1]
        return np.rint(np.ldexp(rows, _ENTRY_BITS - exponent)).astype(np.int64)

    taps, last = np.identity(_HALF_TAPS + 1, np.int64), bits - _NOISE_BITS
    for weight in range(last % _STEP or _STEP, last + 1, _STEP):
        deadline.check()
        taps = fplll.lll_transform(weighted(taps, weight)) @ taps
    squares = (weighted(taps, last).astype(object) ** 2).sum(axis=1)
    return frozen(taps[np.argsort(squares, kind="stable")[:KEPT_FILTERS]])


def _nodes(low: int, high: int, count: int) -> AnyArray:
    """Return Chebyshev's nodes: a polynomial that is small on them is small between them."""
    cosines = _roots(range(1, 2 * count, 2), 4 * count)[0]
    nodes: AnyArray = (low + high) // 2 + (cosines * ((high - low) // 2) >> _PLACES)
    return nodes


class _Digits:
    """A matrix of integers times ``2**exponent``, cut to its leading 84 bits."""

    def __init__(self, integers: AnyArray, exponent: int = 0) -> None:
        shift = max(0, magnitude_bits(integers) - _DIGIT_BITS * _DIGITS)
        *low, top = (integers >> (shift + place * _DIGIT_BITS) for place in range(_DIGITS))
        digits = [*(plane & (2**_DIGIT_BITS - 1) for plane in low), top]
        self.planes = [digit.astype(np.float64) for digit in digits]
        self.exponent = exponent + shift

    def __matmul__(self, other: "_Digits") -> FloatArray:
        # The leading digits come first, so that what cancels does so before it is rounded.
        total = np.zeros((len(self.planes[0]), other.planes[0].shape[1]))
        for level in reversed(range(2 * _DIGITS - 1)):
            deadline.check()
            places = range(max(0, level + 1 - _DIGITS), min(_DIGITS, level + 1))
            part = sum(self.planes[place] @ other.planes[level - place] for place in places)
            total += part * 2.0 ** (level * _DIGIT_BITS + self.exponent + other.exponent)
        return total


def _roots(numerators: range, denominator: int) -> tuple[AnyArray, AnyArray]:
    """Return the fixed-point cosines and sines of these fractions of a turn."""
    with gmpy2.context(precision=_PLACES + 8):
        points = [
            gmpy2.root_of_unity(denominator, k % denominator) * 2**_PLACES for k in numerators
        ]
    cosines, sines = np.array([(int(z.real), int(z.imag)) for z in points], object).T
    return cosines, sines


def _multiples(cosines: AnyArray, count: int, sines: AnyArray | None = None) -> AnyArray:
    """Return the (count, angles) cosines of 0, 1, 2, ... times each angle, or else the sines."""
    rows = [0 * cosines + 2**_PLACES, cosines] if sines is None else [0 * sines, sines]
    while len(rows) < count:
        rows.append((cosines * rows[-1] >> (_PLACES - 1)) - rows[-2])
    return np.array(rows[:count], object)


def _doubled(taps: IntArray) -> IntArray:
    """Return the cosines' coefficients: every tap but the centre's stands on both sides."""
    return np.concatenate([taps[..., :1], 2 * taps[..., 1:]], axis=-1)


def response(taps: IntArray, length: int) -> FloatArray:
    """Return the `rfft` of the filter with these taps, from its centre outwards."""
    count = length // 2 + 1
    stride = math.isqrt(count) + 1

    def table(frequencies: range) -> AnyArray:
        cosines, sines = _roots(frequencies, length)
        return np.vstack([_multiples(cosines, len(taps)), _multiples(cosines, len(taps), sines)])

    # Each frequency is a coarse one plus a fine one, and the sum of angles is a matrix product.
    weights = np.concatenate([_doubled(taps), -_doubled(taps)]).astype(object)
    coarse = _Digits(table(range(0, count, stride)).T * weights, -_PLACES)
    return (coarse @ _Digits(table(range(stride)), -_PLACES)).ravel()[:count]
