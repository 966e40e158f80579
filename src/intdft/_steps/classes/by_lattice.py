"""Solve classes as closest-vector problems, in tasks that are the same on any executor."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from intdft._arithmetic.integers import totient
from intdft._arithmetic.layout import OrderLayout
from intdft._core import deadline, tasks, tuning
from intdft._core.arrays import AnyArray, IntArray
from intdft._lattice.closest_vector import Effort, decode
from intdft._lattice.targets import Answers, GradedValues, Targets, Terms
from intdft._steps.classes import _class_loops
from intdft._steps.classes.relabelling import Pattern, first_choice, rank_for, relabelling_for
from intdft._steps.classes.state import ClassRows
from intdft._steps.congruences.ideals import Exponents

# Work is measured in targets times their rank squared.
_LATTICE = 256  # a reduction costs about as much as so many targets
_ENTRY = 128  # the passes over one entry of a projection, and a margin that keeps tasks in cache
_TAPER = 3  # a task takes this part of what is left, so that the workers end together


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


def solve_all(
    whole: Iterable[Task], effort: Effort, executor: Executor | None
) -> Iterator[tuple[Task, Answers]]:
    """Cut the tasks to size, and yield each with its answers."""
    pieces: Iterable[tuple[Task, int]] = (p for task in whole for p in _cut(task, effort))
    if executor is not None and effort is not Effort.FULL:
        pieces = list(pieces)
        if sum(work for _, work in pieces) < 2 * tuning.LEAST_TASK_WORK:
            executor = None
    kept, sent = itertools.tee(task for task, _ in pieces)
    answers = tasks.run_all(executor, solve, ((task, effort) for task in sent))
    return zip(kept, answers, strict=True)


def _cut(task: Task, effort: Effort) -> Iterator[tuple[Task, int]]:
    """Yield smaller tasks, each with its work."""
    order, sized = task.part.order, []
    for pattern, places in task.problems.by_pattern(task.part):
        deadline.check()
        rank = rank_for(order, pattern) or 1
        each = totient(order) * rank
        height = max(1, tuning.MOST_TASK_WORK // each)
        for first in range(0, len(places), height):
            run = places[first : first + height]
            sized.append((run, len(run) * (each + _ENTRY * order) + _LATTICE * rank**2))
    left, work, waiting = sum(cost for _, cost in sized), 0, []
    for places, cost in sized:
        waiting.append(places)
        left, work = left - cost, work + cost
        enough = min(max((left + work) // _TAPER, tuning.LEAST_TASK_WORK), tuning.MOST_TASK_WORK)
        if not left or work >= enough or effort is Effort.FULL:
            chosen = places if len(waiting) == 1 else np.sort(np.concatenate(waiting))
            yield task._replace(problems=task.problems.take(chosen)), work
            work, waiting = 0, []


def solve(task: Task, effort: Effort) -> Answers:
    """Return answers whose `points` are projections. The starts may move to other valid ones."""
    problems, part, graded, terms = task
    by_lattice, found, sequence = defaultdict(list), [], []
    # By first place, since a worker's copy numbers the patterns afresh.
    for pattern, places in sorted(problems.by_pattern(part), key=lambda group: group[1][0]):
        deadline.check()
        group, mapping = problems.take(places), relabelling_for(part.order, pattern)
        if mapping is None:  # beyond the rank limit
            unknown = np.full((3, len(places)), -np.inf)
            found.append(Answers(np.zeros(group.starts.shape, np.int64), *unknown))
            sequence.append(places)
            continue
        values = samples_of(group.classes, part, graded, mapping.multipliers)
        targets = mapping.to_targets(group.starts, values, group.exponents, terms)
        job = targets, places, mapping, group.starts if group.has_folds else None
        by_lattice[targets.lattice, targets.scale, targets.terms].append(job)
    for jobs in by_lattice.values():
        answers, first = decode(_joined([job[0] for job in jobs]), effort), 0
        for targets, places, mapping, starts in jobs:
            span = slice(first, first := first + len(targets.starts))
            found.append(mapping.from_targets(starts, targets, answers.take(span)))
            sequence.append(places)
    if len(found) == 1:
        return found[0]
    joined = Answers(*map(np.concatenate, zip(*found, strict=True)))
    return joined.take(np.concatenate(sequence).argsort())


def _joined(batches: list[Targets]) -> Targets:
    if len(batches) == 1:
        return batches[0]
    fields = zip(*(batch.graded for batch in batches), strict=True)
    starts = np.concatenate([batch.starts for batch in batches])
    return batches[0]._replace(starts=starts, graded=GradedValues(*map(np.concatenate, fields)))
