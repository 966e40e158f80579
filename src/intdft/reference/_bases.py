"""The paper's lattices: its two bases (Section 3.2), and K, the signals whose folds all vanish."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.matrices.normalforms import hermite_normal_form

from intdft._core import checks
from intdft._core.arrays import IntArray
from intdft._core.errors import InputError
from intdft._paper.validation import as_exact, as_exact_pair, as_folds, as_fraction
from intdft.reference._cyclotomic import CyclotomicInteger, scaled_roots
from intdft.reference._frequencies import FrequencyLike, as_frequency
from intdft.reference._integral_lll import IntegralBasis

# The cosine of a fraction of a turn is rational for these denominators alone (Niven's theorem).
_RATIONAL_COSINES = {1: "1", 2: "-1", 3: "-1/2", 4: "0", 6: "1/2"}

Rows = list[list[int]]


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
    rows, weight = _guess_rows(n, guess, beta0), as_fraction(beta1, "beta1", decimal=False)
    for folded in as_folds(folds, n).values():
        for start, total in enumerate(folded.tolist()):
            ones = [weight * (index % len(folded) == start) for index in range(n)]
            rows.append([*ones, -weight * total])
    return _with_samples(rows, n, frequencies, values, beta2, beta3)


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
    rows = _guess_rows(int(sympy.totient(n)), guess, beta0)
    return _with_samples(rows, n, frequencies, values, beta2, beta3)


def _guess_rows(unknowns: int, guess: Sequence[Any] | None, beta0: Any) -> list[list[Any]]:
    """Return the blocks A and B0."""
    centre = [0] * unknowns if guess is None else _of_length(guess, unknowns, "guess")
    last = [-as_exact(entry, "guess") for entry in centre]
    last.append(as_fraction(beta0, "beta0", decimal=False))
    return [[*(column == row for column in range(unknowns)), x] for row, x in enumerate(last)]


def _with_samples(
    rational: list[list[Any]], n: int, frequencies: ArrayLike, values: Any, beta2: Any, beta3: Any
) -> Any:
    """Append the block B2, and round the whole basis."""
    indices = checks.as_frequencies(frequencies, (n,)).ravel().tolist()
    pairs = [as_exact_pair(v, "values") for v in _of_length(values, len(indices), "values")]
    scale, unknowns = as_fraction(beta3, "beta3", decimal=False), len(rational[0]) - 1
    weight = scale * as_fraction(beta2, "beta2", decimal=False)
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


def _of_length(entries: Any, length: int, name: str) -> list[Any]:
    array = checks.as_array(entries, name, object)
    if array.shape != (length,):
        raise InputError(f"{name} has shape {array.shape}, but must hold {length} numbers.")
    return list(array)


def constraint_matrix(n: int) -> Any:
    """Return the matrix A of Lemma 4.2, which folds a signal to ``n / p`` for each prime ``p``.

    It is a `sympy.Matrix` with `n` columns, and one block of rows per prime, by increasing prime.

    Examples
    --------
    >>> constraint_matrix(4).tolist()
    [[1, 0, 1, 0], [0, 1, 0, 1]]
    """
    n = checks.as_integer(n, "n", least=1)
    blocks = [sympy.Matrix.hstack(*[sympy.eye(n // p)] * p) for p in sympy.primefactors(n)]
    return sympy.Matrix.vstack(sympy.zeros(0, n), *blocks)


def kernel_basis(n: int) -> Any:
    """Return the appendix's basis of K, the integer kernel of `constraint_matrix`.

    It is the Kronecker product B as a `sympy.Matrix`, with its `n` rows put back in the signal's
    order. Its phi(n) columns are the basis vectors.

    Examples
    --------
    >>> kernel_basis(6).T.tolist()
    [[1, 1, 0, -1, -1, 0], [0, -1, -1, 0, 1, 1]]
    """
    return sympy.Matrix(kernel_vectors(checks.as_integer(n, "n", least=1))).T


def kernel_determinant(n: int) -> Any:
    """Return the determinant of K, computed from the exact Gram matrix of `kernel_basis`.

    Examples
    --------
    >>> kernel_determinant(6)
    2*sqrt(3)
    """
    basis = IntegralBasis(kernel_vectors(checks.as_integer(n, "n", least=1)))
    return sympy.sqrt(basis.minors[-1])


def kernel_determinant_formula(n: int) -> Any:
    """Return the determinant of K as Lemma 4.2 states it.

    Examples
    --------
    >>> kernel_determinant_formula(6)
    2*sqrt(3)
    """
    n = checks.as_integer(n, "n", least=1)
    rank = int(sympy.totient(n))
    return sympy.sqrt(math.prod(p ** (rank // (p - 1)) for p in sympy.primefactors(n)))


def kernel_vectors(n: int) -> Rows:
    """Return the columns of `kernel_basis`."""
    vectors = np.ones((1, n), np.int64)
    for prime, exponent in sorted(sympy.factorint(n).items()):
        length, stride = prime**exponent, prime ** (exponent - 1)
        # Indexing each factor modulo its length is the Chinese remainder permutation.
        impulses = np.identity(length, np.int64)[:, np.arange(n) % length]
        vectors = (vectors[:, None] * (impulses[stride:] - impulses[:-stride])).reshape(-1, n)
    return list(vectors.tolist())


def difference_lattice(
    shape: checks.ShapeLike, frequency: FrequencyLike, solved: Iterable[FrequencyLike]
) -> Any:
    """Return the lattice by which a projection can change while the solved classes stay fixed.

    It is ``{project(w, frequency)}`` over the integer signals ``w`` whose DFT is zero on every
    solved class. If those are the classes of the frequency's proper multiples, it is K; others
    add congruences. The work grows with the cube of the signal's size.

    Parameters
    ----------
    shape : int or tuple of int
    frequency : int or tuple of int
        Of order ``D``.
    solved : sequence of frequencies
        Any member of each solved class.

    Returns
    -------
    sympy.Matrix
        With ``D`` rows. Its columns are a basis, in sympy's Hermite normal form.

    Examples
    --------
    >>> difference_lattice((2, 2), (1, 1), [(0, 0)]).T
    Matrix([[-1, 1]])
    >>> difference_lattice((2, 2), (1, 1), [(0, 0), (0, 1), (1, 0)]).T
    Matrix([[-2, 2]])
    """
    shape = checks.as_shape(shape)
    generator = as_frequency(frequency, shape)
    order = generator.order
    if not isinstance(solved, Iterable):
        raise InputError(f"solved={solved!r} must be a sequence of frequencies.")
    known = {as_frequency(member, shape, "solved") for member in solved}

    # One row per unit impulse: its solved coefficients, then its projection.
    rows = np.identity(order, int)[generator.phases().ravel()].tolist()
    for member in sorted(known, key=lambda member: member.order, reverse=True):
        root = CyclotomicInteger(member.order, [0, 1])
        powers = [(root**power).coefficients for power in range(root.order)]
        exponents = member.phases().flat
        rows = [[*powers[power], *row] for power, row in zip(exponents, rows, strict=True)]
    _, vanishing = eliminate(rows, len(rows[0]) - order)
    basis, _ = eliminate((row[-order:] for row in vanishing), order)
    return hermite_normal_form(sympy.Matrix(basis).T) if basis else sympy.zeros(order, 0)


def witness(signal: ArrayLike, frequency: FrequencyLike) -> IntArray:
    """Return a second integer array whose DFT differs on one frequency's class, and nowhere else.

    This is Lemma 2.2: no class can go unsampled. Entries change by at most 1.

    Examples
    --------
    >>> witness([3, 1, 4, 1, 5, 9], 3)
    array([ 2,  2,  3,  2,  4, 10])
    """
    entries = checks.as_signal(signal)
    generator = as_frequency(frequency, entries.shape)
    pattern = np.array(kernel_vectors(generator.order)[0], np.int64)
    return entries + pattern[generator.phases()]


def eliminate(rows: Iterable[list[int]], width: int) -> tuple[Rows, Rows]:
    """Clear the first `width` columns with Euclid's algorithm.

    Returns the pivot rows, and rows that generate every combination that is zero in those columns.
    """
    pivots, rest = [], list(rows)
    for column in range(width):
        live = [row for row in rest if row[column]]
        rest = [row for row in rest if not row[column]]
        while len(live) > 1:
            # Small pivots, and among them small rows, keep the entries from growing.
            pivot, *others = sorted(live, key=lambda row: (abs(row[column]), sum(map(abs, row))))
            live = [pivot]
            for row in others:
                quotient = (2 * row[column] + pivot[column]) // (2 * pivot[column])
                reduced = [a - quotient * b for a, b in zip(row, pivot, strict=True)]
                (live if reduced[column] else rest).append(reduced)
        pivots += live
    return pivots, rest
