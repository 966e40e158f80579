"""Signals with given folds.

A *fibre* is a set of positions ``{r + j * order / p}`` that one entry of a fold sums over. One
position of each is its *anchor*, which takes up whatever the sum lacks.
"""

import numpy as np

from intdft._arithmetic.array_loops import Fibres, magnitude_bits
from intdft._arithmetic.integers import prime_powers
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.caches import cached

NARROW_BITS = 52  # sums of entries below this stay within int64 in every pass over them


@cached(128)
def fibres_of(order: int) -> Fibres:
    """Return the anchors of one order, with the compiled passes over them."""
    return Fibres(order, prime_powers(order))


def anchors_of(order: int) -> dict[int, IntArray]:
    """For each prime, return one position in each fibre."""
    rows = zip(prime_powers(order), fibres_of(order).anchors, strict=True)
    return {prime: row[: order // prime] for (prime, _), row in rows}


def fold(signals: AnyArray, length: int) -> AnyArray:
    """Sum the entries that agree modulo `length` along the last axis (Definition 2.3)."""
    folded: AnyArray = signals.reshape(
        *signals.shape[:-1], signals.shape[-1] // length, length
    ).sum(axis=-2)
    return folded


def impose_folds(signals: AnyArray, folds: dict[int, AnyArray]) -> None:
    """Change the anchors of (count, order) signals so that they have each prime's fold."""
    for prime, anchors in anchors_of(signals.shape[1]).items():
        signals[:, anchors] += folds[prime] - fold(signals, len(anchors))


def signals_with_folds(order: int, folds: dict[int, IntArray], count: int) -> AnyArray:
    """Return `count` integer signals with these folds, which must agree with one another.

    They are Python integers if sums of their entries could overflow int64.
    """
    bits = max(map(magnitude_bits, folds.values()), default=0) + order.bit_length()
    signals = np.empty((count, order), object if bits > NARROW_BITS else np.int64)
    # Starting from about the mean keeps the signals' other coefficients small.
    signals[:] = next((sums[:, :1] // prime for prime, sums in folds.items()), 0)
    impose_folds(signals, folds)
    return signals
