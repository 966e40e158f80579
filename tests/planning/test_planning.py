import gmpy2
import numpy as np
import pytest
import scipy.fft
from support import assert_recovers, fft_samples, per_class, photograph, qr_code, refusal

import intdft
from benches import masks
from intdft import InputError, Plan, Samples


def hard_signals(shape, low, high):
    """Stripes in many directions, square waves, constants, impulses and noise."""
    rng, cells = np.random.default_rng(0), np.moveaxis(np.indices(shape), 0, -1)
    classes = intdft.frequency_classes(shape)
    by_size = {len(members): members for members in classes}
    directions = [*by_size.values(), *(classes[i] for i in rng.integers(len(classes), size=3))]
    for members in directions:
        phases = (cells @ (rng.choice(members) / shape) + 1e-9) % 1
        yield np.where(phases < 0.5, high, low)
        yield np.where(rng.random(9973)[(phases * 9973).astype(int)] < 0.5, high, low)
    yield np.rint(low + (high - low) * (1 + np.cos(2 * np.pi * phases)) / 2).astype(int)
    yield np.full(shape, high)
    yield np.where(cells.sum(axis=-1) == 0, high, low)
    yield np.where(rng.random(shape) < 0.5, high, low)


@pytest.mark.parametrize(
    ("shape", "bounds", "precision"),
    [
        ((210, 210), (0, 255), "double"),
        ((128, 96), (0, 65535), "double"),
        ((53, 53), (0, 1), "double"),
        ((60, 70), (0, 255), "single"),
        ((31, 31), (-128, 127), "single"),
        ((8, 15, 14), (1000, 1015), "double"),
        ((2000,), (0, 255), "single"),
    ],
    ids=str,
)
def test_a_plan_holds_for_hard_signals(shape, bounds, precision):
    plan = intdft.plan(shape, bounds=bounds, precision=precision)
    dtype = np.float32 if precision == "single" else np.float64
    for number, signal in enumerate(hard_signals(shape, *bounds)):
        transform = (np.fft.fftn, scipy.fft.fftn)[number // 2 % 2]
        assert_recovers(signal, Samples.from_spectrum(transform(signal.astype(dtype)), plan.mask))
    assert intdft.forecast(plan, bounds=bounds).recoverable


@pytest.mark.parametrize(("side", "share"), [(210, 0.22), (512, 0.27), (1024, 0.27)])
def test_plans_are_small(side, share):
    assert len(intdft.plan((side, side), bounds=(0, 255))) <= share * side**2


@pytest.mark.parametrize("noise", [1e-3, 1e-8, 1e-14])
def test_a_plan_for_a_noise_level(noise):
    plan, rng = intdft.plan((30, 21), bounds=(0, 255), noise=noise), np.random.default_rng(0)
    for signal in hard_signals((30, 21), 0, 255):
        exact = intdft.sample(signal, plan)
        shifts = 0.9 * noise * np.exp(2j * np.pi * rng.random(len(plan)))
        with gmpy2.context(precision=100):
            values = exact.values + shifts
        assert_recovers(signal, Samples((30, 21), plan.frequencies, values, error=noise))


@pytest.mark.parametrize(("shape", "high", "noise"), [((34, 26), 1, 0.3), ((29, 10), 65535, 0.01)])
def test_a_plan_holds_when_every_error_is_at_its_bound(shape, high, noise):
    plan = intdft.plan(shape, bounds=(0, high), noise=noise)
    for signal in np.random.default_rng(0).integers(0, 2, shape) * high, np.zeros(shape, int):
        spectrum = np.fft.fft2(signal) + 0.98 * noise
        assert_recovers(signal, Samples.from_spectrum(spectrum, plan.mask, error=noise))


@pytest.mark.parametrize("model", [{"binomial": 0.5}, {"amplitude": 8}], ids=str)
def test_a_model_gives_a_smaller_plan_that_keeps_its_success_rate(model):
    plan = intdft.plan((35, 35), bounds=(0, 255), success=0.9, **model)
    assert len(plan) < 0.8 * len(intdft.plan((35, 35), bounds=(0, 255)))
    for signal in np.random.default_rng(0).binomial(255, 0.5, (30, 35, 35)):
        assert_recovers(signal, fft_samples(signal, plan.frequencies))


@pytest.mark.parametrize("shape", [(1,), (6, 6), (30, 30), (16, 21)], ids=str)
def test_the_minimal_plan(shape):
    plan = intdft.minimal_plan(shape, bounds=(0, 255))
    np.testing.assert_array_equal(plan.frequencies, intdft.minimal_frequencies(shape))
    for signal in hard_signals(shape, 0, 255):
        assert_recovers(signal, intdft.sample(signal, plan))
    assert not intdft.forecast(plan, bounds=(0, 255), precision=plan.precision // 2).recoverable


@pytest.mark.parametrize("precision", ["single", "double", 30])
@pytest.mark.parametrize("signal", [qr_code(1), photograph((30, 42)), np.arange(29)], ids=len)
def test_a_fitted_plan_recovers_its_signal_from_fewer_samples(signal, precision):
    calls = []
    fitted = intdft.fit_plan(signal, precision=precision, progress=lambda *call: calls.append(call))
    assert_recovers(signal, intdft.sample(signal, fitted))
    general = intdft.plan(signal.shape, bounds=(0, signal.max()), precision=precision)
    assert len(fitted) <= 0.9 * len(general)
    assert calls[-1][0] == calls[-1][1]


def test_fitting_beats_the_papers_count_for_a_qr_code():
    code = qr_code(22)
    fitted = intdft.fit_plan(code)
    assert len(fitted) <= 440
    assert_recovers(code, Samples.from_spectrum(np.fft.fft2(code), fitted.mask))


def test_a_forecast_finds_the_weak_class():
    plan = intdft.plan((29, 29), bounds=(0, 2**16))
    image = np.random.default_rng(0).integers(0, 2**16, (29, 29))
    starved = plan.mask
    starved[0, 2:] = False
    model = intdft.forecast(starved, bounds=(0, 2**16))
    assert (model.unique, model.recoverable, model.weakest) == (True, False, (0, 1))
    error = refusal(Samples.from_spectrum(np.fft.fft2(image), starved))
    assert [record.frequency for record in error.failed] == [model.weakest]


def test_a_forecast_knows_of_the_congruences():
    mask = np.zeros((29, 29), bool)
    mask[np.ix_(range(-5, 6), range(-5, 6))] = True
    assert intdft.forecast(mask, bounds=(0, 1), binomial=0.5).recoverable
    alone = Plan((29, 29), per_class((29, 29), 1), "double")
    assert not intdft.forecast(alone, bounds=(0, 1), binomial=0.5).recoverable


def test_a_forecast_lists_the_missed_classes():
    model = intdft.forecast(np.arange(12) < 4, bounds=(0, 1))
    assert (model.unique, model.recoverable) == (False, False)
    assert sorted(model.missing.ravel()) == [4, 6]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: intdft.plan((8, 8), bounds=(0, 2**40), precision="single"), "At least 4\\d bits"),
        (lambda: intdft.plan((8, 8), bounds=(0, 9), noise=2), "noise must be below"),
        (lambda: intdft.plan((8, 8), bounds=(0, 2**60)), "limit"),
        (lambda: intdft.plan((8, 8), bounds=(0, 9), noise=-1), "noise=-1"),
        (lambda: intdft.plan((8, 8), bounds=(0, 9), binomial=2), "binomial=2"),
        (lambda: intdft.plan((8, 8), bounds=(0, 9), binomial=0.5, amplitude=1), "not both"),
        (lambda: intdft.plan(7, bounds=(0, 9), amplitude=1e308), "amplitude=1e"),
        (lambda: intdft.plan(7, bounds=(0, 9), amplitude=1, success=1), "success=1"),
        (lambda: intdft.fit_plan([1, 2], progress=3), "progress=3"),
        (lambda: intdft.minimal_plan(10007, bounds=(0, 1)), "rank 10006"),
        (lambda: intdft.fit_plan([2**40 + 1, 5, 7, 1], precision="single"), "too coarse"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("side", "radius", "expected"), [(33, 7, True), (45, 9, True), (45, 4, False)]
)
def test_a_forecast_knows_of_the_bounds(side, radius, expected):
    forecast = intdft.forecast(masks.square((side, side), radius), bounds=(0, 1), binomial=0.5)
    assert (forecast.unique, forecast.recoverable) == (False, expected)


def test_a_forecast_knows_that_samples_in_one_column_repeat_one_another():
    image = np.random.default_rng(0).integers(0, 2, (13, 11))
    lined, scattered = np.zeros((2, 13, 11), bool)
    lined[:, :2] = lined[0] = scattered[:, 0] = scattered[0] = True
    scattered[np.arange(1, 14) % 12 + 1, np.arange(13) % 5 + 1] = True
    options = {"bounds": (0, 1), "binomial": 0.5, "noise": 1e-3}
    assert not intdft.forecast(lined, **options).recoverable
    assert intdft.forecast(lined, **options).margin < intdft.forecast(scattered, **options).margin
    refusal(Samples.from_spectrum(np.fft.fft2(image).round(3), lined, error=1e-3))


def test_a_fitted_plan_leaves_out_what_the_bounds_make_up_for():
    code = qr_code(4)
    fitted = intdft.fit_plan(code, bounds=(0, 1))
    assert len(fitted) < len(intdft.minimal_frequencies(code.shape))
    assert_recovers(code, intdft.sample(code, fitted), bounds=(0, 1))
    with pytest.raises(InputError, match="outside bounds"):
        intdft.fit_plan(code + 1, bounds=(0, 1))


def test_a_forecast_knows_of_the_filters():
    assert intdft.forecast(masks.disc((131, 149), 0.7), bounds=(0, 255)).recoverable
    assert not intdft.forecast(masks.disc((131, 149), 0.3), bounds=(0, 255)).recoverable
