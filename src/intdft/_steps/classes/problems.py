"""Classes of one order with their starting points and samples: all that a worker needs."""

from typing import Any, NamedTuple

import numpy as np

from intdft._arithmetic.layout import OrderLayout
from intdft._core.arrays import AnyArray, IntArray
from intdft._lattice.targets import GradedValues, Terms
from intdft._steps.classes import _class_loops
from intdft._steps.classes.selections import Pattern, first_choice
from intdft._steps.classes.state import ClassRows
from intdft._steps.congruences.ideals import Exponents


class Problems(NamedTuple):
    """Classes to solve, from starts whose coefficients are right up to these exponents.

    With no `pattern`, each class uses the samples that it has.
    """

    classes: ClassRows
    starts: AnyArray
    exponents: Exponents
    has_folds: bool
    pattern: Pattern | None = None

    def take(self, places: IntArray) -> "Problems":
        """Return some of the classes, given in increasing order."""
        if len(places) == len(self.starts):
            return self
        return Problems(self.classes.take(places), self.starts.take(places, axis=0), *self[2:])

    def by_pattern(self, part: OrderLayout) -> list[tuple[Pattern, IntArray]]:
        """Return each pattern of samples to use, and the places of the classes that use it."""
        if self.pattern:
            return [(self.pattern, np.arange(len(self.starts)))]
        groups = part.by_pattern(self.classes.rows)
        return [(first_choice(part.order, pattern), places) for pattern, places in groups]


def samples_of(
    classes: ClassRows, part: OrderLayout, graded: GradedValues, multipliers: IntArray | None = None
) -> GradedValues:
    """Return the values at multipliers that all these classes have; by default, the first one's."""
    wanted = part.multipliers_of(classes.rows[0]) if multipliers is None else multipliers
    return GradedValues(*_class_loops.samples_at(graded, part, *classes[1:], wanted))


class Task(NamedTuple):
    """Problems that need lattices, and where to find their samples."""

    problems: Problems
    part: OrderLayout
    graded: GradedValues
    terms: Terms

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a worker with these classes' samples alone."""
        order, members, rows = self.problems.classes
        part, sources = self.part.only(rows)
        where = members.repeat(part.counts), sources
        classes = ClassRows(order, np.zeros_like(rows), np.arange(len(rows)))
        graded = self.graded.map(lambda field: field[where][None])
        return Task, (self.problems._replace(classes=classes), part, graded, self.terms)
