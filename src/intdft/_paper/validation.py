"""Validate the arguments that the estimates and the lattices have in common."""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, SupportsFloat, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import is_fully_sampled, totient, up_to_sign
from intdft._core import checks, limits
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.errors import InputError

Guess: TypeAlias = Literal["full", "modified", "zero"]
Condition: TypeAlias = Literal["minimum", "shortest", "nonzero", "closest"]
RealLike: TypeAlias = SupportsFloat | str
Seed: TypeAlias = np.random.Generator | int | None

BETA0 = 0.1  # the paper's choice, from its section 6.1 on
LARGEST_LENGTH = 1e100  # products of a few such numbers still fit a double


def check_choice(value: object, name: str, choices: Any) -> None:
    """Require one of the strings of a `Literal` type."""
    if not isinstance(value, str) or value not in get_args(choices):
        listed = ", ".join(map(repr, get_args(choices)))
        raise InputError(f"{name}={value!r} is not known. Choose one of {listed}.")


def as_fraction(value: Any, name: str, *, zero: bool = False) -> Fraction:
    """Return a positive number exactly. A float means the decimal it prints as: 0.1 is 1/10."""
    try:
        if isinstance(value, numbers.Rational):
            number = Fraction(int(value.numerator), int(value.denominator))
        elif isinstance(value, float | np.floating | str):
            number = Fraction(Decimal(str(value)))
        else:
            number = Fraction(*map(int, value.as_integer_ratio()))
    except (ArithmeticError, AttributeError, ValueError):
        raise InputError(
            f"{name}={value!r} must be a finite real number. Beyond the range of a float, pass "
            'an integer, a gmpy2.mpfr or a string such as "1e2000".'
        ) from None
    if number < 0 or (number == 0 and not zero):
        raise InputError(f"{name}={value!r} must be {'zero or more' if zero else 'positive'}.")
    return number


def as_beta0(beta0: RealLike) -> Fraction:
    """Return the weight of gamma, which must suit a float."""
    number = as_fraction(beta0, "beta0")
    if not 1 / LARGEST_LENGTH <= float(min(number, Fraction(2 * LARGEST_LENGTH))) <= LARGEST_LENGTH:
        raise InputError(f"beta0={beta0!r} must lie between 1e-100 and 1e100. The paper uses 0.1.")
    return number


def as_floats(values: ArrayLike, name: str) -> FloatArray:
    """Return an array of real numbers, none of them NaN."""
    array = checks.as_array(values, name)
    if array.dtype.kind not in "iuf" or np.isnan(array).any():
        raise InputError(f"{name}={values!r} must be a real number or an array of them.")
    return array.astype(np.float64)


def as_sampling(n: int, per_class: int) -> tuple[int, int]:
    """Return a length and a number of samples that leave the lattice something to find."""
    n = checks.as_integer(n, "n", least=1)
    per_class = checks.as_integer(per_class, "per_class", least=1)
    if n > limits.MAX_SIZE:
        raise InputError(f"n={n} is beyond the limit of {limits.MAX_SIZE}.")
    if is_fully_sampled(n, per_class):
        raise InputError(
            f"per_class={per_class} samples and their conjugates give all phi({n}) = {totient(n)} "
            "coefficients of the class, so an inverse DFT solves it and there is nothing to "
            "estimate. The theory needs 2 * per_class < phi(n)."
        )
    return n, per_class


def as_binomial(trials: int, p: float) -> tuple[int, float]:
    """Return the parameters of a binomial distribution that is not constant."""
    trials = checks.as_integer(trials, "trials", least=1)
    if trials >= 2**limits.MAX_TOTAL_BITS:
        raise InputError(f"trials={trials} is beyond the limit of 2**{limits.MAX_TOTAL_BITS}.")
    if not isinstance(p, numbers.Real) or not 0 < p < 1:
        raise InputError(f"p={p!r} must be a probability strictly between 0 and 1.")
    return trials, float(p)


def as_line(signal: ArrayLike) -> IntArray:
    """Return one integer signal of one dimension."""
    array = checks.as_signal(signal)
    if array.ndim != 1:
        raise InputError(
            f"signal has shape {array.shape}, but a subproblem has one dimension. "
            "Pass one of its projections."
        )
    return array


def check_units(frequencies: IntArray, n: int) -> None:
    """Require frequencies of the top class of length `n`, distinct up to sign."""
    if (np.gcd(frequencies, n) != 1).any():
        raise InputError(
            f"frequencies={frequencies.tolist()} must all be coprime to the length {n}: "
            "the others belong to smaller subproblems. Leave those out."
        )
    if len(set(up_to_sign(frequencies, n).tolist())) < len(frequencies):
        raise InputError(
            f"frequencies={frequencies.tolist()} must be distinct up to sign modulo {n}: "
            "a repeat or a conjugate says nothing new. Keep one of each pair."
        )
