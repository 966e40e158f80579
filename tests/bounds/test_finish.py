"""Masks that miss classes: the bounds finish the signal, show a rival, or give up honestly."""

import dataclasses
import itertools
import pickle

import cv2
import numpy as np
import pytest
import segno
from hypothesis import given
from hypothesis import strategies as st
from support import assert_recovers, photograph, refusal, seeds

import intdft
from benches import masks
from benches.masks import masked
from intdft import reference

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("signal", "mask"),
    [
        *((masks.code(n, 3), masks.square((n, n), r)) for n, r in [(21, 4), (33, 7), (57, 11)]),
        (RNG.integers(0, 2, (60, 60)), RNG.random((60, 60)) < 0.2),
        (RNG.integers(0, 2, 95), masks.square((95,), 14)),
        (RNG.integers(0, 2, (15, 15, 15)), masks.square((15, 15, 15), 5)),
        (masks.thresholded((64, 64), 1), masks.disc((64, 64), 0.25)),
        (masks.text((63, 65), 1), masks.disc((63, 65), 0.25)),
    ],
    ids=lambda array: str(array.shape),
)
def test_two_levels_from_a_mask_that_misses_classes(signal, mask):
    result = assert_recovers(signal, masked(signal, mask), bounds=(0, 1))
    assert result.evidence >= 20
    assert (result.certificate * (2 * signal - 1) > 0).all()
    for record in result.classes[:12]:
        assert record.projection.tolist() == list(reference.project(signal, record.frequency))
    assert all(record.used_bounds for record in result.classes if not record.sample_count)


def test_a_recovered_code_scans():
    code = np.array(segno.make_qr("Only the lowest frequencies", version=3).matrix, np.int64)
    found = intdft.recover(masked(code, masks.square(code.shape, 6)), bounds=(0, 1)).signal
    picture = np.kron(np.pad(255 - 255 * found, 4, constant_values=255), np.ones((8, 8), int))
    assert (
        cv2.QRCodeDetector().detectAndDecode(picture.astype("u1"))[0]
        == "Only the lowest frequencies"
    )


def test_a_batch_with_other_levels():
    codes = np.array([masks.code(25, seed) for seed in range(2)]) - 7
    samples = intdft.Samples.from_spectrum(np.fft.fft2(codes), masks.square((25, 25), 5))
    assert assert_recovers(codes, samples, bounds=(-7, -6)).certificate.shape == codes.shape


def test_a_few_spikes_of_any_height():
    signal = np.zeros((30, 30), np.int64)
    signal.flat[RNG.choice(900, 12, replace=False)] = RNG.integers(1, 10**6, 12)
    mask = np.random.default_rng(1).random(signal.shape) < 0.08
    mask[0, 0] = True
    assert_recovers(signal, masked(signal, mask), bounds=(0, 10**6))


@pytest.mark.parametrize("shape", [(90, 64), (53, 47)])
@pytest.mark.parametrize("planned", [False, True])
def test_a_photograph_that_lacks_only_its_mean(shape, planned):
    image = photograph(shape)
    mask = intdft.plan(shape, bounds=(0, 255)).mask | (not planned)
    mask[0, 0] = False
    samples, low, high = masked(image, mask), image.min(), image.max()
    assert_recovers(image, samples, bounds=(low, high))
    for bounds in (low, high + 1), (low - 1, high), None:
        error = pickle.loads(pickle.dumps(refusal(samples, bounds=bounds)))
        assert error.reason == "ambiguous"
        assert isinstance(error, intdft.InputError)
        assert error.suggested.tolist()[0] == [0, 0]
        assert error.estimate.shape == shape
        assert bounds is None or np.ptp(error.estimate - image) == 0


@pytest.mark.parametrize("frequency", [(30, 0), (20, 14), (0, 1), (7, 5)])
def test_a_photograph_that_misses_a_class_has_a_rival(frequency):
    image = photograph((60, 42)) // 2 + 40
    mask = np.ones(image.shape, bool)
    (members,) = (
        c for c in intdft.frequency_classes(image.shape) if (c == frequency).all(axis=1).any()
    )
    mask[tuple(members.T)] = False
    error = refusal(masked(image, mask), "Two signals fit", bounds=(0, 255))
    assert reference.verify(error.estimate, masked(image, mask))
    assert 0 <= error.estimate.min() <= error.estimate.max() <= 255
    assert error.suggested.tolist() == [members[0].tolist()]


@pytest.mark.parametrize(("signal", "top"), [(masks.code(33, 0), 1), (photograph((40, 36)), 255)])
def test_a_mask_that_cannot_suffice_says_what_to_add(signal, top):
    mask = masks.square(signal.shape, 3)
    error = refusal(masked(signal, mask), "no sample", bounds=(0, top))
    assert (error.reason, isinstance(error, intdft.InputError)) == ("insufficient", True)
    zero_filled = masked(signal, mask).least_norm()
    assert np.linalg.norm(error.estimate - signal) < 1.001 * np.linalg.norm(zero_filled - signal)
    for _ in range(4):
        mask[tuple(error.suggested.T)] = True
        try:
            assert_recovers(signal, masked(signal, mask), bounds=(0, top))
            break
        except intdft.RecoveryError as again:
            error = again
    else:
        pytest.fail("four rounds of suggestions were not enough")
    assert mask.mean() < 0.25


@given(st.sampled_from([((12,), 1), ((3, 4), 1), ((2, 6), 1), ((8,), 2), ((3, 3), 2)]), seeds)
def test_against_every_signal_in_the_box(case, seed):
    (shape, top), rng = case, np.random.default_rng(seed)
    everything = np.array(list(itertools.product(range(top + 1), repeat=np.prod(shape))))
    spectra = np.fft.fftn(everything.reshape(-1, *shape), axes=range(1, len(shape) + 1))
    for pick in rng.integers(len(everything), size=4):
        mask = rng.random(shape) < rng.uniform(0.2, 0.6)
        mask.flat[rng.integers(3)] = True
        samples = intdft.Samples.from_spectrum(spectra[pick], mask)
        fitting = (np.abs(spectra - spectra[pick])[:, mask] < 1e-9).all(axis=1).sum()
        try:
            result = assert_recovers(everything[pick].reshape(shape), samples, bounds=(0, top))
        except intdft.RecoveryError as error:
            assert error.reason != "ambiguous" or fitting > 1  # noqa: PT017
            continue
        assert fitting == 1
        if result.certificate is not None:
            assert reference.check_certificate(result, samples, bounds=(0, top))


def test_the_reference_accepts_a_proof_and_no_forgery():
    code = masks.code(21, 0)
    samples = masked(code, masks.square(code.shape, 4))
    result = intdft.recover(samples, bounds=(0, 1))
    assert reference.check_certificate(result, samples, bounds=(0, 1))
    assert not reference.check_certificate(result, samples, bounds=(0, 2))
    # This has the right signs, but leans on frequencies that nothing is known of.
    forged = dataclasses.replace(result, certificate=2.0 * code - 1)
    assert not reference.check_certificate(forged, samples, bounds=(0, 1))


@pytest.mark.parametrize("error", [None, 0.071])
def test_a_missing_mean_among_coarse_values(error):
    image = photograph((100, 90))
    spectrum = np.fft.fft2(image).astype("F") if error is None else np.fft.fft2(image).round(1)
    mask = np.arange(image.size).reshape(image.shape) > 0
    samples = intdft.Samples.from_spectrum(spectrum, mask, error=error)
    assert assert_recovers(image, samples, bounds=(image.min(), image.max())).proved
    assert "shift" not in str(refusal(samples, "Two signals fit", bounds=(0, 999)))


def test_bounds_that_leave_one_signal():
    assert assert_recovers([3] * 12, intdft.Samples(12, [0], [36 + 0j]), bounds=(3, 3)).proved


@pytest.mark.parametrize("top", [1, 2**24])
def test_conjugates_that_cancel_to_an_ffts_debris_are_not_called_contradictory(top):
    debris = 1e-16 * top
    samples = intdft.Samples(12, [1, 11], np.array([debris, -debris * 1j]))
    with pytest.raises(intdft.RecoveryError) as caught:
        intdft.recover(samples, bounds=(0, top))
    assert caught.value.reason in ("ambiguous", "insufficient")


@pytest.mark.parametrize("shape", [(256, 256), (300, 401)])
def test_a_missing_mean_in_singles_beyond_the_worst_case_of_their_fft(shape):
    signal, mask = masks.picture(shape), np.ones(shape, bool)
    signal[0, :2], mask[0, 0] = (0, 255), False
    samples = intdft.Samples.from_spectrum(np.fft.fft2(signal).astype(np.complex64), mask)
    assert not assert_recovers(signal, samples, bounds=(0, 255)).proved
