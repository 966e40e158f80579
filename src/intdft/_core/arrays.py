"""Array type aliases, and small helpers for arrays."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from intdft._core import sizes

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


def magnitude_bits(integers: AnyArray) -> int:
    """Return the bit length of the largest entry."""
    if integers.dtype == np.int64:
        has_rows = integers.ndim == 2 and integers.strides[1] == integers.itemsize
        return sizes.magnitude_bits(integers if has_rows else integers.ravel()[None])
    return max(int(integers.max(initial=0)), -int(integers.min(initial=0))).bit_length()


def log2_rms(log2_values: FloatArray) -> FloatArray:
    """Return the root mean square along the last axis, of values that may be tiny or zero."""
    rows = np.ascontiguousarray(log2_values).reshape(-1, log2_values.shape[-1])
    return sizes.log2_rms(rows).reshape(log2_values.shape[:-1])
