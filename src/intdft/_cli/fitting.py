"""Fit one plan to all the channels of a signal."""

import numpy as np

from intdft._cli.signal_files import Signal
from intdft._cli.terminal import progress_bar
from intdft._core.arrays import IntArray
from intdft._core.checks import PrecisionLike
from intdft._core.errors import InputError, RecoveryError
from intdft._core.plan import Plan
from intdft._planning.known_signal import fit_plan
from intdft._recovery.recover import recover
from intdft._samples.sampling import sample


def fit_channels(signal: Signal, precision: PrecisionLike) -> Plan:
    """Return the frequencies that any channel needs, checked by recovering them all together."""
    channels = signal.entries.reshape(-1, *signal.shape)
    fitted = []
    for number, channel in enumerate(channels, 1):
        label = f"planning channel {number} of {len(channels)}" if signal.batch_axes else "planning"
        with progress_bar(label) as progress:
            fitted.append(fit_plan(channel, precision=precision, progress=progress))
    frequencies = np.vstack([plan.frequencies for plan in fitted])
    while True:
        plan = Plan(signal.shape, frequencies, precision)
        # A batch needs a little more evidence from each class than one signal does.
        missing = _missing(signal, plan) if signal.batch_axes else frequencies[:0]
        if not len(missing):
            return plan
        frequencies = np.vstack([plan.frequencies, missing])


def _missing(signal: Signal, plan: Plan) -> IntArray:
    try:
        with progress_bar("checking") as progress:
            found = recover(sample(signal.entries, plan), progress=progress).signal
    except RecoveryError as error:
        if not len(error.suggested):
            raise
        return error.suggested
    if not np.array_equal(found, signal.entries):
        raise InputError(
            f"At {plan.precision} bits this signal's samples pass for those of a smaller signal. "
            "Use a higher --precision, or --bounds."
        )
    return plan.frequencies[:0]
