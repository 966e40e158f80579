"""Find symmetric integer filters that are negligible outside a band, by lattice reduction.

A filter depends on nothing but its band's edge and the samples' precision, so a recovery finds it
again from the mask. Stored values rely on that: the constants here are part of the interface.
"""

import math

import numpy as np

from intdft._core import deadline
from intdft._core.arrays import AnyArray, IntArray, Shape, frozen
from intdft._core.caches import cached
from intdft._core.checks import Bounds
from intdft._core.fft_error import fft_error, log2_fft_error
from intdft._lattice import fplll
from intdft._steps.band.response import PLACES, Digits, doubled, multiples, roots

EDGES_PER_TURN = 128  # an edge is a frequency in these units
NYQUIST_EDGE = EDGES_PER_TURN // 2
_HALF_TAPS = 80  # beyond it LLL loses what the sharper edge gains
_NOISE_BITS = 6  # the bounds on the FFTs' errors take this much of the precision
_LEAK_BITS = 2.5  # the leak counts by its 1-norm, which is this much more than the noise's 2-norm
_STEP = 16  # bits of weight per reduction: the imbalance that fpylll's doubles handle with ease
_ENTRY_BITS = 46  # of the integers handed to fpylll
_KEPT = 4  # the shortest filters are about as good, but vanish on different lines
_SHORTEST_AXIS, _LEAST_SIZE = 16, 128  # below them, classes are solved before a filter is found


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
    cosine, one = roots(range(edge, edge + 1), EDGES_PER_TURN)[0][0], 2**PLACES
    outside = _nodes(-one, cosine, _HALF_TAPS + 1)
    inside = _nodes(cosine, one, _HALF_TAPS * edge // NYQUIST_EDGE + 8)
    table = Digits(multiples(np.concatenate([outside, inside]), _HALF_TAPS + 1), -PLACES)

    def weighted(taps: IntArray, weight: int) -> IntArray:
        rows = Digits(doubled(taps)) @ table
        rows[:, len(outside) :] *= 2.0**-weight
        exponent = math.frexp(np.abs(rows).max())[1]
        return np.rint(np.ldexp(rows, _ENTRY_BITS - exponent)).astype(np.int64)

    taps, last = np.identity(_HALF_TAPS + 1, np.int64), bits - _NOISE_BITS
    for weight in range(last % _STEP or _STEP, last + 1, _STEP):
        deadline.check()
        taps = fplll.lll_transform(weighted(taps, weight)) @ taps
    squares = (weighted(taps, last).astype(object) ** 2).sum(axis=1)
    return frozen(taps[np.argsort(squares, kind="stable")[:_KEPT]])


def _nodes(low: int, high: int, count: int) -> AnyArray:
    """Return Chebyshev's nodes: a polynomial that is small on them is small between them."""
    cosines = roots(range(1, 2 * count, 2), 4 * count)[0]
    nodes: AnyArray = (low + high) // 2 + (cosines * ((high - low) // 2) >> PLACES)
    return nodes
