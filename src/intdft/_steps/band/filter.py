"""One filter on one axis: the columns that it needs, and how far its output can be off.

A *column* is all the frequencies that share an index along the axis, from 0 to half its length.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.integers import copies, divisors, half_units, primes_of, totient
from intdft._arithmetic.ring import fold
from intdft._core import deadline
from intdft._core.arrays import BoolArray, FloatArray, IntArray, Shape, frozen
from intdft._core.caches import cached, cached_by_size
from intdft._core.checks import DOUBLE, Bounds
from intdft._core.fft_error import fft_error
from intdft._steps.band import band_design
from intdft._steps.band.band_design import RESPONSE_ERROR, response
from intdft._steps.model.prior import planned_fft_error

ROUNDING_LIMIT = 0.499  # of an output's error; the rest is for the rounding of the bound itself
PROOF_LIMIT = 0.9  # of the worst case, which leaves the rest for the answer's own error
_TAPER = 1 / 64  # of a turn: the stretch over which the leak fades into the band
_GAIN_ULPS = 6  # the error of a gain, and of the product with it


class Gains(NamedTuple):
    """What each column is multiplied by, and the sizes that the errors depend on.

    Attributes
    ----------
    leak : float
        The 1-norm of the integer filter less the one that has these gains.
    norm, rms : float
        The latter's 1-norm and 2-norm.
    """

    values: FloatArray
    leak: float
    norm: float
    rms: float


@dataclass(frozen=True)
class Filter:
    """The filter of this `rank` among those for an edge and a precision, on a cyclic axis."""

    length: int
    edge: int
    bits: int
    rank: int

    @staticmethod
    def all_at(length: int, edge: int, bits: int) -> list["Filter"]:
        """Return an edge's filters, the best first."""
        return [Filter(length, edge, bits, rank) for rank in range(band_design.KEPT_FILTERS)]

    @property
    def taps(self) -> IntArray:
        """All the taps, with the centre's in the middle."""
        half = band_design.short_filters(self.edge, self.bits)[self.rank]
        return np.concatenate([half[:0:-1], half])

    @property
    def width(self) -> int:
        """The number of columns in the band."""
        return self.edge * self.length // band_design.EDGES_PER_TURN + 1

    @property
    @cached(1024)
    def lines(self) -> tuple[int, ...]:
        """The orders at which the filter vanishes. Their Ramanujan sums are added to it."""
        taps = self.taps
        orders = (order for order in divisors(self.length) if totient(order) < len(taps))
        return tuple(order for order in orders if _vanishes(taps, order))

    @property
    def needed(self) -> BoolArray:
        """Which columns must be known."""
        needed = np.arange(self.length // 2 + 1) < self.width
        for order in self.lines:
            needed[columns_of(order, self.length)] = True
        return needed

    @property
    @cached_by_size(lambda self: 4 * self.length)
    def gains(self) -> Gains:
        """The response on the needed columns, less a taper of the leak."""
        length, width, needed = self.length, self.width, self.needed
        values = response(self.taps[len(self.taps) // 2 :], length)
        leak = np.where(needed, 0, values)
        # A leak that stopped short at the edge would ring along the whole axis.
        distances = width - np.arange(1, width)
        leak[1:width] = leak[width:][:1].sum() * np.maximum(0, 1 - distances / (_TAPER * length))
        values = (values - leak) * needed
        for order in self.lines:
            values[columns_of(order, length)] = length
            leak[columns_of(order, length)] = 0
        deadline.check()
        leaked, norm = (float(np.abs(np.fft.irfft(part, length)).sum()) for part in (leak, values))
        return Gains(frozen(values), leaked, norm, math.sqrt(values**2 @ copies(length) / length))

    def is_hopeless(self, reach: float) -> bool:
        """Whether the products alone would spoil a proof. On a long axis this saves the gains."""
        rms = math.hypot(*self.taps.tolist()) if self.length > len(self.taps) else 0
        return _GAIN_ULPS * rms * math.sqrt(self.length) * reach * 2.0**-DOUBLE > 1 / 2

    def worst_error(self, shape: Shape, bounds: Bounds, centre: int, relative: float) -> float:
        """Bound an output's error for any signal within the bounds, whose centre is taken off.

        That sums the leak, the arithmetic, and an FFT's `relative` error in the samples. An error
        of the spectrum moves an output by at most its 2-norm times the filter's, by Cauchy-Schwarz.
        """
        gains, root = self.gains, math.sqrt(math.prod(shape))
        axis = shape.index(self.length)
        others = shape[:axis] + shape[axis + 1 :]
        reach, largest = max(bounds[1] - centre, centre - bounds[0]), max(map(abs, bounds))
        spectrum = root * (relative * largest + fft_error(others) * reach)
        peak = np.abs(gains.values).max()
        row = peak * fft_error((self.length,)) * math.sqrt(self.length) * reach
        return float(self._exact_error(bounds, reach) + gains.rms * spectrum + row)

    def _exact_error(self, bounds: Bounds, reach: int) -> float:
        """Bound the leak and the errors of the gains: all but what transforms add."""
        gains, leak = self.gains, self.gains.leak * math.ceil((bounds[1] - bounds[0]) / 2)
        products = _GAIN_ULPS * gains.rms * math.sqrt(self.length) * reach
        centring = abs(gains.values[0]) * max(map(abs, bounds))
        table = RESPONSE_ERROR * np.abs(self.taps).max() * math.sqrt(self.length) * reach
        return float(leak + table + (products + centring) * 2.0**-DOUBLE)

    def error_of_columns(self, errors: FloatArray) -> float:
        """Bound what samples add to an output, given each (signal, column)'s mean error."""
        weights = np.abs(self.gains.values) * copies(self.length) / self.length
        return float((errors @ weights).max())

    def planned_error(self, shape: Shape, bounds: Bounds, bits: int) -> float:
        """Return the error that a plan allows an output, whether an FFT or `sample` measures it."""
        gains, reach = self.gains, math.ceil((bounds[1] - bounds[0]) / 2)
        largest, usual = max(map(abs, bounds)), planned_fft_error(shape)[0] * gains.norm
        # Half a unit in each value's last place, by the Cauchy-Schwarz inequality.
        size = gains.rms * math.sqrt(math.prod(shape)) * (bounds[1] - bounds[0]) / 2
        size += abs(gains.values[0]) * largest
        measured = max(usual * largest, size * (1 + 1e-5)) * 2.0**-bits
        arithmetic = (usual * reach + (size if bits > DOUBLE else 0)) * 2.0**-DOUBLE
        return float(self._exact_error(bounds, reach) + measured + arithmetic)


def columns_of(order: int, length: int) -> IntArray:
    """Return the columns whose index has this order."""
    return half_units(order) * (length // order)


def folded(polynomial: IntArray, period: int) -> IntArray:
    """Return the polynomial modulo ``z**period - 1``."""
    return fold(np.pad(polynomial, (0, -len(polynomial) % period)), period)


def _vanishes(polynomial: IntArray, order: int) -> bool:
    """Whether the primitive roots of unity of this order are zeros, exactly."""
    rest = folded(polynomial, order)
    for prime in primes_of(order):
        rest = rest - np.roll(rest, order // prime)  # this removes the roots of lower orders
    return not rest.any()
