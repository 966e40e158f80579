"""The estimates for one signal, against the printed sums and against real lattices."""

import math
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from intdft import InputError, embedding, theory
from intdft._lattice import fplll
from intdft.theory import Geometry


def printed_count(geometry, beta0, beta2, keeps):
    """Rho, summed term by term over the values of gamma that `keeps` admits."""
    n, samples = geometry.n, geometry.per_class
    rank = int(sympy.totient(n))
    width, determinant = rank, 1
    if geometry.algorithm == "decimated":
        width = n
        determinant = math.prod(p ** (rank / (p - 1) / 2) for p in sympy.primefactors(n))
    largest = theory.gamma_max(geometry, beta0=beta0)
    gamma = np.arange(-largest, largest + 1.0)
    squares = geometry.guess_error**2 + (1 - gamma**2) * (beta0**2 + geometry.offset**2)
    kept = keeps(gamma) & (squares > 0)
    gamma, squares = gamma[kept], squares[kept]
    lambdas = 2 * (rank + 2) * gamma**2 * geometry.sampled_energy / (squares * width)
    total = (squares ** (rank / 2) * np.exp(-lambdas / 2)).sum()
    volume = math.pi ** (rank / 2) / math.factorial(rank // 2)
    share = (2 / (width * beta2**2)) ** samples / math.factorial(samples)
    return volume / determinant * share * total


@st.composite
def geometries(draw):
    n = draw(st.sampled_from([5, 7, 9, 16, 21, 30, 31, 60]))
    error = draw(st.floats(0.5, 500))
    return Geometry(
        n,
        draw(st.integers(1, int(sympy.totient(n)) // 2 - 1)),
        guess_error=error,
        sampled_energy=draw(st.sampled_from([0, 1e-6, 0.01, 0.5])) * error**2 * n / 2,
        offset=draw(st.sampled_from([0, 0, 3.0, 1000.0])),
        algorithm=draw(st.sampled_from(["decimated", "cyclotomic"])),
    )


BETA0S = st.sampled_from([0.003, 0.1, 1.0, 100.0])
CONDITIONS = {
    "shortest": lambda gamma: gamma == gamma,
    "nonzero": lambda gamma: gamma != 0,
    "closest": lambda gamma: abs(gamma) == 1,
}


@given(geometries(), BETA0S, st.sampled_from(list(CONDITIONS)))
def test_count_equals_the_printed_sum(geometry, beta0, condition):
    count = theory.short_vector_count(geometry, 50, beta0=beta0, condition=condition)
    expected = printed_count(geometry, beta0, 50, CONDITIONS[condition])
    assert count == pytest.approx(expected, rel=1e-4, abs=0)


@given(geometries(), BETA0S, st.sampled_from(list(CONDITIONS)), st.booleans())
def test_estimate_is_where_the_count_meets_the_condition(geometry, beta0, condition, factorial):
    options = {"beta0": beta0, "condition": condition, "factorial": factorial}
    allowed = 2 * int(sympy.totient(geometry.n)) + 3 if condition == "shortest" else 2
    beta2 = theory.beta2_estimate(geometry, **options)
    if beta2:
        assert theory.short_vector_count(geometry, beta2, **options) == pytest.approx(allowed)
    else:
        assert theory.short_vector_count(geometry, 1e-9, **options) <= allowed


def test_lambda_has_its_factor_of_two():
    plain = Geometry(30, 1, guess_error=10.0)
    shifted = Geometry(30, 1, guess_error=10.0, sampled_energy=600.0)
    counts = [theory.short_vector_count(g, 100, condition="closest") for g in (plain, shifted)]
    # lambda = 2 * (8 + 2) * 600 / (30 * 100) = 4
    assert counts[1] / counts[0] == pytest.approx(math.exp(-2))


@pytest.mark.parametrize(
    ("options", "beta0", "lesser", "greater"),
    [
        ({"guess": "modified"}, 0.1, "shortest", "nonzero"),
        ({"guess": "modified"}, 1000, "nonzero", "shortest"),
        ({"guess": "zero"}, 0.1, "nonzero", "shortest"),
        ({"algorithm": "cyclotomic"}, 0.1, "shortest", "nonzero"),
        ({"algorithm": "cyclotomic"}, 1000, "nonzero", "shortest"),
    ],
)
def test_default_is_the_lesser_condition(options, beta0, lesser, greater):
    geometry = Geometry.of(np.random.default_rng(1).binomial(300, 0.5, 30), **options)
    default, low, high = (
        theory.beta2_estimate(geometry, beta0=beta0, condition=condition)
        for condition in ("minimum", lesser, greater)
    )
    assert default == low < high / 1.2


@pytest.mark.parametrize("frequencies", [(1,), (1, 2, 4)])
def test_count_without_the_factorial_matches_enumeration(frequencies):
    signal = np.random.default_rng(2).binomial(2000, 0.5, 21)
    geometry = Geometry.of(signal, frequencies, guess="full")
    options = {"beta0": 10, "factorial": False}
    beta2 = theory.beta2_estimate(geometry, condition="shortest", **options)
    beta2 *= (27 / 1000) ** (1 / (2 * len(frequencies)))
    outcome = embedding.solve(
        embedding.Subproblem.of(signal, frequencies), guess="full", beta0=10, beta2=beta2
    )
    radius = outcome.basis.beta3 * theory.beta1_bound(geometry, beta0=10)
    found = 2 * len(fplll.nearest_coefficients(outcome.reduced.tolist(), int(radius**2), 5000)) + 1

    assert found == pytest.approx(theory.short_vector_count(geometry, beta2, **options), rel=0.25)
    printed = theory.short_vector_count(geometry, beta2, beta0=10)
    assert found / printed == pytest.approx(math.factorial(len(frequencies)), rel=0.25)


def test_huge_rank_and_weight_stay_finite():
    geometry = Geometry(1111, 1, guess_error=1e5, sampled_energy=1e10)  # phi = 1000
    beta2 = theory.beta2_estimate(geometry)
    assert 2000 < gmpy2.log10(beta2) < 2100
    assert theory.short_vector_count(geometry, beta2) == pytest.approx(2003)
    counts = {
        theory.short_vector_count(geometry, weight)
        for weight in ("1e2000", 10**2000, Fraction(10**2000))
    }
    assert len(counts) == 1
    assert 2003 < counts.pop() < math.inf


def test_sum_over_very_many_gammas_is_its_integral():
    geometry, beta0 = Geometry(5, 1, guess_error=1e15), 1e-30
    assert theory.gamma_max(geometry, beta0=beta0) == 10**45
    whole = theory.short_vector_count(geometry, 1e9, beta0=beta0)
    each = theory.short_vector_count(geometry, 1e9, beta0=beta0, condition="closest") / 2
    assert whole / each == pytest.approx(16 / 15 * 1e45)  # the integral of (1 - t**2)**2


def test_signal_equal_to_its_guess_has_no_rivals():
    assert theory.beta2_estimate(Geometry.of([4] * 7)) == 0


@given(st.lists(st.integers(-50, 50), min_size=15, max_size=15))
def test_geometry_measures_the_guesses(signal):
    spectrum = np.fft.fft(signal)
    modified = np.fft.ifft(spectrum * (np.gcd(np.arange(15), 15) > 1)).real
    full = modified + 2 * np.fft.ifft(spectrum * np.isin(np.arange(15), [1, 7])).real
    for guess, point in {"full": full, "modified": modified, "zero": 0}.items():
        length = theory.beta1_bound(Geometry.of(signal, (1, -7), guess=guess), beta0=2)
        assert length == pytest.approx(math.hypot(*(signal - np.asarray(point)), 2))
    energy = (np.abs(spectrum[[1, 7]]) ** 2).sum()
    assert Geometry.of(signal, (1, 7)).sampled_energy == pytest.approx(energy, abs=1e-9)


@pytest.mark.parametrize("n", [7, 16, 36, 105])
def test_cyclotomic_geometry_has_the_remainder_s_norm(n):
    signal, t = np.random.default_rng(n).integers(-9, 10, n), sympy.Symbol("t")
    remainder = sympy.Poly(signal[::-1].tolist(), t).rem(sympy.cyclotomic_poly(n, t, polys=True))
    error = Geometry.of(signal, algorithm="cyclotomic").guess_error
    assert error == pytest.approx(math.hypot(*remainder.coeffs()))


VALID = Geometry(7, 1, guess_error=3.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Geometry(7, 3, guess_error=1), "nothing to estimate"),
        (lambda: Geometry(7, 0, guess_error=1), "per_class=0"),
        (lambda: Geometry(7, 1, guess_error=-1), "guess_error=-1"),
        (lambda: Geometry(7, 1, guess_error=1, algorithm="naive"), "algorithm='naive'"),
        (lambda: Geometry.of(range(15), (3,)), "coprime"),
        (lambda: Geometry.of(range(15), (1, 14)), "distinct up to sign"),
        (lambda: Geometry.of(np.eye(7, dtype=int)), "one dimension"),
        (lambda: theory.beta2_estimate([1, 2, 3]), "Geometry.of"),
        (lambda: theory.beta2_estimate(VALID, beta0=0), "beta0=0"),
        (lambda: theory.beta2_estimate(VALID, beta0="1e400"), "beta0='1e400'"),
        (lambda: theory.beta2_estimate(VALID, condition="least"), "condition='least'"),
        (lambda: theory.short_vector_count(VALID, math.inf), "beta2=inf"),
        (lambda: theory.short_vector_count(VALID, "large"), "beta2='large'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
