"""A near guess lets fewer samples do, and no guess gives a wrong answer."""

import numpy as np
import pytest
from support import (
    assert_recovers,
    fft_samples,
    is_right_or_refused,
    minimal_samples,
    photograph,
    refusal,
)

import intdft

PHOTO = photograph((61, 61))
NEAR = PHOTO + np.random.default_rng(0).normal(0, 0.4, PHOTO.shape)


@pytest.mark.parametrize("samples", [fft_samples(PHOTO, 3), minimal_samples(PHOTO, 150)])
def test_a_near_guess_makes_up_for_samples_or_digits(samples):
    refusal(samples)
    assert assert_recovers(PHOTO, samples, guess=NEAR).evidence >= 20


def test_each_signal_of_a_batch_has_its_guess():
    signals, guesses = np.array([PHOTO, PHOTO.T]), np.array([NEAR, NEAR.T])
    where = fft_samples(PHOTO, 3).frequencies
    samples = intdft.Samples(PHOTO.shape, where, np.fft.fft2(signals)[:, *where.T])
    assert_recovers(signals, samples, guess=guesses)


@pytest.mark.parametrize("guess", [PHOTO[::-1], 0 * PHOTO, 1e6 * NEAR, -NEAR])
def test_a_poor_guess_costs_nothing_where_the_samples_suffice(guess):
    assert_recovers(PHOTO, fft_samples(PHOTO, 8), guess=guess)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_guess_that_was_fitted_to_the_samples_misleads_nobody(count):
    samples = fft_samples(PHOTO[:31, :31], count, np.complex64)
    assert is_right_or_refused(PHOTO[:31, :31], samples, guess=samples.least_norm())


def test_a_guess_is_no_evidence_for_a_class_that_has_no_sample():
    samples = intdft.Samples(7, [0], [25])
    assert refusal(samples, guess=[3, 1, 4, 1, 5, 9, 2], bounds=(0, 9)).reason == "ambiguous"


@pytest.mark.parametrize(
    ("guess", "words"),
    [
        (NEAR[1:], "shape"),
        (NEAR * np.nan, "finite"),
        (NEAR + np.inf, "finite"),
        (NEAR * 1j, "real"),
    ],
)
def test_a_bad_guess_is_named(guess, words):
    with pytest.raises(intdft.InputError, match=f"guess.*{words}"):
        intdft.recover(fft_samples(PHOTO, 8), guess=guess)
