"""Fit one plan to all the channels of a signal."""

import numpy as np

import intdft
from intdft._cli.signal_files import Signal
from intdft._cli.terminal import progress_bar
from intdft._data.arrays import IntArray
from intdft._data.checks import PrecisionLike


def fit_channels(signal: Signal, precision: PrecisionLike) -> intdft.Plan:
    """Return the frequencies that any channel needs, checked by recovering them all together."""
    channels = signal.entries.reshape(-1, *signal.shape)
    fitted = []
    for number, channel in enumerate(channels, 1):
        label = f"planning channel {number} of {len(channels)}" if signal.batch_axes else "planning"
        with progress_bar(label) as progress:
            fitted.append(intdft.fit_plan(channel, precision=precision, progress=progress))
    frequencies = np.vstack([plan.frequencies for plan in fitted])
    while True:
        plan = intdft.Plan(signal.shape, frequencies, precision)
        # A batch needs a little more evidence from each class than one signal does.
        missing = _missing(signal, plan) if signal.batch_axes else frequencies[:0]
        if not len(missing):
            return plan
        frequencies = np.vstack([plan.frequencies, missing])


def _missing(signal: Signal, plan: intdft.Plan) -> IntArray:
    try:
        with progress_bar("checking") as progress:
            found = intdft.recover(intdft.sample(signal.entries, plan), progress=progress).signal
    except intdft.RecoveryError as error:
        if not len(error.suggested):
            raise
        return error.suggested
    if not np.array_equal(found, signal.entries):
        raise intdft.InputError(
            f"At {plan.precision} bits this signal's samples pass for those of a smaller signal. "
            "Use a higher --precision, or --bounds."
        )
    return plan.frequencies[:0]
