"""The paper's two lattice bases (Section 3.2), correctly rounded."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.errors import InputError
from intdft.reference._exact_numbers import as_fraction, as_fraction_pair, scaled_roots

# The cosine of a fraction of a turn is rational for these denominators alone (Niven's theorem).
_RATIONAL_COSINES = {1: "1", 2: "-1", 3: "-1/2", 4: "0", 6: "1/2"}


def decimated_basis(
    n: int,
    frequencies: ArrayLike,
    values: Sequence[Any],
    folds: Mapping[int, ArrayLike],
    *,
    guess: Sequence[Any] | None = None,
    beta0: Any,
    beta1: Any,
    beta2: Any,
    beta3: Any,
) -> Any:
    """Return the basis B of Algorithm 2's subproblem, equation (3.4).

    Every argument is taken exactly, so the float ``0.1`` is not ``Fraction(1, 10)``.

    Parameters
    ----------
    n : int
        The length of the unknown signal.
    frequencies : (J,) integer array
    values : (J,) complex numbers
        The signal's DFT coefficients at those frequencies.
    folds : mapping
        For each prime ``p`` of `n`, the signal decimated to length ``n / p``.
    guess : (n,) real numbers, optional
        Zero if left out.
    beta0, beta1, beta2, beta3 : positive real numbers

    Returns
    -------
    sympy.Matrix
        Each entry is the multiple of ``1 / beta3`` nearest to the true one, ties going to the even
        multiple. The ``n + 1`` columns are the basis vectors. The rows are A, B0, B1 by increasing
        prime, the real parts of B2, and then its imaginary parts.

    Examples
    --------
    >>> decimated_basis(2, [1], [-2], {2: [8]}, beta0=1, beta1=10, beta2=5, beta3=1).tolist()
    [[1, 0, 0], [0, 1, 0], [0, 0, 1], [10, 10, -80], [5, -5, 10], [0, 0, 0]]
    """
    n = checks.as_integer(n, "n", least=1)
    primes = sympy.primefactors(n)
    if not isinstance(folds, Mapping) or set(folds) != set(primes):
        raise InputError(f"folds must map each prime of n={n}, {primes}, to a decimated signal.")
    weight, block = _as_weight(beta1, "beta1"), []
    for prime in primes:
        length, name = n // prime, f"folds[{prime}]"
        totals = checks.as_integer_array(folds[prime], name).tolist()
        for start, total in enumerate(_of_length(totals, length, name)):
            ones = [weight * (index % length == start) for index in range(n)]
            block.append([*ones, -weight * as_fraction(total, name)])
    return _basis(n, n, frequencies, values, guess, block, beta0, beta2, beta3)


def cyclotomic_basis(
    n: int,
    frequencies: ArrayLike,
    values: Sequence[Any],
    *,
    guess: Sequence[Any] | None = None,
    beta0: Any,
    beta2: Any,
    beta3: Any,
) -> Any:
    """Return the basis of Algorithm 1's subproblem, whose unknown is a cyclotomic integer.

    The arguments, the rounding and the layout are those of `decimated_basis`, except that there
    are phi(n) unknowns, the guess has that length, and the block B1 is absent.

    Examples
    --------
    >>> (100 * cyclotomic_basis(3, [1], [2 - 1.75j], beta0=1, beta2=1, beta3=100)).tolist()
    [[100, 0, 0], [0, 100, 0], [0, 0, 100], [100, -50, -200], [0, -87, 175]]
    """
    n = checks.as_integer(n, "n", least=1)
    return _basis(n, int(sympy.totient(n)), frequencies, values, guess, [], beta0, beta2, beta3)


def _basis(
    n: int,
    unknowns: int,
    frequencies: ArrayLike,
    values: Sequence[Any],
    guess: Sequence[Any] | None,
    fold_block: list[list[Fraction]],
    beta0: Any,
    beta2: Any,
    beta3: Any,
) -> Any:
    indices = checks.as_frequencies(frequencies, (n,)).ravel().tolist()
    pairs = [as_fraction_pair(v, "values") for v in _of_length(values, len(indices), "values")]
    centre = [0] * unknowns if guess is None else _of_length(guess, unknowns, "guess")
    scale = _as_weight(beta3, "beta3")
    weight = scale * _as_weight(beta2, "beta2")

    rational = [
        [*(Fraction(column == row) for column in range(unknowns)), -as_fraction(entry, "guess")]
        for row, entry in enumerate(centre)
    ]
    rational += [[*[Fraction(0)] * unknowns, _as_weight(beta0, "beta0")], *fold_block]
    rows = [[round(scale * entry) for entry in row] for row in rational]
    for part in (0, 1):  # minus the sine is the cosine a quarter turn later
        for k, pair in zip(indices, pairs, strict=True):
            turns = [Fraction(k * column, n) + Fraction(part, 4) for column in range(unknowns)]
            rows.append([*(_round_cosine(t, weight) for t in turns), round(-weight * pair[part])])
    return sympy.Matrix(rows) / sympy.Rational(scale)


def _round_cosine(turns: Fraction, weight: Fraction) -> int:
    """Return the integer nearest to ``weight * cos(2 pi turns)``."""
    order, bits = turns.denominator, 64
    if order in _RATIONAL_COSINES:
        return round(weight * Fraction(_RATIONAL_COSINES[order]))
    while True:  # an irrational number is no tie, so this ends
        cosine = scaled_roots(order, bits)[0][turns.numerator % order]
        low, high = (round(weight * (cosine + error) / (1 << bits)) for error in (-1, 1))
        if low == high:
            return low
        bits *= 2


def _as_weight(number: Any, name: str) -> Fraction:
    weight = as_fraction(number, name)
    if weight <= 0:
        raise InputError(f"{name}={number} must be positive.")
    return weight


def _of_length(entries: Any, length: int, name: str) -> list[Any]:
    array = checks.as_array(entries, name, object)
    if array.shape != (length,):
        raise InputError(f"{name} has shape {array.shape}, but must hold {length} numbers.")
    return list(array)
