"""Solve some classes of one order from their starts: all that a worker needs, and all it does."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from intdft._arithmetic.layout import OrderLayout
from intdft._core import deadline
from intdft._core.arrays import AnyArray, IntArray
from intdft._lattice.closest_vector import Effort, decode
from intdft._lattice.targets import Answers, GradedValues, Targets, Terms
from intdft._steps.classes import _class_loops
from intdft._steps.classes.lattice_problems import relabelling_for
from intdft._steps.classes.selections import Pattern, first_choice
from intdft._steps.classes.state import ClassRows
from intdft._steps.congruences.ideals import Exponents

_PIECE = 2**25  # targets times rank squared, between two looks at the clock


class Problems(NamedTuple):
    """Classes to solve, from starts whose coefficients are right up to these exponents.

    With no `pattern`, each class uses the samples that it has.
    """

    cases: ClassRows
    starts: AnyArray
    exponents: Exponents
    has_folds: bool
    pattern: Pattern | None = None

    def take(self, places: IntArray) -> "Problems":
        """Return some of the classes, given in increasing order."""
        if len(places) == len(self.starts):
            return self
        return Problems(self.cases.take(places), self.starts.take(places, axis=0), *self[2:])

    def by_choice(self, part: OrderLayout) -> list[tuple[Pattern, IntArray]]:
        """Return the samples to use, and the places of the classes that have just the same ones."""
        return [
            (self.pattern or first_choice(part.order, pattern), places)
            for pattern, places in part.by_pattern(self.cases.rows)
        ]


def samples_of(
    cases: ClassRows,
    pattern: Pattern | None,
    part: OrderLayout,
    graded: GradedValues,
    columns: IntArray | None = None,
) -> GradedValues:
    """Return all the values of classes with equal samples, or those at `columns` of a pattern."""
    own = part.multipliers_of(cases.rows[0])
    if pattern and len(own) > len(pattern):
        places = own.searchsorted(pattern)
        columns = places if columns is None else places.take(columns)
    elif columns is None:
        columns = np.arange(len(own))
    return GradedValues(*_class_loops.samples_at(graded, part, cases.members, cases.rows, columns))


class Assignment(NamedTuple):
    """Problems that need lattices, and where to find their samples."""

    problems: Problems
    part: OrderLayout
    graded: GradedValues
    terms: Terms

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to a worker with these classes' samples alone."""
        order, members, rows = self.problems.cases
        part, sources = self.part.only(rows)
        where = members.repeat(part.counts), sources
        cases = ClassRows(order, np.zeros_like(rows), np.arange(len(rows)))
        graded = self.graded.map(lambda field: field[where][None])
        return Assignment, (self.problems._replace(cases=cases), part, graded, self.terms)


def solve(assignment: Assignment, effort: Effort) -> Answers:
    """Return answers whose `points` are projections. The starts may move to other valid ones."""
    problems, part, graded, terms = assignment
    jobs, targets, found, sequence = [], [], [], []
    # By first place, since a worker's copy numbers the patterns afresh.
    for pattern, places in sorted(problems.by_choice(part), key=lambda group: group[1][0]):
        deadline.check()
        own, mapping = problems.take(places), relabelling_for(part.order, pattern)
        if mapping is None:  # beyond the rank limit
            found.append(
                Answers(np.zeros(own.starts.shape, np.int64), *np.full((3, len(places)), -np.inf))
            )
            sequence.append(places)
            continue
        values = samples_of(own.cases, pattern, part, graded, mapping.split.columns.ravel())
        targets.append(mapping.pose(own.starts, values, own.exponents, terms))
        jobs.append((places, mapping, own.starts if own.has_folds else None))
    for number, answers in _decode_together(targets, effort):
        places, mapping, starts = jobs[number]
        found.append(mapping.unpose(starts, targets[number], answers))
        sequence.append(places)
    return found[0] if len(found) == 1 else _joined(found).take(np.concatenate(sequence).argsort())


def _decode_together(jobs: list[Targets], effort: Effort) -> Iterator[tuple[int, Answers]]:
    """Yield each job's number and answers. Those that share a lattice are decoded as one."""
    alike: dict[object, list[int]] = {}
    for number, job in enumerate(jobs):
        alike.setdefault((job.lattice, job.scale, job.terms), []).append(number)
    for numbers in alike.values():
        if len(numbers) == 1:
            yield numbers[0], _decode_in_pieces(jobs[numbers[0]], effort)
            continue
        own = [jobs[number] for number in numbers]
        fields = zip(*(job.graded for job in own), strict=True)
        starts = np.concatenate([job.starts for job in own])
        whole = own[0]._replace(starts=starts, graded=GradedValues(*map(np.concatenate, fields)))
        answers, start = _decode_in_pieces(whole, effort), 0
        for number, job in zip(numbers, own, strict=True):
            yield number, answers.take(slice(start, start + len(job.starts)))
            start += len(job.starts)


def _decode_in_pieces(targets: Targets, effort: Effort) -> Answers:
    size, count = _PIECE // targets.lattice.rank**2, len(targets.starts)
    if count <= size:
        return decode(targets, effort)
    return _joined(
        [decode(targets.take(slice(at, at + size)), effort) for at in range(0, count, size)]
    )


def _joined(answers: list[Answers]) -> Answers:
    return Answers(*map(np.concatenate, zip(*answers, strict=True)))
