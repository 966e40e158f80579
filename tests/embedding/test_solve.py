"""Algorithm 3 and the exact solvers, on one subproblem."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from intdft import InputError, clear_cache, embedding, theory
from intdft._lattice import fplll
from intdft.embedding import Subproblem
from intdft.reference._integral_lll import IntegralBasis

GUESSES = ["full", "modified", "zero"]
SOLVERS = ["lll", "shortest", "closest"]


def binomial(n, trials, seed=0):
    return np.random.default_rng(seed).binomial(trials, 0.5, n)


@pytest.mark.parametrize(
    ("algorithm", "n", "frequencies"),
    [
        ("decimated", 21, [4, 11]),
        ("decimated", 16, [5]),
        ("cyclotomic", 13, [3]),
        ("naive", 15, [0, 3, 5, 7]),
    ],
)
def test_a_head_start_ends_in_a_reduced_basis_of_the_same_lattice(algorithm, n, frequencies):
    subproblem = Subproblem.of(binomial(n, 1000), frequencies)
    clear_cache()
    outcome = embedding.solve(subproblem, algorithm=algorithm)
    assert outcome.signal is not None
    basis, transform = outcome.basis, outcome.coefficients.copy()
    transform[:, :-1] -= transform[:, -1:] * basis.centre
    assert np.array_equal(transform @ basis.rows, outcome.reduced)
    exact = IntegralBasis(outcome.reduced.tolist())
    assert exact.minors[-1] == IntegralBasis(basis.rows.tolist()).minors[-1]
    assert all(b > 0.73 * a for a, b in itertools.pairwise(exact.squared_lengths()))
    clear_cache()
    embedding.solve(Subproblem.of(binomial(n, 10**6), frequencies), algorithm=algorithm)
    assert np.array_equal(embedding.solve(subproblem, algorithm=algorithm).reduced, outcome.reduced)


@pytest.mark.parametrize("guess", GUESSES)
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("beta2", [None, 1e25, "1e400"])
def test_outcome_points_at_the_target(guess, solver, beta2):
    signal = binomial(15, 10**4)
    subproblem = Subproblem.of(signal, precision=2000)
    outcome = embedding.solve(subproblem, guess=guess, solver=solver, beta2=beta2)
    assert np.array_equal(outcome.signal, signal)
    row = outcome.coefficients[outcome.index]
    assert (row * row[-1]).tolist() == [*signal, 1]
    length = math.hypot(*outcome.reduced[outcome.index]) / outcome.basis.beta3
    assert length == pytest.approx(
        theory.beta1_bound(theory.Geometry.of(signal, guess=guess)), 1e-3
    )


def squared_lengths_in_a_box(subproblem, options):
    """Return gamma and the squared length for small combinations of the reduced basis."""
    outcome = embedding.solve(subproblem, **options)
    rank = len(outcome.reduced)
    box = np.array(list(itertools.product(range(-2, 3), repeat=rank)))
    vectors = box @ outcome.reduced.astype(np.int64)
    return box @ outcome.coefficients[:, -1].astype(np.int64), (vectors**2).sum(axis=1)


@given(st.integers(0, 10**6), st.sampled_from([2, 30, 200]), st.sampled_from(["full", "zero"]))
def test_exact_solvers_are_never_beaten_by_brute_force(seed, beta2, guess):
    subproblem = Subproblem.of(binomial(5, 400, seed))
    options = {"algorithm": "cyclotomic", "guess": guess, "beta0": 3, "beta2": beta2}
    gammas, squares = squared_lengths_in_a_box(subproblem, options)

    shortest = embedding.solve(subproblem, solver="shortest", **options).reduced
    assert len({tuple(sign * row) for row in shortest for sign in (1, -1)}) == 10
    assert ((shortest**2).sum(axis=1) <= np.sort(squares)[1:11:2]).all()
    closest = embedding.solve(subproblem, solver="closest", **options)
    assert closest.coefficients[:, -1].tolist() == [1]
    assert ((closest.reduced**2).sum() <= squares[gammas == 1]).all()


def test_closest_vector_does_not_depend_on_beta0_beta1_or_the_guess():
    subproblem = Subproblem.of(binomial(21, 10**9))
    answers = {
        tuple(embedding.solve(subproblem, solver="closest", beta2=1e12, **options).coefficients[0])
        for options in (
            {},
            {"beta0": 1e9},
            {"beta1": 1e200},
            {"guess": "zero"},
            {"guess": "zero", "beta1": 1e40},
        )
    }
    assert len(answers) == 1


def test_success_begins_near_the_estimate():
    successes = {0.02: 0, 20: 0}
    for seed, factor in itertools.product(range(20), successes):
        signal = binomial(30, 300, seed)
        beta2 = factor * theory.beta2_estimate(theory.Geometry.of(signal))
        successes[factor] += embedding.solve(Subproblem.of(signal), beta2=beta2).signal is not None
    assert successes[0.02] <= 1
    assert successes[20] == 20


def test_recentring_keeps_large_folds_from_swamping_the_target():
    signal = binomial(21, 100) + 10**9 * np.tile([3, 1, 4, 1, 5, 9, 2], 3)
    subproblem = Subproblem.of(signal, (1, 2))
    assert np.array_equal(embedding.solve(subproblem, beta2=1e4).signal, signal)
    assert embedding.solve(subproblem, beta2=1e4, recentre=False).signal is None


@pytest.mark.parametrize("beta0", [1e-5, 0.015, 0.125, 0.29])
def test_gamma_is_read_exactly(beta0):
    signal = binomial(7, 30)
    outcome = embedding.solve(Subproblem.of(signal), beta0=beta0, beta2=1e6, beta3=1 + 10**5)
    assert np.array_equal(outcome.signal, signal)


@pytest.mark.parametrize("guess", GUESSES)
@pytest.mark.parametrize(
    "signal", [[5], [1, 4], [1, 2, 6], [1, 2, 6, 3], [1, 2, 6, 0, 3, 3], [2] * 7]
)
def test_no_lattice_where_the_full_guess_is_the_answer(signal, guess):
    outcome = embedding.solve(Subproblem.of(signal), guess=guess)
    assert (outcome.signal.tolist(), outcome.basis, outcome.index) == (signal, None, None)


def test_tiny_coefficient_is_not_taken_for_zero():
    signal = [(-1) ** k * math.comb(12, k) for k in range(31)]  # its first coefficient is 5e-9
    assert embedding.solve(Subproblem.of(signal)).signal.tolist() == signal


def test_answer_must_have_the_folds():
    for seed in range(10):
        signal = binomial(30, 30, seed)
        subproblem = Subproblem.of(signal)
        found = embedding.solve(subproblem, beta1=2, beta2=1e3, tolerance=1e-2).signal
        assert found is None or all(
            np.array_equal(found.reshape(prime, -1).sum(axis=0), folded)
            for prime, folded in subproblem.folds.items()
        )


def test_loose_tolerance_admits_a_rival_only_with_beta2_given():
    signal = binomial(23, 230)
    subproblem = Subproblem.of(signal)
    rival = embedding.solve(subproblem, beta2=1e8, tolerance=1e-6, solver="closest").signal
    assert not np.array_equal(rival, signal)
    assert abs(np.fft.fft(rival - signal)[1]) <= 1e-6
    assert embedding.solve(subproblem, tolerance=1e-6, solver="closest").signal is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": 2}, "algorithm=2"),
        ({"guess": "best"}, "guess='best'"),
        ({"solver": "bkz"}, "solver='bkz'"),
        ({"beta0": None}, "beta0=None"),
        ({"beta1": -1}, "beta1=-1"),
        ({"beta2": math.nan}, "beta2=nan"),
        ({"beta2": 1j}, "beta2=1j"),
        ({"beta3": 10.5}, "whole number"),
        ({"beta3": 100, "beta0": 1e-3}, "Raise beta3 to 1000"),
        ({"delta": 1}, "delta=1"),
        ({"tolerance": -1}, "tolerance=-1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        embedding.solve(Subproblem.of(range(7)), **options)


def test_enumeration_has_a_rank_limit():
    with pytest.raises(InputError, match="limit is 255"):
        embedding.solve(Subproblem.of(range(257)), solver="shortest", beta2=10)


@pytest.mark.parametrize("algorithm", ["decimated", "cyclotomic"])
@pytest.mark.parametrize(("n", "beta2"), [(21, 1e7), (30, 1e3), (31, 1e20), (35, 1e12)])
def test_shared_reductions_end_where_one_whole_reduction_does(algorithm, n, beta2):
    clear_cache()
    for seed in range(4):
        subproblem = Subproblem.of(binomial(n, 300, seed))
        outcome = embedding.solve(subproblem, algorithm=algorithm, beta2=beta2)
        assert outcome.reduced.tolist() == fplll.lll(outcome.basis.rows.tolist(), 0.9972)


EQUATION_3_14 = """
    2.00    1.00   -1.00    2.00   -2.00   -2.00    1.00    2.00
   -2.00   -2.00   -2.00   -2.00    3.00   -1.00    2.00   -1.00
    1.00    2.00    3.00    0.00    0.00    1.00    3.00   -1.00
   -1.00    0.00    0.00    2.00   -3.00    2.00    0.00    2.00
    2.00   -2.00   -3.00   -2.00    2.00   -3.00    1.00    0.00
   -2.00    2.00    2.00    1.00    1.00    0.00    4.00   -1.00
    0.00   -1.00    1.00   -1.00   -1.00    3.00    1.00    0.00
    0.00    0.00    0.00    0.00    0.00    0.00    0.30    0.00
    0.00    0.00    0.00    0.00    0.00    0.00    0.00  100.00
    3.18    1.77   -1.42   -3.97   -3.18   -3.18    0.00    0.84
   -2.54   -3.67    2.94    0.91    0.73   -0.73    0.00   -3.67
"""


def test_worked_example_without_a_guess():
    weights = {"beta0": 0.3, "beta1": 100, "beta2": 42.7, "beta3": 10**6, "recentre": False}
    outcome = embedding.solve(Subproblem.of([1, 2, 3, 0, 1, 4, 1]), guess="zero", **weights)
    expected = np.loadtxt(EQUATION_3_14.splitlines())
    np.testing.assert_allclose(outcome.reduced.T.astype(float) / 10**6, expected, atol=0.0051)
    assert outcome.index == 6
