"""The paper's count of short vectors, in base-2 logarithms, and its power basis.

One count covers every guess and both algorithms. With ``M`` the length of the ``A`` block,

    rho = V_phi / d * (2 / (M beta2^2))^J / J! * sum over gamma of R^phi exp(-lambda / 2),
    R^2 = K^2 + (1 - gamma^2) (beta0^2 + offset^2),   lambda = 2 (phi + 2) gamma^2 S / (M R^2).
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import cast, get_args

import gmpy2
import numpy as np

from intdft._arithmetic.integers import totient
from intdft._arithmetic.volumes import log2_ball_volume, log2_kernel_determinant
from intdft._core import checks
from intdft._core.arrays import AnyArray, FloatArray
from intdft._paper.validation import Condition

_NEGLIGIBLE = 40.0  # terms that are e**-40 of the first are left out
_MAX_TERMS = 256  # a longer sum is smooth, and is taken in strides
_SIGNALS_PER_PASS = 512
_FLOAT_RANGE = 1000  # two to this power, either way, is a normal double


@dataclass(frozen=True, eq=False)
class VectorCount:
    """The count for signals of one length. Each array has one entry per signal."""

    n: int
    per_class: int
    cyclotomic: bool
    beta0: float
    guess_error: FloatArray
    sampled_energy: FloatArray
    offset: FloatArray

    @property
    def width(self) -> int:
        """The length of the ``A`` block."""
        return totient(self.n) if self.cyclotomic else self.n

    def log2_count(self, log2_beta2: float, condition: Condition, factorial: bool) -> FloatArray:
        """Return log2 of rho, over the values of gamma that the condition admits."""
        log2_stretch = math.log2(self.width / 2) + 2 * log2_beta2
        if factorial:
            log2_share = -self.per_class * log2_stretch - _log2_factorial(self.per_class)
        else:
            log2_share = -self.per_class * float(np.logaddexp2(0, log2_stretch))
        return self._log2_candidates()[condition] + log2_share

    def log2_beta2(self, condition: Condition, factorial: bool) -> FloatArray:
        """Return log2 of the beta2 at which rho falls to what the condition allows."""
        checks.as_choice(condition, "condition", *get_args(Condition))
        log2_candidates = self._log2_candidates()
        allowed = {"shortest": 2 * totient(self.n) + 3, "nonzero": 2, "closest": 2}
        names = ("shortest", "nonzero") if condition == "minimum" else (condition,)
        log2_excesses = [log2_candidates[name] - math.log2(allowed[name]) for name in names]
        log2_excess = np.min(log2_excesses, axis=0)
        if factorial:
            log2_stretch = (log2_excess - _log2_factorial(self.per_class)) / self.per_class
        else:
            log2_root = np.maximum(log2_excess, 0) / self.per_class
            with np.errstate(divide="ignore"):
                log2_stretch = log2_root + np.log2(-np.expm1(-log2_root * math.log(2)))
        return np.asarray((log2_stretch - math.log2(self.width / 2)) / 2)

    def _log2_candidates(self) -> dict[str, FloatArray]:
        """Return, by condition, log2 of the count before the samples thin it out."""
        rank = totient(self.n)
        weight = np.hypot(self.beta0, self.offset)
        length = np.hypot(self.guess_error, weight)
        shift = np.sqrt((rank + 2) / self.width * self.sampled_energy)
        ratios = np.stack([self.guess_error, weight, shift]) / length
        passes = np.array_split(ratios, -(-len(length) // _SIGNALS_PER_PASS), axis=1)
        log2_first, log2_positive = np.hstack([_log2_sums(rank, part) for part in passes])
        log2_at_zero = log2_ball_volume(rank) + rank * np.log2(length)
        if not self.cyclotomic:
            log2_at_zero -= log2_kernel_determinant(self.n)
        return {
            "shortest": log2_at_zero + np.logaddexp2(0, 1 + log2_positive),
            "nonzero": log2_at_zero + 1 + log2_positive,
            "closest": log2_at_zero + 1 + log2_first,
        }


def _log2_factorial(number: int) -> float:
    return math.lgamma(number + 1) / math.log(2)


def _log2_sums(rank: int, ratios: FloatArray) -> FloatArray:
    """Return log2 of the term at gamma = 1 and of the sum from there on, over that at 0."""
    error, weight, shift = ratios[..., None]

    def log2_terms(gamma: FloatArray | float) -> FloatArray:
        radius_squared = error**2 - ((gamma - 1) * weight) * ((gamma + 1) * weight)
        inside = radius_squared > 0
        radius_squared = np.where(inside, radius_squared, 1)
        with np.errstate(over="ignore"):
            log2_decay = (gamma * shift) ** 2 / radius_squared / math.log(2)
        return np.where(inside, rank / 2 * np.log2(radius_squared) - log2_decay, -np.inf)

    # The terms fall at least as fast as a Gaussian of this steepness.
    steepness = np.hypot(math.sqrt(rank / 2) * weight, shift)
    last = np.minimum(1 / weight, np.hypot(1, math.sqrt(_NEGLIGIBLE) / steepness))
    stride = np.maximum(last / _MAX_TERMS, 1)
    terms = log2_terms(stride * np.arange(1, math.ceil(min(last.max(), _MAX_TERMS)) + 1))
    log2_peak = np.where(np.isfinite(terms[:, :1]), terms[:, :1], 0)
    total = stride * np.exp2(terms - log2_peak).sum(axis=1, keepdims=True)
    # The trapezoid rule weighs gamma = 0 by half a stride, and the sum by one half.
    total += (stride - 1) / 2 * np.exp2(-np.where(stride > 1, log2_peak, 0))
    with np.errstate(divide="ignore"):
        return np.stack([log2_terms(1.0), log2_peak + np.log2(total)])[..., 0]


def log2_of_fraction(number: Fraction) -> float:
    """Return the logarithm of a number that is zero or more."""
    return math.log2(number.numerator) - math.log2(number.denominator) if number else -math.inf


def from_log2(logarithm: float) -> float:
    """Return the number with this logarithm: a float, or an `mpfr` where no float can hold it."""
    if abs(logarithm) < _FLOAT_RANGE or math.isinf(logarithm):
        return math.exp2(logarithm)
    with gmpy2.context():
        return cast(float, gmpy2.exp2(float(logarithm)))


def power_coefficients(signal: AnyArray) -> AnyArray:
    """Return the ``y`` of equation (2.5), in Python integers: it has the signal's top class."""
    import sympy

    modulus = sympy.cyclotomic_poly(len(signal), polys=True)
    remainder = sympy.Poly(signal[::-1].tolist(), modulus.gen).rem(modulus, auto=False)
    terms = [int(term) for term in reversed(remainder.all_coeffs())]
    return np.array(terms + [0] * (modulus.degree() - len(terms)), object)
