"""Compare a signal with every sample, by arithmetic that no search had a part in."""

import math
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.coefficients import log2_distances
from intdft._arithmetic.layout import lay_out
from intdft._arithmetic.projections import Projections, coordinates_of, points_of
from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._core.checks import DOUBLE
from intdft._core.fft_error import drift, fft_error, log2_fft_error
from intdft._core.values import GUARD_BITS, approximate, log2_of
from intdft._samples.samples import Samples
from intdft._steps.spectrum import Spectrum, forward, inverse, values_at

_FINE_SHARE = 0.1  # of the samples: so many that are finer than a half would show any spike
_LEAST_STEP = 0.4  # between the values that a quantiser gives, for its bias to matter
_DEVIATIONS = 6.5  # that no entry's error exceeds by chance


class Residuals(NamedTuple):
    """Each (signal, sample)'s distance from the answer, and the most that is allowed.

    `arithmetic_errors` bounds what computing each signal's distances added, in the 2-norm.
    """

    log2_residuals: FloatArray
    log2_allowed: FloatArray
    arithmetic_errors: FloatArray

    @property
    def broken(self) -> BoolArray:
        """Where the answer does not fit."""
        return self.log2_residuals > self.log2_allowed


def log2_stated(samples: Samples) -> FloatArray:
    """Return the part of each error that does not depend on the signal; it broadcasts."""
    if samples.error is None:
        return np.full((1, 1), -np.inf)
    return log2_of(samples.error).reshape(-1, len(samples))


def log2_worst_fft(samples: Samples) -> float:
    """Return log2 of the bound on their FFT's error, relative to the spectrum's 2-norm."""
    bits = samples.fft_precision
    return -math.inf if bits is None else log2_fft_error(samples.shape, bits)


def log2_usual_fft(samples: Samples) -> float:
    """Return log2 of what a value's error does not exceed in practice, relative to the same."""
    bits = samples.fft_precision
    return -math.inf if bits is None else math.log2(drift(samples.shape)) - bits


def spectrum_norms(signals: AnyArray) -> FloatArray:
    """Return the 2-norm of each signal's spectrum."""
    rows = signals.reshape(len(signals), -1).astype(np.float64, copy=False)
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows) * rows.shape[1]))


def measure_fit(
    samples: Samples, signals: AnyArray, exact: Projections | None = None, *, worst: bool = True
) -> Residuals:
    """Compare (signals, *shape) with the samples, in arithmetic as fine as their errors.

    An FFT is allowed its worst case, or else only its usual error. Signals that are only estimates
    come with the `exact` projections of their solved classes.
    """
    deadline.check()
    values = samples.values.reshape(len(signals), -1)
    floats = signals.astype(np.float64, copy=False)
    log2_norms = log2_of(spectrum_norms(floats))[:, None]
    from_fft = log2_norms + (log2_worst_fft if worst else log2_usual_fft)(samples)
    allowed = np.logaddexp2(log2_stated(samples), from_fft) + 1e-9
    relative = fft_error(samples.shape) if worst else drift(samples.shape) * 2.0**-DOUBLE
    arithmetic_errors = log2_norms + math.log2(relative)
    in_doubles = (allowed >= arithmetic_errors).all()
    spare_bits = 0 if in_doubles else np.finfo(np.longdouble).nmant + 1 - DOUBLE
    if not in_doubles and (values.dtype == object or not (spare_bits or exact)):
        return _exact_fit(samples, signals, exact, allowed)
    spectra = forward(signals.astype(np.longdouble) if spare_bits else floats)
    found = values_at(spectra, samples.shape, samples.frequencies)
    deadline.check()
    residuals = np.abs(approximate(found - approximate(values)))
    if signals.dtype.kind != "f":  # an estimate's entries were rounded to doubles
        arithmetic_errors -= spare_bits
    allowed = np.logaddexp2(allowed, arithmetic_errors)
    return Residuals(log2_of(residuals), allowed, np.exp2(arithmetic_errors[:, 0]))


def _exact_fit(
    samples: Samples, signals: AnyArray, exact: Projections | None, allowed: FloatArray
) -> Residuals:
    layout = lay_out(samples.shape, samples.frequencies)
    finest = allowed[np.isfinite(allowed)].min(initial=-samples.precision - GUARD_BITS // 2)
    bits = GUARD_BITS // 2 - int(finest)
    values = samples.values.reshape(len(signals), -1)
    values = values if values.dtype == object else approximate(values)
    points = coordinates_of(exact) if exact else points_of(layout.table, signals)
    residuals = log2_distances(layout, points, values, bits)
    arithmetic_errors = np.full(len(signals), 2.0 ** (2 - bits) * math.sqrt(2 * len(samples)))
    return Residuals(residuals, np.logaddexp2(allowed, 2.0 - bits), arithmetic_errors)


def rounding_risk(samples: Samples, signals: AnyArray) -> float:
    """Return the chance that an FFT's error has moved entries by a whole unit, unseen.

    Errors that lean one way must be too small for that. The others are as large as the residuals.
    """
    size = math.prod(samples.shape)
    if 2 ** log2_worst_fft(samples) * spectrum_norms(signals).max() < math.sqrt(size) / 4:
        return 0.0
    spectrum = Spectrum.of(samples)
    residuals = (forward(signals) - spectrum.values) * spectrum.known
    gaps = np.abs(inverse(residuals, samples.shape)).reshape(len(signals), -1).max(axis=1)
    largest = np.abs(signals).reshape(len(signals), -1).max(axis=1) + 1.0
    if (gaps + 2 ** log2_usual_fft(samples) * largest >= 1).any():
        return 1.0
    # A median leaves out the few frequencies where errors pile up: the test above covers those.
    powers = np.median(np.abs(residuals[:, spectrum.known[0]]) ** 2, axis=1) / math.log(2)
    variances = powers * spectrum.mean(spectrum.known.astype(np.float64)) / size + 1e-200
    return float(2 * size * np.exp(-np.minimum((1 - gaps) ** 2 / (2 * variances), 500)).sum())


def may_be_biased(samples: Samples, signals: IntArray) -> bool:
    """Whether the errors are large, and the values are quantised or residuals pile up.

    A unit spike changes every coefficient by one. So errors of a half or more that lean one way, as
    those of truncated values do, add a spike to the signal; and coarse rounding can take one away.
    """
    if samples.error is None or np.mean(samples.error < 0.5) >= _FINE_SHARE:
        return False
    parts = np.ascontiguousarray(approximate(samples.values)).view(np.float64)
    if np.diff(np.unique(parts.round(3))).min(initial=math.inf) >= _LEAST_STEP:
        return True
    spectrum = Spectrum.of(samples)
    residuals = inverse((forward(signals) - spectrum.values) * spectrum.known, samples.shape)
    residuals = np.abs(residuals.reshape(len(signals), -1)) + 1e-6
    return bool((residuals.max(axis=1) > _DEVIATIONS * np.sqrt((residuals**2).mean(axis=1))).any())
