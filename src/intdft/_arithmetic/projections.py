"""Exact passage between an integer signal and its projections, one per class.

The projection along a generator ``k`` of order ``D`` is the integer signal ``y`` of length ``D``
whose DFT at ``j`` is the signal's at ``j * k``. Both directions are an FFT followed by rounding;
where a double cannot hold the result, the integers are split and each part goes separately.
"""

import math
from typing import TypeAlias

import numpy as np

from intdft._arithmetic import unit_dft
from intdft._arithmetic.array_loops import gather, magnitude_bits, product, round_in_place, scatter
from intdft._arithmetic.classes import ClassTable
from intdft._arithmetic.fixed import narrowed
from intdft._arithmetic.integers import half_units, primes_of
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray
from intdft._core.fft_error import fft_error

Projections: TypeAlias = dict[int, IntArray]  # order -> (signals, classes, order)
Points: TypeAlias = dict[int, IntArray]  # order -> (signals, classes, rank)

_EXACT_BELOW = 2.0**44  # a sum of magnitudes under which an FFT's error stays far below 1/2
_TABLES_BELOW = 2.0**36  # the same for a table that also takes the coordinates
_SPLIT_BITS = 12
_SAFE = 0.4  # an error that still rounds
_NEGLIGIBLE = 2.0**-10  # an error that leaves nearly all of that, even from many blocks
_BLOCK = 2**15  # entries that are transformed at once, within the processor's cache


def zeros(table: ClassTable, count: int) -> tuple[Projections, IntArray]:
    """Return the projections of so many zero signals, and the one array that holds them all."""
    sizes = [count * len(classes) * order for order, classes in table.generators.items()]
    whole, found, start = np.zeros(sum(sizes), np.int64), {}, 0
    for order, size in zip(table.generators, sizes, strict=True):
        found[order], start = whole[start : start + size].reshape(count, -1, order), start + size
    return found, whole


def project(table: ClassTable, signals: IntArray) -> Projections:
    """Return the projections of a (signals, *shape) array."""
    if _largest_total(signals) >= _EXACT_BELOW:
        high, low = (project(table, part) for part in _split(signals))
        return {order: (high[order] << _SPLIT_BITS) + low[order] for order in high}
    spectra, found = _flat_spectra(signals), {}
    for order in table.generators:
        rows = np.fft.irfft(gather(table, order, np.arange(order // 2 + 1), spectra), order)
        found[order] = round_in_place(rows)[0].reshape(len(signals), -1, order)
    return found


def points_of(table: ClassTable, signals: IntArray) -> Points:
    """Return the ring coordinates of those projections; at small orders, without making them."""
    if not unit_dft.table_of(max(table.generators)) or _largest_total(signals) >= _TABLES_BELOW:
        return coordinates_of(project(table, signals))
    spectra, found = _flat_spectra(signals), {}
    for order in table.generators:
        values = gather(table, order, half_units(order), spectra).view(np.float64)
        rows = product(values, unit_dft.to_coordinates(order))
        found[order] = round_in_place(rows)[0].reshape(len(signals), -1, rows.shape[1])
    return found


def coordinates_of(projections: Projections) -> Points:
    """Return the ring coordinates of each projection."""
    found = {}
    for order, rows in projections.items():
        deadline.check()
        points = ring_of(order).coordinates(rows.reshape(-1, order))
        found[order] = points.reshape(*rows.shape[:2], -1)
    return found


def _largest_total(signals: IntArray) -> int:
    return int(np.abs(signals).reshape(len(signals), -1).sum(axis=1).max())


def _flat_spectra(signals: IntArray) -> ComplexArray:
    return np.fft.rfftn(signals, axes=range(1, signals.ndim)).reshape(len(signals), -1)


def half_spectra(
    table: ClassTable, projections: Projections, allowed: float = 0
) -> tuple[ComplexArray, float]:
    """Return the `rfftn` of signals in which each class has its projection's coefficients.

    Also return a bound on the 2-norm of the error in each. Each block's is that of an FFT, or else
    within `allowed`.
    """
    count, squared_error = len(projections[1]), 0.0
    spectra = np.empty((count, *table.shape[:-1], table.shape[-1] // 2 + 1), np.complex128)
    flat = spectra.reshape(count, -1).view(np.float64)
    for order, signals in projections.items():
        rows, height = signals.reshape(-1, order), max(1, _BLOCK // order)
        for first in range(0, len(rows), height):
            deadline.check()
            values, error = unit_dft.coefficients(rows[first : first + height], allowed)
            squared_error += error**2
            scatter(table, order, values.view(np.float64), first, flat)
    return spectra, math.sqrt(squared_error)


def assemble(table: ClassTable, projections: Projections) -> tuple[IntArray, BoolArray]:
    """Return the signals with these projections, and for each whether it is exactly integral.

    Whatever the projections are, the size times the signals is integral. Signals that only seem
    integral, within the transform's error, are left to the last check of their fit.
    """
    signals, error = _in_doubles(table, projections)
    if error < _SAFE:
        whole, gaps = round_in_place(signals.reshape(len(signals), -1))
        if (is_whole := gaps * table.size < 0.5).all() or error * table.size < _SAFE:
            return whole.reshape(signals.shape), is_whole
    del signals
    scaled = scaled_signals(table, projections)
    whole = scaled // table.size
    is_whole = whole * table.size == scaled
    return whole.astype(np.int64), is_whole.reshape(len(whole), -1).all(axis=1)


def _in_doubles(table: ClassTable, projections: Projections) -> tuple[FloatArray, float]:
    """Return the signals, and a bound on the error of any entry."""
    spectra, error = half_spectra(table, projections, _NEGLIGIBLE / math.sqrt(table.size))
    # Without the mean, which comes back exactly enough, the transform's error is far smaller.
    origin = (slice(None), *[slice(1)] * len(table.shape))
    means, spectra[origin] = spectra[origin].real / table.size, 0
    flat = spectra.view(np.float64).ravel()
    error += fft_error(table.shape) * math.sqrt(2 * np.einsum("i,i", flat, flat))
    for axis in range(1, len(table.shape)):
        deadline.check()
        np.fft.ifft(spectra, axis=axis, out=spectra)
    signals = np.fft.irfft(spectra, table.shape[-1])
    signals += means
    return signals, error / math.sqrt(table.size) + np.abs(means).max() * 2.0**-50


def scaled_signals(table: ClassTable, projections: Projections) -> AnyArray:
    """Return the size times the signals, in Python integers if int64 may be too short."""
    signals, error = _in_doubles(table, projections)
    if error * table.size < _SAFE or max(map(magnitude_bits, projections.values())) <= _SPLIT_BITS:
        return np.rint(signals * table.size).astype(np.int64)
    parts = {order: _split(rows) for order, rows in projections.items()}
    high, low = (
        scaled_signals(table, {order: pair[side] for order, pair in parts.items()})
        for side in (0, 1)
    )
    combined: AnyArray = (narrowed(high, _SPLIT_BITS + 1) << _SPLIT_BITS) + low
    return combined


def _split(integers: IntArray) -> tuple[IntArray, IntArray]:
    """Return high and low digits, the low ones balanced around zero."""
    high = (integers + (1 << (_SPLIT_BITS - 1))) >> _SPLIT_BITS
    return high, integers - (high << _SPLIT_BITS)


def known_folds(
    table: ClassTable, projections: Projections, order: int, members: IntArray, rows: IntArray
) -> dict[int, IntArray]:
    """For each prime ``p``, return the folds to ``order / p`` that the classes below dictate.

    Entry ``i`` belongs to the class ``rows[i]`` of the signal ``members[i]``.
    """
    folds = {}
    for prime in primes_of(order):
        lower_rows, multipliers = table.below(order, prime)
        lower = projections[order // prime][members, lower_rows[rows]]
        places = np.multiply.outer(multipliers[rows], np.arange(order // prime)) % (order // prime)
        folds[prime] = np.empty_like(lower)
        np.put_along_axis(folds[prime], places, lower, axis=1)
    return folds
