"""The lattice K of Lemma 4.2: the integer signals whose folds all vanish."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy.matrices.normalforms import hermite_normal_form

from intdft._core import checks
from intdft._core.arrays import IntArray
from intdft._core.errors import InputError
from intdft.reference._cyclotomic import CyclotomicInteger
from intdft.reference._frequencies import FrequencyLike, as_frequency, order_of, phases
from intdft.reference._integral_lll import IntegralBasis

Rows = list[list[int]]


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
    order = order_of(generator, shape)
    if not isinstance(solved, Iterable):
        raise InputError(f"solved={solved!r} must be a sequence of frequencies.")
    known = {as_frequency(member, shape, "solved") for member in solved}

    # One row per unit impulse: its solved coefficients, then its projection.
    rows = np.identity(order, int)[phases(generator, shape).ravel()].tolist()
    for member in sorted(known, key=lambda member: order_of(member, shape), reverse=True):
        root = CyclotomicInteger(order_of(member, shape), [0, 1])
        powers = [(root**power).coefficients for power in range(root.order)]
        exponents = phases(member, shape).flat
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
    pattern = np.array(kernel_vectors(order_of(generator, entries.shape))[0], np.int64)
    return entries + pattern[phases(generator, entries.shape)]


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
