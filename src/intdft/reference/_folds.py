"""Sum a signal into a shorter one that keeps some of its DFT coefficients."""

from collections.abc import Sequence

import numpy as np
import sympy
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.errors import InputError
from intdft.reference._frequencies import Frequency, FrequencyLike, as_frequency, order_of, phases


def decimate(signal: ArrayLike, length: int) -> IntArray:
    """Return the frequency-decimated signal of Definition 2.3, also called a fold.

    Parameters
    ----------
    signal : (N,) integer array
    length : int
        A divisor of N.

    Returns
    -------
    (length,) int64 array
        Its DFT at ``j`` is the signal's at ``j * N / length``.

    Examples
    --------
    >>> decimate([3, 1, 4, 1, 5, 9], 2)
    array([12, 11])
    """
    entries = checks.as_signal(signal)
    length = checks.as_integer(length, "length", least=1)
    if entries.ndim != 1:
        raise InputError(f"signal has shape {entries.shape}, but must have one axis. Use project.")
    if len(entries) % length:
        raise InputError(f"length={length} must divide the signal's length, {len(entries)}.")
    return np.array(fold(entries.tolist(), length), np.int64)


def project(signal: ArrayLike, frequency: FrequencyLike) -> IntArray:
    """Return the projection of a signal along a frequency ``k`` of order ``D``.

    Parameters
    ----------
    signal : integer array of any dimension
    frequency : int or tuple of int

    Returns
    -------
    (D,) int64 array
        Its DFT at ``j`` is the signal's at ``j * k``.

    Examples
    --------
    >>> project([[1, 2], [3, 5]], (1, 1))
    array([6, 5])
    """
    entries = checks.as_signal(signal).astype(object)
    return np.array(projection(entries, as_frequency(frequency, entries.shape)), np.int64)


def projection(signal: AnyArray, frequency: Frequency) -> list[int]:
    """Project an object array of Python integers."""
    order = order_of(frequency, signal.shape)
    keys = phases(frequency, signal.shape).astype(np.min_scalar_type(order))  # these sort fastest
    by_phase = signal.ravel()[np.argsort(keys, axis=None, kind="stable")]
    return [sum(line) for line in by_phase.reshape(order, -1).tolist()]


def fold(entries: Sequence[int], length: int) -> list[int]:
    """Sum the entries whose indices agree modulo `length`."""
    return [sum(entries[start::length]) for start in range(length)]


def dilate(entries: Sequence[int], factor: int, length: int) -> list[int]:
    """Move entry ``t`` to ``factor * t`` modulo `length`."""
    moved = [0] * length
    for index, entry in enumerate(entries):
        moved[factor * index % length] += entry
    return moved


def traces(entries: Sequence[int]) -> list[int]:
    """Return D times what is left of the signal when only its DFT at the units is kept.

    Entry ``t`` is the sum of the Galois conjugates of coefficient 1 times exp(2 pi i t / D).
    """
    order = len(entries)
    result = [order * entry for entry in entries]
    for prime in sympy.primefactors(order):
        tiled = fold(result, order // prime) * prime
        result = [entry - total // prime for entry, total in zip(result, tiled, strict=True)]
    return result
