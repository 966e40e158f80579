"""The exact DFT, its inverse, and the witness of Lemma 2.2."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray, IntArray, Shape
from intdft._core.errors import InputError
from intdft.reference._cyclotomic import CyclotomicInteger
from intdft.reference._folds import dilate, projection, traces
from intdft.reference._frequencies import (
    Frequency,
    FrequencyLike,
    as_frequency,
    class_generators,
    class_of,
    order_of,
    phases,
)
from intdft.reference._kernel import kernel_vectors


def dft(signal: ArrayLike) -> AnyArray:
    """Return the exact DFT of an integer array, with the sign and scale of `numpy.fft.fftn`.

    Returns
    -------
    object array of CyclotomicInteger
        Of the signal's shape. Each has the order of its frequency.

    Examples
    --------
    >>> dft([3, 1, 4, 1, 5])[1]
    CyclotomicInteger(order=5, coefficients=(-2, -4, -1, -4))
    """
    entries = checks.as_signal(signal).astype(object)
    spectrum = np.empty(entries.shape, object)
    for frequency in np.ndindex(entries.shape):
        sums = projection(entries, frequency)
        spectrum[frequency] = CyclotomicInteger(len(sums), sums)
    return spectrum


def inverse_dft(spectrum: Any) -> IntArray:
    """Return the integer array that has this exact DFT.

    Parameters
    ----------
    spectrum : array of CyclotomicInteger or int

    Raises
    ------
    InputError
        If no integer array has this DFT.

    Examples
    --------
    >>> inverse_dft(dft([1, 2, 0]) * dft([0, 1, 1]))  # a cyclic convolution
    array([2, 1, 3])
    """
    values = checks.as_array(spectrum, "spectrum", object)
    shape = checks.as_shape(values.shape)
    if not all(isinstance(value, CyclotomicInteger | int | np.integer) for value in values.flat):
        raise InputError("spectrum must hold CyclotomicInteger or int entries, as dft returns.")
    # N x is the sum of the classes' traces, which one common order scales alike.
    order = math.lcm(*shape, *(getattr(value, "order", 1) for value in values.flat))
    zero = CyclotomicInteger(order, [])
    total = np.zeros(shape, object)
    for generator in class_generators(shape):
        sums = np.array(traces(dilate((zero + values[generator]).coefficients, 1, order)), object)
        positions = phases(generator, shape) * (order // order_of(generator, shape))
        total += sums[positions] * len(class_of(generator, shape))
    signal = checks.as_integer_array(total // (total.size * len(zero.coefficients)), "spectrum")
    if not (dft(signal) == values).all():
        raise InputError(
            "spectrum is not the DFT of an integer array. Each class must hold Galois conjugates, "
            "and the inverse must be whole."
        )
    return signal


def assemble(shape: Shape, projections: Mapping[Frequency, Sequence[int]]) -> AnyArray | None:
    """Return the signal with these projections, one per class, or None if it is not integral."""
    total = np.zeros(shape, object)
    for generator, entries in projections.items():
        total += np.array(traces(entries), object)[phases(generator, shape)]
    return None if (total % total.size).any() else total // total.size


def witness(signal: ArrayLike, frequency: FrequencyLike) -> IntArray:
    """Return a second integer signal whose DFT differs on one whole class, and nowhere else.

    This is Lemma 2.2: no class can go unsampled. Entries change by at most 1.

    Parameters
    ----------
    signal : integer array of any dimension
    frequency : int or tuple of int
        Any member of the class.

    Examples
    --------
    >>> witness([3, 1, 4, 1, 5, 9], 3)
    array([ 2,  2,  3,  2,  4, 10])
    """
    entries = checks.as_signal(signal)
    generator = as_frequency(frequency, entries.shape)
    pattern = np.array(kernel_vectors(order_of(generator, entries.shape))[0], np.int64)
    return entries + pattern[phases(generator, entries.shape)]
