"""Filters as a step of `recover`."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import intdft
from benches import near_threshold_filters
from benches.signals import photograph
from benches.steps import alone


def disc(shape, share):
    radii = sum(f**2 for f in np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij"))
    return radii <= np.quantile(radii, share)


def samples_of(signal, mask, dtype=np.complex128):
    spectrum = np.fft.fftn(signal, axes=range(-mask.ndim, 0)).astype(dtype)
    return intdft.Samples.from_spectrum(spectrum, mask)


def filtered(samples, bounds=None):
    return alone("filters", samples, bounds).signals


@pytest.mark.parametrize("bounds", [None, (0, 255), (-(10**400), 10**400)], ids=["no", "8", "vast"])
def test_a_photograph_from_a_disc(bounds):
    signal, mask = photograph((401, 509)), disc((401, 509), 0.7)
    assert intdft.forecast(mask, bounds=(0, 255)).recoverable
    result = intdft.recover(samples_of(signal, mask), bounds=bounds, time_limit=60)
    np.testing.assert_array_equal(result.signal, signal)
    assert result.proved == (bounds == (0, 255))


@pytest.mark.parametrize(
    ("shape", "bits", "share", "dtype"),
    [
        ((10007,), 8, 0.5, np.complex128),
        ((10007,), 24, 0.8, np.complex128),
        ((61, 67), 8, 0.93, np.complex64),
        ((13, 17, 19), 8, 0.9, np.complex128),
    ],
)
def test_noise_and_a_hidden_tone(shape, bits, share, dtype):
    noise = np.random.default_rng(0).integers(0, 2**bits, shape)
    tone = np.rint(2 ** (bits - 1) * np.sin(3.0 * np.indices(shape).sum(axis=0)))
    signals = np.stack([noise, tone])
    np.testing.assert_array_equal(filtered(samples_of(signals, disc(shape, share), dtype)), signals)


def test_a_batch_on_an_executor():
    signals = np.random.default_rng(0).integers(0, 256, (2, 10007))
    with ThreadPoolExecutor(2) as executor:
        result = intdft.recover(samples_of(signals, disc((10007,), 0.5)), executor=executor)
    np.testing.assert_array_equal(result.signal, signals)


def test_a_slanted_band():
    rows, columns = np.meshgrid(np.fft.fftfreq(101), np.fft.fftfreq(103), indexing="ij")
    signal, mask = photograph((101, 103)), np.cos(2 * np.pi * (rows + columns)) > -0.5
    np.testing.assert_array_equal(filtered(samples_of(signal, mask))[0], signal)


@pytest.mark.parametrize("bounds", [None, (-9, 300)])
def test_a_missed_class_is_not_guessed(bounds):
    mask = disc((64, 64), 0.9)  # without the checkerboard
    assert filtered(samples_of(photograph(mask.shape), mask), bounds) is None


def test_values_of_no_integer_signal_give_nothing():
    assert filtered(samples_of(photograph((61, 67)) * 1.001, disc((61, 67), 0.8))) is None


def test_no_wrong_answer_near_the_threshold():
    outcomes = [near_threshold_filters.trial(seed)[2] for seed in range(60)]
    assert set(outcomes) == {"right", "refused"}
