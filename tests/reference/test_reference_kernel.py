import math

import numpy as np
import pytest
import sympy
from sympy.matrices.normalforms import hermite_normal_form

from intdft import InputError, minimal_frequencies, reference


def rank_modulo(matrix, prime):
    rows, rank = matrix % prime, 0
    for column in range(rows.shape[1]):
        if rows[:, column].any():
            pivot = rows[rows[:, column].argmax()]
            rows, rank = (rows * pivot[column] - np.outer(rows[:, column], pivot)) % prime, rank + 1
    return rank


def index_in_kernel(lattice):
    return sympy.sqrt((lattice.T * lattice).det()) / reference.kernel_determinant(lattice.rows)


@pytest.mark.parametrize("n", [*range(1, 121), 210])
def test_lemma_4_2(n):
    basis = np.array(reference.kernel_basis(n).tolist(), int)
    constraints = np.array(reference.constraint_matrix(n).tolist(), int).reshape(-1, n)
    rank = sympy.totient(n)
    assert basis.shape == (n, rank)
    assert not (constraints @ basis).any()
    assert rank_modulo(constraints, 10007) == n - rank
    assert reference.kernel_determinant(n) == reference.kernel_determinant_formula(n)
    # Saturation: the index in K would divide the Gram determinant, whose primes are those of n.
    assert all(rank_modulo(basis, prime) == rank for prime in sympy.primefactors(n))


def test_constraints_fold_by_increasing_prime():
    signal = sympy.Matrix([3, 1, 4, 1, 5, 9])
    assert list(reference.constraint_matrix(6) * signal) == [4, 6, 13, 12, 11]


@pytest.mark.parametrize(
    "function",
    [
        reference.constraint_matrix,
        reference.kernel_basis,
        reference.kernel_determinant,
        reference.kernel_determinant_formula,
    ],
)
@pytest.mark.parametrize("n", [0, 2.5])
def test_n_must_be_a_positive_integer(function, n):
    with pytest.raises(InputError, match="n="):
        function(n)


@pytest.mark.parametrize(
    ("length", "prime", "exponents"),
    [
        (5, 5, [0, 0, 1, 2, 3, 4]),
        (4, 2, [0, 0, 1, 2, 3, 4]),
        (9, 3, [0, 0, 1, 2, 3, 4, 5, 8, 9, 10, 9, 12]),
    ],
)
def test_solved_neighbours_thin_the_lattice(length, prime, exponents):
    shape = (length, length)
    generators = minimal_frequencies(shape).tolist()
    top = sorted(k for k in generators if math.gcd(*k, length) == 1)
    lower = [k for k in generators if k not in top]
    lattices = [reference.difference_lattice(shape, k, lower + top[:i]) for i, k in enumerate(top)]
    assert [index_in_kernel(lattice) for lattice in lattices] == [prime**e for e in exponents]


@pytest.mark.parametrize(
    ("shape", "frequency"), [((12,), (5,)), ((4, 6), (1, 1)), ((3, 3, 3), (1, 2, 0)), ((1,), (0,))]
)
def test_the_folds_alone_leave_the_kernel(shape, frequency):
    order = math.lcm(*shape)
    solved = [[factor * k for k in frequency] for factor in sympy.divisors(order)[1:]]
    expected = hermite_normal_form(reference.kernel_basis(order))
    assert reference.difference_lattice(shape, frequency, solved) == expected


def test_the_last_class_moves_by_whole_lines():
    *others, last = minimal_frequencies((6, 10))
    expected = hermite_normal_form(2 * reference.kernel_basis(30))
    assert reference.difference_lattice((6, 10), last, others) == expected


def test_nothing_solved_and_everything_solved():
    assert reference.difference_lattice(6, 1, []) == sympy.eye(6)
    assert reference.difference_lattice(6, 1, range(6)).shape == (6, 0)


@pytest.mark.parametrize("solved", [3, [(1, 2, 3)], [0.5]])
def test_solved_must_list_frequencies(solved):
    with pytest.raises(InputError, match="solved"):
        reference.difference_lattice((4, 4), (0, 1), solved)
