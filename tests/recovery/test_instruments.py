"""Masks that nobody planned: random, radial, low-pass and of variable density."""

import numpy as np
import pytest
from support import assert_recovers, is_right_or_refused, per_class, refusal

import intdft
from benches import masks
from benches.masks import masked


def ample_mask(shape, chance):
    mask = masks.scattered(shape, chance, 3)
    mask[*per_class(shape, 3).T] = True
    return mask


@pytest.mark.parametrize(
    "shape",
    [(128, 128), (127, 127), (120, 160), (125, 125), (1021,), (1024,), (16, 32, 32)],
    ids=str,
)
def test_a_photograph_from_a_random_mask(shape):
    signal = masks.picture((128, np.prod(shape) // 128 + 1), 1).ravel()[: np.prod(shape)]
    signal = signal.reshape(shape)
    assert assert_recovers(signal, masked(signal, masks.scattered(shape, 0.4))).evidence >= 20


@pytest.mark.parametrize("kind", ["16 bits", "constant", "ramp", "checkerboard", "tone"])
def test_other_signals_from_a_random_mask(kind):
    rows, columns = np.indices((128, 128))
    signal = {
        "16 bits": masks.picture((128, 128)) * 256 + (rows * columns) % 251,
        "constant": np.full((128, 128), 201),
        "ramp": rows + columns,
        "checkerboard": 255 * ((rows // 3 + columns // 3) % 2),
        "tone": np.rint(100 * np.sin(0.37 * rows + 1.1 * columns)).astype(int),
    }[kind]
    assert_recovers(signal, masked(signal, ample_mask(signal.shape, 0.55)))


def test_a_batch_on_two_workers_has_the_same_evidence():
    signals = np.array([masks.picture((128, 128), seed) for seed in range(3)])
    samples = intdft.Samples.from_spectrum(np.fft.fft2(signals), masks.scattered((128, 128), 0.35))
    alone, shared = (assert_recovers(signals, samples, workers=n) for n in (1, 2))
    assert alone.evidence == shared.evidence


def test_a_corrupted_value_is_refused():
    signal = masks.picture((128, 128))
    spectrum, mask = np.fft.fft2(signal), masks.scattered(signal.shape, 0.4)
    mask[5, 7], mask[-5, -7], spectrum[5, 7] = True, False, spectrum[5, 7] + 1e-3
    refusal(intdft.Samples.from_spectrum(spectrum, mask), time_limit=60)


@pytest.mark.parametrize(
    "signal", [masks.phantom(128), masks.patches(128, 4)], ids=["head", "patches"]
)
def test_a_piecewise_constant_image_from_radial_lines(signal):
    samples = masked(signal, masks.radial(128, 24))
    assert assert_recovers(signal, samples, bounds=(0, 255)).evidence >= 20


def test_an_image_that_is_not_the_one_of_least_variation():
    signal = masks.patches(256, 1)  # another with these samples varies 0.2% less
    assert_recovers(signal, masked(signal, masks.radial(256, 24)), bounds=(0, 255))


def test_smoothness_alone_does_not_settle_a_class_that_has_no_sample():
    flat, mask = np.full((32, 32), 100), np.ones((32, 32), bool)
    mask[16, 16] = False  # a checkerboard would fit as well
    for signal in flat, flat + (-1) ** np.indices((32, 32)).sum(axis=0):
        assert refusal(masked(signal, mask), bounds=(0, 255)).reason == "ambiguous"


@pytest.mark.parametrize("place", [(3, 3), (40, 31)])
def test_one_faint_pixel_is_not_smoothed_away(place):
    signal = masks.patches(64, 2, 4)
    signal[place] += 1
    assert is_right_or_refused(signal, masked(signal, masks.radial(64, 10)), bounds=(0, 256))
    assert_recovers(signal, masked(signal, masks.radial(64, 24)), bounds=(0, 256))


def test_blobs_from_their_lowest_frequencies():
    signal = masks.blobs(128)
    assert_recovers(signal, masked(signal, masks.disc((128, 128), 0.25)), bounds=(0, 1))


@pytest.mark.parametrize("chance", [0.01, 0.1, 0.5])
def test_further_samples_keep_a_plans_proof(chance):
    signal, planned = masks.picture((128, 128)), intdft.plan((128, 128), bounds=(0, 255)).mask
    proved = assert_recovers(signal, masked(signal, planned), bounds=(0, 255)).proved
    more = masked(signal, planned | masks.scattered(signal.shape, chance))
    assert assert_recovers(signal, more, bounds=(0, 255)).proved >= proved


def test_suggestions_finish_a_mask_of_variable_density():
    signal, mask = masks.picture((128, 128), 2), masks.variable_density((128, 128), 0.3, 4)
    count = mask.sum()
    mask[*refusal(masked(signal, mask)).suggested.T] = True
    assert_recovers(signal, masked(signal, mask))
    assert mask.sum() < 1.03 * count


def test_a_forecast_agrees_on_a_random_mask():
    shape = (128, 128)
    assert intdft.forecast(ample_mask(shape, 0.7), bounds=(0, 255)).recoverable
    assert not intdft.forecast(masks.scattered(shape, 0.02), bounds=(0, 255)).recoverable
