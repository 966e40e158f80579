"""The end of every recovery that gets this far: the inverse transform rounds."""

import math

import numpy as np

from intdft._core import limits
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.fft_error import fft_error, log2_fft_error
from intdft._steps.fit import may_be_biased, spectrum_norms
from intdft._steps.knowledge import Knowledge, Solved, Step, Update
from intdft._steps.spectrum import Spectrum, forward, inverse

_NEGLIGIBLE = 1 / 16  # a transform's error beyond it is worth a wider type, where there is one
_MANY = 32


class InverseStep(Step):
    """Rounds the inverse transform, once every frequency has a value."""

    def cost(self, known: Knowledge) -> float:
        return known.fft_cost if known.unknown_share * known.size <= 2 else math.inf

    def run(self, known: Knowledge) -> Update | None:
        """If every frequency has a value, return the integers nearest to their inverse transform.

        If only the mean has none, return the other coefficients exactly.
        """
        samples, is_sampled = known.samples, known.found.solved is None
        spectrum = known.spectrum
        if not spectrum.known.all():
            return _without_the_mean(spectrum) if is_sampled and known.bounds else None
        if (nearest := nearest_integers(spectrum)) is None:
            return None
        # No entry is further off than the mean error. Any other integer is a whole unit away.
        signals, gaps, arithmetic_errors = nearest
        errors = spectrum.mean(spectrum.errors)
        if (gaps + arithmetic_errors + errors + spectrum.fft_error < 1).all():
            return Update(signals=signals, proved=True)
        # An FFT's error is left to `rounding_risk`, which every answer without a proof passes.
        margins = 1 - gaps - (arithmetic_errors if samples.fft_precision is None else 0)
        if not (unsure := errors >= margins).any():
            return Update(signals=signals, proved=False)
        if not is_sampled or samples.error is None or may_be_biased(samples, signals):
            return None
        risk = float(_risks(spectrum, signals, margins)[unsure].sum())
        return Update(signals=signals, risk=risk, proved=False)


def _risks(spectrum: Spectrum, signals: IntArray, margins: FloatArray) -> FloatArray:
    """Bound the chance that errors of random phase add up to the margin, by Hoeffding."""
    size, residuals = math.prod(spectrum.shape), np.abs(forward(signals) - spectrum.values)
    stated = spectrum.mean(spectrum.errors**2) / size + 1e-200
    seen = spectrum.mean(residuals**2) / size + 1e-200
    # With many errors of one size, their own energy is a sharper estimate than their bounds.
    count = size * (stated * size) ** 2 / (spectrum.mean(spectrum.errors**4) + 1e-200)
    sharper = np.where(count > _MANY, seen * (1 + 12 / np.sqrt(count + 1)), np.inf)
    variances = np.minimum(stated, sharper)
    risks: FloatArray = 2 * size * np.exp(-np.minimum(margins.clip(0) ** 2 / (2 * variances), 500))
    return risks


def _without_the_mean(spectrum: Spectrum) -> Update | None:
    """The differences between entries are integers too, with twice the error."""
    flat = spectrum.known.reshape(len(spectrum.known), -1)
    if flat[:, 0].any() or not flat[:, 1:].all():
        return None
    differences = spectrum.inverse().reshape(len(flat), -1)
    errors = spectrum.mean(np.where(spectrum.known, spectrum.errors, 0))
    errors += fft_error(spectrum.shape) * np.linalg.norm(differences, axis=1)
    differences -= differences[:, :1].copy()
    whole = np.rint(differences)
    margin = (1 - np.abs(differences - whole).max(axis=1) - 2 * errors).min()
    if margin <= 0:
        return None
    values = forward(whole.reshape(-1, *spectrum.shape)) * spectrum.known
    arithmetic_errors = fft_error(spectrum.shape) * spectrum_norms(whole)
    exact = np.where(flat, arithmetic_errors[:, None], np.inf).reshape(values.shape)
    solved = Spectrum(spectrum.shape, values, exact)
    proved = bool(margin > 2 * spectrum.fft_error)  # or else that is left to `rounding_risk`
    return Update(solved=Solved(lambda: solved, 1 / math.prod(spectrum.shape)), proved=proved)


def nearest_integers(spectrum: Spectrum) -> tuple[IntArray, FloatArray, FloatArray] | None:
    """Return the rounded inverse, how far each signal's entries moved, and the transform's error.

    Return None if the entries are beyond the library's limit.
    """
    signals, axes = spectrum.inverse(), tuple(range(1, spectrum.values.ndim))
    if np.abs(signals).sum(axis=axes).max() >= 2.0**limits.MAX_TOTAL_BITS:
        return None
    norms = spectrum_norms(signals) / math.sqrt(math.prod(spectrum.shape))
    if fft_error(spectrum.shape) * norms.max() > _NEGLIGIBLE:
        signals = inverse(spectrum.values.astype(np.clongdouble), spectrum.shape)
    whole = np.rint(signals)
    relative = 2 ** log2_fft_error(spectrum.shape, np.finfo(signals.dtype).nmant + 1)
    gaps = np.abs(signals - whole).max(axis=axes).astype(np.float64)
    return whole.astype(np.int64), gaps, relative * norms
