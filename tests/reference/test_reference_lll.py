import itertools
from fractions import Fraction

import numpy as np
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy.matrices.normalforms import hermite_normal_form

from intdft.reference import _integral_lll
from intdft.reference._integral_lll import DELTA, IntegralBasis


def knapsacks(size):
    def rows(weights):
        return [[*(int(i == j) for j in range(len(weights))), w] for i, w in enumerate(weights)]

    return st.lists(st.integers(-size, size), min_size=1, max_size=4).map(rows)


def reduced(vectors):
    basis = IntegralBasis(vectors)
    basis.reduce()
    return basis


@given(knapsacks(2**120))
def test_reduction_keeps_the_lattice_and_meets_both_conditions(vectors):
    basis = reduced(vectors)
    before, after = sympy.Matrix(vectors), sympy.Matrix(basis.vectors)
    assert hermite_normal_form(after.T) == hermite_normal_form(before.T)
    mu, lengths = (after * after.T).LDLdecomposition()
    assert basis.squared_lengths() == list(lengths.diagonal())
    for i in range(1, len(vectors)):
        assert all(2 * abs(mu[i, j]) <= 1 for j in range(i))
        assert lengths[i, i] >= (DELTA - mu[i, i - 1] ** 2) * lengths[i - 1, i - 1]


@given(knapsacks(2**120), st.data())
def test_rounding_finds_the_nearest_planes(vectors, data):
    basis = reduced(vectors)
    target = [data.draw(st.integers(-999, 999)) for _ in vectors[0]]
    shift = 10**30 * np.array(vectors, object).sum(axis=0)
    assert basis.round(list(shift)) == list(shift)
    near = basis.round(list(shift + target))
    assert near == list(np.array(near[:-1], object) @ np.array(vectors, object))
    residual = sympy.Matrix(shift + target - np.array(near, object))
    for normal in sympy.GramSchmidt([sympy.Matrix(vector) for vector in basis.vectors]):
        assert 2 * abs(residual.dot(normal)) <= normal.dot(normal)


@given(knapsacks(9), st.data())
def test_enumeration_agrees_with_brute_force(vectors, data):
    point = np.array([data.draw(st.integers(-4, 4)) for _ in vectors[0]])
    # The vector that adds least to |point / 3|**2 has coefficients within this range.
    factors = np.array([f for f in itertools.product(range(-5, 6), repeat=len(vectors)) if any(f)])
    lattice = factors @ np.array(vectors)
    least = Fraction(int((3 * lattice**2 + 2 * lattice * point).sum(axis=1).min()), 3)
    basis = reduced((100 * np.array(vectors)).tolist())
    thirds = [Fraction(100 * int(entry), 3) for entry in point]
    assert not basis.always_lengthens(thirds, max(100**2 * least, 0))
    # The search rounds in its own disfavour, by less than 1 per level.
    assert least <= 0 or basis.always_lengthens(thirds, 100**2 * least - 6)


def test_an_enumeration_that_gives_up_proves_nothing(monkeypatch):
    basis, point = IntegralBasis([[9, 0], [0, 9]]), [Fraction(1), Fraction(1)]
    assert basis.always_lengthens(point, Fraction(1))
    monkeypatch.setattr(_integral_lll, "MAX_NODES", 1)
    assert not basis.always_lengthens(point, Fraction(1))
