from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from intdft import InputError, reference

BETAS = {"beta0": Fraction(1, 10), "beta2": 1000, "beta3": 10**6}


@given(st.integers(1, 40), st.integers(-50, 50), st.integers(1, 2**200))
def test_roots_are_rounded_to_nearest(n, frequency, beta2):
    basis = 3 * reference.cyclotomic_basis(n, [frequency], [0], beta0=1, beta2=beta2, beta3=3)
    with mpmath.workprec(400):
        for column in range(basis.cols - 1):
            exact = 3 * beta2 * mpmath.expjpi(mpmath.mpf(-2 * frequency * column) / n)
            for entry, true in ((basis[-2, column], exact.real), (basis[-1, column], exact.imag)):
                assert entry.is_Integer
                assert abs(int(entry) - true) <= 0.5 + mpmath.ldexp(1, -150)


def test_ties_go_to_the_even_multiple():
    basis = reference.cyclotomic_basis(
        12, [1], [0.5 - 1.5j], guess=[0.5, 1.5, -2.5, 0], beta0=3.5, beta2=5, beta3=1
    )
    assert list(basis[:, -1]) == [0, -2, 2, 0, 4, -2, 8]
    assert basis[-2:, :-1].tolist() == [[5, 4, 2, 0], [0, -2, -4, -5]]


@given(st.data(), st.sampled_from([1, 5, 8, 12]))
def test_the_signal_gives_the_short_vector(data, n):
    signal = data.draw(st.lists(st.integers(-9, 9), min_size=n, max_size=n))
    guess = [Fraction(index, 4) for index in range(n)]
    folds = {prime: reference.decimate(signal, n // prime) for prime in sympy.primefactors(n)}
    values = np.fft.fft(signal)[[1 % n, 7 % n]]
    basis = reference.decimated_basis(n, [1, 7], values, folds, guess=guess, beta1=7, **BETAS)
    vector = list(basis * sympy.Matrix([*signal, 1]))
    assert vector[: n + 1] == [*(x - g for x, g in zip(signal, guess, strict=True)), BETAS["beta0"]]
    assert not any(vector[n + 1 : -4])
    assert max(map(abs, vector[-4:])) < 1e-3
    assert basis[n + 1 : -4, :n] == 7 * reference.constraint_matrix(n)


def test_real_parts_come_first_and_values_keep_every_bit():
    with gmpy2.context(precision=120):
        value = gmpy2.mpc(2**100 + 1, 3)
    basis = reference.cyclotomic_basis(5, [1, 2], [value, 5 + 7j], beta0=1, beta2=1, beta3=1)
    assert list(basis[-4:, -1]) == [-(2**100) - 1, -5, -3, -7]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"folds": {}}, "folds must map"),
        ({"folds": {2: [1, 2, 3]}}, r"folds\[2\]"),
        ({"values": [1, 2]}, "values"),
        ({"values": ["1"]}, "values"),
        ({"guess": [0]}, "guess"),
        ({"beta1": 0}, "beta1=0"),
        ({"beta2": float("nan")}, "beta2"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"frequencies": [1], "values": [1j], "folds": {2: [1, 2]}, "beta1": 1, **BETAS}
    with pytest.raises(InputError, match=message):
        reference.decimated_basis(4, **arguments | change)
