"""Check the solved classes against every sample, with arithmetic that the search had no part in."""

import math
from dataclasses import dataclass

import numpy as np

from intdft._data.arrays import AnyArray, BoolArray, FloatArray
from intdft._data.samples import FFT_TOTAL_ERROR, FFT_VALUE_ERROR, Samples
from intdft._data.values import approximate, conjugated, exact_context, log2_of
from intdft._recovery.noise import Observed, fft_allowance
from intdft._walk.coefficients import coefficients_at
from intdft._walk.walk import FAILED, SOLVED, Walk


@dataclass(frozen=True, eq=False)
class Fit:
    """log2 of each (signal, sample)'s distance from the answer, and of the most that is allowed."""

    misses: FloatArray
    allowed: FloatArray

    @property
    def broken(self) -> BoolArray:
        """Where the answer does not fit."""
        return self.misses > self.allowed


def measure_fit(walk: Walk, observed: Observed, signals: AnyArray) -> Fit:
    """Compare the samples with the answer: the whole (signals, *shape) array, or its estimate."""
    values, layout = observed.readings.values, observed.layout
    totals = np.abs(signals).reshape(len(signals), -1).sum(axis=1, dtype=np.float64)[:, None]
    allowed = np.logaddexp2(observed.stated, fft_allowance(walk.samples, totals)) + 1e-9
    if values.dtype == object:
        bits = 24 - int(observed.readings.floor.min())
        exact = coefficients_at(layout, walk.projections, bits)
        with exact_context(values):
            misses = log2_of(np.abs(exact - values))
        return Fit(misses, np.logaddexp2(allowed, 2.0 - bits))
    half = np.fft.rfftn(signals, axes=range(1, signals.ndim))
    places, mirrored = layout.half_places
    found = conjugated(half.reshape(len(half), -1).take(places, axis=1), mirrored)
    own_error = log2_of(FFT_VALUE_ERROR * totals) - 53
    return Fit(log2_of(np.abs(found - approximate(values))), np.logaddexp2(allowed, own_error))


def fail_misfits(walk: Walk, observed: Observed) -> set[tuple[int, int]]:
    """Mark as failed the solved classes that miss a sample, and return their orders and rows."""
    table, names = walk.table, set()
    signals = walk.estimate().reshape(-1, *table.shape)
    for member, place in np.argwhere(measure_fit(walk, observed, signals).broken):
        flat = walk.layout.flat[place]
        order, row = int(table.orders[flat]), int(table.rows[flat])
        if walk.status[order][member, row] == SOLVED:
            walk.status[order][member, row] = FAILED
            names.add((order, row))
    return names


def full_classes_are_certain(
    walk: Walk, observed: Observed, fit: Fit, totals: FloatArray, norms: FloatArray
) -> BoolArray:
    """For each signal, whether no other integer signal differs on the fully sampled classes alone.

    The difference would have a spectrum within the errors, and so no entry as large as one.
    `totals` and `norms` are the 1-norms and 2-norms that an FFT's error grows with.
    """
    sources = walk.layout.full_sources
    copies = walk.layout.shares[sources]  # a sample and its conjugate, or one that is its own
    stated = np.broadcast_to(observed.stated, fit.misses.shape)
    gaps = np.exp2(fit.misses[:, sources]) + np.exp2(stated[:, sources])
    size, count = walk.table.size, copies.sum()
    fft_error = _fft_total(walk.samples, totals, norms * math.sqrt(size), count)
    by_sum = (gaps * copies).sum(axis=1) + fft_error * math.sqrt(count) < size
    by_energy = np.sqrt((gaps**2 * copies).sum(axis=1)) + fft_error < math.sqrt(size)
    certain: BoolArray = by_sum | by_energy
    return certain


def _fft_total(
    samples: Samples, totals: FloatArray, energy: FloatArray, count: float
) -> FloatArray:
    """Bound the 2-norm of an FFT's error over `count` coefficients."""
    unit = 0.0 if samples.fft_precision is None else 2.0**-samples.fft_precision
    return unit * np.minimum(FFT_VALUE_ERROR * totals * math.sqrt(count), FFT_TOTAL_ERROR * energy)
