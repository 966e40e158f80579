"""The pool behind ``workers=``. It starts on its first task, and needs no main guard."""

import gc
import mmap
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from intdft._core import caches, deadline, tuning

_Result = TypeVar("_Result")


class Workers(Executor):
    """Threads, which serve compiled work; or forks of this process, for work that holds the GIL."""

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
        return ThreadPoolExecutor(self._count, "intdft", deadline.stop_on, (stop,)), stop


def _forked(count: int, stop: mmap.mmap) -> Executor:
    """Return a pool whose workers have all started, or leave none behind."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _set_up_fork, (stop,))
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
