"""Guess from its samples alone how hard an unsolved class is."""

import math

import numpy as np

from intdft._data.arrays import IntArray
from intdft._data.values import approximate, log2_of
from intdft._forecast.outlook import Outlook, needed_bits
from intdft._group.integers import totient
from intdft._lattice.targets import Readings
from intdft._walk.layout import OrderLayout


def class_readings(part: OrderLayout, readings: Readings, members: IntArray, row: int) -> Readings:
    """Return the (members, samples) readings of one class."""
    sources = part.sources[part.starts[row] : part.starts[row + 1]]
    return Readings(*(field[np.ix_(members, sources)] for field in readings))


def estimated_outlook(order: int, parts: int, own: Readings, counts: IntArray) -> Outlook:
    """Return the outlook at these counts if the unsampled coefficients are like the sampled ones."""
    small = order // parts
    magnitudes = log2_of(np.abs(approximate(own.values)))
    # A mean of logarithms is not swayed by a photograph's few large low frequencies.
    deviation = np.maximum(magnitudes, own.floor).mean(axis=1).max() + 0.4 - math.log2(order) / 2
    length = deviation + np.log2(np.maximum(totient(small) - 2 * counts, 1)) / 2
    error = np.logaddexp2.reduce(2 * own.typical, axis=1).max() - math.log2(
        own.typical.shape[1] * parts
    )
    needed = needed_bits(small, parts, thorough=True)
    return Outlook(small, parts, counts, length[None], np.array([[error / 2]]), needed)
