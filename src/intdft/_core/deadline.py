"""A time limit that long loops check between their steps, however deep they lie."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# On the wall clock, which unlike a monotonic clock other processes share.
_MOMENT = ContextVar("deadline", default=math.inf)
_STOP: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


class OutOfTimeError(Exception):
    """Unwinds a search; `recover` turns it into a `RecoveryError` that keeps what was solved."""


def moment() -> float:
    """Return when the present call must end, for a task to take along."""
    return _MOMENT.get()


@contextmanager
def at(end: float) -> Iterator[None]:
    """Make `check` raise from this moment on."""
    token = _MOMENT.set(end)
    try:
        yield
    finally:
        _MOMENT.reset(token)


def stop_on(flag: threading.Event) -> None:
    """Make `check` raise in this thread once the flag is set. Ctrl-C only reaches the main one."""
    _STOP.set(flag)


def check() -> None:
    """Raise `OutOfTimeError` if the moment has passed, or this thread is to stop."""
    if time.time() > _MOMENT.get() or ((flag := _STOP.get()) is not None and flag.is_set()):
        raise OutOfTimeError
