"""Frequencies and their classes (Section 2.1), and the projections of a signal along them."""

import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray, IntArray, Shape
from intdft._core.errors import InputError

Frequency: TypeAlias = tuple[int, ...]
FrequencyLike: TypeAlias = int | Sequence[int] | IntArray


def as_frequency(frequency: FrequencyLike, shape: Shape, name: str = "frequency") -> Frequency:
    """Return one index per axis, reduced modulo its length."""
    indices = np.atleast_1d(checks.as_integer_array(frequency, name))
    if indices.shape != (len(shape),):
        raise InputError(
            f"{name} holds {indices.tolist()}, but a frequency of shape {shape} has "
            f"{len(shape)} indices. Give one per axis."
        )
    return multiple(tuple(indices.tolist()), 1, shape)


def multiple(frequency: Frequency, factor: int, shape: Shape) -> Frequency:
    """Return `factor` times the frequency."""
    return tuple(factor * k % n for k, n in zip(frequency, shape, strict=True))


def order_of(frequency: Frequency, shape: Shape) -> int:
    """Return the paper's D: how many distinct multiples the frequency has."""
    return math.lcm(*(n // math.gcd(k, n) for k, n in zip(frequency, shape, strict=True)))


def units(order: int) -> list[int]:
    """Return the phi(order) numbers from 1 to the order that are coprime to it."""
    return [unit for unit in range(1, order + 1) if math.gcd(unit, order) == 1]


def class_of(frequency: Frequency, shape: Shape) -> dict[Frequency, int]:
    """Return the members of the frequency's class, each with the unit that leads to it."""
    return {multiple(frequency, unit, shape): unit for unit in units(order_of(frequency, shape))}


def class_generators(shape: Shape) -> list[Frequency]:
    """Return the lexicographically first member of each class, by increasing order."""
    generators: list[Frequency] = []
    seen: set[Frequency] = set()
    for frequency in itertools.product(*map(range, shape)):
        if frequency not in seen:
            generators.append(frequency)
            seen.update(class_of(frequency, shape))
    return sorted(generators, key=lambda frequency: order_of(frequency, shape))


def phases(frequency: Frequency, shape: Shape) -> IntArray:
    """Return, for each position, the power of exp(-2 pi i / D) that the DFT multiplies it by."""
    order = order_of(frequency, shape)
    total = np.zeros((), np.int64)
    for k, n in zip(frequency, shape, strict=True):
        total = np.add.outer(total, k * order // n * np.arange(n))
    return total % order


def decimate(signal: ArrayLike, length: int) -> IntArray:
    """Return the frequency-decimated signal of Definition 2.3, also called a fold.

    The signal has one axis of ``N`` integers, and `length` divides ``N``. The DFT of the result at
    ``j`` is the signal's at ``j * N / length``.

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
    return np.asarray(entries.reshape(-1, length).sum(axis=0))


def project(signal: ArrayLike, frequency: FrequencyLike) -> IntArray:
    """Return the projection of an integer array along a frequency ``k`` of order ``D``.

    It has ``D`` entries, and its DFT at ``j`` is the signal's at ``j * k``.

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


def dilate(entries: Sequence[int], factor: int, length: int) -> list[int]:
    """Move entry ``t`` to ``factor * t`` modulo `length`. A factor of 1 makes this a fold."""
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
        tiled = dilate(result, 1, order // prime) * prime
        result = [entry - total // prime for entry, total in zip(result, tiled, strict=True)]
    return result
