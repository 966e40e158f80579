"""Run independent tasks here, on a caller's executor, or on the threads behind ``workers=``."""

import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

from intdft._core import deadline, isolation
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
        stop = threading.Event()
        pool = futures.ThreadPoolExecutor(workers, "intdft", deadline.stop_on, (stop,))
        with isolation.interrupts_by_python():
            try:
                yield pool
            finally:
                stop.set()  # the tasks end at their next look at the clock
                pool.shutdown(cancel_futures=True)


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
