"""A time limit that long loops check between steps."""

import math
import time
from dataclasses import dataclass


class OutOfTimeError(Exception):
    """Unwinds a search; `recover` turns it into a `RecoveryError` that keeps what was solved."""


@dataclass(frozen=True)
class Deadline:
    """A moment on the wall clock, which unlike a monotonic clock other processes share."""

    moment: float = math.inf

    @staticmethod
    def after(seconds: float) -> "Deadline":
        """Return the deadline that many seconds from now."""
        return Deadline(time.time() + seconds)

    def check(self) -> None:
        """Raise `OutOfTimeError` if the moment has passed."""
        if time.time() > self.moment:
            raise OutOfTimeError
