"""Exact congruences, for as much of a shape's ``p``-part as elimination can afford.

A frequency is ``h + g``, with ``h`` of order a power of ``p`` and ``g`` of order prime to ``p``.
The classes that share ``g`` are a family: projections of the same few signals on a small grid.
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from intdft._arithmetic.array_loops import eliminate
from intdft._arithmetic.classes import ClassName, ClassTable, class_counts, class_table
from intdft._arithmetic.integers import p_part, totient
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline, tuning
from intdft._core.arrays import AnyArray, BoolArray, IntArray, Shape, frozen
from intdft._core.caches import cached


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
    def _elimination(self) -> "Elimination":
        return Elimination(self._grid, self._prime, self._ring.rank)

    def _updated(self, solved: BoolArray) -> "Elimination":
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


class Elimination:
    """Tracks `width` signals on one grid, which have the same classes known.

    Such signals form a coset of a lattice, which holds the grid's size times any change to one
    class alone. So it is enough to eliminate modulo the size. A class's coefficient is written in
    powers of ``pi = zeta - 1``, where the ideal that is left for it can be read off.
    """

    def __init__(self, grid: Shape, prime: int, width: int) -> None:
        self._size, self._prime = class_table(grid).size, prime
        # Rows: the changes still possible, then one solution per signal. Columns: open classes.
        self._rows = np.vstack([_impulses(grid, prime), np.zeros((width, self._size), np.uint16)])
        self._width = width
        self.open = {name: totient(name[0]) for name in class_table(grid).names}
        self._valuations = _valuations(self._size, prime)

    def fix(self, order: int, row: int, projections: IntArray) -> None:
        """Fix a class, by (width, order) signals that have its coefficient."""
        deadline.check()
        start = self._columns(order, row).start
        wanted = _in_powers(projections, self._prime, self._size)
        self._rows = eliminate(self._rows, start, wanted, self._prime, self._valuations)
        del self.open[order, row]

    def exponent(self, order: int, row: int) -> int:
        """Return the power of pi up to which an open class is known."""
        changes = self._rows[: len(self._rows) - self._width, self._columns(order, row)]
        rank = changes.shape[1]
        least = self._valuations[changes].min(axis=0, initial=self._valuations[0]).astype(np.int64)
        return int((least * rank + np.arange(rank)).min())

    def residues(self, order: int, row: int) -> IntArray:
        """Return (width, order) signals that have its coefficient, up to that power."""
        wanted = self._rows[len(self._rows) - self._width :, self._columns(order, row)]
        signals = np.zeros((self._width, order), np.int64)
        signals[:, : totient(order)] = wanted @ _pascal(order, self._size, -1) % self._size
        return signals

    def _columns(self, order: int, row: int) -> slice:
        earlier = itertools.takewhile(lambda name: name != (order, row), self.open)
        start = sum(self.open[name] for name in earlier)
        return slice(start, start + self.open[order, row])


def _in_powers(signals: IntArray, prime: int, modulus: int) -> IntArray:
    """Return ``sum(y[t] * zeta**t)`` in powers of pi, for each row ``y``."""
    order = signals.shape[1]
    if order == 1:
        return signals % modulus
    fibres = signals.reshape(len(signals), prime, -1) % modulus
    reduced = (fibres[:, :-1] - fibres[:, -1:]).reshape(len(signals), -1)
    return reduced @ _pascal(order, modulus, 1) % modulus


@cached(64)
def _valuations(size: int, prime: int) -> AnyArray:
    """Return how often the prime divides each residue."""
    valuations = np.zeros(size, np.uint8)
    for power in range(1, size.bit_length()):
        valuations[:: prime**power] += prime**power <= size
    return frozen(valuations)


@cached(64)
def _pascal(order: int, modulus: int, constant: int) -> IntArray:
    """Return the matrix whose row ``t`` holds the coefficients of ``(z + constant)**t``."""
    matrix = np.identity(totient(order), np.int64)
    for t in range(1, len(matrix)):
        matrix[t] = (np.roll(matrix[t - 1], 1) + constant * matrix[t - 1]) % modulus
    return frozen(matrix)


@cached(4)
def _impulses(grid: Shape, prime: int) -> AnyArray:
    """Return every class's coefficient, side by side, for an impulse at each cell."""
    table = class_table(grid)
    cells, blocks = table.unflatten(np.arange(table.size)), []
    for order, generators in table.generators.items():
        phases = cells @ (table.unflatten(generators) * order // grid).T % order
        roots = _in_powers(np.identity(order, np.int64), prime, table.size).astype(np.uint16)
        blocks.append(roots[phases].reshape(table.size, -1))
    return frozen(np.hstack(blocks))
