"""Compare a signal with every sample, by arithmetic that no search had a part in."""

import math
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.coefficients import log2_distances
from intdft._arithmetic.layout import lay_out
from intdft._arithmetic.projections import Projections, coordinates_of, points_of
from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, FloatArray
from intdft._core.fft_error import fft_error
from intdft._core.values import GUARD_BITS, approximate, log2_of
from intdft._knowledge.spectrum import forward, values_at
from intdft._samples.samples import Samples


class Fit(NamedTuple):
    """Each (signal, sample)'s distance from the answer, and the most that is allowed."""

    log2_misses: FloatArray
    log2_allowed: FloatArray

    @property
    def broken(self) -> BoolArray:
        """Where the answer does not fit."""
        return self.log2_misses > self.log2_allowed


def log2_stated(samples: Samples) -> FloatArray:
    """Return the part of each error that does not depend on the signal; it broadcasts."""
    if samples.error is None:
        return np.full((1, 1), -np.inf)
    return log2_of(samples.error).reshape(-1, len(samples))


def fft_allowance(samples: Samples, total: FloatArray | float) -> FloatArray:
    """Return log2 of the error that an FFT may add to each value of a signal with this 1-norm."""
    if samples.fft_precision is None:
        return np.full(np.shape(total), -np.inf)
    if isinstance(total, float) and total > 0:  # NumPy takes ten times as long over one number
        return np.array(
            math.log2(fft_error(samples.shape).per_value * total) - samples.fft_precision
        )
    scaled = np.asarray(fft_error(samples.shape).per_value * total, np.float64)
    return log2_of(scaled) - samples.fft_precision


def measure_fit(samples: Samples, signals: AnyArray, exact: Projections | None = None) -> Fit:
    """Compare (signals, *shape) with the samples, in arithmetic as fine as their errors.

    Signals that are only estimates come with the `exact` projections of their solved classes.
    """
    deadline.check()
    values = samples.values.reshape(len(signals), -1)
    floats = signals.astype(np.float64, copy=False)
    totals = (
        (np.abs(floats) if floats.min() < 0 else floats)
        .reshape(len(floats), -1)
        .sum(axis=1)[:, None]
    )
    allowed = np.logaddexp2(log2_stated(samples), fft_allowance(samples, totals)) + 1e-9
    log2_scale = log2_of(fft_error(samples.shape).per_value * totals)
    in_doubles = (allowed >= log2_scale - 53).all()
    if values.dtype == object and not in_doubles:
        return _exact_fit(samples, signals, exact, allowed)
    kind = np.float64 if in_doubles else np.longdouble
    found = values_at(
        forward(floats if in_doubles else signals.astype(kind)), samples.shape, samples.frequencies
    )
    deadline.check()
    misses = np.abs(approximate(found - approximate(values)))
    # An estimate's entries were rounded to doubles, however finely they are transformed.
    own_bits = 53 if signals.dtype.kind == "f" else np.finfo(kind).nmant + 1
    return Fit(log2_of(misses), np.logaddexp2(allowed, log2_scale - own_bits))


def _exact_fit(
    samples: Samples, signals: AnyArray, exact: Projections | None, allowed: FloatArray
) -> Fit:
    layout = lay_out(samples.shape, samples.frequencies)
    finest = allowed[np.isfinite(allowed)].min(initial=-samples.precision - GUARD_BITS // 2)
    bits = GUARD_BITS // 2 - int(finest)
    values = samples.values.reshape(len(signals), -1)
    points = coordinates_of(exact) if exact else points_of(layout.table, signals)
    misses = log2_distances(layout, points, values, bits)
    return Fit(misses, np.logaddexp2(allowed, 2.0 - bits))
