"""Cut lattice problems into tasks. The cuts, and so the answers, are the same on any executor."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from itertools import chain

import numpy as np

from intdft._arithmetic.integers import totient
from intdft._core import deadline, tasks
from intdft._lattice.closest_vector import Effort
from intdft._lattice.targets import Answers
from intdft._steps.classes.assignments import Assignment, solve
from intdft._steps.classes.lattice_problems import rank_for

# Work is measured in targets times their rank squared.
_LATTICE = 256  # a reduction costs about as much as so many targets
_ENTRY = 128  # the passes over one entry of a projection, and a margin that keeps tasks in cache
_LEAST_TASK = 2**21  # smaller assignments travel together, since a task has costs of its own
_MOST_TASK = 2**25
_TAPER = 3  # a task takes this part of what is left, so that the workers end together


def cut(assignment: Assignment, effort: Effort) -> Iterator[tuple[Assignment, int]]:
    """Yield an assignment in smaller ones, each with its work."""
    order, sized = assignment.part.order, []
    for pattern, places in assignment.problems.by_choice(assignment.part):
        deadline.check()
        rank = rank_for(order, pattern) or 1
        each = totient(order) * rank
        height = max(1, _MOST_TASK // each)
        for first in range(0, len(places), height):
            own = places[first : first + height]
            sized.append((own, len(own) * (each + _ENTRY * order) + _LATTICE * rank**2))
    left, work, waiting = sum(cost for _, cost in sized), 0, []
    for places, cost in sized:
        waiting.append(places)
        left, work = left - cost, work + cost
        enough = min(max((left + work) // _TAPER, _LEAST_TASK), _MOST_TASK)
        if not left or work >= enough or effort is Effort.FULL:
            chosen = places if len(waiting) == 1 else np.sort(np.concatenate(waiting))
            yield assignment._replace(problems=assignment.problems.take(chosen)), work
            work, waiting = 0, []


def solve_all(
    assignments: Iterable[tuple[Assignment, int]], effort: Effort, executor: Executor | None
) -> Iterator[tuple[Assignment, Answers]]:
    """Yield each of the assignments from `cut` with its answers."""
    bundles, sent = _bundled(assignments, effort), deque[Assignment]()

    def arguments() -> Iterator[tuple[list[Assignment], Effort]]:
        for bundle in bundles:
            sent.extend(bundle)
            yield bundle, effort

    for answers in chain.from_iterable(tasks.run_all(executor, _solve_each, arguments())):
        yield sent.popleft(), answers


def _bundled(
    assignments: Iterable[tuple[Assignment, int]], effort: Effort
) -> Iterator[list[Assignment]]:
    bundle, total = [], 0
    for assignment, work in assignments:
        bundle.append(assignment)
        total += work
        if total >= _LEAST_TASK or effort is Effort.FULL:  # a long search is a task at any rank
            yield bundle
            bundle, total = [], 0
    if bundle:
        yield bundle


def _solve_each(bundle: list[Assignment], effort: Effort) -> list[Answers]:
    return [solve(assignment, effort) for assignment in bundle]
