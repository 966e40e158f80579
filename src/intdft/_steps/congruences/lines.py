"""Congruences at any size, by interpolation along a line of frequencies.

Along an axis, the coefficient at ``k + b h`` is a polynomial in ``w**b`` over the cyclotomic
integers, where ``w`` is the root of unity of ``h``'s order. Newton's divided differences of the
solved ones are cyclotomic integers too. So they fix any other up to the product of its
``w**b - w**solved``.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from intdft._arithmetic.array_loops import divide_differences
from intdft._arithmetic.classes import ClassName, ClassTable
from intdft._arithmetic.integers import p_part, units
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline, tuning
from intdft._core.arrays import BoolArray, IntArray


def line_through(
    table: ClassTable, prime: int, name: ClassName, axis: int
) -> tuple[tuple[int, ...], int, int]:
    """Return the line's key, the class's place on it, and its multiplier there.

    The key is the order, the axis, the number of points and the first flat frequency. Of all the
    class's lines it is the least, so that classes share their lines.
    """
    order, length = name[0], table.shape[axis]
    points = math.gcd(length, p_part(order, prime))
    while points > prime and points**2 * order > tuning.INTERPOLATION_WORK:
        points //= prime
    members = table.unflatten(table.times(table.generators[order][name[1]], units(order)))
    places, members[:, axis] = np.divmod(members[:, axis], length // points)
    flat = table.flatten(members)
    best = int(flat.argmin())
    return (order, axis, points, int(flat[best])), int(places[best]), int(units(order)[best])


class FrequencyLine:
    """The frequencies of one key, and the polynomial through those that are solved."""

    def __init__(
        self,
        table: ClassTable,
        prime: int,
        key: tuple[int, ...],
        value: Callable[[int, int], IntArray],
    ) -> None:
        self._order, axis, points, first = key
        frequencies = np.tile(table.unflatten(np.array(first)), (points, 1))
        frequencies[:, axis] += np.arange(points) * (table.shape[axis] // points)
        self._table, self._value, self._flat = table, value, table.flatten(frequencies)
        self.numbers = table.numbers(self._flat)
        # The exponent of 1 - w**d, twice over so that a slice can start at any place.
        exponents = np.gcd(np.arange(points), points) * (p_part(self._order, prime) // points)
        self._exponents = np.tile(exponents, 2)
        # The divisions lose no more than the number of points, and the residues need no more.
        self._modulus, self._places = points**2, list[int]()

    def exponent(self, place: int, solved: BoolArray) -> int:
        """Return what the solved classes, marked by number, give an unsolved place."""
        points = len(self._flat)
        return int(self._exponents[points - place : 2 * points - place] @ solved[self.numbers])

    def residue(self, place: int, multiplier: int, solved: BoolArray) -> IntArray:
        """Return a signal that has the coefficient of the place's class, up to `exponent`."""
        step, rows = self._order // len(self._flat), self._differences
        fibres = ring_of(self._order).fibres
        for new in sorted(set(np.flatnonzero(solved[self.numbers]).tolist()) - set(self._places)):
            deadline.check()
            rows[len(self._places)] = self._coefficient(new) % self._modulus
            self._places.append(new)
            nodes = step * np.array(self._places)
            divide_differences(fibres, rows[: len(nodes)], nodes, self._modulus)
        total, times = np.zeros(self._order, np.int64), np.arange(self._order)
        for i, old in reversed(list(enumerate(self._places))):
            total = total[times - place * step] - total[times - old * step] + rows[i]
            total %= self._modulus
        return total.take(times * multiplier % self._order)

    @cached_property
    def _differences(self) -> IntArray:
        return np.empty((len(self._flat), self._order), np.int64)

    def _coefficient(self, place: int) -> IntArray:
        """Return the solved coefficient, in powers of the line's own root of unity."""
        table, flat = self._table, self._flat[place]
        order, signal = int(table.orders[flat]), np.zeros(self._order, np.int64)
        positions = np.arange(order) * int(table.multipliers[flat]) % order * (self._order // order)
        signal[positions] = self._value(order, int(table.rows[flat]))
        return signal
