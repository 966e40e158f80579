"""Guess how hard an unsolved class is, from its samples and from the solved classes' errors."""

import math

import numpy as np

from intdft._congruence.neighbours import ClassName
from intdft._data.arrays import IntArray
from intdft._data.values import approximate, log2_of
from intdft._forecast.outlook import Outlook, needed_bits
from intdft._group.integers import totient
from intdft._lattice.geometry import log2_rms
from intdft._lattice.splitting import Split
from intdft._lattice.targets import Readings
from intdft._recovery.checking import measure_fit
from intdft._recovery.noise import Observed, log2_rounding
from intdft._walk.layout import Layout
from intdft._walk.walk import SOLVED, Walk

_LOG_MEAN_BIAS = 0.42  # log2 of the root mean square less the mean log2, for complex Gaussians
_VISIBLE_PRECISION = 40  # a check in doubles can see the error of an FFT that is coarser
_ENOUGH_SAMPLES = 8


def present_outlook(
    layout: Layout, readings: Readings, name: ClassName, members: IntArray
) -> Outlook:
    """Return the outlook of a class that is not fully sampled, with the samples that it has."""
    split = Split.of(name[0], layout.orders[name[0]].pattern(name[1]))
    counts = np.array([len(split.multipliers)])
    return estimated_outlook(layout, readings, name, members, split.parts, counts)


def estimated_outlook(
    layout: Layout,
    readings: Readings,
    name: ClassName,
    members: IntArray,
    parts: int,
    counts: IntArray,
) -> Outlook:
    """Return the worst outlook over these signals, if their unsampled coefficients are typical."""
    order, row = name
    part, small = layout.orders[order], order // parts
    own = np.ix_(members, part.sources[part.starts[row] : part.starts[row + 1]])
    magnitudes = np.maximum(log2_of(np.abs(approximate(readings.values[own]))), readings.floor[own])
    # A mean of logarithms is not swayed by a photograph's few large low frequencies.
    deviation = magnitudes.mean(axis=1).max() + _LOG_MEAN_BIAS - math.log2(order) / 2
    length = deviation + np.log2(np.maximum(totient(small) - 2 * counts, 1)) / 2
    error = log2_rms(readings.typical[own]).max() - math.log2(parts) / 2
    needed = needed_bits(small, parts, layout.table.shape, thorough=True)
    return Outlook(small, parts, counts, length[None], np.array([[error]]), needed)


def learn_typical_error(walk: Walk, observed: Observed, readings: Readings) -> None:
    """Lower `readings.typical` if solved classes show that the values were only rounded."""
    if not 0 < (walk.samples.fft_precision or 0) < _VISIBLE_PRECISION:
        return
    misses = measure_fit(walk, observed, walk.estimate().reshape(-1, *walk.table.shape)).misses
    solved = np.zeros(misses.shape, bool)
    for order, part in walk.layout.orders.items():
        if totient(order) > 2:  # whole numbers are often not rounded at all
            solved[:, part.sources] = np.repeat(walk.status[order] == SOLVED, part.counts, axis=1)
    rounding = log2_rounding(np.abs(approximate(readings.values)), walk.samples.precision)
    excess = misses - np.maximum(rounding, -1e9)
    for member in np.flatnonzero(solved.sum(axis=1) >= _ENOUGH_SAMPLES):
        if np.median(excess[member, solved[member]]) < 0:
            readings.typical[member] = np.maximum(
                rounding[member] - 0.5, readings.floor[member] - 1
            )
