"""A signal, with what its file said about it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from intdft._core.arrays import AnyArray, Shape
from intdft._core.errors import InputError
from intdft._samples.files.settings import SIGNAL_TYPES


class Signal(NamedTuple):
    """Entries, whose first `batch_axes` axes are a batch, and their type in the file.

    `error` is the most that printing moved an entry, if its digits are too few to keep its type.
    `empty` says which cells were left out.
    """

    entries: AnyArray
    batch_axes: int = 0
    type_name: str | None = None
    error: float = 0.0
    empty: str | None = None

    @staticmethod
    def of(array: AnyArray, channel_axis: int | None = None) -> "Signal":
        """Take an array from a file, and put its channels first."""
        if channel_axis is not None:
            array = np.moveaxis(array, channel_axis, 0)
        name = array.dtype.name if array.dtype.name in SIGNAL_TYPES else None
        return Signal(array, int(channel_axis is not None), name)

    @property
    def shape(self) -> Shape:
        """Of one signal of the batch."""
        return self.entries.shape[self.batch_axes :]

    @property
    def batch_shape(self) -> Shape:
        """The leading axes."""
        return self.entries.shape[: self.batch_axes]

    def narrowed(self, types: Iterable[str], originals: Iterable[str]) -> AnyArray:
        """Return the entries in the first type that holds them all.

        The type that they were kept in is tried first, if it is among `originals`.
        """
        least, greatest = int(self.entries.min()), int(self.entries.max())
        for name in [*(name for name in originals if name == self.type_name), *types]:
            low, high = _exact_range(name)
            if low <= least and greatest <= high:
                return self.entries.astype(name)
        raise InputError(
            f"This format holds entries from {low} to {high}, but these run from {least} to "
            f"{greatest}. Write a .tif or .npy file."
        )


def _exact_range(name: str) -> tuple[int, int]:
    if name.startswith("float"):
        reach = 2 ** (int(np.finfo(name).nmant) + 1)
        return -reach, reach
    return (0, 1) if name == "bool" else (int(np.iinfo(name).min), int(np.iinfo(name).max))
