"""Signals in NumPy's own format."""

import io
from typing import BinaryIO

import numpy as np

from intdft._cli.signal_files.signal import Signal
from intdft._samples.files.settings import SIGNAL_TYPES


def read(data: bytes) -> Signal:
    """Read one array; all its axes belong to the signal. Pickled objects are refused."""
    return Signal.of(np.lib.format.read_array(io.BytesIO(data), allow_pickle=False))


def write(stream: BinaryIO, signal: Signal) -> None:
    """Write the entries in their original type, or else as int64; batch axes come first."""
    array = signal.narrowed([], SIGNAL_TYPES)
    np.save(stream, signal.entries if array is None else array, allow_pickle=False)
