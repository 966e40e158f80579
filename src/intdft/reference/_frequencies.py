"""Frequencies and their classes (Section 2.1), and the projections of a signal along them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray, IntArray, Shape
from intdft._core.errors import InputError
from intdft._paper.validation import as_line

FrequencyLike: TypeAlias = int | Sequence[int] | IntArray


class Frequency(NamedTuple):
    """One index for each axis of a shape, reduced modulo its length."""

    indices: tuple[int, ...]
    shape: Shape

    @property
    def order(self) -> int:
        """The paper's D: how many distinct multiples the frequency has."""
        axes = zip(self.indices, self.shape, strict=True)
        return math.lcm(*(n // math.gcd(k, n) for k, n in axes))

    def times(self, factor: int) -> "Frequency":
        """Return a multiple."""
        indices = tuple(factor * k % n for k, n in zip(self.indices, self.shape, strict=True))
        return Frequency(indices, self.shape)

    def conjugates(self) -> dict["Frequency", int]:
        """Return the members of the frequency's class, each with the unit that leads to it."""
        return {self.times(unit): unit for unit in units(self.order)}

    def phases(self) -> IntArray:
        """Return the power of exp(-2 pi i / D) that the DFT multiplies each position by."""
        order, total = self.order, np.zeros((), np.int64)
        for k, n in zip(self.indices, self.shape, strict=True):
            total = np.add.outer(total, k * order // n * np.arange(n))
        return total % order

    def project(self, signal: AnyArray) -> list[int]:
        """Project an object array of Python integers."""
        keys = self.phases().astype(np.min_scalar_type(self.order))  # these sort fastest
        by_phase = signal.ravel()[np.argsort(keys, axis=None, kind="stable")]
        return [sum(line) for line in by_phase.reshape(self.order, -1).tolist()]


def as_frequency(frequency: FrequencyLike, shape: Shape, name: str = "frequency") -> Frequency:
    """Return a user's frequency, which has one index per axis."""
    indices = np.atleast_1d(checks.as_integer_array(frequency, name))
    if indices.shape != (len(shape),):
        raise InputError(
            f"{name} holds {indices.tolist()}, but a frequency of shape {shape} has "
            f"{len(shape)} indices. Give one per axis."
        )
    return Frequency(tuple((indices % shape).tolist()), shape)


def units(order: int) -> list[int]:
    """Return the phi(order) numbers from 1 to the order that are coprime to it."""
    return [unit for unit in range(1, order + 1) if math.gcd(unit, order) == 1]


def class_generators(shape: Shape) -> list[Frequency]:
    """Return the lexicographically first member of each class, by increasing order."""
    generators, seen = [], set[Frequency]()
    for indices in np.ndindex(shape):
        if (frequency := Frequency(indices, shape)) not in seen:
            generators.append(frequency)
            seen.update(frequency.conjugates())
    return sorted(generators, key=lambda frequency: frequency.order)


def decimate(signal: ArrayLike, length: int) -> IntArray:
    """Return the frequency-decimated signal of Definition 2.3, also called a fold.

    The signal has one axis of ``N`` integers, and `length` divides ``N``. The DFT of the result at
    ``j`` is the signal's at ``j * N / length``.

    Examples
    --------
    >>> decimate([3, 1, 4, 1, 5, 9], 2)
    array([12, 11])
    """
    entries = as_line(signal)
    length = checks.as_integer(length, "length", least=1)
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
    return np.array(as_frequency(frequency, entries.shape).project(entries), np.int64)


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
