"""The distribution of the beta2 estimate when a signal's entries are binomial (section 5)."""

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import totient
from intdft._core import checks
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._paper import validation
from intdft._paper.formulas import VectorCount, from_log2, log2_of_fraction
from intdft._paper.validation import BETA0, Condition, Guess, RealLike, Seed
from intdft.theory._guess_error import variance_given_sum

_DRAWS = 20_000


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
    levels = validation.as_floats(quantiles, "quantiles")
    if ((levels < 0) | (levels > 1)).any():
        raise InputError(f"quantiles={quantiles!r} must lie from 0 to 1: the median is 0.5.")
    validation.check_choice(condition, "condition", Condition)
    counter = _draw(n, per_class, trials, p, guess, beta0, draws, rng)
    log2_weights = np.quantile(
        counter.log2_beta2(condition, factorial), levels, method="inverted_cdf"
    )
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
    log2_weights = [
        log2_of_fraction(validation.as_fraction(weight, "beta2")) for weight in weights.flat
    ]
    validation.check_choice(condition, "condition", Condition)
    counter = _draw(n, per_class, trials, p, guess, beta0, draws, rng)
    log2_needed = np.sort(counter.log2_beta2(condition, factorial))
    return (np.searchsorted(log2_needed, log2_weights, side="right") / len(log2_needed)).reshape(
        weights.shape
    )


def _draw(
    n: int,
    per_class: int,
    trials: int,
    p: float,
    guess: Guess,
    beta0: RealLike,
    draws: int,
    rng: Seed,
) -> VectorCount:
    """Draw from equation (5.8): the sum, then the energy in and out of the samples."""
    n, per_class = validation.as_sampling(n, per_class)
    trials, p = validation.as_binomial(trials, p)
    validation.check_choice(guess, "guess", Guess)
    draws = checks.as_integer(draws, "draws", least=1)
    if n * trials >= 2**63:
        raise InputError(f"trials={trials} at length {n} lets the sum pass the limit of 2**63.")
    generator = validation.as_generator(rng)

    totals = generator.binomial(n * trials, p, draws).astype(np.float64)
    variance = variance_given_sum(totals, n, trials)

    def energy(directions: int) -> FloatArray:
        return variance * generator.gamma(directions / 2, 2, draws)

    unsampled, sampled = energy(totient(n) - 2 * per_class), energy(2 * per_class)
    if guess == "full":
        sampled = np.zeros(draws)
    known = totals**2 / n + energy(n - totient(n) - 1) if guess == "zero" else np.zeros(draws)
    return VectorCount(
        n,
        per_class,
        cyclotomic=False,
        beta0=float(validation.as_beta0(beta0)),
        guess_error=np.sqrt(unsampled + sampled),
        sampled_energy=sampled * n / 2,
        offset=np.sqrt(known),
    )
