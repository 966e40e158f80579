"""Data that are valid for another signal than the one meant get a warning, or a named cause."""

import numpy as np
import pytest
import scipy.fft
from support import assert_recovers, photograph

import intdft
from intdft import Samples


def test_a_sine_whose_samples_cancel_to_zero():
    top, where = 2**23 - 1, intdft.minimal_frequencies(16).ravel()
    tone = np.rint(top * np.sin(2 * np.pi * 6 / 16 * np.arange(16)))
    samples = Samples(16, where, scipy.fft.fft(tone.astype(np.float32))[where])
    with pytest.warns(UserWarning, match="cancelled to zero") as caught:
        assert not intdft.recover(samples, bounds=(-top, top)).proved
    assert caught[0].filename == __file__


@pytest.mark.parametrize("shape", [(60,), (31, 12), (64, 64)])
def test_samples_that_are_zero_under_a_plan_raise_no_doubt(shape):
    mask, signal = intdft.plan(shape, bounds=(0, 255)).mask, np.full(shape, 9)
    assert_recovers(signal, Samples.from_spectrum(np.fft.fftn(signal), mask), bounds=(0, 255))


@pytest.mark.parametrize(("axes", "words"), [((0, 1), "axes 0, 1,"), (0, "axis 0,")])
def test_a_shifted_spectrum_that_is_another_signals(axes, words):
    shifted = np.fft.fftshift(np.fft.fft2(photograph((12, 10))), axes)
    with pytest.warns(UserWarning, match=f"alternate along {words}.*centered=True"):
        intdft.recover(Samples.from_spectrum(shifted, np.ones((12, 10), bool)))


@pytest.mark.parametrize("signal", [[5, -5] * 8, [3, -1], [0, -7, 0, 0, 2, 0, 0, 0], [-3, -1] * 4])
def test_signs_that_alternate_for_a_plain_reason(signal):
    assert_recovers(signal, Samples(len(signal), range(len(signal)), np.fft.fft(signal)))


@pytest.mark.parametrize("shape", [(15, 21), (12, 10), (12, 15), (35,)])
@pytest.mark.parametrize("mask_too", [False, True])
def test_a_refusal_says_if_a_shift_would_explain_it(shape, mask_too):
    signal = np.random.default_rng(0).integers(0, 256, shape)
    mask = intdft.plan(shape, bounds=(0, 255)).mask
    mask = np.fft.fftshift(mask) if mask_too else mask
    with pytest.raises(intdft.IntdftError, match="fftshift"):
        intdft.recover(
            Samples.from_spectrum(np.fft.fftshift(np.fft.fftn(signal)), mask), bounds=(0, 255)
        )


@pytest.mark.parametrize("length", [15, 16, 29, 30, 45, 64])
def test_a_refusal_names_a_half_spectrum(length):
    half = np.fft.rfft(np.random.default_rng(0).integers(0, 256, length))
    where = np.flatnonzero(intdft.plan(length, bounds=(0, 255)).mask[: len(half)])
    with pytest.raises(intdft.IntdftError, match="rfft"):
        intdft.recover(Samples(len(half), where, half[where]))


def test_a_plain_refusal_blames_no_convention():
    with pytest.raises(intdft.RecoveryError) as caught:
        intdft.recover(Samples(97, [0, 1], np.fft.fft(np.arange(97) ** 3)[:2]))
    assert "fft" not in str(caught.value)


def test_a_symmetric_mask_is_not_taken_for_half_a_spectrum():
    signal = np.random.default_rng(0).integers(0, 256, 80)
    samples = Samples.from_spectrum(np.fft.fft(signal), abs(np.fft.fftfreq(80)) < 0.3)
    with pytest.raises(intdft.RecoveryError, match="It may help to add") as caught:
        intdft.recover(samples)
    assert "rfft" not in str(caught.value)


def test_a_refusal_names_singles_that_pass_for_doubles():
    image = np.random.default_rng(0).integers(0, 256, (30, 30))
    spectrum = np.fft.fft2(image).astype(np.complex64).astype(np.complex128)
    mask = intdft.plan(image.shape, bounds=(0, 255)).mask
    with pytest.raises(intdft.RecoveryError, match="pass them as complex64"):
        intdft.recover(Samples.from_spectrum(spectrum, mask))


@pytest.mark.parametrize("length", [72, 1000])
def test_a_chord_near_the_highest_frequency_is_not_taken_for_a_shift(length):
    phases = 2 * np.pi * np.outer(np.arange(length), [0.5, 0.31, 0.127]) + [np.pi / 2, 1, 2]
    signal = np.rint(np.sin(phases) @ [22000, 6000, 3000]).astype(int)
    mask = intdft.plan(length, bounds=(-(2**15), 2**15 - 1)).mask
    assert_recovers(signal, intdft.Samples.from_spectrum(np.fft.fft(signal), mask))
