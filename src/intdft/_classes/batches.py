"""Decode the targets that share a lattice as one batch, in pieces of about equal work."""

from collections.abc import Iterator
from concurrent.futures import Executor
from itertools import chain, islice, tee
from typing import Any, NamedTuple, TypeVar

import numpy as np

from intdft._classes.search import Effort, decode
from intdft._core import deadline, tasks
from intdft._evidence.targets import Answers, GradedValues, Targets

_PIECE = 2**25  # targets times rank squared: one task, and a moment to check the time
_LATTICE = 256  # a reduction costs about as much as so many targets
_LEAST_TASK = 2**22  # smaller pieces travel together, since a task has costs of its own
_JOBS_AT_ONCE = 16  # are searched for shared lattices, while the workers get on with the last


_Label = TypeVar("_Label")


class _Piece(NamedTuple):
    """Some of a batch. Its last piece has the batch's jobs: a label and a size for each."""

    targets: Targets
    jobs: list[tuple[Any, int]]


def decode_all(
    jobs: Iterator[tuple[_Label, Targets]], effort: Effort, executor: Executor | None
) -> Iterator[tuple[_Label, Answers]]:
    """Yield each job's label and answers. They do not depend on the executor."""
    groups = _grouped(_pieces(jobs), effort)
    first = list(islice(groups, 2))
    sent, kept = tee(chain(first, groups))
    arguments = (([piece.targets for piece in group], effort) for group in sent)
    results = tasks.run_all(executor if len(first) > 1 else None, _decode_each, arguments)
    found = []
    for answers, piece in zip(chain.from_iterable(results), chain.from_iterable(kept), strict=True):
        found.append(answers)
        if piece.jobs:
            yield from _by_job(found, piece.jobs)
            found = []


def _by_job(
    pieces: list[Answers], jobs: list[tuple[_Label, int]]
) -> Iterator[tuple[_Label, Answers]]:
    whole, start = pieces[0], 0
    if len(pieces) > 1:
        whole = Answers(*map(np.concatenate, zip(*pieces, strict=True)))
    for label, size in jobs:
        yield label, whole if len(jobs) == 1 else whole.take(slice(start, start + size))
        start += size


def _decode_each(pieces: list[Targets], effort: Effort) -> list[Answers]:
    answers = []
    for piece in pieces:
        deadline.check()
        answers.append(decode(piece, effort))
    return answers


def _grouped(pieces: Iterator[_Piece], effort: Effort) -> Iterator[list[_Piece]]:
    group, work = [], 0
    for piece in pieces:
        group.append(piece)
        work += (len(piece.targets.starts) + _LATTICE) * piece.targets.lattice.rank**2
        if work >= _LEAST_TASK or effort is Effort.FULL:  # a long search is a task at any rank
            yield group
            group, work = [], 0
    if group:
        yield group


def _pieces(jobs: Iterator[tuple[_Label, Targets]]) -> Iterator[_Piece]:
    """Join the jobs that share a lattice, and cut them into pieces."""
    while some := list(islice(jobs, _JOBS_AT_ONCE)):
        alike: dict[object, list[tuple[_Label, Targets]]] = {}
        for label, job in some:
            if len(job.starts):
                alike.setdefault((job.lattice, job.scale, job.terms), []).append((label, job))
        for own in alike.values():
            rest = _joined([job for _, job in own])
            size = _PIECE // rest.lattice.rank**2
            while len(rest.starts) > size:
                yield _Piece(rest.take(slice(size)), [])
                rest = rest.take(slice(size, None))
            yield _Piece(rest, [(label, len(job.starts)) for label, job in own])


def _joined(jobs: list[Targets]) -> Targets:
    if len(jobs) == 1:
        return jobs[0]
    fields = zip(*(job.graded for job in jobs), strict=True)
    return jobs[0]._replace(
        starts=np.concatenate([job.starts for job in jobs]),
        graded=GradedValues(*map(np.concatenate, fields)),
    )
