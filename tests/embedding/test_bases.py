"""The compiled bases, against the exact reference."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy.polys.matrices import DomainMatrix

from intdft import InputError, Samples, embedding, reference, theory
from intdft.embedding import Subproblem


@st.composite
def cases(draw, lengths=(1, 2, 5, 7, 8, 9, 12, 15, 30)):
    """A signal, and a subproblem that leaves something to find if its length allows."""
    n = draw(st.sampled_from(lengths))
    signal = draw(st.lists(st.integers(-1000, 1000), min_size=n, max_size=n))
    units = [k for k in range(n // 2 + 1) if math.gcd(k, n) == 1]
    most = max(1, len(units) - 1)
    chosen = draw(st.lists(st.sampled_from(units), min_size=1, max_size=most, unique=True))
    frequencies = [k * draw(st.sampled_from([1, -1])) for k in chosen]
    precision = draw(st.sampled_from([24, 53, 300]))
    return signal, Subproblem.of(signal, frequencies, precision=precision)


WEIGHTS = st.fixed_dictionaries(
    {
        "beta0": st.sampled_from([Fraction(1, 10), Fraction(29, 100), 7]),
        "beta2": st.sampled_from([Fraction(427, 10), Fraction(1, 100), 10**7, 3 * 10**70 + 1]),
        "beta3": st.sampled_from([100, 101, 10**6]),
    }
)


def data_of(subproblem):
    samples = subproblem.samples
    return samples.shape[0], samples.frequencies[:, 0], list(samples.values)


def modified_guess(signal):
    """Subtract the top class, by Ramanujan's sums."""
    n = len(signal)
    sums = [
        int(sum(sympy.mobius(n // d) * d for d in sympy.divisors(math.gcd(n, t)))) for t in range(n)
    ]
    return [
        signal[i] - Fraction(sum(signal[j] * sums[(i - j) % n] for j in range(n)), n)
        for i in range(n)
    ]


@given(cases(), WEIGHTS, st.integers(1, 10**25), st.sampled_from(["zero", "modified"]))
def test_decimated_basis_equals_the_reference(case, weights, beta1, guess):
    signal, subproblem = case
    basis = embedding.build_basis(subproblem, guess=guess, beta1=beta1, recentre=False, **weights)
    point = modified_guess(signal) if guess == "modified" else None
    exact = reference.decimated_basis(
        *data_of(subproblem), subproblem.folds, guess=point, beta1=beta1, **weights
    )
    assert basis.rows.tolist() == (exact.T * weights["beta3"]).tolist()


@given(cases(), WEIGHTS)
def test_cyclotomic_basis_equals_the_reference(case, weights):
    basis = embedding.build_basis(case[1], algorithm="cyclotomic", **weights)
    exact = reference.cyclotomic_basis(*data_of(case[1]), **weights)
    assert basis.rows.tolist() == (exact.T * weights["beta3"]).tolist()


@given(cases(), st.sampled_from(["decimated", "cyclotomic"]))
def test_full_guess_is_the_least_norm_solution(case, algorithm):
    n, frequencies, values = data_of(case[1])
    basis = embedding.build_basis(
        case[1], algorithm=algorithm, guess="full", beta2=1, beta3=10**9, recentre=False
    )
    values = np.array(values, complex)
    if algorithm == "decimated":
        known = [k for k in range(n) if math.gcd(k, n) > 1]
        frequencies = np.array([*frequencies, *known])
        values = np.append(values, np.fft.fft(case[0])[known])
    matrix = np.exp(-2j * np.pi * (np.outer(frequencies, range(len(basis.centre))) % n) / n)
    system = np.vstack([matrix.real, matrix.imag]), np.append(values.real, values.imag)
    expected = np.linalg.lstsq(*system, rcond=1e-12)[0]
    np.testing.assert_allclose(
        basis.rows[-1, basis.blocks["A"]].astype(float) / -1e9, expected, atol=1e-6
    )


@given(cases(), st.sampled_from(["full", "modified", "zero"]))
def test_recentring_is_a_row_operation_before_rounding(case, guess):
    options = {"guess": guess, "beta1": 50, "beta2": 1000, "beta3": 1000}
    plain = embedding.build_basis(case[1], recentre=False, **options)
    moved = embedding.build_basis(case[1], **options)
    assert np.array_equal(moved.rows[:-1], plain.rows[:-1])
    difference = moved.rows[-1] - plain.rows[-1] - moved.centre @ plain.rows[:-1]
    assert not difference[: plain.blocks["B2"].start].any()
    assert max(abs(difference)) <= sum(abs(moved.centre)) / 2 + 1


def gram_determinant(rows):
    return DomainMatrix.from_list((rows @ rows.T).tolist(), sympy.ZZ).det()


@given(cases((5, 7, 8, 9, 12, 15)), WEIGHTS, st.sampled_from(["decimated", "cyclotomic"]))
def test_reduced_basis_spans_the_same_lattice(case, weights, algorithm):
    outcome = embedding.solve(case[1], algorithm=algorithm, **weights)
    if outcome.basis is None:  # the samples vanish, so the guess is the answer
        assert outcome.signal is not None
        return
    basis, transform = outcome.basis, outcome.coefficients.copy()
    transform[:, :-1] -= transform[:, -1:] * basis.centre
    assert np.array_equal(transform @ basis.rows, outcome.reduced)
    assert gram_determinant(outcome.reduced) == gram_determinant(basis.rows) > 0


def test_naive_basis_has_a_column_pair_for_each_sample_and_no_folds():
    signal, frequencies = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3], [0, 5, 2, 1]
    basis = embedding.build_basis(Subproblem.of(signal, frequencies), algorithm="naive", beta2=100)
    assert repr(basis) == "Basis(11 vectors; A: 10, B0: 1, B1: 0, B2: 8)"
    roots = np.fft.fft(np.eye(10))[:, frequencies]
    expected = np.rint(1e5 * np.hstack([roots.real, roots.imag]))
    assert np.array_equal(basis.rows[:-1, basis.blocks["B2"]], expected)


def test_fractional_beta1_leaves_the_target_s_folds_at_zero():
    signal = np.random.default_rng(0).binomial(10**5, 0.5, 15)
    basis = embedding.build_basis(Subproblem.of(signal), beta1=math.pi, beta3=100, recentre=False)
    assert basis.beta1 == Fraction(315, 100)
    assert not (np.append(signal, 1) @ basis.rows)[basis.blocks["B1"]].any()


@pytest.mark.parametrize("guess", ["full", "modified", "zero"])
def test_default_weights_meet_the_paper_s_estimates(guess):
    signal = np.random.default_rng(0).binomial(10**5, 0.5, 21)
    basis = embedding.build_basis(Subproblem.of(signal, (1, 2)), guess=guess)
    geometry = theory.Geometry.of(signal, (1, 2), guess=guess)
    assert basis.beta1 > theory.beta1_bound(geometry)
    assert 1 < basis.beta2 / theory.beta2_estimate(geometry) < 1000


SIX = Samples(6, [1], [1j])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Subproblem(Samples((2, 2), [[0, 0]], [1])), "one dimension"),
        (lambda: Subproblem(Samples(2, [1], [[1], [2]])), "one signal"),
        (lambda: Subproblem(SIX, {2: [1, 2, 3]}), r"each prime of 6"),
        (lambda: Subproblem(SIX, {2: [1, 2], 3: [1, 2]}), "length 3"),
        (lambda: Subproblem(SIX, {2: [1, 2, 3], 3: [1, 2]}), "no signal has both"),
        (lambda: embedding.build_basis(SIX), "must be a Subproblem"),
        (lambda: embedding.build_basis(Subproblem(SIX)), "no folds"),
        (
            lambda: embedding.build_basis(Subproblem(SIX), algorithm="naive"),
            "Add the coefficient at 0",
        ),
        (lambda: embedding.build_basis(Subproblem.of(range(6), [2])), "coprime"),
        (lambda: embedding.build_basis(Subproblem.of(range(600))), "limit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
