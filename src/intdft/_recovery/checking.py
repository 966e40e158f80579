"""Check the solved classes against every sample, with arithmetic that the search had no part in."""

import math
from dataclasses import dataclass

import numpy as np

from intdft._data.arrays import AnyArray, BoolArray, FloatArray
from intdft._data.samples import FFT_TOTAL_ERROR, FFT_VALUE_ERROR, Samples
from intdft._data.values import conjugated, exact_context, log2_of
from intdft._group.integers import primes_of
from intdft._recovery import direct
from intdft._recovery.noise import Observed, fft_allowance
from intdft._walk.coefficients import coefficients_at
from intdft._walk.walk import BLOCKED, FAILED, SOLVED, Walk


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
        return _exact_fit(walk, observed, allowed, full_only=False)
    half = np.fft.rfftn(signals, axes=range(1, signals.ndim))
    places, mirrored = layout.half_places
    found = conjugated(half.reshape(len(half), -1).take(places, axis=1), mirrored)
    own_error = log2_of(FFT_VALUE_ERROR * totals) - 53
    fit = Fit(log2_of(np.abs(found - values)), np.logaddexp2(allowed, own_error))
    if walk.samples.fft_precision is not None or (allowed > own_error).all():
        return fit
    # The stated error is finer than an FFT. The decoder has held its own classes to it already.
    exact, own = _exact_fit(walk, observed, allowed, full_only=True), layout.full_sources
    fit.misses[:, own], fit.allowed[:, own] = exact.misses[:, own], exact.allowed[:, own]
    return fit


def _exact_fit(walk: Walk, observed: Observed, allowed: FloatArray, *, full_only: bool) -> Fit:
    """Compare in fixed point: every sample, or only those of the fully sampled classes."""
    layout, values = observed.layout, observed.readings.values
    bits = 24 - int(observed.readings.floor.min())
    own = layout.full_sources if full_only else np.arange(values.shape[1])
    exact = coefficients_at(layout, walk.projections, bits, full_only=full_only)[:, own]
    misses = np.full(values.shape, -np.inf)
    with exact_context(exact):
        misses[:, own] = log2_of(np.abs(exact - values[:, own].astype(object)))
    return Fit(misses, np.logaddexp2(allowed, 2.0 - bits))


def unconfirmed(walk: Walk, observed: Observed) -> list[tuple[int, int]]:
    """Return the doubtful fully sampled classes that no class solved on evidence is built on."""
    marks = direct.doubtful(walk.layout, observed.readings)
    confirmed = {
        order: (status == SOLVED).all(axis=0) & ~walk.layout.orders[order].is_full
        for order, status in walk.status.items()
    }
    for order in reversed(confirmed):
        for prime in primes_of(order):
            confirmed[order // prime][walk.table.below(order, prime)[0][confirmed[order]]] = True
    return [
        (order, row)
        for order, status in walk.status.items()
        for row in np.flatnonzero(
            marks[order] & ~confirmed[order] & (status != BLOCKED).any(axis=0)
        ).tolist()
    ]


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
