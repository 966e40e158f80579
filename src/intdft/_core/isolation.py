"""Share a process with the caller: its arithmetic settings, signal handlers, forks and heap."""

import decimal
import functools
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import ParamSpec, TypeVar

import gmpy2
import numpy as np

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_DECIMALS = decimal.Context(
    28, decimal.ROUND_HALF_EVEN, -999999, 999999, traps=[decimal.InvalidOperation]
)
_LARGEST_HEAP_BLOCK = 2**24  # bytes; half of what glibc will go up to


def isolated(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run a public function under the default settings of gmpy2, NumPy and `decimal`."""

    @functools.wraps(function)
    def wrapper(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        with (
            gmpy2.context(),
            np.errstate(all="warn", under="ignore"),
            decimal.localcontext(_DECIMALS),
        ):
            return function(*arguments, **options)

    return wrapper


@contextmanager
def signals_kept() -> Iterator[None]:
    """Give back the signals that cysignals takes when it is first imported.

    It keeps Ctrl-C, which has to reach a running reduction, unless the program had other plans.
    """
    first = "cysignals" not in sys.modules
    numbers = (signal.SIGHUP, signal.SIGALRM, signal.SIGQUIT, signal.SIGINT) if first else ()
    handlers = {number: signal.getsignal(number) for number in numbers}
    yield
    for number, handler in handlers.items():
        if handler not in (None, signal.default_int_handler):
            signal.signal(number, handler)


@contextmanager
def interrupts_by_python() -> Iterator[None]:
    """Take Ctrl-C from cysignals, which would jump into another thread's reduction and crash."""
    handler = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or getattr(handler, "__module__", None) != "cysignals.signals":
        yield
        return
    # Imported any earlier, it would take the signals that `signals_kept` gives back.
    from cysignals.pysignals import changesignal

    with changesignal(signal.SIGINT, signal.default_int_handler):
        yield


def fork_safe_lock() -> AbstractContextManager[bool]:
    """Return a lock that a fork waits for, so that no child inherits it from another thread."""
    lock = threading.RLock()
    os.register_at_fork(
        before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
    )
    return lock


def reuse_memory(size: int) -> None:
    """Have buffers of up to about so many bytes in all reused, and not faulted in afresh each time.

    glibc keeps twice as much freed memory as the largest block that it has been handed back. This
    one is never touched, so it costs nothing, and other allocators take no notice of it.
    """
    np.empty(min(size, _LARGEST_HEAP_BLOCK), np.uint8)
