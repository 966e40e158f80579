"""The choice of what to measure."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import BoolArray, IntArray, Shape, frozen
from intdft._core.results import describe_shape


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Plan:
    """A set of frequencies to measure, and the precision to measure them in. Immutable.

    Parameters
    ----------
    shape : int or tuple of int
        Of the signal.
    frequencies : (m, ndim) integer array, or (m,) in one dimension
        Indices as in `numpy.fft.fftn`, taken modulo the shape. Repeats are dropped.
    precision : int, "single" or "double"
        Bits in the significand of each real and imaginary part.

    Attributes
    ----------
    shape : tuple of int
        Of the signal.
    frequencies : (m, ndim) int64 array
        Their number, m, is ``len(plan)``.
    precision : int
        In bits.

    Examples
    --------
    >>> Plan(5, [0, 1], "double")
    Plan(5, 2 coefficients (40.0%), 53 bits)
    """

    shape: Shape
    frequencies: IntArray
    precision: int

    def __init__(
        self, shape: checks.ShapeLike, frequencies: ArrayLike, precision: checks.PrecisionLike
    ) -> None:
        shape = checks.as_shape(shape)
        indices = checks.as_frequencies(frequencies, shape)
        _, first = np.unique(np.ravel_multi_index(tuple(indices.T), shape), return_index=True)
        object.__setattr__(self, "shape", shape)
        object.__setattr__(self, "frequencies", frozen(indices[np.sort(first)]))
        object.__setattr__(self, "precision", checks.as_precision(precision))

    @property
    def mask(self) -> BoolArray:
        """A new boolean array of the signal's shape, true at the frequencies."""
        return checks.mask_of(self.frequencies, self.shape)

    def __len__(self) -> int:
        return len(self.frequencies)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return NotImplemented
        return all(np.array_equal(value, vars(other)[name]) for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash((self.shape, self.precision, self.frequencies.tobytes()))

    def __reduce__(self) -> tuple[type["Plan"], tuple[Shape, IntArray, int]]:
        return Plan, (self.shape, self.frequencies, self.precision)

    def __repr__(self) -> str:
        share = len(self) / math.prod(self.shape)
        return (
            f"Plan({describe_shape(self.shape)}, {len(self)} coefficients ({share:.1%}), "
            f"{self.precision} bits)"
        )
