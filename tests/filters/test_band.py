"""Band plans, and the step that notices them."""

import numpy as np
import pytest
from skimage import data

import intdft
from benches.band import near_threshold
from benches.steps import alone
from intdft import InputError, Plan, Samples, band_plan, recover, sample
from intdft._steps.band import band_design

BYTES = (0, 255)


def noise(shape, bounds=BYTES):
    return np.random.default_rng(0).integers(bounds[0], bounds[1] + 1, shape)


def measured(signal, plan, kind=np.complex128):
    spectrum = np.fft.fftn(signal, axes=range(-len(plan.shape), 0))
    return Samples.from_spectrum(spectrum.astype(kind), plan.mask)


def assert_exact(samples, signal, bounds=BYTES):
    """The band step alone must find it, with the bounds and without."""
    for given in bounds, None:
        found = alone("band", samples, given)
        assert np.array_equal(found.signals.reshape(signal.shape), signal)
        assert found.proved == (found.risk == 0) <= (given is not None)
        assert found.risk <= 2.0**-20


@pytest.mark.parametrize("shape", [(256,), (10007,), (9, 360), (420, 8), (3, 257, 4), (1, 270)])
def test_any_shape_takes_under_a_quarter(shape):
    plan, places = band_plan(shape, bounds=BYTES), np.indices(shape).sum(axis=0)
    assert len(plan) <= 0.24 * np.prod(shape)
    tones = [np.rint(127.5 + 127.4 * np.cos(2 * np.pi * f * places)) for f in (1 / 7, 7 / 30, 0.5)]
    for signal in [noise(shape), 255 * noise(shape, (0, 1)), places % 256, 0 * places, *tones]:
        assert_exact(measured(signal, plan), signal)


@pytest.mark.parametrize("length", [128, 210, 360])
def test_short_signals_come_back_whichever_step_is_first(length):
    samples = measured(noise(length), band_plan(length, bounds=BYTES, proof=True))
    assert recover(samples, bounds=BYTES).proved
    assert np.array_equal(recover(samples).signal, noise(length))


def test_a_photograph_through_the_public_door():
    photo = data.coins()
    plan = band_plan(photo.shape, bounds=BYTES, proof=True)
    result = recover(measured(photo, plan), bounds=BYTES)
    assert result.proved
    assert np.array_equal(result.signal, photo)
    assert intdft.forecast(plan, bounds=BYTES).recoverable


@pytest.mark.parametrize("offset", [-128, 1000])
def test_without_bounds_the_offset_does_not_matter(offset):
    signal = noise((20, 378)) + offset
    samples = measured(signal, band_plan(signal.shape, bounds=BYTES))
    for bounds in None, (-(2**15), 2**15), (-(10**400), 10**400):
        found = alone("band", samples, bounds)
        assert np.array_equal(found.signals[0], signal)
        assert not found.proved


@pytest.mark.parametrize(
    ("bounds", "precision"),
    [((0, 1), 53), ((0, 65535), 53), ((-(2**31), 2**31), 53), (BYTES, 24), (BYTES, 100)],
)
def test_other_ranges_and_precisions(bounds, precision):
    signal, plan = noise((3, 262), bounds), band_plan((3, 262), bounds=bounds, precision=precision)
    assert len(plan) < 0.48 * signal.size
    assert_exact(sample(signal, plan), signal, bounds)
    if precision <= 53:
        kind = np.complex64 if precision == 24 else np.complex128
        assert_exact(measured(signal, plan, kind), signal, bounds)


@pytest.mark.parametrize("axis", [0, -1])
def test_batches_half_spectra_and_conjugates(axis):
    signals, plan = noise((2, 40, 36)), band_plan((40, 36), bounds=BYTES, axis=axis)
    assert_exact(Samples.from_spectrum(np.fft.rfft2(signals), plan.mask), signals)
    rng = np.random.default_rng(1)
    frequencies = rng.permutation(plan.frequencies) * rng.choice([-1, 1], (len(plan), 1))
    assert_exact(Samples(plan.shape, frequencies, np.fft.fft2(signals)[:, *frequencies.T]), signals)


@pytest.mark.parametrize("width", [0, 50, 51, 53, 70, 110])
def test_more_samples_do_no_harm(width):
    signal, plan = noise((4, 252)), band_plan((4, 252), bounds=BYTES)
    mask = plan.mask | (np.arange(252) < width) | (noise(plan.shape) < 30)
    assert_exact(Samples.from_spectrum(np.fft.fft2(signal), mask), signal)


def test_coarse_samples_beside_and_among_fine_ones_do_no_harm():
    signal, plan = noise(257), band_plan(257, bounds=BYTES)
    fine, coarse = sample(signal, plan), np.fft.fft(signal)[:90].round(1)
    frequencies = [*fine.frequencies[:, 0], *range(90)]
    values, error = np.append(fine.values, coarse), np.append(fine.error, [0.1] * 90)
    assert_exact(Samples(257, frequencies, values, error=error), signal)


def test_stated_noise_needs_a_wider_band():
    signal = noise(509)
    values = np.fft.fft(signal)[:190] + 1e-4 * np.exp(1j * noise(190))
    assert_exact(Samples(509, range(190), values, error=1.01e-4), signal)


def test_repeats_do_not_stand_in_for_a_missing_sample():
    signal, frequencies = noise((8, 257)), band_plan((8, 257), bounds=BYTES).frequencies.copy()
    frequencies[5] = frequencies[5] + [1, 0]
    samples = Samples(signal.shape, frequencies, np.fft.fft2(signal)[*frequencies.T])
    assert alone("band", samples, BYTES).signals is None


@pytest.mark.parametrize("bounds", [BYTES, None])
def test_a_signal_far_out_of_range_teaches_nothing(bounds):
    samples = measured(noise((4, 257), (0, 2**20)), band_plan((4, 257), bounds=BYTES))
    assert alone("band", samples, bounds).signals is None


def test_a_signal_just_out_of_bounds_is_named():
    signal = noise(257, (0, 300))
    with pytest.raises(intdft.RecoveryError, match="outside bounds") as caught:
        recover(measured(signal, band_plan(257, bounds=BYTES)), bounds=BYTES)
    assert np.array_equal(caught.value.estimate, signal)


def test_a_pattern_that_the_band_hides_is_ruled_out_only_by_the_bounds():
    half = band_design.short_filters(33, 53)[0]  # shifted by half a turn, it is negligible below 31
    pattern = np.zeros(401, np.int64)
    pattern[:161] = np.concatenate([half[:0:-1], half]) * (-1) ** np.arange(161)
    signal, plan = noise(401), band_plan(401, bounds=BYTES, proof=True)
    values = sample(signal + pattern, plan).values
    assert np.abs(values - sample(signal, plan).values).max() < 1e-3
    room = int(np.abs(pattern).max()) + 255
    for bounds in None, (-room, room), BYTES:
        assert recover(measured(signal, plan), bounds=bounds).proved == (bounds == BYTES)


def test_no_wrong_answer_near_the_threshold():
    counts = near_threshold(15)
    assert counts["wrong"] == 0 < min(counts["right"], counts["refused"])


def test_a_class_plan_that_holds_a_band():
    signal = noise(173, (100, 103))
    samples = measured(signal, intdft.plan(173, bounds=BYTES))
    assert np.array_equal(recover(samples, bounds=BYTES).signal, signal)
    assert recover(samples, bounds=(100, 103)).proved


@pytest.mark.parametrize("shape", [(256,), (10007,), (9, 360), (420, 8), (3, 257, 4), (6, 7)])
@pytest.mark.parametrize(("bounds", "bits"), [(BYTES, 53), ((0, 1), 53), ((-(2**15), 2**15), 53)])
def test_a_plan_for_a_proof_is_proved(shape, bounds, bits):
    plan = band_plan(shape, bounds=bounds, precision=bits, proof=True)
    assert len(plan) < 1.7 * len(band_plan(shape, bounds=bounds, precision=bits))
    for signal in noise(shape, bounds), np.full(shape, bounds[0]), np.full(shape, bounds[1]):
        for samples in measured(signal, plan), sample(signal, plan):
            result = recover(samples, bounds=bounds)
            assert result.proved
            assert np.array_equal(result.signal, signal)


def test_a_proof_that_no_band_allows_is_refused():
    with pytest.raises(intdft.InputError, match="too coarse for a proof"):
        band_plan((509, 509), bounds=BYTES, precision="single", proof=True)


def test_plans_stay_the_same():
    """People store values without their plan."""
    assert band_plan(256, bounds=BYTES) == Plan(256, [*range(47), 48, 64, 80, 112, 128], "double")
    assert band_plan(1009, bounds=BYTES) == Plan(1009, range(190), "double")


@pytest.mark.parametrize(("shape", "bounds"), [((6, 7), BYTES), ((1,), BYTES), (130, (0, 2**44))])
def test_without_a_band_the_plan_is_the_half_spectrum(shape, bounds):
    signal, plan = noise(shape, bounds), band_plan(shape, bounds=bounds)
    assert signal.size <= 2 * len(plan) <= signal.size + 4
    assert np.array_equal(recover(measured(signal, plan), bounds=bounds).signal, signal)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axis": 2}, "axis=2 is not an axis of shape 30 x 40"),
        ({"axis": 0.5}, "must be an integer"),
        ({"precision": 8}, "too coarse"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        band_plan((30, 40), bounds=BYTES, **options)
