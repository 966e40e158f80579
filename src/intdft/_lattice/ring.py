"""Integer coordinates for the cyclotomic integer ``sum(y[t] * zeta**t)`` of a signal ``y``.

The roots of unity along a fibre ``{t + j * order / p}`` sum to zero, so one anchor per fibre can be
dropped. The phi(order) free positions that remain are a well-conditioned basis of the ring.
Arrays may be int64, or Python integers where that could overflow.
"""

import math
from functools import cached_property, lru_cache

import numpy as np

from intdft._data.arrays import AnyArray, IntArray, frozen
from intdft._group.integers import prime_powers, primes_of, totient
from intdft._lattice import _basis


def log2_kernel_determinant(order: int) -> float:
    """Return log2 of the determinant in Lemma 4.2, which is the root of the kernel's ideal norm."""
    return sum(totient(order) / (prime - 1) * math.log2(prime) for prime in primes_of(order)) / 2


class Ring:
    """The cyclotomic integers of one order."""

    def __init__(self, order: int) -> None:
        self.order, self.rank = order, totient(order)
        self._anchors: dict[int, IntArray] = {}
        positions, is_free = np.arange(order), np.ones(order, bool)
        for prime, power in prime_powers(order):
            # Anchors lie symmetrically about zero, so that reversal permutes the basis.
            shift = power // 2 if prime == 2 else power // prime // 2
            anchors = positions[(positions + shift) % power < power // prime]
            self._anchors[prime] = anchors[np.argsort(anchors % (order // prime))]
            is_free[anchors] = False
        self.free = frozen(np.flatnonzero(is_free))

    def coordinates(self, signals: AnyArray) -> AnyArray:
        """Return the (count, rank) coordinates of (count, order) signals."""
        reduced = signals.copy()
        for prime, anchors in self._anchors.items():
            fibres = reduced.reshape(len(signals), prime, -1)
            fibres -= reduced.take(anchors, axis=1)[:, None]
        return reduced.take(self.free, axis=1)

    def kernel_signals(self, coordinates: AnyArray) -> AnyArray:
        """Invert `coordinates` on the kernel lattice."""
        signals = np.zeros((len(coordinates), self.order), coordinates.dtype)
        signals[:, self.free] = coordinates
        for prime in self._anchors:
            fibres = signals.reshape(len(signals), prime, -1)
            fibres -= (fibres.sum(axis=1) // prime)[:, None]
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
