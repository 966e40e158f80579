"""Array type aliases, and small helpers for arrays."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Shape: TypeAlias = tuple[int, ...]
AnyArray: TypeAlias = NDArray[Any]
BoolArray: TypeAlias = NDArray[np.bool_]
IntArray: TypeAlias = NDArray[np.int64]
FloatArray: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]

_Array = TypeVar("_Array", bound=AnyArray)


def frozen(array: _Array) -> _Array:
    """Make `array` read-only, in place, and return it."""
    array.setflags(write=False)
    return array


def groups_of(labels: IntArray) -> Iterator[tuple[int, IntArray]]:
    """Yield each distinct label, in increasing order, with the positions that hold it."""
    ranking = np.argsort(labels, kind="stable")
    ranked = labels[ranking]
    changes = (ranked[1:] != ranked[:-1]).nonzero()[0] + 1
    for start, stop in pairwise([0, *changes.tolist(), len(labels)] if len(labels) else ()):
        yield int(ranked[start]), ranking[start:stop]
