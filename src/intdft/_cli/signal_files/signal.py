"""A signal, with what its file said about it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from intdft._core.arrays import AnyArray, Shape
from intdft._samples.files.settings import SIGNAL_TYPES

CHANNEL_BATCHES = ((2,), (3,), (4,))  # grey and alpha; RGB; RGB and alpha
PALETTE_NOTE = (
    "Each pixel's index is replaced by its colour in the palette. To keep the indices, save them "
    "as a grey image or a .npy file."
)


class Signal(NamedTuple):
    """Entries, whose first `batch_axes` axes are a batch, and their type in the file.

    `notes` say what the reader skipped or changed. `error` is the most that printing moved an
    entry, if its digits are too few to keep its type. `empty` says which cells were left out.
    """

    entries: AnyArray
    batch_axes: int
    type_name: str | None
    notes: tuple[str, ...] = ()
    error: float = 0.0
    empty: str | None = None

    @staticmethod
    def of(array: AnyArray, channel_axis: int | None = None, notes: Iterable[str] = ()) -> "Signal":
        """Take an array from a file, and put its channels first."""
        if channel_axis is not None:
            array = np.moveaxis(array, channel_axis, 0)
        name = array.dtype.name if array.dtype.name in SIGNAL_TYPES else None
        return Signal(array, int(channel_axis is not None), name, tuple(notes))

    @property
    def shape(self) -> Shape:
        """Of one signal of the batch."""
        return self.entries.shape[self.batch_axes :]

    @property
    def batch_shape(self) -> Shape:
        """The leading axes."""
        return self.entries.shape[: self.batch_axes]

    def narrowed(self, types: Iterable[str], originals: Iterable[str]) -> AnyArray | None:
        """Return the entries in the first type that holds them all, or None if none does.

        The type that they were kept in is tried first, if it is among `originals`.
        """
        least, greatest = int(self.entries.min()), int(self.entries.max())
        for name in [*(name for name in originals if name == self.type_name), *types]:
            low, high = _exact_range(np.dtype(name))
            if low <= least and greatest <= high:
                return self.entries.astype(name)
        return None


def _exact_range(dtype: np.dtype[np.generic]) -> tuple[int, int]:
    if dtype.kind == "b":
        return 0, 1
    if dtype.kind == "f":
        reach = 2 ** (int(np.finfo(dtype.name).nmant) + 1)
        return -reach, reach
    limits = np.iinfo(dtype.name)
    return int(limits.min), int(limits.max)
