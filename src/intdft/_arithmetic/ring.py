"""Integer coordinates for the cyclotomic integer ``sum(y[t] * zeta**t)`` of a signal ``y``.

A *fibre* is a set of positions ``{t + j * order / p}`` that one entry of a fold sums over. One
position of each is its *anchor*, which takes up whatever the sum lacks.

The roots of unity along a fibre sum to zero, so its anchor can be dropped. The phi(order) free
positions that remain are a well-conditioned basis of the ring. Arrays may be int64, or Python
integers where that could overflow.
"""

import numpy as np

from intdft._arithmetic.array_loops import Fibres, magnitude_bits
from intdft._arithmetic.integers import prime_powers, primes_of, totient
from intdft._core import limits
from intdft._core.arrays import AnyArray, BoolArray, IntArray
from intdft._core.caches import cached

NARROW_BITS = 52  # sums of entries below this stay within int64 in every pass over them


def fold(signals: AnyArray, length: int) -> AnyArray:
    """Sum the entries that agree modulo `length` along the last axis (Definition 2.3)."""
    by_fibre = signals.reshape(*signals.shape[:-1], signals.shape[-1] // length, length)
    return np.asarray(by_fibre.sum(axis=-2))


class Ring:
    """The cyclotomic integers of one order."""

    def __init__(self, order: int) -> None:
        self.order, self.rank = order, totient(order)
        self.primes, self.fibres = primes_of(order), Fibres(order, prime_powers(order))
        self.free, self._in_sequence = self.fibres.free, np.arange(order)[None, None]
        rows = zip(self.primes, self.fibres.anchors, strict=True)
        self._anchors = {prime: row[: order // prime] for prime, row in rows}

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
        if reads is not self._in_sequence:
            signals = np.subtract.reduce(signals[:, reads], axis=2).reshape(-1, self.order)
        for prime, anchors in self._anchors.items():
            by_fibre = signals.reshape(-1, prime, len(anchors))
            signals = (by_fibre - signals.take(anchors, axis=1)[:, None]).reshape(-1, self.order)
        return signals.take(self.free, axis=1)

    def impose_folds(self, signals: AnyArray, folds: dict[int, AnyArray]) -> None:
        """Change the anchors of (count, order) signals so that they have each prime's fold."""
        for prime, anchors in self._anchors.items():
            signals[:, anchors] += folds[prime] - fold(signals, len(anchors))

    def starts(self, folds: dict[int, IntArray], count: int) -> AnyArray:
        """Return `count` integer signals with these folds, which must agree with one another."""
        bits = max(map(magnitude_bits, folds.values()), default=0) + self.order.bit_length()
        signals = np.empty((count, self.order), object if bits > NARROW_BITS else np.int64)
        # Starting from about the mean keeps the signals' other coefficients small.
        signals[:] = next((sums[:, :1] // prime for prime, sums in folds.items()), 0)
        self.impose_folds(signals, folds)
        return signals

    def with_folds(self, starts: AnyArray, coordinates: AnyArray) -> tuple[IntArray, BoolArray]:
        """Return signals with these coordinates and the starts' folds, and where there are such."""
        bits = max(magnitude_bits(starts), magnitude_bits(coordinates)) + self.order.bit_length()
        kind = np.int64 if bits <= NARROW_BITS else object
        signals = starts.astype(kind)
        moves = coordinates.astype(kind, copy=False) - self.coordinates(signals)
        self.add_kernel(signals, moves)
        exist = (self.coordinates(signals) == coordinates).all(axis=1)
        for prime in self.primes:
            exist &= ~fold(signals - starts, self.order // prime).astype(bool).any(axis=1)
        if kind is object:
            exist &= np.abs(signals).sum(axis=1) < 2**limits.MAX_TOTAL_BITS
            signals[~exist] = 0
        return signals.astype(np.int64, copy=False), exist

    def add_kernel(
        self, signals: AnyArray, coordinates: AnyArray, reads: IntArray | None = None
    ) -> None:
        """Add in place the signals of the kernel lattice that have these coordinates."""
        reads = self._in_sequence if reads is None else reads
        if signals.dtype == coordinates.dtype == np.int64:
            self.fibres.add_balanced(signals, np.ascontiguousarray(coordinates), reads)
            return
        kernel = np.zeros((len(coordinates), self.order), object)
        kernel[:, self.free] = coordinates // reads.shape[1]
        for prime in self.primes:
            kernel -= np.tile(fold(kernel, self.order // prime) // prime, prime)
        for positions, sign in zip(reads.swapaxes(0, 1), (1, -1), strict=False):
            signals[:, positions] += sign * kernel.reshape(len(signals), *positions.shape)


ring_of = cached(128)(Ring)
