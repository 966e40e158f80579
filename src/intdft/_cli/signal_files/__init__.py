"""Read and write signals as .npy, CSV, PNG or TIFF files. What does not fit is refused."""

from intdft._cli.signal_files.csv_labels import Labels
from intdft._cli.signal_files.formats import (
    BINARY_SUFFIXES,
    check_writable,
    read_reals,
    read_signal,
    write_signal,
)
from intdft._cli.signal_files.signal import Signal

__all__ = [
    "BINARY_SUFFIXES",
    "Labels",
    "Signal",
    "check_writable",
    "read_reals",
    "read_signal",
    "write_signal",
]
