"""The integer signals on a grid of prime-power size that agree with some known classes.

Such signals form a coset of a lattice, and that lattice holds the grid's size times any change to
one class alone. So it is enough to eliminate modulo the size. A class's coefficient is written in
powers of ``pi = zeta - 1``, where the ideal that is left for it can be read off.
"""

import numpy as np

from intdft._arithmetic.array_loops import eliminate
from intdft._arithmetic.classes import class_table
from intdft._arithmetic.integers import totient
from intdft._core import deadline
from intdft._core.arrays import AnyArray, IntArray, Shape, frozen
from intdft._core.caches import cached


class Elimination:
    """Tracks `width` signals on one grid, which have the same classes known."""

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
        start = 0
        for name, rank in self.open.items():
            if name == (order, row):
                break
            start += rank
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
