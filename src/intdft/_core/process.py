"""Share the process politely: its signal handlers, its forks and its heap."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

_LARGEST_HEAP_BLOCK = 2**24  # bytes; half of what glibc will go up to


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
