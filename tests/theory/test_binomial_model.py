"""The binomial model, against the paper's Table 2 and against simulated signals."""

import csv
from pathlib import Path

import gmpy2
import numpy as np
import pytest

from intdft import InputError, theory

TABLE = Path(__file__).parents[2] / "benches" / "paper" / "table2.csv"
ROWS = list(csv.DictReader(line for line in TABLE.read_text().splitlines() if line[0] != "#"))


def test_table_is_whole():
    assert len(ROWS) == 28


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"N={row['N']},J={row['J']}")
def test_theory_columns_of_table_2(row):
    ours = theory.beta2_quantiles(int(row["N"]), int(row["J"]), trials=int(row["L"]))
    printed = [float(row[f"theory_p{level}"]) for level in (50, 90, 99)]
    assert (np.abs(np.log10(ours / printed)) <= [0.25, 0.40, 0.65]).all()


@pytest.mark.parametrize("guess", ["full", "modified", "zero"])
def test_model_matches_estimates_of_simulated_signals(guess):
    signals = np.random.default_rng(0).binomial(200, 0.3, (500, 21))
    estimates = [theory.beta2_estimate(theory.Geometry.of(x, (1, 2), guess=guess)) for x in signals]
    levels = [0.25, 0.5, 0.75]
    model = theory.beta2_quantiles(21, 2, trials=200, p=0.3, quantiles=levels, guess=guess)
    np.testing.assert_allclose(model, np.quantile(estimates, levels), rtol=0.12)


def test_probability_inverts_quantiles():
    weights = theory.beta2_quantiles(35, 3, trials=50, quantiles=[0.1, 0.6])
    chances = theory.recovery_probability(35, 3, weights, trials=50, rng=1)
    np.testing.assert_allclose(chances, [0.1, 0.6], atol=0.02)


def test_quantiles_beyond_the_range_of_a_float():
    options = {"trials": 10**8, "draws": 500}
    low, high = theory.beta2_quantiles(1111, 1, quantiles=[0.1, 0.9], **options)
    assert 2000 < gmpy2.log10(low) < gmpy2.log10(high) < 2500
    chances = theory.recovery_probability(1111, 1, ["1e2000", high, 10**2500], **options)
    np.testing.assert_allclose(chances, [0, 0.9, 1], atol=0.01)


def test_constant_signals_among_the_draws():
    low, high = theory.beta2_quantiles(5, 1, trials=1, p=0.1, quantiles=[0, 1])
    assert low == 0 < high < 10


def test_seeds():
    first, again, other = (
        theory.beta2_quantiles(7, 1, trials=9, quantiles=0.5, draws=99, rng=rng)
        for rng in (3, np.random.default_rng(3), 4)
    )
    assert first == again != other


@pytest.mark.parametrize("guess", ["full", "modified"])
@pytest.mark.parametrize(
    ("per_class", "trials", "p"), [(1, 60, 0.5), (4, 10**4, 0.2), (2, 10, 0.6)]
)
def test_guess_error_matches_simulation(guess, per_class, trials, p):
    spectra = np.fft.fft(np.random.default_rng(0).binomial(trials, p, (20_000, 60)))
    unknown = [1, 7, 11, 13, 17, 19, 23, 29][per_class if guess == "full" else 0 :]
    errors = np.linalg.norm(spectra[:, unknown], axis=1) * np.sqrt(2 / 60)
    model = theory.GuessError(60, per_class, trials=trials, p=p, guess=guess)

    assert model.mean == pytest.approx(errors.mean(), rel=0.01)
    assert model.mean_square == pytest.approx((errors**2).mean(), rel=0.015)
    levels = [0.05, 0.5, 0.95]
    np.testing.assert_allclose(model.cdf(np.quantile(errors, levels)), levels, atol=0.015)
    grid = np.linspace(0, model.mean, 400)
    assert np.trapezoid(model.pdf(grid), grid) == pytest.approx(model.cdf(model.mean), abs=1e-4)


def test_mean_square_is_exact_for_the_smallest_case():
    signals = (np.arange(128)[:, None] >> np.arange(7)) & 1
    squares = [theory.Geometry.of(x, guess="full").guess_error ** 2 for x in signals]
    model = theory.GuessError(7, 1, trials=1, guess="full")
    assert model.mean_square == pytest.approx(np.mean(squares))
    np.testing.assert_allclose(model.cdf([-1, 0, np.inf]), [0, 2 / 128, 1], atol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 1}, "p=1"),
        ({"trials": 0}, "trials=0"),
        ({"trials": 2.5}, "trials=2.5"),
        ({"trials": 2**61}, "limit"),
        ({"quantiles": [50]}, "median is 0.5"),
        ({"quantiles": "half"}, "quantiles='half'"),
        ({"guess": "none"}, "guess='none'"),
        ({"draws": 0}, "draws=0"),
        ({"rng": "seed"}, "rng='seed'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        theory.beta2_quantiles(7, 1, **{"trials": 10, **options})
