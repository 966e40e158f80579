"""How well the data tell an integer signal from all others, whatever the prior.

Let d be the difference of two integer signals, and S the frequencies where its transform is not
zero. S is a union of classes, and over S the geometric mean of |D| is at least N / |S|, because the
shifts of d span an integer lattice. So if a frequency's visibility is what a unit there adds to the
data, in units of their error, d adds a sum of squares of at least N / |S| times the squared
geometric mean of the visibility over S. The worst S holds the least visible classes.
"""

import math
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.classes import class_table
from intdft._arithmetic.integers import copies
from intdft._core import deadline
from intdft._core.arrays import FloatArray, IntArray, Shape, frozen
from intdft._core.caches import cached
from intdft._core.options import LEAST_RISK
from intdft._steps.filters.domain import Domain

_KINDEST_MOVE = 1.43  # in errors; a sum of squares in moves of this size is the likeliest to fit
_NORMAL_RATE = 3 / 8  # nats for each unit of that sum, under normal errors of the same variance
# An edge holds a rival's mirror image, so a corner would keep 2**-ndim of its sum of squares. Exact
# searches find none with less than this share, as the bound is far from tight for such patterns.
_CORNER_SHARE = 1 / 2
_FEW_FREQUENCIES = 8


class DistanceBound(NamedTuple):
    """For the least visible class, for the two least visible, and so on.

    Attributes
    ----------
    sizes : float array
        The number of their frequencies, in a whole period.
    log2_squares : float array
        The mean over them of log2 of the squared visibility.
    """

    domain: Domain
    sizes: FloatArray
    log2_squares: FloatArray

    @staticmethod
    def of(domain: Domain, log2_squares: FloatArray) -> "DistanceBound":
        """Sum log2 of each frequency's squared visibility over the classes."""
        labels, sizes = half_spectrum_classes(domain.periods)
        if domain.mode != "wrap":
            # Reflection leaves nothing at the middle of a period, so no rival lies there.
            missing = [(0, int(domain.mode == "reflect"))] * log2_squares.ndim
            log2_squares = np.pad(log2_squares, missing, constant_values=np.inf)
            for axis, period in enumerate(domain.periods[:-1]):
                indices = np.arange(period)
                log2_squares = log2_squares.take(np.minimum(indices, period - indices), axis)
        deadline.check()
        weighted = log2_squares * copies(domain.periods[-1])
        sums = np.bincount(labels.ravel(), weighted.ravel())
        ranking = np.argsort(sums / sizes)
        totals = np.cumsum(sizes[ranking], dtype=np.float64)
        return DistanceBound(domain, totals, np.cumsum(sums[ranking]) / totals)

    def scaled(self, factor: float) -> "DistanceBound":
        """Return the margins if the errors are this many times as large."""
        return self._replace(log2_squares=self.log2_squares - 2 * math.log2(factor))

    @property
    def is_proof(self) -> bool:
        """Whether every rival moves the data by more than twice their error, in the mean square."""
        return bool((self.log2_squares - np.log2(self.sizes)).min() > math.log2(5))

    def risk(
        self,
        *,
        evenly: bool = False,
        without_signs: bool = False,
        independent: tuple[float, float] = (1, 1),
    ) -> float:
        """Return the chance that the nearest rival fits, in any of its places and signs.

        The errors are normal, or else spread `evenly` up to their bound. `without_signs` leaves out
        the rival that is 1 or -1 everywhere, if that is the nearest. `independent` is the share of
        such errors in the whole image, which a rival on few frequencies meets, and in a line.
        """
        rate: FloatArray | float = _NORMAL_RATE
        if evenly:
            # An entry that moves by t errors still fits with chance 1 - t / 2. The nearest rival on
            # these classes moves none by more than their mean visibility.
            moves = np.exp2(np.clip(self.log2_squares / 2, -256, math.log2(_KINDEST_MOVE)))
            rate = -np.log1p(-moves / 2) / moves**2
        size = math.prod(self.domain.shape)
        # The least sum of squares that a rival on these classes adds to the data.
        extra = max(_CORNER_SHARE - size / math.prod(self.domain.periods), 0)
        squares = (size / self.sizes + extra) * np.exp2(np.minimum(self.log2_squares, 64))
        extents = np.maximum(size / self.sizes, 1)
        shares = np.maximum(np.where(self.sizes <= _FEW_FREQUENCIES, *independent), 1 / extents)
        bits = rate * shares * squares * math.log2(math.e) - np.log2(2 * self.sizes)
        counted = self.sizes > without_signs
        return max(2 ** -max(float(bits[counted].min(initial=np.inf)), 0), LEAST_RISK)


@cached(2)
def half_spectrum_classes(shape: Shape) -> tuple[IntArray, IntArray]:
    """Return the class of each value of an `rfftn`, and the classes' sizes."""
    table = class_table(shape)
    labels = table.numbers(np.arange(table.size).reshape(shape)[..., : shape[-1] // 2 + 1])
    return frozen(labels), table.totients
