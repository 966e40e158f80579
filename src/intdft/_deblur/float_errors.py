"""The errors of a float image that follow its signal, and the rivals that they can hide.

Such errors never average out, and a wrong signal absorbs them, so its residuals do not show them.
"""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np

from intdft._core import tuning
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.options import is_within
from intdft._deblur.independence import Independence, repeats
from intdft._deblur.problem import BlurProblem, ImageFit

_VARIED = 48  # distinct residuals, which show how large the errors are


def gain_errors(problem: BlurProblem, signal: FloatArray) -> FloatArray:
    """Return one deviation of what rounded weights add, or sums that drop their small terms."""
    if not problem.is_float or signal.shape != problem.image.shape:
        return np.zeros(problem.image.shape)
    is_rounded = problem.as_rounded(signal) is not None
    return (problem.rounded_weights if is_rounded else problem.usual_sums_error(1)) / 3 * signal


def as_summed(
    problem: BlurProblem, signal: FloatArray, fit: ImageFit, distinct: int
) -> tuple[ImageFit, float | None]:
    """Return the fit within the error that sums in a float image's type seem to have made.

    If the residuals are varied enough to show their variance, add the bound of such an even error.
    """
    once, usual = problem.one_rounding(signal), problem.usual_sums_error(np.abs(signal).max())
    fit = fit._replace(error=once + max(float(np.abs(fit.residuals).max()), usual))
    if distinct < _VARIED or problem.has_few_values:
        return fit, None
    return fit, max(tuning.UNEVENNESS * math.sqrt(3 * float(np.mean(fit.residuals**2))), once.max())


def odds(problem: BlurProblem, signal: FloatArray, changes: Iterable[FloatArray]) -> float:
    """Return the likelihood of the signal plus or minus any of these, over that of the signal."""
    if not problem.is_float:
        return 0.0
    residuals: AnyArray = np.zeros(())
    weights, variance, bias, total = np.ones(()), 1e-200, 0.0, 0.0
    if not problem.as_rounded(signal):
        independence = Independence.of(fit := problem.fits(signal)[0])
        fit, spread = as_summed(problem, signal, fit, independence.distinct)
        residuals = fit.residuals  # with no spread, their bound is over three deviations
        variance += spread**2 / 3 if spread else np.max(fit.error) ** 2 / 12
        # Errors that repeat count once. So do all those of smooth parts, where the tiny terms of a
        # long sum round alike. Separable sums have no such terms, and less variance.
        is_smooth = _variation(signal) <= tuning.SMOOTH_SHARE * np.abs(signal)
        counts = np.maximum(repeats(residuals), is_smooth * is_smooth.sum())
        share = max(independence.whole, max(independence.distinct / 2, 1) / signal.size)
        weights = np.minimum(1 / counts, share)
        separable = tuning.SEPARABLE_SUMS**2 * np.mean(problem.readings[0].rounding ** 2)
        bias = tuning.BIASED_SHARE * max(np.mean(residuals**2) - separable, 0) * weights.sum()
    coherent = gain_errors(problem, signal)
    for change in filter(np.any, changes):
        image = problem.blur.apply(change)
        along = np.vdot(coherent, change) ** 2 / np.vdot(change, change) * weights.mean()
        for sign in (1, -1):
            cost = max(np.vdot(weights * image, image - 2 * sign * residuals), 0)
            is_allowed = is_within(signal + sign * change, problem.bounds)
            total += is_allowed * math.exp(-cost / (2 * (variance + bias + along)))
    return total


def _variation(signal: FloatArray) -> FloatArray:
    """Return how much nearby entries differ along the calmest axis, apart from any short wave."""
    from scipy.ndimage import uniform_filter

    axes = [axis for axis, length in enumerate(signal.shape) if length > 1] or [0]
    shifted = (np.roll(signal, period, axis) for axis in axes for period in (2, 3, 4, 6))
    return np.asarray(reduce(np.minimum, (uniform_filter(abs(signal - one), 5) for one in shifted)))
