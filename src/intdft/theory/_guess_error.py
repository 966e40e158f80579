"""The distribution of the guess error when a signal's entries are binomial (section 5)."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import totient
from intdft._core.arrays import FloatArray
from intdft._paper import validation

Modelled: TypeAlias = Literal["full", "modified"]

_NORMAL_ABOVE = 100.0  # a standard deviation past which the signal's sum is taken as normal
_SPREAD = 10  # standard deviations of the sum that are kept, either way


def variance_given_sum(totals: FloatArray, n: int, trials: int) -> FloatArray:
    """Return the variance along each direction of a signal whose sum is known."""
    draws = float(n * trials)
    return totals / n * (draws - totals) / (draws - 1)


@dataclass(frozen=True)
class GuessError:
    """The distribution of ``K``, the distance from a random signal to its guess.

    Given the signal's sum, ``K**2`` is modelled as a multiple of a chi-squared variable.

    Parameters
    ----------
    n, per_class : int
        The length, and the number of sampled coefficients.
    trials, p : int, float
        The entries are independent and binomial(`trials`, `p`).
    guess : {"modified", "full"}

    Examples
    --------
    >>> error = GuessError(60, 1, trials=60, guess="full")
    >>> error.mean_square, round(error.mean, 2), round(float(error.cdf(14.5)), 2)
    (210.0, 14.24, 0.55)
    """

    n: int
    per_class: int
    _: KW_ONLY
    trials: int
    p: float = 0.5
    guess: Modelled = "modified"

    def __post_init__(self) -> None:
        validation.check_choice(self.guess, "guess", Modelled)
        checked = (
            *validation.as_sampling(self.n, self.per_class),
            *validation.as_binomial(self.trials, self.p),
        )
        for name, value in zip(("n", "per_class", "trials", "p"), checked, strict=True):
            object.__setattr__(self, name, value)

    @property
    def mean_square(self) -> float:
        """The mean of ``K**2``. It is exact, for the signals as for the model."""
        return self._freedom * self.trials * self.p * (1 - self.p)

    @property
    def mean(self) -> float:
        """The mean of ``K``."""
        variances, weights = self._mixture()
        ln_ratio = math.lgamma((self._freedom + 1) / 2) - math.lgamma(self._freedom / 2)
        return float(weights @ np.sqrt(2 * variances)) * math.exp(ln_ratio)

    def pdf(self, errors: ArrayLike) -> FloatArray:
        """Return the density at each value of ``K``."""
        points = validation.as_floats(errors, "errors")
        variances, weights = self._mixture()
        last = _poisson(self._freedom // 2 - 1, _half_squares(points, variances))
        slopes = np.clip(points, 0, validation.LARGEST_LENGTH)
        return np.asarray(last @ (weights / variances) * slopes)

    def cdf(self, errors: ArrayLike) -> FloatArray:
        """Return the probability that ``K`` is at most each value."""
        points = validation.as_floats(errors, "errors")
        variances, weights = self._mixture()
        rates = _half_squares(points, variances)
        beyond = np.zeros_like(rates)
        for count in range(self._freedom // 2):
            beyond += _poisson(count, rates)
        return np.where(points < 0, 0.0, np.clip(1 - beyond @ weights, 0, 1))

    @property
    def _freedom(self) -> int:
        return totient(self.n) - (2 * self.per_class if self.guess == "full" else 0)

    def _mixture(self) -> tuple[FloatArray, FloatArray]:
        """Return variances and their weights. What is missing from 1 is the chance of K = 0."""
        draws = self.n * self.trials
        p = min(self.p, 1 - self.p)  # the variance is symmetric in the sum
        mean, deviation = draws * p, math.sqrt(draws * p * (1 - p))
        if deviation > _NORMAL_ABOVE:
            scores = np.linspace(-_SPREAD, _SPREAD, 8 * _SPREAD + 1)
            totals, ln_weights = mean + deviation * scores, -(scores**2) / 2
        else:
            reach = _SPREAD * (deviation + 2)
            totals = np.arange(max(0, int(mean - reach)), min(draws, int(mean + reach)) + 1.0)
            odds = (float(draws) - totals[:-1]) / totals[1:] * p / (1 - p)
            ln_weights = np.concatenate([[0], np.log(odds).cumsum()])
        weights = np.exp(ln_weights - ln_weights.max())
        variances = variance_given_sum(totals, self.n, self.trials)
        return variances[variances > 0], weights[variances > 0] / weights.sum()


def _half_squares(points: FloatArray, variances: FloatArray) -> FloatArray:
    largest = validation.LARGEST_LENGTH
    return np.clip(points, 1 / largest, largest)[..., None] ** 2 / (2 * variances)


def _poisson(count: int, rates: FloatArray) -> FloatArray:
    """Return Poisson probabilities, of which a chi-squared law of even degree is made."""
    return np.asarray(np.exp(count * np.log(rates) - rates - math.lgamma(count + 1)))
