"""The sampled coefficients of known classes, to any precision."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import array_loops, fixed
from intdft._arithmetic.layout import Layout, OrderLayout
from intdft._arithmetic.projections import Points
from intdft._arithmetic.ring import Ring, ring_of
from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._core.limits import MAX_TOTAL_BITS
from intdft._core.values import GUARD_BITS

_BATCH_COST = 400_000  # of the Python around one batch, in the units of `fixed.costs`
_BATCH_DIGITS = 2**20  # in the points of one batch, if they had as many places as the results


class PointBatch(NamedTuple):
    """Points of one ring, and a (points, multipliers) mask of the coefficients that are wanted."""

    ring: Ring
    points: IntArray
    multipliers: IntArray
    wanted: BoolArray

    def digits(self, places: int) -> IntArray:
        """Return the (wanted, 2, places + 1) digits, point after point."""
        found = fixed.coefficient_digits(self.ring, self.points, self.multipliers, places)
        return found.reshape(-1, 2, places + 1).compress(self.wanted.ravel(), axis=0)

    def only(self, chosen: BoolArray) -> "PointBatch":
        """Keep some of the wanted coefficients."""
        wanted = self.wanted.copy()
        wanted[self.wanted] = chosen
        rows, columns = wanted.any(axis=1), wanted.any(axis=0)
        wanted = wanted[rows][:, columns]
        return PointBatch(self.ring, self.points[rows], self.multipliers[columns], wanted)


def batches(layout: Layout, points: Points, bits: int) -> Iterator[tuple[PointBatch, IntArray]]:
    """Yield batches, and the positions among the samples that each signal gets from them."""
    count, places = len(points[1]), fixed.places_for(bits + GUARD_BITS)
    for order, part in layout.orders.items():
        height = max(1, _BATCH_DIGITS // (order * count * places))
        for rows, multipliers in _groups(part, count, places):
            for start in range(0, len(rows), height):
                deadline.check()
                ring, block = ring_of(order), rows[start : start + height]
                alone, sources = part.only(block)
                wanted = np.zeros((len(block), len(multipliers)), bool)
                classes = np.arange(len(block)).repeat(alone.counts)
                wanted[classes, multipliers.searchsorted(alone.multipliers)] = True
                chosen = points[order].take(block, axis=1).reshape(-1, ring.rank)
                yield PointBatch(ring, chosen, multipliers, np.tile(wanted, (count, 1))), sources


def _groups(part: OrderLayout, count: int, places: int) -> list[tuple[IntArray, IntArray]]:
    """Return classes and multipliers: by pattern, or all at once if that is cheaper."""
    rows = np.flatnonzero(part.counts)
    apart = [(rows[index], np.array(pattern)) for pattern, index in part.by_pattern(rows)]
    if len(apart) < 2:
        return apart

    def cost(groups: list[tuple[IntArray, IntArray]]) -> float:
        return sum(
            _BATCH_COST + min(fixed.costs(part.order, count * len(group), len(columns), places))
            for group, columns in groups
        )

    return min(apart, [(rows, np.flatnonzero(np.bincount(part.multipliers)))], key=cost)


def log2_distances(layout: Layout, points: Points, values: AnyArray, bits: int) -> FloatArray:
    """Return how far (signals, samples) values are from the coefficients, within ``2**-bits``."""
    places = fixed.places_for(bits + MAX_TOTAL_BITS + GUARD_BITS // 2)
    exact = np.empty((*values.shape, 2, places + 1), np.int64)
    for batch, sources in batches(layout, points, bits):
        exact[:, sources] = batch.digits(places).reshape(len(values), len(sources), 2, -1)
    found = exact[:, layout.kept]
    found[:, layout.conjugated, 1] *= -1
    given = fixed.to_digits(values, places).reshape(-1, 2, places + 1)
    return array_loops.log2_distances(found.reshape(given.shape), given).reshape(values.shape)
