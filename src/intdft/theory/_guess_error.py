"""The guess error and the beta2 estimate when a signal's entries are binomial (section 5)."""

import math
import numbers
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import totient
from intdft._core import checks, limits
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._paper import validation
from intdft._paper.formulas import VectorCount, from_log2, log2_of_fraction
from intdft._paper.validation import BETA0, Condition, Guess, RealLike, as_fraction

Modelled: TypeAlias = Literal["full", "modified"]
Seed: TypeAlias = np.random.Generator | int | None

_SPREAD = 10  # standard deviations of the sum that are kept, either way
_DRAWS = 20_000


def _as_floats(values: ArrayLike, name: str) -> FloatArray:
    """Return an array of real numbers, none of them NaN, and none beyond the largest length."""
    array = checks.as_array(values, name)
    if array.dtype.kind not in "iuf" or np.isnan(array).any():
        raise InputError(f"{name}={values!r} must be a real number or an array of them.")
    return np.minimum(array.astype(np.float64), validation.LARGEST_LENGTH)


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
        checks.as_choice(self.guess, "guess", *get_args(Modelled))
        n, per_class = validation.as_sampling(self.n, self.per_class)
        trials = checks.as_integer(self.trials, "trials", least=1)
        if trials >= 2**limits.MAX_TOTAL_BITS:
            raise InputError(f"trials={trials} is beyond the limit of 2**{limits.MAX_TOTAL_BITS}.")
        if not isinstance(self.p, numbers.Real) or not 0 < self.p < 1:
            raise InputError(f"p={self.p!r} must be a probability strictly between 0 and 1.")
        checked = {"n": n, "per_class": per_class, "trials": trials, "p": float(self.p)}
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def mean_square(self) -> float:
        """The mean of ``K**2``. It is exact, for the signals as for the model."""
        return self._freedom * self.trials * self.p * (1 - self.p)

    @property
    def mean(self) -> float:
        """The mean of ``K``."""
        laws, weights = self._mixture()
        return float(laws.mean() @ weights)

    def pdf(self, errors: ArrayLike) -> FloatArray:
        """Return the density at each value of ``K``."""
        laws, weights = self._mixture()
        return np.asarray(laws.pdf(_as_floats(errors, "errors")[..., None]) @ weights)

    def cdf(self, errors: ArrayLike) -> FloatArray:
        """Return the probability that ``K`` is at most each value."""
        points = _as_floats(errors, "errors")
        laws, weights = self._mixture()
        return np.where(points < 0, 0.0, np.clip(1 - laws.sf(points[..., None]) @ weights, 0, 1))

    @property
    def _freedom(self) -> int:
        return totient(self.n) - (2 * self.per_class if self.guess == "full" else 0)

    def _variance_given_sum(self, totals: FloatArray) -> FloatArray:
        """Return the variance along each direction of a signal whose sum is known."""
        draws = float(self.n * self.trials)
        return totals / self.n * (draws - totals) / (draws - 1)

    def _mixture(self) -> tuple[Any, FloatArray]:
        """Return a chi law and a weight for each sum. The weights omit the chance of K = 0."""
        from scipy import stats

        draws = float(self.n * self.trials)
        p = min(self.p, 1 - self.p)  # the variance is symmetric in the sum
        mean, deviation = draws * p, math.sqrt(draws * p * (1 - p))
        # Where the sum has many likely values its law is smooth, and is taken in strides.
        reach, stride = _SPREAD * (deviation + 2), max(1, deviation // 4)
        totals = np.arange(max(0, (mean - reach) // 1), min(draws, mean + reach) + 1, stride)
        weights = stats.binom.pmf(totals, draws, p)
        variances = self._variance_given_sum(totals)
        laws = stats.chi(self._freedom, scale=np.sqrt(variances[variances > 0]))
        return laws, weights[variances > 0] / weights.sum()


@isolated
def beta2_quantiles(
    n: int,
    per_class: int,
    *,
    trials: int,
    p: float = 0.5,
    quantiles: ArrayLike = (0.5, 0.9, 0.99),
    guess: Guess = "modified",
    beta0: RealLike = BETA0,
    condition: Condition = "minimum",
    factorial: bool = True,
    draws: int = _DRAWS,
    rng: Seed = 0,
) -> AnyArray:
    """Return quantiles of `beta2_estimate` over random signals, as in the paper's Table 2.

    Parameters
    ----------
    n, per_class : int
        The length, and the number of sampled coefficients, which is less than ``phi(n) / 2``.
    trials, p : int, float
        The entries are independent and binomial(`trials`, `p`).
    quantiles : float or array
        Between 0 and 1.
    guess : {"modified", "full", "zero"}
    beta0, condition, factorial
        As for `beta2_estimate`.
    draws : int
        How often to draw from the model.
    rng : Generator, int or None
        The default is a fixed seed, so that equal calls give equal results.

    Returns
    -------
    array
        In the shape of `quantiles`. Floats, or objects if some need the range of `gmpy2.mpfr`.

    Examples
    --------
    >>> np.log10(beta2_quantiles(30, 1, trials=374850, quantiles=[0.5, 0.9])).round(1)
    array([ 9.5, 10. ])
    """
    levels = _as_floats(quantiles, "quantiles")
    if ((levels < 0) | (levels > 1)).any():
        raise InputError(f"quantiles={quantiles!r} must lie from 0 to 1: the median is 0.5.")
    count = _draw(GuessError(n, per_class, trials=trials, p=p), guess, beta0, draws, rng)
    log2_needed = count.log2_beta2(condition, factorial)
    log2_weights = np.quantile(log2_needed, levels, method="inverted_cdf")
    values = [from_log2(log2_weight) for log2_weight in np.ravel(log2_weights)]
    in_range = all(isinstance(value, float) for value in values)
    return np.array(values, np.float64 if in_range else object).reshape(levels.shape)


@isolated
def recovery_probability(
    n: int,
    per_class: int,
    beta2: ArrayLike,
    *,
    trials: int,
    p: float = 0.5,
    guess: Guess = "modified",
    beta0: RealLike = BETA0,
    condition: Condition = "minimum",
    factorial: bool = True,
    draws: int = _DRAWS,
    rng: Seed = 0,
) -> FloatArray:
    """Return the chance that `beta2` reaches a random signal's estimate.

    This is the inverse of `beta2_quantiles`, and takes the same options. `beta2` is one number or
    an array, of any size: integers, `gmpy2.mpfr` and decimal strings pass too.

    Examples
    --------
    >>> recovery_probability(30, 1, [1e8, 3e9, 1e12], trials=374850).round(1)
    array([0. , 0.5, 1. ])
    """
    weights = checks.as_array(beta2, "beta2", object)
    log2_weights = [log2_of_fraction(as_fraction(weight, "beta2")) for weight in weights.flat]
    count = _draw(GuessError(n, per_class, trials=trials, p=p), guess, beta0, draws, rng)
    log2_needed = np.sort(count.log2_beta2(condition, factorial))
    reached = np.searchsorted(log2_needed, log2_weights, side="right")
    return (reached / len(log2_needed)).reshape(weights.shape)


def _draw(model: GuessError, guess: Guess, beta0: RealLike, draws: int, rng: Seed) -> VectorCount:
    """Draw from equation (5.8): the sum, then the energy in and out of the samples."""
    n, per_class, trials = model.n, model.per_class, model.trials
    checks.as_choice(guess, "guess", *get_args(Guess))
    draws = checks.as_integer(draws, "draws", least=1)
    if n * trials >= 2**63:
        raise InputError(f"trials={trials} at length {n} lets the sum pass the limit of 2**63.")
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng={rng!r} must be a numpy Generator, a seed or None.") from None

    totals = generator.binomial(n * trials, model.p, draws).astype(np.float64)
    variance = model._variance_given_sum(totals)

    def energy(directions: int) -> FloatArray:
        return variance * generator.gamma(directions / 2, 2, draws)

    unsampled, sampled = energy(totient(n) - 2 * per_class), energy(2 * per_class)
    if guess == "full":
        sampled = np.zeros(draws)
    known = totals**2 / n + energy(n - totient(n) - 1) if guess == "zero" else np.zeros(draws)
    target = np.sqrt(unsampled + sampled), sampled * n / 2, np.sqrt(known)
    return VectorCount(n, per_class, False, float(validation.as_beta0(beta0)), *target)
