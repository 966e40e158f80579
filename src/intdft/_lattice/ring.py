"""Integer coordinates for the cyclotomic integer ``sum(y[t] * zeta**t)`` of a signal ``y``.

The roots of unity along a fibre ``{t + j * order / p}`` sum to zero, so one anchor per fibre can be
dropped. The phi(order) free positions that remain are a well-conditioned basis of the ring.
Arrays may be int64, or Python integers where that could overflow.
"""

from functools import cached_property, lru_cache

import numpy as np

from intdft._data.arrays import AnyArray, IntArray, frozen
from intdft._group import fibres
from intdft._group.integers import totient
from intdft._lattice import _basis


class Ring:
    """The cyclotomic integers of one order."""

    def __init__(self, order: int) -> None:
        self.order, self.rank = order, totient(order)
        self._anchors = fibres.anchors_of(order)
        is_free = np.ones(order, bool)
        for anchors in self._anchors.values():
            is_free[anchors] = False
        self.free = frozen(np.flatnonzero(is_free))

    def coordinates(self, signals: AnyArray) -> AnyArray:
        """Return the (count, rank) coordinates of (count, order) signals."""
        reduced = signals.copy()
        for anchors in self._anchors.values():
            fibres.subtract_anchors(reduced, anchors)
        return reduced.take(self.free, axis=1)

    def kernel_signals(self, coordinates: AnyArray) -> AnyArray:
        """Invert `coordinates` on the kernel lattice."""
        signals = np.zeros((len(coordinates), self.order), coordinates.dtype)
        signals[:, self.free] = coordinates
        for prime in self._anchors:
            fibres.subtract_means(signals, prime)
        return signals

    @cached_property
    def kernel_basis(self) -> IntArray:
        """(rank, order) signals that span the kernel lattice, its antisymmetric part first."""
        anchors = np.zeros((len(self._anchors), self.order), np.int64)
        for row, own in zip(anchors, self._anchors.values(), strict=True):
            row[: len(own)] = own
        primes = np.array(list(self._anchors))
        signals = _basis.kernel_signals(self.order, primes, anchors, self.free)
        return frozen(_basis.antisymmetric_first(signals, self.free))


ring_of = lru_cache(maxsize=64)(Ring)
