"""Solve classes as closest-vector problems, in tasks that are the same on any executor."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor

import numpy as np

from intdft._arithmetic.integers import totient
from intdft._core import deadline, tasks, tuning
from intdft._lattice.closest_vector import Effort, decode
from intdft._lattice.targets import Answers, GradedValues, Targets
from intdft._steps.classes.problems import Task, samples_of
from intdft._steps.classes.relabelling import rank_for, relabelling_for

# Work is measured in targets times their rank squared.
_LATTICE = 256  # a reduction costs about as much as so many targets
_ENTRY = 128  # the passes over one entry of a projection, and a margin that keeps tasks in cache
_TAPER = 3  # a task takes this part of what is left, so that the workers end together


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
