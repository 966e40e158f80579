"""Run independent tasks here, on a caller's executor, or on the pool behind ``workers=``."""

import gc
import itertools
import mmap
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from intdft._core import caches, deadline, isolation, tuning
from intdft._core.errors import InputError

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.05


@contextmanager
def executor_for(workers: int, executor: Executor | None) -> Iterator[Executor | None]:
    """Yield the caller's executor, a pool for this call, or None to work alone."""
    if executor is not None:
        if workers > 1:
            raise InputError("Give an executor or workers, not both.")
        is_client = hasattr(executor, "get_executor")
        if is_client or isinstance(executor, type) or not hasattr(executor, "submit"):
            raise _not_an_executor(executor)
        with isolation.interrupts_by_python():
            yield executor
    elif workers == 1:
        yield None
    else:
        with isolation.interrupts_by_python(), Workers(workers) as pool:
            yield pool


def run_all(
    executor: Executor | None, function: Callable[..., _Result], tasks: Iterable[tuple[Any, ...]]
) -> Iterator[_Result]:
    """Yield the function's result for each tuple of arguments, in their order.

    Each task is started as soon as it has been made. With an executor, all have been made before
    the first result is yielded; without one, the next is only made after it. A lone task is done
    here.
    """
    tasks = iter(tasks)
    first = [] if executor is None else list(itertools.islice(tasks, 2))
    tasks = itertools.chain(first, tasks)
    if executor is None or len(first) < 2:
        for arguments in tasks:
            deadline.check()
            yield function(*arguments)
        return
    started: list[tuple[tuple[Any, ...], Future[_Result] | None]] = []
    try:
        for arguments in tasks:
            deadline.check()
            started.append((arguments, _submit(executor, function, arguments)))
        for arguments, future in started:
            yield function(*arguments) if future is None or _is_lost(future) else future.result()
    finally:
        for _, future in started:
            if future is not None:
                future.cancel()


@isolation.isolated
def _run_until(moment: float, function: Callable[..., _Result], *arguments: Any) -> _Result:
    with deadline.at(moment):
        return function(*arguments)


def _submit(
    executor: Executor, function: Callable[..., _Result], arguments: tuple[Any, ...]
) -> Future[_Result] | None:
    try:
        future = executor.submit(_run_until, deadline.moment(), function, *arguments)
    except (RuntimeError, OSError):  # it is broken, was shut down, or cannot start a worker
        return None
    if not isinstance(future, Future):
        raise _not_an_executor(executor)
    return future


def _is_lost(future: Future[Any]) -> bool:
    """Wait for a task. If it is cancelled or dies with its worker, it is done here instead."""
    # `wait` alone never returns a task that was cancelled before a worker saw it.
    while not future.done():
        deadline.check()
        futures.wait([future], _POLL_SECONDS)
    if future.cancelled():
        return True
    error = future.exception()
    return isinstance(error, futures.BrokenExecutor) or type(error).__name__ == "KilledWorker"


def _not_an_executor(executor: object) -> InputError:
    kind = executor if isinstance(executor, type) else type(executor)
    remedy = " Pass its get_executor(pure=False)." if hasattr(executor, "get_executor") else ""
    return InputError(
        f"executor must be an instance of concurrent.futures.Executor, not "
        f"{'the class' if kind is executor else 'a'} {kind.__name__}.{remedy}"
    )


class Workers(Executor):
    """Threads, which serve compiled work; or forks of this process, for work that holds the GIL.

    They start on the first task, and need no main guard.
    """

    def __init__(self, count: int) -> None:
        self._count, self._wants_forks = count, False
        self._running: tuple[Executor, mmap.mmap] | None = None

    def prefer_forks(self) -> None:
        """Say that the tasks to come spend their time in the interpreter."""
        if not self._wants_forks:
            self.shutdown()
            self._wants_forks = True

    def submit(
        self, function: Callable[..., _Result], /, *arguments: Any, **options: Any
    ) -> Future[_Result]:
        """Start the pool if need be, and pass the task on."""
        self._running = self._running or self._start()
        return self._running[0].submit(function, *arguments, **options)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Stop the tasks at their next look at the clock."""
        if self._running is not None:
            (pool, stop), self._running = self._running, None
            stop[0] = 1
            pool.shutdown(wait, cancel_futures=cancel_futures)

    def _start(self) -> tuple[Executor, mmap.mmap]:
        stop = mmap.mmap(-1, 1)  # an event would do, but a killed worker could die in its lock
        # Another thread might hold a lock that the fork would then wait on for ever.
        is_alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
        if self._wants_forks and is_alone and sys.platform == "linux":
            with suppress(OSError, NotImplementedError):  # no semaphores, or no more processes
                return _forked(self._count, stop), stop
        return futures.ThreadPoolExecutor(self._count, "intdft", deadline.stop_on, (stop,)), stop


def _forked(count: int, stop: mmap.mmap) -> Executor:
    """Return a pool whose workers have all started, or leave none behind."""
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork")
    pool = futures.ProcessPoolExecutor(count, context, _set_up_fork, (stop,))
    try:
        pool.submit(int)
    except BaseException:
        for child in set(multiprocessing.active_children()) - others:
            child.kill()
            child.join()
        raise
    return pool


def _set_up_fork(stop: mmap.mmap) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it too, and sets `stop`
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # which is how a broken pool ends the rest
    signal.set_wakeup_fd(-1)
    caches.grow_slowly(tuning.FORK_CACHE_BYTES)
    gc.freeze()  # a collection would copy every page that holds one of the parent's objects
    deadline.stop_on(stop)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
