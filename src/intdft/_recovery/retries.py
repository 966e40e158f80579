"""Try failed classes again, with a deeper search and with what their solved neighbours give."""

from collections import defaultdict
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from intdft._congruence import ideals
from intdft._congruence.neighbours import ClassName, Exponents, Neighbours
from intdft._data.arrays import AnyArray, IntArray
from intdft._forecast.outlook import Outlook
from intdft._group.integers import totient
from intdft._lattice.fixed import narrowed
from intdft._lattice.targets import Readings
from intdft._recovery.estimates import class_readings, estimated_outlook
from intdft._recovery.posing import recipe_for
from intdft._walk.walk import FAILED, SOLVED, Subproblems, Walk

_Case = tuple[int, int, int]  # order, signal of the batch, and row

# Classes that look this many bits per coordinate short wait while easier ones are left, because
# each of those that is solved improves their chances.
_PATIENCE = (0, 0.75, 1.5, 3, np.inf)


class Attempt(NamedTuple):
    """Classes to solve, from signals that are right up to these exponents beyond the folds."""

    classes: Subproblems
    starts: AnyArray
    exponents: Exponents


class _Solve(Protocol):
    def __call__(self, attempts: list[Attempt], *, thorough: bool) -> None: ...


class Retries:
    """Remembers what each class was last tried with, so that nothing is tried twice."""

    def __init__(self, walk: Walk, readings: Readings, solve: _Solve) -> None:
        self._walk, self._readings, self._solve = walk, readings, solve
        self._neighbours: dict[int, Neighbours] = {}
        self._tried: dict[_Case, Exponents] = {}
        self._outlooks: dict[_Case, Outlook] = {}
        self._shortfalls: dict[tuple[_Case, Exponents], float] = {}

    def run(self, orders: list[int], skip: set[ClassName]) -> bool:
        """Go on until these orders are solved or nothing moves; return whether anything did."""
        before = self._failed(orders, skip)
        while untried := self._untried(self._failed(orders, skip)):
            shortfalls = {case: self._shortfall(case, known) for case, known in untried.items()}
            patience = next(bits for bits in _PATIENCE if bits >= min(shortfalls.values()))
            due = {case: known for case, known in untried.items() if shortfalls[case] <= patience}
            self._tried |= due
            self._solve(self._attempts(due), thorough=True)
        return self._failed(orders, skip) != before

    def _failed(self, orders: list[int], skip: set[ClassName]) -> list[_Case]:
        return [
            (order, member, row)
            for order in orders
            if FAILED in self._walk.status[order]
            for member, row in np.argwhere(self._walk.status[order] == FAILED).tolist()
            if (order, row) not in skip
        ]

    def _untried(self, cases: list[_Case]) -> dict[_Case, Exponents]:
        known = {case: self._of_signal(case[1]).exponents(case[0], case[2]) for case in cases}
        return {case: own for case, own in known.items() if self._tried.get(case) != own}

    def _of_signal(self, member: int) -> Neighbours:
        if member not in self._neighbours:
            self._neighbours[member] = Neighbours(self._walk.table, partial(self._solved, member))
        return self._neighbours[member]

    def _solved(self, member: int, order: int, row: int) -> IntArray | None:
        if self._walk.status[order][member, row] != SOLVED:
            return None
        projection: IntArray = self._walk.projections[order][member, row]
        return projection

    def _shortfall(self, case: _Case, exponents: Exponents) -> float:
        """Estimate how many bits per coordinate the class lacks."""
        if (case, exponents) not in self._shortfalls:
            outlook = self._outlook(case)
            within = ideals.within_parts(case[0], outlook.parts, exponents)
            margin = outlook.margins(ideals.log2_index(outlook.order, within)).item()
            self._shortfalls[case, exponents] = -margin / totient(outlook.order)
        return self._shortfalls[case, exponents]

    def _outlook(self, case: _Case) -> Outlook:
        if case not in self._outlooks:
            order, member, row = case
            part = self._walk.layout.orders[order]
            recipe = recipe_for(order, part.pattern(row))
            assert recipe is not None  # classes past the rank limit are skipped
            own = class_readings(part, self._readings, np.array([member]), row)
            counts = np.array([len(recipe.split.multipliers)])
            self._outlooks[case] = estimated_outlook(order, recipe.split.parts, own, counts)
        return self._outlooks[case]

    def _attempts(self, due: dict[_Case, Exponents]) -> list[Attempt]:
        groups = defaultdict(list)
        for (order, member, row), exponents in due.items():
            groups[order, exponents].append((member, row))
        attempts = []
        for (order, exponents), places in groups.items():
            classes = Subproblems(order, *np.array(places).T)
            starts = self._walk.starts(classes)
            if any(exponents):
                moved = [
                    self._of_signal(member).corrected(order, row, start)
                    for (member, row), start in zip(places, starts, strict=True)
                ]
                starts = narrowed(np.array(moved), spare_bits=order.bit_length() + 8)
            attempts.append(Attempt(classes, starts, exponents))
        return attempts
