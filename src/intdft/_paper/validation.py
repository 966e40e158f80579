"""Validate the arguments that stand for the paper's quantities."""

import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, SupportsFloat, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import is_fully_sampled, primes_of, totient, up_to_sign
from intdft._core import checks, limits
from intdft._core.arrays import IntArray, frozen
from intdft._core.errors import InputError

Algorithm: TypeAlias = Literal["decimated", "cyclotomic", "naive"]
Solver: TypeAlias = Literal["lll", "shortest", "closest"]
Guess: TypeAlias = Literal["full", "modified", "zero"]
Condition: TypeAlias = Literal["minimum", "shortest", "nonzero", "closest"]
RealLike: TypeAlias = SupportsFloat | str

BETA0 = 0.1  # the paper's choice, from its section 6.1 on
DELTA = 0.9972  # the paper's, for LLL
LARGEST_LENGTH = 1e100  # products of a few such numbers still fit a double


def as_exact(value: Any, name: str, *, decimal: bool = False) -> Fraction:
    """Return a real number exactly. If `decimal`, a float means what it prints as: 0.1 is 1/10."""
    try:
        if isinstance(value, numbers.Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        if decimal and isinstance(value, float | np.floating | str):
            return Fraction(Decimal(str(value)))
        return Fraction(*map(int, value.as_integer_ratio()))
    except (ArithmeticError, AttributeError, ValueError):
        wide = 'a gmpy2.mpfr or a string such as "1e2000"' if decimal else "or a gmpy2.mpfr"
        raise InputError(
            f"{name}={value!r} must be a finite real number. Beyond the range of a float, pass "
            f"an integer, {wide}."
        ) from None


def as_exact_pair(value: Any, name: str) -> tuple[Fraction, Fraction]:
    """Return the real and the imaginary part exactly."""
    return as_exact(getattr(value, "real", value), name), as_exact(getattr(value, "imag", 0), name)


def as_fraction(value: Any, name: str, *, zero: bool = False, decimal: bool = True) -> Fraction:
    """Return a number that must be positive, or may be zero too."""
    number = as_exact(value, name, decimal=decimal)
    if number < 0 or (number == 0 and not zero):
        raise InputError(f"{name}={value!r} must be {'zero or more' if zero else 'positive'}.")
    return number


def as_beta0(beta0: RealLike) -> Fraction:
    """Return the weight of gamma, which must suit a float."""
    number = as_fraction(beta0, "beta0")
    if not 1 / LARGEST_LENGTH <= float(min(number, Fraction(2 * LARGEST_LENGTH))) <= LARGEST_LENGTH:
        raise InputError(f"beta0={beta0!r} must lie between 1e-100 and 1e100. The paper uses 0.1.")
    return number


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


def as_line(signal: ArrayLike) -> IntArray:
    """Return one integer signal of one dimension."""
    array = checks.as_signal(signal)
    if array.ndim != 1:
        raise InputError(
            f"signal has shape {array.shape}, but must have one dimension. "
            "Pass one of its projections."
        )
    return array


def as_folds(folds: Mapping[int, ArrayLike], n: int) -> dict[int, IntArray]:
    """Return an array of length ``n / p`` for each prime ``p`` of `n`, by increasing prime."""
    primes = primes_of(n)
    if not isinstance(folds, Mapping) or set(folds) != set(primes):
        raise InputError(f"folds must map each prime of {n}, that is {primes}, to an array.")
    arrays = {p: frozen(checks.as_integer_array(folds[p], f"folds[{p}]")) for p in primes}
    for p, array in arrays.items():
        if array.shape != (n // p,):
            raise InputError(f"folds[{p}] has shape {array.shape}, but must have length {n // p}.")
    return arrays


def check_frequencies(frequencies: IntArray, n: int, *, coprime: bool = True) -> None:
    """Require frequencies that are distinct up to sign and, if `coprime`, of the top class."""
    if coprime and (np.gcd(frequencies, n) != 1).any():
        raise InputError(
            f"frequencies={frequencies.tolist()} must all be coprime to the length {n}: "
            "the others belong to smaller subproblems. Leave those out."
        )
    if len(set(up_to_sign(frequencies, n).tolist())) < len(frequencies):
        raise InputError(
            f"frequencies={frequencies.tolist()} must be distinct up to sign modulo {n}: "
            "a repeat or a conjugate says nothing new. Keep one of each pair."
        )
