"""Run independent decodings here, or spread them over an executor."""

import concurrent.futures
import dataclasses
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager

import numpy as np

from intdft._data.deadline import Deadline
from intdft._lattice.search import Effort, decode
from intdft._lattice.targets import Answers, Readings, Targets

_PIECE = (
    2**25
)  # targets times rank squared: a task for the executor, and a moment to check the time
_POLL_SECONDS = 0.05


@contextmanager
def executor_for(workers: int, executor: Executor | None) -> Iterator[Executor | None]:
    """Yield the caller's executor, a pool of processes for this call, or None to work alone."""
    if executor is not None or workers == 1:
        yield executor
        return
    # Forking would copy the locks of other threads, and threads would wait for fpylll's.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield pool
    except BaseException:
        for process in list(getattr(pool, "_processes", {}).values()):
            process.terminate()  # before Python 3.14 nothing public stops a running task
        raise
    finally:
        pool.shutdown(wait=True, cancel_futures=True)


def decode_all(
    jobs: list[Targets], deadline: Deadline, executor: Executor | None, effort: Effort
) -> Iterator[tuple[int, Answers]]:
    """Yield each job's number and answers. Jobs that share a lattice are decoded as one batch.

    The pieces do not depend on the executor, so neither do the answers.
    """
    batches: dict[object, list[int]] = {}
    for number, job in enumerate(jobs):
        batches.setdefault((job.lattice, job.scale, job.log2_reach), []).append(number)
    pieces = [_pieces([jobs[number] for number in numbers]) for numbers in batches.values()]
    results = _run([piece for own in pieces for piece in own], deadline, executor, effort)
    for numbers, own in zip(batches.values(), pieces, strict=True):
        answers = _joined([next(results) for _ in own])
        start = 0
        for number in numbers:
            stop = start + len(jobs[number].starts)
            yield number, answers.take(slice(start, stop))
            start = stop


def _pieces(jobs: list[Targets]) -> list[Targets]:
    batch = jobs[0]
    if len(jobs) > 1:
        fields = zip(*(job.readings for job in jobs), strict=True)
        batch = dataclasses.replace(
            batch,
            starts=np.concatenate([job.starts for job in jobs]),
            readings=Readings(*map(np.concatenate, fields)),
        )
    size = _PIECE // batch.lattice.rank**2
    return [batch.take(slice(at, at + size)) for at in range(0, len(batch.starts), size)]


def _joined(answers: list[Answers]) -> Answers:
    if len(answers) == 1:
        return answers[0]
    return Answers(*map(np.concatenate, zip(*answers, strict=True)))


def _run(
    pieces: list[Targets], deadline: Deadline, executor: Executor | None, effort: Effort
) -> Iterator[Answers]:
    if executor is None:
        yield from (decode(piece, deadline, effort) for piece in pieces)
        return
    futures = [_submit(executor, piece, deadline, effort) for piece in pieces]
    try:
        for piece, future in zip(pieces, futures, strict=True):
            while not concurrent.futures.wait([future], _POLL_SECONDS).done:
                deadline.check()
            if _was_lost(future):
                yield decode(piece, deadline, effort)
            else:
                yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _submit(
    executor: Executor, piece: Targets, deadline: Deadline, effort: Effort
) -> Future[Answers]:
    try:
        return executor.submit(decode, piece, deadline, effort)
    except BrokenExecutor as error:
        lost: Future[Answers] = Future()
        lost.set_exception(error)
        return lost


def _was_lost(future: Future[Answers]) -> bool:
    """Whether the task died with its worker; it is then done here instead."""
    if future.cancelled():
        return True
    error = future.exception()
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"
