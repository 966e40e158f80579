"""The options that `recover` and `deblur` share, and the last check that both make by them."""

import math
import time
from typing import Any

import numpy as np

from intdft._core import checks, limits
from intdft._core.arrays import AnyArray
from intdft._core.errors import Reason

REQUIRED_BITS = 20  # of evidence for a whole call, by default: one wrong answer in a million
LEAST_RISK = 2.0**-1000  # a smaller one could underflow to zero, and pass for a proof


class CallOptions:
    """Checked arguments. `end` is when the time limit runs out, on the wall clock."""

    def __init__(
        self,
        bounds: Any,
        min_evidence: Any,
        time_limit: Any,
        workers: Any,
        progress: Any,
        evidence_range: tuple[float, float],
    ) -> None:
        seconds = math.inf if time_limit is None else time_limit
        self.end = time.time() + checks.as_real(seconds, "time_limit", 0, math.inf)
        self.bounds = None if bounds is None else checks.as_bounds(bounds)
        self.min_evidence = checks.as_real(min_evidence, "min_evidence", *evidence_range)
        self.workers = checks.as_integer(workers, "workers", least=1)
        self.progress = checks.as_progress(progress)


def is_within(signal: AnyArray, bounds: checks.Bounds | None) -> bool:
    """Whether every entry keeps to the bounds, if there are any."""
    return bounds is None or bounds[0] <= int(signal.min()) <= int(signal.max()) <= bounds[1]


def out_of_range(
    signal: AnyArray, bounds: checks.Bounds | None, data: str
) -> tuple[Reason, str] | None:
    """Return why a signal that fits the `data` cannot be the answer, if its entries rule it out."""
    least, greatest = int(signal.min()), int(signal.max())
    limit = 2.0**limits.MAX_TOTAL_BITS
    may_exceed = signal.dtype.kind == "f" and max(-least, greatest) * signal.size >= limit
    if may_exceed and np.abs(signal).sum() >= limit:
        return "limit", (
            f"The signal's absolute values sum to 2**{limits.MAX_TOTAL_BITS} or more. It is kept "
            "as the estimate."
        )
    if bounds is None or bounds[0] <= least <= greatest <= bounds[1]:
        return None
    message = (
        f"The signal that fits the {data} has entries from {least} to {greatest}, outside "
        f"bounds={bounds}. It is kept as the estimate."
    )
    if bounds[0] <= -greatest and -least <= bounds[1]:
        message += " Its negative is within them: a sign may be flipped."
    return "bounds", message
