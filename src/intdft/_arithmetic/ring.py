"""Integer coordinates for the cyclotomic integer ``sum(y[t] * zeta**t)`` of a signal ``y``.

The roots of unity along a fibre ``{t + j * order / p}`` sum to zero, so one anchor per fibre can be
dropped. The phi(order) free positions that remain are a well-conditioned basis of the ring.
Arrays may be int64, or Python integers where that could overflow.
"""

import numpy as np

from intdft._arithmetic import fibres
from intdft._arithmetic.integers import primes_of, totient
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.caches import cached


class Ring:
    """The cyclotomic integers of one order."""

    def __init__(self, order: int) -> None:
        self.order, self.rank = order, totient(order)
        self.primes, self.fibres = np.array(primes_of(order), np.int64), fibres.fibres_of(order)
        self.anchors, self.free = self.fibres.anchors, self.fibres.free
        self._in_sequence = np.arange(order)[None, None]

    def coordinates(
        self, signals: AnyArray, reads: IntArray | None = None, out: IntArray | None = None
    ) -> AnyArray:
        """Return the (count, rank) coordinates of (count, order) signals.

        With (parts, 1 or 2, order) `reads`, each signal gives that many rows: entry ``t`` of a part
        is the signal's at ``reads[part, 0, t]``, less any at ``reads[part, 1, t]``.
        """
        reads = self._in_sequence if reads is None else reads
        if signals.dtype == np.int64:
            out = np.empty((len(signals) * len(reads), self.rank), np.int64) if out is None else out
            self.fibres.free_parts(np.ascontiguousarray(signals), reads, out)
            return out
        own = np.subtract.reduce(signals[:, reads], axis=2).reshape(-1, self.order)
        for prime, anchors in fibres.anchors_of(self.order).items():
            own = own - np.tile(own[:, anchors], prime)
        coordinates: AnyArray = own[:, self.free]
        return coordinates

    def add_kernel(
        self, signals: AnyArray, coordinates: AnyArray, reads: IntArray | None = None
    ) -> None:
        """Add in place the signals of the kernel lattice that have these coordinates."""
        reads = self._in_sequence if reads is None else reads
        if signals.dtype == coordinates.dtype == np.int64:
            self.fibres.add_balanced(signals, np.ascontiguousarray(coordinates), reads)
            return
        own = np.zeros((len(coordinates), self.order), object)
        own[:, self.free] = coordinates // reads.shape[1]
        for prime in self.primes.tolist():
            own -= np.tile(fibres.fold(own, self.order // prime) // prime, prime)
        for positions, sign in zip(reads.swapaxes(0, 1), (1, -1), strict=False):
            signals[:, positions] += sign * own.reshape(len(signals), *positions.shape)


ring_of = cached(64)(Ring)
