"""Round one filter's output after another, until the signal itself can be rounded.

A rounded output is a new measurement, whose only noise is that of the transform. It lets a lighter
filter pass. Nothing here vouches for the answer: `margins` does, without the prior.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from intdft._core import limits
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.checks import Bounds
from intdft._steps.filters.domain import Domain, power_of
from intdft._steps.filters.filter_design import Design, Family, design, families_for
from intdft._steps.filters.power_spectrum import hidden_power
from intdft._steps.filters.rounding import round_output

ARITHMETIC = 2.0**-51  # the error of a filtering by FFTs, relative to its taps and its input
SAFE = 0.1  # an output with this standard deviation nearly always rounds
WORTH_TRYING = 0.22
_STANDS_OUT = 30  # a value with this many times the noise's power is its own prior
_PRIOR_FACTORS = (1, 2**5, 2**12, 2**22)  # halftones and tones hide more than they show
_LEAST_CHANGE = 2  # of the variance, that makes another prior worth trying
_AMPLE = 0.07  # if an output with this deviation does not round, no longer filter will help
_FILTERS_PER_ROUND = 3
_MOST_ROUNDS = 24
_REPEAT_BITS = 4  # a filter that gains no more at a frequency repeats what is known
_SETTLED = 1e-9  # a variance below this is hardly worth lowering
_LARGEST = 2.0**50  # beyond it, doubles are too coarse to show a gap to the nearest integer


class Outcome(NamedTuple):
    """How the rounds ended.

    Attributes
    ----------
    estimate : float array
        The signal if `is_whole`, and otherwise the best linear estimate from the data alone.
    is_whole : bool
        Whether the rounds ended in integers that fit.
    deviation : float
        Of the best output that could be had from the data alone, if they are as stated.
    gaps : float array or None
        From that output to the nearest integers.
    """

    estimate: FloatArray
    is_whole: bool
    deviation: float
    gaps: FloatArray | None


def solve(
    domain: Domain,
    values: AnyArray,
    information: FloatArray,
    bounds: Bounds | None,
    fits: Callable[[FloatArray], bool],
) -> Outcome:
    """Find integers that `fits`, from a transform and the reciprocal of each value's variance."""
    values, centre = _centred(domain, values, information, bounds)
    power, families = hidden_power(power_of(values), information), families_for(domain, information)
    widest = _widest_power(bounds)
    first, tried = None, 0.0
    for factor in _PRIOR_FACTORS:
        rounds = _Rounds(domain, values, information, min(factor * power, widest))
        linear, variance = rounds.estimate, domain.mean(rounds.variance)
        if variance < _LEAST_CHANGE * tried:
            continue  # the data outweigh this prior too
        tried = variance
        signal = rounds.run(families, lambda whole: fits(whole + centre))
        if signal is not None:
            return Outcome(signal + centre, True, rounds.deviation, None)
        if first is None:
            first = Outcome(domain.inverse(linear) + centre, False, rounds.deviation, rounds.gaps)
        if rounds.deviation > WORTH_TRYING or factor * power >= widest:
            break
    assert first is not None
    return first


def linear_estimate(
    domain: Domain, values: AnyArray, information: FloatArray, bounds: Bounds | None
) -> FloatArray:
    """Return the Wiener estimate that the rounds start from."""
    values, centre = _centred(domain, values, information, bounds)
    power = min(hidden_power(power_of(values), information), _widest_power(bounds))
    return domain.inverse(_Rounds(domain, values, information, power).estimate) + centre


def within_limit(bounds: Bounds | None) -> Bounds | None:
    """Return the bounds, less any part that no signal can reach."""
    most = 2**limits.MAX_TOTAL_BITS
    return bounds and (min(max(bounds[0], -most), most), min(max(bounds[1], -most), most))


def _centred(
    domain: Domain, values: AnyArray, information: FloatArray, bounds: Bounds | None
) -> tuple[AnyArray, float]:
    """Take away a whole number near the mean, which would swell every output's rounding."""
    values, origin, size = values.copy(), (0,) * values.ndim, math.prod(domain.periods)
    if information[origin] * size > 1:
        centre = float(np.rint(values[origin].real / math.sqrt(size)))
    else:
        centre = 0.0 if bounds is None else float(sum(bounds) // 2)
    values[origin] -= centre * math.sqrt(size)
    return values, centre


def _widest_power(bounds: Bounds | None) -> float:
    return math.inf if bounds is None else max(bounds[1] - bounds[0], 1) ** 2 / 4


class _Rounds:
    """One attempt, under one guess of the hidden power."""

    def __init__(
        self, domain: Domain, values: AnyArray, information: FloatArray, power: float
    ) -> None:
        self._domain, self._power, self._is_first = domain, power, True
        self._weighted, self._information = values * information, information
        self._update()
        self._finest = ARITHMETIC * math.sqrt(domain.mean(power_of(self.estimate)) + power)
        self.deviation = math.inf
        self.gaps: FloatArray | None = None

    def run(self, families: list[Family], fits: Callable[[FloatArray], bool]) -> FloatArray | None:
        """Return the integers, or None once no family has a filter that adds anything."""
        level, is_fresh = 0, True
        for _ in range(_MOST_ROUNDS):
            if is_fresh:
                whole = self._rounded(np.ones(self._domain.grid))
                if whole is not None and fits(whole):
                    return whole
                if self._domain.mean(self.variance) < _SETTLED:
                    return None
            found = design(families[level], self.variance, self._finest)
            is_fresh = self._use(families[level], found)
            if self._is_first:
                best = float(found.deviations.min())
                self.deviation = min(self.deviation, best)
                if best < _AMPLE and self.gaps is not None:
                    return None  # the data or the prior are off
            if is_fresh:
                level = max(level - 1, 0)
            elif level == len(families) - 1:
                return None
            else:
                level += 1
        return None

    def _use(self, family: Family, found: Design) -> bool:
        """Measure with the filters that add most; the shortest soon repeat what is known."""
        noises = self._finest**2 * (found.filters**2).sum(axis=1, keepdims=True)
        added, is_used = found.powers / noises, False
        for _ in range(_FILTERS_PER_ROUND):
            variances, deviations = found.variances, found.deviations
            bits = np.maximum(np.log2(1 + added * variances) - _REPEAT_BITS, 0)
            gains = bits @ (found.shares * variances / (variances + _SETTLED))
            useful = gains > max(gains.max() / 100, _SETTLED)
            if (useful & (deviations < SAFE)).any():
                choice = int(np.argmax(gains * (deviations < SAFE)))
            else:
                choice = int(np.argmin(np.where(useful, deviations, np.inf)))
            if not useful[choice] or not self._measure(family, found.filters[choice]):
                break
            is_used = True
            found = found._replace(variances=variances / (1 + added[choice] * variances))
            if self._domain.mean(self.variance) < SAFE**2 / 4:
                break
        return is_used

    def _measure(self, family: Family, coefficients: FloatArray) -> bool:
        response = family.response(coefficients)
        whole = self._rounded(response)
        if whole is None:
            return False
        squares = response**2
        # The response's own error is as large where it nearly vanishes as anywhere else.
        noise = ARITHMETIC**2 * (
            np.mean(whole**2) + self._domain.mean(squares) * (power_of(self.estimate) + self._power)
        )
        noise += ARITHMETIC**2
        self._weighted = self._weighted + response / noise * self._domain.forward(whole)
        self._information = self._information + squares / noise
        self._is_first = False
        self._update()
        return True

    def _rounded(self, response: FloatArray) -> FloatArray | None:
        variance = response**2 * (self.variance + self._finest**2)
        deviation = math.sqrt(self._domain.mean(variance))
        if deviation > WORTH_TRYING:
            return None
        output = self._domain.inverse(response * self.estimate)
        if self._is_first and deviation <= self.deviation * 2:
            self.deviation, self.gaps = min(deviation, self.deviation), output - np.rint(output)
        if np.abs(output).max() > _LARGEST:
            return None
        return round_output(self._domain, output, variance)

    def _update(self) -> None:
        """Combine what is measured with the prior."""
        squares = power_of(self._weighted)
        shares = self._domain.shares  # a value that is its own mirror image is noisier
        stands_out = squares * shares > _STANDS_OUT * shares.max() * self._information
        ceiling = np.divide(
            self._information**2, squares, np.full(squares.shape, np.inf), where=stands_out
        )
        self.variance = 1 / (self._information + np.minimum(ceiling, 1 / self._power))
        self.estimate = self._weighted * self.variance
