import copy
import dataclasses
import pickle
from decimal import Decimal
from fractions import Fraction

import gmpy2
import mpmath
import numpy as np
import pytest
import scipy.fft
from support import assert_recovers, fft_samples, per_class, photograph

import intdft
from intdft import InputError, Plan, Samples

DIGITS = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9])
LARGE = DIGITS * 10**6 + DIGITS[::-1] ** 5  # needs some 150 bits from one coefficient


def mpmath_values(signal, bits):
    with mpmath.workprec(bits):
        roots = [mpmath.expjpi(mpmath.mpf(-2 * t) / len(signal)) for t in range(len(signal))]
        return [mpmath.mpf(int(signal.sum())), mpmath.fdot(signal.tolist(), roots)]


def exactly(value):
    return Fraction(*map(int, value.as_integer_ratio()))


def test_mpmath_values_keep_every_bit():
    values = mpmath_values(LARGE, 300)
    samples = Samples(13, [0, 1], values)
    assert samples.values[1].real._mpf_[0] == values[1].real._mpf_[0]
    _, significand, exponent, _ = values[1].real._mpf_
    assert abs(exactly(samples.values[1].real)) == int(significand) * Fraction(2) ** exponent
    assert_recovers(LARGE, samples)


@pytest.mark.parametrize("error", [None, "1e-70", Decimal("1e-70"), mpmath.mpf("1e-70")])
def test_decimal_strings_keep_every_digit(error):
    total, value = mpmath_values(LARGE, 400)
    text = [str(int(total)), mpmath.nstr(value, 80)]
    assert_recovers(LARGE, Samples(13, [0, 1], text, error=error))


def test_long_double_keeps_every_bit():
    signal = np.random.default_rng(0).integers(0, 2 ** (np.finfo(np.longdouble).nmant // 3 - 7), 7)
    values = np.fft.fft(signal.astype(np.longdouble))[:2]
    samples = Samples(7, [0, 1], values)
    assert samples.precision == np.finfo(np.longdouble).nmant + 1
    assert exactly(samples.values[1].imag) == exactly(values[1].imag)
    assert_recovers(signal, samples)


def test_the_coarsest_type_sets_the_precision():
    fine = gmpy2.mpc("0.1+0.2j", 200)
    assert Samples(5, [0, 1], [14, fine]).precision == 200
    assert Samples(5, [0, 1], [np.complex64(14), fine]).precision == 24
    assert Samples(5, [0, 1], [2**60 + 1, fine]).values[0] == 2**60 + 1


def test_an_error_too_small_for_a_double_is_not_zero():
    assert Samples(5, [0], [gmpy2.mpc(1, precision=2000)], error="1e-500").error[0] > 0
    assert Samples(5, [0], np.ones(1), error="1e-500").error[0] > 0


@pytest.mark.parametrize("norm", ["backward", "ortho", "forward", None])
@pytest.mark.parametrize("shape", [(12, 15), (10, 14)])
@pytest.mark.parametrize("transform", [np.fft.fftn, np.fft.rfftn, scipy.fft.rfftn])
def test_layouts_and_norms(transform, shape, norm):
    image = photograph(shape)
    mask = intdft.plan(shape, bounds=(0, 255)).mask
    assert_recovers(image, Samples.from_spectrum(transform(image, norm=norm), mask, norm=norm))


def test_a_mask_in_the_real_layout_needs_the_shape():
    image = photograph((9, 7))
    spectrum = np.fft.rfft2(image)
    mask = np.ones(spectrum.shape, bool)
    assert_recovers(image, Samples.from_spectrum(spectrum, mask, shape=(9, 7)))
    with pytest.raises((InputError, intdft.RecoveryError)):
        intdft.recover(Samples.from_spectrum(spectrum, mask))


@pytest.mark.parametrize("norm", ["ortho", "forward"])
def test_a_stated_error_is_in_the_spectrums_own_scale(norm):
    image = photograph((6, 5))
    spectrum = np.fft.fft2(image, norm=norm) + 1e-4
    assert_recovers(image, Samples.from_spectrum(spectrum, image >= 0, norm=norm, error=1.1e-4))


def test_unknown_entries_are_never_read():
    image, mask = photograph((10, 10)), intdft.plan((10, 10), bounds=(0, 255)).mask
    assert_recovers(image, Samples.from_spectrum(np.where(mask, np.fft.fft2(image), np.nan), mask))


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.longdouble])
def test_a_filtered_array(dtype):
    image = np.random.default_rng(1).integers(0, 2, (10, 15))
    samples = fft_samples(image, 2)
    mask = samples.mask | np.roll(samples.mask[::-1, ::-1], 1, axis=(0, 1))
    blurred = np.fft.ifft2(np.fft.fft2(image.astype(dtype)) * mask).real
    assert_recovers(image, Samples.from_filtered(blurred, samples.mask))


def test_a_filtered_array_in_high_precision():
    value = intdft.sample(LARGE, Plan(13, [1], 300)).values[0]
    with gmpy2.context(precision=300):
        waves = [(value * gmpy2.root_of_unity(13, t)).real for t in range(13)]
        blurred = np.array([(int(LARGE.sum()) + 2 * wave) / 13 for wave in waves])
    assert_recovers(LARGE, Samples.from_filtered(blurred, np.arange(13) < 2))


def test_a_filtered_array_with_stated_error():
    image = np.random.default_rng(2).integers(0, 2, (7, 7))
    samples = fft_samples(image, 2)
    assert_recovers(
        image, Samples.from_filtered(samples.least_norm().round(6), samples.mask, error=5e-7)
    )


def test_least_norm_is_the_zero_filled_inverse():
    image = photograph((6, 10))
    samples = fft_samples(image, 1)
    mirrored = np.roll(samples.mask[::-1, ::-1], 1, axis=(0, 1))
    expected = np.fft.ifft2(np.fft.fft2(image) * (samples.mask | mirrored))
    np.testing.assert_allclose(samples.least_norm(), expected, atol=1e-9)


@pytest.mark.parametrize("bits", [24, 53, 200])
def test_samples_and_plans_are_immutable_values(bits):
    plan = Plan((6, 5), per_class((6, 5), 1), bits)
    samples = intdft.sample(photograph((6, 5)), plan)
    for original in (plan, samples):
        for twin in (original, pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
            assert twin == original
            assert hash(twin) == hash(original)
            with pytest.raises(ValueError, match="read-only"):
                twin.frequencies[0] = 1
            with pytest.raises(dataclasses.FrozenInstanceError):
                twin.precision = 1
    assert samples != intdft.sample(photograph((6, 5)) + 1, plan)


def test_the_callers_arrays_are_neither_shared_nor_frozen():
    frequencies, values, error = np.array([0, 1]), np.array([14, 1j]), np.array([0.1, 0.1])
    samples = Samples(5, frequencies, values, error=error)
    frequencies[1], values[1], error[1] = 2, 0, 7
    assert (samples.frequencies[1, 0], samples.values[1], samples.error[1]) == (1, 1j, 0.1)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((5, [0, 1], np.array([1, np.nan])), None, r"values\[1\] is nan.*not finite"),
        ((5, [0, 1], [1, complex(0, np.inf)]), None, "not finite"),
        ((5, [0, 1], [1, gmpy2.mpfr("nan")]), None, "not a finite"),
        ((5, [0, 1], [1, mpmath.inf]), None, "not a finite"),
        ((5, [0, 1], [1, 10**400]), None, "limit"),
        ((5, [0, 1], ["1", "one"]), None, "'one' is not a finite decimal"),
        ((5, [0, 1], [1, None]), None, "NoneType"),
        ((5, [0, 1], [1, 2, 3]), None, "each of the 2 frequencies"),
        ((5, [0, 1], [[1, 2], [3]]), None, "values"),
        ((5, [0, 1], np.ma.array([1, 2], mask=[0, 1])), None, "masked"),
        ((5, [0, 1.5], [1, 2]), None, "frequencies must hold integers"),
        ((5, [], []), None, "empty"),
        (((5, 5), [0, 1], [1, 2]), None, r"needs \(m, 2\)"),
        ((0, [0], [1]), None, "positive length"),
        ((2.5, [0], [1]), None, "must be an integer"),
        (((10**6, 10**6), [[0, 0]], [1]), None, "limit"),
        ((5, [0, 1], [1, 2]), -1, "not negative"),
        ((5, [0, 1], [1, 2]), np.nan, "finite"),
        ((5, [0, 1], [1, 2]), 1j, "real number"),
        ((5, [0, 1], [1, 2]), [1, 2, 3], "one per value"),
    ],
)
def test_bad_samples_are_named(arguments, error, message):
    with pytest.raises(InputError, match=message):
        Samples(*arguments, error=error)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Samples.from_spectrum(np.ones((4, 5)), np.ones((5, 4))), "must end in that shape"),
        (lambda: Samples.from_spectrum(np.ones(4), [0, 2, 1, 3]), "boolean"),
        (lambda: Samples.from_spectrum(np.ones(4), np.zeros(4)), "no coefficient"),
        (lambda: Samples.from_spectrum(np.ones(4), np.ones(4), norm="unit"), "ortho"),
        (lambda: Samples.from_filtered(np.ones(4), np.ones(5)), "mask has shape"),
        (lambda: Samples.from_filtered([1, np.nan], [1, 1]), "not finite"),
        (lambda: Plan(5, [0], "half"), "precision='half'"),
        (lambda: Plan(5, [0], 10**6), "limit of 65536"),
        (lambda: intdft.recover(np.ones(4)), "from_spectrum"),
    ],
)
def test_other_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
