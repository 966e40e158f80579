"""Exact congruences, for as much of a shape's ``p``-part as elimination can afford.

A frequency is ``h + g``, with ``h`` of order a power of ``p`` and ``g`` of order prime to ``p``.
The classes that share ``g`` are a family: projections of the same few signals on a small grid.
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from intdft._arithmetic.classes import ClassName, ClassTable, class_counts, class_table
from intdft._arithmetic.integers import p_part
from intdft._arithmetic.ring import ring_of
from intdft._core import tuning
from intdft._core.arrays import AnyArray, BoolArray, IntArray, Shape, frozen
from intdft._core.caches import cached
from intdft._steps.congruences.elimination import Elimination


@cached(64)
def grid_for(shape: Shape, prime: int) -> Shape:
    """Return the largest affordable grid; one cell if there is none, or only one axis of it."""
    grid, side = (1,) * len(shape), prime
    while any(length % side == 0 for length in shape):
        larger = tuple(math.gcd(side, length) for length in shape)
        work = math.prod(larger) ** 2 * sum(class_counts(larger).values())
        if math.prod(larger) == side or work > tuning.ELIMINATION_WORK:
            break
        grid, side = larger, side * prime
    return grid


@cached(4096)
def _exponents(grid: Shape, prime: int, marks: bytes) -> dict[ClassName, int]:
    """They depend only on which classes are solved, so the families of a small grid share them."""
    elimination, names = Elimination(grid, prime, 1), class_table(grid).names
    for order, row in itertools.compress(names, marks):
        elimination.fix(order, row, np.zeros((1, order), np.int64))
    return {name: elimination.exponent(*name) for name in elimination.open}


class GridFamily:
    """`members` gives each class its name on the grid and its flat frequency ``h + g``."""

    def __init__(
        self, table: ClassTable, prime: int, name: ClassName, value: Callable[[int, int], IntArray]
    ) -> None:
        grid, power = grid_for(table.shape, prime), p_part(name[0], prime)
        self._table, self._value, self._ring = table, value, ring_of(name[0] // power)
        self._grid, self._prime = grid, prime
        self._modulus, on_grid = math.prod(grid), class_table(grid)
        cells = on_grid.unflatten(np.concatenate(list(on_grid.generators.values())))
        common = table.unflatten(table.generators[name[0]][name[1]]) * power
        flat = table.flatten(cells * (np.array(table.shape) // grid) + common)
        self.numbers = table.numbers(flat)
        self._names = list(zip(table.orders[flat].tolist(), table.rows[flat].tolist(), strict=True))
        places = zip(on_grid.names, flat.tolist(), strict=True)
        self.members = dict(zip(self._names, places, strict=True))
        self._is_fixed = np.zeros(len(flat), bool)

    def exponent(self, name: ClassName, solved: BoolArray) -> int:
        """Return what the solved classes, marked by number, give an unsolved member."""
        marks = solved[self.numbers]
        if len(marks) <= tuning.FEW_GRID_CLASSES:
            return _exponents(self._grid, self._prime, marks.tobytes())[self.members[name][0]]
        return self._updated(solved).exponent(*self.members[name][0])

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self._grid, self._prime, self._ring.rank)

    def _updated(self, solved: BoolArray) -> Elimination:
        for place in np.flatnonzero(solved[self.numbers] > self._is_fixed):
            other = self._names[place]
            by_cell = self._value(*other)[self._positions(other)] % self._modulus
            signals = self._ring.coordinates(by_cell.T).T % self._modulus
            self._elimination.fix(*self.members[other][0], signals)
            self._is_fixed[place] = True
        return self._elimination

    def residue(self, name: ClassName, solved: BoolArray) -> AnyArray:
        """Return a signal that has the member's coefficient, up to its `exponent`."""
        signal = np.zeros(name[0], np.int64)
        on_grid = self.members[name][0]
        signal[self._positions(name)[self._ring.free]] = self._updated(solved).residues(*on_grid)
        return signal

    def _positions(self, name: ClassName) -> IntArray:
        """Lay a projection out by the powers of ``g``'s root of unity, and then of ``h``'s."""
        (power, _), flat = self.members[name]
        return _positions(self._ring.order, power, int(self._table.multipliers[flat]))


@cached(1024)
def _positions(rest: int, power: int, multiplier: int) -> IntArray:
    times = np.add.outer(np.arange(rest) * power, np.arange(power) * rest)
    positions: IntArray = times * pow(multiplier, -1, rest * power) % (rest * power)
    return frozen(positions)
