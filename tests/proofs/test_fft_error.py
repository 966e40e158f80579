"""No library's FFT errs beyond the bound, and no answer hangs on its erring less."""

import contextlib
import warnings

import numpy as np
import pytest
import scipy.fft
from support import assert_recovers, photograph, refusal

import intdft
from benches.fft_errors import approaches
from intdft import Samples


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 60, reason="needs a wider type to compare")
@pytest.mark.parametrize("length", [1, 2, 3, 17, 127, 193, 269, 1024, 1228, 8009, 13290, 509**2])
def test_libraries_keep_within_the_bounds(length):
    assert max(share for share, _, _ in approaches(length, fftw=False).values()) < 0.75


def whole(spectrum):
    return Samples.from_spectrum(spectrum, np.ones(spectrum.shape, bool))


def summed_directly(signal):
    """The transform in singles, each value's terms added one after another."""
    times = np.arange(len(signal))
    roots = np.exp(-2j * np.pi * (np.outer(times, times) % len(times)) / len(times))
    return np.cumsum(roots.astype("c8") * signal.astype("f4"), axis=1)[:, -1]


@pytest.mark.parametrize(
    ("length", "transform"),
    [
        *((n, lambda x: scipy.fft.fft(x.astype("f4"))) for n in (127, 193, 269, 1228, 13290)),
        *((n, summed_directly) for n in (61, 127, 251)),
    ],
)
def test_a_large_constant_is_right_or_refused_without_blame(length, transform):
    outcomes = set()
    for level in [188869, 155565, 1202314, *np.geomspace(100, 2**22, 12).astype(int)]:
        try:
            assert_recovers(np.full(length, level), whole(transform(np.full(length, level))))
            outcomes.add("right")
        except intdft.RecoveryError as error:
            outcomes.add(error.reason if "corrupt" not in str(error) else "blamed")
    assert outcomes == {"right", "insufficient"}


def test_no_proof_assumes_that_a_large_prime_is_convolved():
    for level in np.geomspace(10, 2**17, 16).astype(int):
        signal = np.full(1009, level)
        with contextlib.suppress(intdft.RecoveryError):
            result = intdft.recover(whole(summed_directly(signal)))
            assert np.array_equal(result.signal, signal) or not result.proved


@pytest.mark.parametrize("shape", [(8009,), (303, 384), (512, 512)])
def test_singles_that_a_plain_inverse_rounds_keep_their_answer(shape):
    sound = np.rint(30000 * np.sin(np.arange(shape[0]) / 7))
    signal = sound if len(shape) == 1 else np.resize(photograph((400, 380)), shape)
    assert assert_recovers(signal, whole(scipy.fft.fftn(signal.astype("f4")))).evidence > 100


@pytest.mark.parametrize("top", [5495554, 2**23 - 1, 3000001, 7777777])
def test_a_sine_that_cancels_to_a_few_last_places_is_warned_of(top):
    tone, where = np.rint(top * np.sin(2 * np.pi * 3 * np.arange(8) / 8)), [0, 4, 2, 1]
    samples = Samples(8, where, scipy.fft.fft(tone.astype("f4"))[where])
    with warnings.catch_warnings(record=True) as caught, contextlib.suppress(intdft.RecoveryError):
        warnings.simplefilter("always")
        result = intdft.recover(samples, bounds=(-top, top))
        assert not result.proved
        assert "cancelled to zero" in str(caught[0].message)


@pytest.mark.parametrize("length", [61, 240, 1000])
@pytest.mark.parametrize("kind", ["f4", "f8"])
@pytest.mark.parametrize("conjugates", [False, True])
def test_a_loud_tone_under_a_thin_mask_is_not_called_corrupt(length, kind, conjugates):
    precision = "single" if kind == "f4" else "double"
    mask = intdft.plan(length, bounds=(0, 3), precision=precision).mask
    mask |= conjugates & mask[-np.arange(length)]
    cycles = next(k for k in range(length // 3, 0, -1) if np.gcd(k, length) == 1 and not mask[k])
    tone = np.rint(
        (2**15 if kind == "f4" else 2**30)
        * np.sin(cycles * 2 * np.pi / length * np.arange(length) + 1)
    )
    error = refusal(Samples.from_spectrum(scipy.fft.fft(tone.astype(kind)), mask))
    assert error.reason == "insufficient"
    assert "corrupt" not in str(error)


@pytest.mark.parametrize("shape", [(32, 32), (31, 33), (30, 45)])
@pytest.mark.parametrize("mask", ["partial Fourier", "whole", "plan", "random"])
@pytest.mark.parametrize("phase", ["ramp", "constant", "bowl"])
def test_a_complex_image_is_named_as_the_cause(shape, mask, phase):
    rows, columns = np.indices(shape)
    angles = {
        "ramp": columns / 31,
        "constant": 0.3,
        "bowl": np.hypot(rows - 9, columns - 9) ** 2 / 200,
    }
    spectrum = np.fft.fft2(photograph(shape) * np.exp(1j * angles[phase]))
    known = {
        "partial Fourier": np.fft.ifftshift(rows < 20),
        "whole": rows >= 0,
        "plan": intdft.plan(shape, bounds=(0, 255)).mask,
        "random": np.random.default_rng(0).random(shape) < 0.4,
    }[mask]
    with pytest.raises(intdft.IntdftError, match="complex signal") as caught:
        intdft.recover(Samples.from_spectrum(spectrum, known))
    assert "corrupt" not in str(caught.value)
