"""Deblur one signal of a batch: search, check, and weigh the answer against its rivals."""

import math
from typing import NamedTuple

import numpy as np

from intdft._core import limits
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.checks import Bounds
from intdft._core.errors import Reason
from intdft._filters import rounds
from intdft._filters.blur import Blur
from intdft._filters.domain import power_of
from intdft._filters.margins import Margins
from intdft._filters.rivals import find_rival, has_few_checks, is_repetitive
from intdft._recovery import deblur_refusals as refusals
from intdft._recovery.deblur_errors import Fit, Stored, noise_floor

_USUAL_NOISE, _WORST_NOISE = 2, 16  # of sums in a float's own type, against one rounding
# Stands for log2 of a squared gain of zero, relative to the kernel's norm. Through it, no signal
# within the library's limit would show.
_LOG2_VANISHED = -240.0


class Verdict(NamedTuple):
    """The signal and its risk, which is zero if it is proved; or an estimate and why no more."""

    estimate: FloatArray
    risk: float = 1.0
    reason: Reason | None = None
    message: str = ""


def deblur_one(
    blur: Blur, image: AnyArray, error: float | None, bounds: Bounds | None, risk: float
) -> Verdict:
    """Return an answer that is wrong with at most this chance, or a refusal."""
    stored, margins = Stored.of(image, error), _margins(blur)
    at_best = margins.scaled(float(stored.rounding.max()) + stored.own_error)
    is_lost = margins.log2_squares[0] < _LOG2_VANISHED + 2 * math.log2(blur.norm) + 1
    if is_lost and bounds is None:
        return Verdict(linear_estimate(blur, image, error, bounds), 1, *refusals.lost_class())
    if at_best.risk(evenly=True, without_signs=True) > risk:
        words = refusals.too_blurred(blur, stored, is_lost=is_lost)
        return Verdict(linear_estimate(blur, image, error, bounds), 1, *words)

    outcome, fit = _search(blur, stored, bounds)
    other = _as_cut(blur, stored, bounds) if error is None and image.dtype.kind in "iu" else None
    if fit is None and other is not None and outcome.deviation < rounds.WORTH_TRYING:
        second, fit = _search(blur, other, bounds)
        outcome, other = (outcome, other) if fit is None else (second, stored)
    if fit is None and is_lost:
        return Verdict(outcome.estimate, 1, *refusals.too_blurred(blur, stored, is_lost=True))
    if fit is None:
        hides = bool(at_best.log2_squares[0] < 0)
        words = refusals.unsolved(blur, stored, outcome, hides_a_class=hides)
        return Verdict(outcome.estimate, 1, *words)
    signal = outcome.estimate
    verdict = _weigh(blur, signal, fit, margins, bounds, risk)
    if verdict.reason is None and other is not None:
        rival = _rival_by(other, blur, signal, bounds)
        if rival is not None:
            return Verdict(signal, 1, *refusals.has_rival(signal, rival, bounds))
    return verdict


def _as_cut(blur: Blur, stored: Stored, bounds: Bounds | None) -> Stored:
    """Read integers as cut towards zero, as SciPy's output is, and not as rounded."""
    image = stored.image
    if image.min() >= 0 and blur.kernel.min() >= 0 and (bounds is None or bounds[0] >= 0):
        return stored._replace(image=image + 0.5)
    return Stored(image + np.sign(image) / 2, np.where(image == 0, 1, 0.5), None)


def _rival_by(
    other: Stored, blur: Blur, signal: FloatArray, bounds: Bounds | None
) -> FloatArray | None:
    """Return a second signal that fits the other reading of the image, rounded or cut.

    Misses that look random tell the two readings apart. Those of a flat or periodic image do not.
    """
    fit = other.fit(blur, signal)
    if not fit.holds and is_repetitive(fit.misses):
        outcome, found = _search(blur, other, bounds)
        low, high = bounds or (-math.inf, math.inf)
        is_within = low <= outcome.estimate.min() and outcome.estimate.max() <= high
        return outcome.estimate if found is not None and is_within else None
    return find_rival(blur, signal, fit.misses, fit.explained, bounds) if fit.holds else None


def linear_estimate(
    blur: Blur, image: AnyArray, error: float | None, bounds: Bounds | None
) -> FloatArray:
    """Return the Wiener estimate."""
    return rounds.linear_estimate(blur.domain, *_measured(blur, Stored.of(image, error)), bounds)


def _margins(blur: Blur) -> Margins:
    """Return the margins for an error of one."""
    gains = np.maximum(np.abs(blur.gain) - blur.gain_error, blur.norm * 2 ** (_LOG2_VANISHED / 2))
    return Margins.of(blur.domain, 2 * np.log2(gains)).scaled(blur.noise_factor)


def _measured(blur: Blur, stored: Stored) -> tuple[AnyArray, FloatArray]:
    """Return the signal's transform as the image has it, and the information in each value."""
    blurred = blur.transform(stored.image)
    expected = float(np.mean(stored.rounding**2)) / 3
    if stored.float_type is not None:
        floor, is_noise = noise_floor(blur, blurred)
        most = _WORST_NOISE if is_noise else _USUAL_NOISE
        expected = min(max(floor, expected), most**2 * expected)
    noise = (expected + stored.own_error**2) * blur.noise_factor**2
    values = np.divide(blurred, blur.gain, np.zeros_like(blurred), where=blur.gain != 0)
    return values, power_of(blur.gain) / noise


def _search(blur: Blur, stored: Stored, bounds: Bounds | None) -> tuple[rounds.Outcome, Fit | None]:
    last: list[Fit] = []

    def fits(signal: FloatArray) -> bool:
        last[:] = [stored.fit(blur, signal)]
        return last[0].holds

    outcome = rounds.solve(blur.domain, *_measured(blur, stored), bounds, fits)
    return outcome, last[0] if outcome.is_whole else None


def _weigh(
    blur: Blur, signal: FloatArray, fit: Fit, margins: Margins, bounds: Bounds | None, most: float
) -> Verdict:
    if np.abs(signal).sum() >= 2.0**limits.MAX_TOTAL_BITS:
        return Verdict(signal, 1, *refusals.too_large())
    if bounds is not None and not bounds[0] <= signal.min() <= signal.max() <= bounds[1]:
        return Verdict(signal, 1, *refusals.out_of_bounds(signal, bounds))
    if margins.scaled(float(fit.allowed.max())).is_proof:
        return Verdict(signal, 0.0)
    rival = find_rival(blur, signal, fit.misses, fit.explained, bounds)
    if fit.spread is not None:
        risk = margins.scaled(fit.spread).risk(without_signs=rival is None)
    elif rival is None:
        risk = margins.scaled(float(fit.explained.max())).risk(evenly=True, without_signs=True)
    else:
        risk = math.inf
    if risk <= most and has_few_checks(blur, signal, fit.misses, fit.explained, bounds):
        risk = 1.0
    if risk <= most:
        return Verdict(signal, risk)
    if rival is not None:
        return Verdict(signal, 1, *refusals.has_rival(signal, rival, bounds))
    return Verdict(signal, 1, *refusals.too_little_evidence(risk, most))
