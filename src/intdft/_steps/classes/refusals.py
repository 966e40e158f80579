"""Put a refusal into words, with all that was learned on the way."""

from collections.abc import Sequence

import numpy as np

from intdft._core.arrays import IntArray
from intdft._core.errors import MissedClassError, Reason, RecoveryError
from intdft._core.results import ClassRecord, describe_frequency
from intdft._samples.samples import Samples
from intdft._steps.classes.state import SOLVED, ClassState

_NAMED = 4  # frequencies that a message lists


def unsolved(
    state: ClassState,
    reason: Reason,
    message: str,
    suggested: IntArray | None = None,
    *,
    is_invalid: bool = False,
) -> RecoveryError:
    """Some classes have no answer that can be vouched for."""
    samples = state.samples
    if suggested is not None and len(suggested):
        shown = ", ".join(map(describe_frequency, suggested[:_NAMED].tolist()))
        digits = "" if reason == "ambiguous" else "measure more precisely, or to "
        message += (
            f" It may help to {digits}add the suggested frequencies "
            f"({len(suggested)} in all): {shown}{', ...' if len(suggested) > _NAMED else '.'}"
        )
    unfinished = np.any(
        [(status != SOLVED).any(axis=1) for status in state.status.values()], axis=0
    )
    if samples.batch_shape and unfinished.any():
        first = np.argwhere(unfinished.reshape(samples.batch_shape))[0].tolist()
        message += f" Unsolved: {unfinished.sum()} of the batch's signals, the first at {first}."
    done = sum(int((status == SOLVED).all(axis=0).sum()) for status in state.status.values())
    records = state.records()
    return (MissedClassError if state.layout.missed or is_invalid else RecoveryError)(
        f"{message} Solved: {done} of {len(records)} classes.",
        reason=reason,
        classes=records,
        estimate=state.estimate,
        suggested=_none(samples) if suggested is None else suggested,
    )


def out_of_time(samples: Samples, state: ClassState | None, seconds: object) -> RecoveryError:
    """The time limit passed, perhaps before the samples were sorted."""
    message = f"The time limit of {seconds} s ran out."
    if state is not None:
        return unsolved(state, "timeout", message)
    return RecoveryError(
        message, reason="timeout", estimate=samples.least_norm, suggested=_none(samples)
    )


def ambiguous(state: ClassState, signals: IntArray, rivals: IntArray) -> RecoveryError:
    """Two signals fit the samples and the bounds."""
    samples, layout = state.samples, state.layout
    table, gaps = layout.table, np.fft.fftn(rivals - signals, axes=range(1, signals.ndim))
    flat = int(np.abs(gaps).argmax()) % table.size
    names = [(int(table.orders[flat]), int(table.rows[flat])), *layout.missed]
    suggested = np.array([table.name(*name) for name in dict.fromkeys(names)])
    message = (
        "Two signals fit the samples and the bounds. They differ in the class of frequency "
        f"{describe_frequency(suggested[0].tolist())}, and one of them is kept as the estimate. "
        "Measure the suggested frequencies, or give bounds that the signal touches."
    )
    return (MissedClassError if layout.missed else RecoveryError)(
        message,
        reason="ambiguous",
        classes=state.records(),
        estimate=signals.astype(np.float64).reshape(*samples.batch_shape, *samples.shape),
        suggested=suggested,
    )


def out_of_bounds(
    samples: Samples, signal: IntArray, words: tuple[Reason, str], records: Sequence[ClassRecord]
) -> RecoveryError:
    """The signal that fits is not within the stated bounds."""
    reason, message = words
    if not (signal % np.prod(samples.shape)).any():
        message += " Every entry is a multiple of the size: check the transform's norm."
    return RecoveryError(
        message,
        reason=reason,
        classes=records,
        estimate=signal.astype(np.float64),
        suggested=_none(samples),
    )


def _none(samples: Samples) -> IntArray:
    return np.empty((0, len(samples.shape)), np.int64)
