"""Spectra that are shifted, halved, packed or listed, and arrays that were not just filtered."""

import gmpy2
import numpy as np
import pytest
import scipy.fft
import scipy.fftpack
from support import assert_recovers

import intdft
from intdft import InputError, Plan, Samples

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SHAPES = [(8,), (9,), (6, 10), (7, 9), (5, 6), (3, 4, 5), (1, 7), (2, 3)]


def noise(shape, top=256):
    return np.random.default_rng(3).integers(0, top, shape)


def planned(shape, precision="double"):
    return intdft.plan(shape, bounds=(0, 255), precision=precision).mask


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("transform", [np.fft.fftn, np.fft.rfftn])
@pytest.mark.parametrize("centered", [False, True])
@pytest.mark.parametrize("origin", ["corner", "center"])
def test_shifts_are_undone(shape, transform, centered, origin):
    batch, axes = noise((2, *shape)), range(1, 1 + len(shape))
    moved = np.fft.ifftshift(batch, axes) if origin == "center" else batch
    spectrum, mask = transform(moved, axes=axes, norm="ortho"), planned(shape)
    if centered:
        spectrum, mask = np.fft.fftshift(spectrum, axes), np.fft.fftshift(mask)
    samples = Samples.from_spectrum(spectrum, mask, norm="ortho", centered=centered, origin=origin)
    assert_recovers(batch, samples)


@pytest.mark.parametrize("shape", [(9, 15), (10, 7)])
def test_a_centred_origin_in_single_precision(shape, tmp_path):
    image = noise(shape)
    spectrum = scipy.fft.fft2(np.fft.ifftshift(image).astype(np.float32))
    samples = Samples.from_spectrum(spectrum, planned(shape, "single"), origin="center")
    assert (samples.precision, samples.fft_precision) == (24, 24)
    assert_recovers(image, samples)
    samples.save(tmp_path / "saved.csv")
    assert Samples.load(tmp_path / "saved.csv") == samples


@pytest.mark.parametrize("transform", [np.fft.fft2, np.fft.rfft2])
def test_errors_move_with_their_entries(transform):
    spectrum = transform(noise((5, 7)))
    mask, error = noise(spectrum.shape, 2) > 0, noise(spectrum.shape) / 1024
    plain = Samples.from_spectrum(spectrum, mask, shape=(5, 7), error=error)
    spectrum, mask, error = map(np.fft.fftshift, (spectrum, mask, error))
    for each in (error, error[mask]):
        assert (
            Samples.from_spectrum(spectrum, mask, shape=(5, 7), error=each, centered=True) == plain
        )


@pytest.mark.parametrize("bits", [24, 53, 200])
@pytest.mark.parametrize("shape", [(13,), (5, 9), (6, 7), (4, 6)])
def test_the_error_covers_the_phase_factor(shape, bits):
    signal, mask = noise(shape), np.ones(shape, bool)
    given = intdft.sample(np.fft.ifftshift(signal), Plan(shape, np.argwhere(mask), bits))
    spectrum, error = given.values.reshape(shape), given.error.reshape(shape)
    samples = Samples.from_spectrum(spectrum, mask, error=error, origin="center")
    truth = intdft.sample(signal, Plan(shape, samples.frequencies, 500))
    with gmpy2.context(precision=600):
        misses = np.abs(truth.values - samples.values.astype(object))
    assert (misses <= samples.error + truth.error).all()
    is_wide = np.finfo(np.longdouble).nmant > 52
    assert samples.error.max() < (4 if is_wide else 64) * given.error.max()


@pytest.mark.parametrize(("name", "value"), [("centered", "no"), ("origin", "middle")])
def test_a_bad_shift_is_named(name, value):
    with pytest.raises(InputError, match=f"{name}='{value}' must be"):
        Samples.from_spectrum(np.ones(4, complex), np.ones(4), **{name: value})


def test_a_half_spectrum_shifted_along_its_full_axes_only():
    spectrum = np.fft.fftshift(np.fft.rfft2(noise((6, 9))), axes=0)
    with pytest.warns(UserWarning, match="that axis too"):
        Samples.from_spectrum(spectrum, np.ones((6, 9)), centered=True)


@pytest.mark.parametrize("convert", [np.asarray, list, np.ndarray.tolist])
def test_a_real_type_is_warned_of_at_the_callers_line(convert):
    with pytest.warns(UserWarning, match="packed layout") as caught:
        Samples.from_spectrum(convert(scipy.fftpack.rfft(noise(6))), planned(6))
    assert [warning.filename for warning in caught] == [__file__]


def test_real_values_that_are_in_order():
    assert_recovers([5, 1, 1], Samples.from_spectrum([7, 4 + 0j, 4], [1, 1, 0]))
    assert_recovers([5, 1], Samples.from_spectrum([6, 4], [1, 1]))


@pytest.mark.parametrize("shape", [(15,), (16,), (9, 7), (6, 10)])
def test_a_half_spectrum_without_its_shape(shape):
    spectrum = np.fft.rfftn(noise(shape))
    with pytest.raises(InputError, match=f"rfft.*{shape[-1]},?\\)"):
        Samples.from_spectrum(spectrum, np.ones(spectrum.shape))


def test_one_pair_of_conjugates_is_enough_to_tell():
    with pytest.raises(InputError, match="rfft"):
        Samples.from_spectrum(np.fft.rfft(noise(12)), [1, 1, 1, 1, 1, 0, 0])


def test_other_flaws_are_not_taken_for_a_half_spectrum():
    image = noise((9, 8))
    spectrum, corrupted = np.fft.fft2(image), np.fft.fft2(image)
    corrupted[2, 3] += 1000
    tone = np.tile(np.float32([9, 0, -9, 0]), (9, 2))
    for each in (corrupted, spectrum + 9j * image, np.fft.fftshift(spectrum), scipy.fft.fft2(tone)):
        samples = Samples.from_spectrum(each, np.ones(image.shape))
        assert samples.shape == image.shape
        np.testing.assert_array_equal(samples.values, each[*samples.frequencies.T])


def test_a_list_of_arrays_keeps_its_precision():
    image, mask = noise((6, 10)), planned((6, 10), "single")
    single, double = scipy.fft.fft2(image.astype(np.float32)), np.fft.fft2(image)
    for spectra in ([single, single], (single, double), [single, double.tolist()]):
        samples = Samples.from_spectrum(spectra, mask)
        assert samples.precision == 24
        assert_recovers(np.array([image, image]), samples)
    assert Samples(mask.shape, np.argwhere(mask), [[single[mask]]]).precision == 24
    assert Samples.from_filtered([image.astype(np.float32)], image >= 0).precision == 24


FILTERED = intdft.sample(noise((10, 12)), intdft.plan((10, 12), bounds=(0, 255)))


@pytest.mark.parametrize(
    "change",
    [
        lambda array: array.round().astype(np.int16),
        lambda array: array.round().astype(np.float32),
        lambda array: array.round(6),
        lambda array: array.clip(100, 150),
        lambda array: np.array([array, noise(array.shape)]),
        np.frompyfunc(lambda entry: gmpy2.mpfr(entry, 200), 1, 1),
    ],
)
def test_an_array_that_is_not_zero_outside_the_mask(change):
    with pytest.raises(InputError, match="rounded, clipped or blurred by another filter"):
        Samples.from_filtered(change(FILTERED.least_norm()), FILTERED.mask)


def test_a_stated_error_excuses_as_much_as_it_says():
    rounded = FILTERED.least_norm().round()
    Samples.from_filtered(rounded, FILTERED.mask, error=0.5)
    with pytest.raises(InputError, match="not zero outside the mask"):
        Samples.from_filtered(rounded, FILTERED.mask, error=0.01)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(65537,), (211, 223)])
def test_an_ffts_own_rounding_is_excused(shape, dtype):
    mask = noise(shape, 50) == 0
    mask.flat[0] = True
    for signal in (noise(shape), np.full(shape, 251)):
        filtered = scipy.fft.ifftn(scipy.fft.fftn(signal.astype(dtype)) * mask).real
        total = Samples.from_filtered(filtered, mask).values[0]
        assert total == pytest.approx(signal.sum(), rel=1e-5)
