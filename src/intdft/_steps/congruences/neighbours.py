"""Gather, prime by prime, the most that is known of a class: from its fold, family or lines."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from intdft._arithmetic.classes import ClassName, ClassTable, class_counts
from intdft._arithmetic.integers import p_part, primes_of, totient
from intdft._core.arrays import AnyArray, BoolArray, IntArray
from intdft._steps.congruences import ideals
from intdft._steps.congruences.families import GridFamily, grid_for
from intdft._steps.congruences.ideals import Exponents
from intdft._steps.congruences.lines import FrequencyLine, line_through

_Residue = Callable[[], AnyArray]


class Neighbours:
    """The congruences of one signal. `value` returns a signal with a solved class's coefficient.

    Attributes
    ----------
    solved : dict of boolean arrays
        By order and row. The caller marks classes here, and never takes a mark back.
    """

    def __init__(self, table: ClassTable, value: Callable[[int, int], IntArray]) -> None:
        self._table, self._value = table, value
        self._solved = np.zeros(sum(class_counts(table.shape).values()), bool)
        self.solved: dict[int, BoolArray] = {
            order: self._solved[first : first + len(table.generators[order])]
            for order, first in table.firsts.items()
        }
        self._with_folds: set[ClassName] = set()
        self._families: dict[tuple[int, ClassName], GridFamily] = {}
        self._lines: dict[tuple[int, ...], FrequencyLine] = {}
        self._places: dict[tuple[int, ClassName], list[tuple[FrequencyLine, int, int]]] = {}

    def exponents(self, name: ClassName, *, folds_only: bool = False) -> Exponents:
        """Return how far an unsolved class is known."""
        return tuple((prime, exponent) for prime, exponent, _ in self._best(name, folds_only))

    def start(self, name: ClassName, *, folds_only: bool = False) -> AnyArray:
        """Return a signal that has the class's coefficient, up to its `exponents`."""
        best = list(self._best(name, folds_only))
        exponents = tuple((prime, exponent) for prime, exponent, _ in best)
        residues = [residue() for _, _, residue in best]
        return np.broadcast_to(ideals.joined(name[0], exponents, residues), name[0])

    def dependents(self, name: ClassName) -> list[int]:
        """Return the rows of the same order whose exponents this class may raise."""
        numbers = []
        for prime in primes_of(name[0]):
            family = self._family(prime, name)
            sources = [family] if family else [line for line, _, _ in self._on_lines(prime, name)]
            numbers += [source.numbers for source in sources]
        first, count = self._table.firsts[name[0]], len(self.solved[name[0]])
        rows = {number - first for group in numbers for number in group.tolist()}
        return sorted(row for row in rows if 0 <= row < count)

    def _best(self, name: ClassName, folds_only: bool) -> Iterator[tuple[int, int, _Residue]]:
        for prime in primes_of(name[0] if folds_only else self._table.size):
            options = [self._by_fold(prime, name)] if name[0] % prime == 0 else []
            # For a prime that the order lacks, only the classes above can say anything.
            above = self.solved.get(name[0] * prime)
            if not folds_only and (options or (above is not None and above.any())):
                options += self._by_neighbours(prime, name)
            if options and (best := max(options, key=lambda option: option[0]))[0]:
                yield prime, *best

    def _by_fold(self, prime: int, name: ClassName) -> tuple[int, _Residue]:
        """The class below gives the whole fold if all below it is solved, and else a factor."""
        order, lower = name[0], name[0] // prime
        rows, multipliers = self._table.below(order, prime)
        row, multiplier = rows.item(name[1]), multipliers.item(name[1])

        def residue() -> AnyArray:
            signal = np.zeros(order, np.int64)
            signal[np.arange(lower) * multiplier % lower] = self._value(lower, row)
            return signal

        if not self.solved[lower][row]:
            return 0, residue
        power = p_part(lower, prime)
        return power if self._has_folds(lower, row) else totient(power), residue

    def _has_folds(self, order: int, row: int) -> bool:
        if (order, row) in self._with_folds:
            return True
        below = ((order // p, int(self._table.below(order, p)[0][row])) for p in primes_of(order))
        if all(self.solved[o][r] and self._has_folds(o, r) for o, r in below):
            self._with_folds.add((order, row))
        return (order, row) in self._with_folds

    def _by_neighbours(self, prime: int, name: ClassName) -> list[tuple[int, _Residue]]:
        solved = self._solved
        if family := self._family(prime, name):
            return [(family.exponent(name, solved), partial(family.residue, name, solved))]
        return [
            (line.exponent(place, solved), partial(line.residue, place, unit, solved))
            for line, place, unit in self._on_lines(prime, name)
        ]

    def _family(self, prime: int, name: ClassName) -> GridFamily | None:
        if (prime, name) not in self._families:
            if max(grid_for(self._table.shape, prime)) < max(p_part(name[0], prime), prime):
                return None
            family = GridFamily(self._table, prime, name, self._value)
            self._families |= {(prime, member): family for member in family.members}
        return self._families[prime, name]

    def _on_lines(self, prime: int, name: ClassName) -> list[tuple[FrequencyLine, int, int]]:
        if (prime, name) not in self._places:
            self._places[prime, name] = []
            for axis, length in enumerate(self._table.shape):
                if length % prime == name[0] % prime == 0:
                    key, place, multiplier = line_through(self._table, prime, name, axis)
                    if key not in self._lines:
                        self._lines[key] = FrequencyLine(self._table, prime, key, self._value)
                    self._places[prime, name].append((self._lines[key], place, multiplier))
        return self._places[prime, name]
