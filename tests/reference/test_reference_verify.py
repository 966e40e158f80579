import math
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from intdft import InputError, Samples, reference

SHAPES = [(1,), (7,), (16,), (30,), (4, 6), (2, 3, 4), (2, 2, 3, 2)]
SIGNALS = arrays(np.int64, st.sampled_from(SHAPES), elements=st.integers(-99, 99))


@given(SIGNALS, st.sampled_from([np.float32, np.float64]), st.data())
def test_an_fft_fits_its_signal_and_no_neighbour(signal, dtype, data):
    samples = Samples.from_spectrum(np.fft.fftn(signal.astype(dtype)), np.ones(signal.shape, bool))
    assert reference.verify(signal, samples) is True
    signal.flat[data.draw(st.integers(0, signal.size - 1))] += 1
    assert reference.verify(signal, samples) is False


@given(SIGNALS, st.data(), st.floats(0, 7), st.floats(1e-3, 10))
def test_the_error_bounds_the_modulus(signal, data, angle, distance):
    frequency = tuple(data.draw(st.integers(-n, n - 1)) for n in signal.shape)
    value = np.fft.fftn(signal)[frequency] + distance * np.exp(1j * angle)
    for factor in (0.999999, 1.000001):
        samples = Samples(signal.shape, [frequency], [value], error=factor * distance)
        assert reference.verify(signal, samples) == (factor > 1)


@pytest.mark.parametrize(
    ("signal", "value", "error"),
    [
        ([0, 1, 0, 0], 3 + 3j, 5.0),
        ([0, 1, 0, 0, 0, 0, 0], 0, 1.0),
        ([0, 0, 2, 0, 0, 0], -2, 2.0),
        ([0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], -1j, 1.0),
    ],
)
def test_a_value_exactly_on_the_boundary_fits(signal, value, error):
    for bound in (error, math.nextafter(error, 0)):
        samples = Samples(len(signal), [1], [complex(value)], error=bound)
        assert reference.verify(signal, samples) == (bound == error)


def test_an_error_of_zero_asks_for_equality():
    assert reference.verify([2] * 15, Samples(15, [0, 1, 3], [30, 0, 0], error=0))
    assert not reference.verify([2] * 15, Samples(15, [1], [5e-324], error=0))
    assert reference.verify([0, 0, 1, 0, 0, 0, 0, 0], Samples(8, [1, -1], [-1j, 1j], error=0))
    tiny = [(-1) ** i * math.comb(50, i) for i in range(51)] + [0] * 160
    assert not reference.verify(tiny, Samples(211, [1], [0], error=0))
    assert reference.verify(tiny, Samples(211, [1], [0], error=1e-76))


def test_the_fft_allowance_grows_with_the_spectrums_norm():
    allowance = 32 * 2.0**-53 * 2**21
    assert reference.verify([2**20, -(2**20)], Samples(2, [0], [allowance]))
    assert not reference.verify([2**20, -(2**20)], Samples(2, [0], [allowance * 1.00001]))


def test_shown_digits_and_the_fft_allowance_add_up():
    samples = Samples(2, [0], ["0.25"])
    short = Fraction(1, 4) - Fraction(*samples.error[0].as_integer_ratio())
    half = math.ceil(short / 64 * 2**samples.fft_precision)
    assert reference.verify([half, -half], samples)
    assert not reference.verify([half - half // 10**8, half // 10**8 - half], samples)


def test_every_bit_of_a_long_value_counts():
    with gmpy2.context(precision=2000):
        error = gmpy2.mpfr(2) ** -1500
        values = [gmpy2.root_of_unity(7, 6) + error * factor for factor in (0.99, 1.01)]
    verdicts = [reference.verify(np.eye(7)[1], Samples(7, [1], [v], error=error)) for v in values]
    assert verdicts == [True, False]


def test_every_repeat_and_every_signal_of_a_batch_must_fit():
    assert not reference.verify([0, 1, 0, 0], Samples(4, [1, 3], [-1j, -1j], error=0.1))
    samples = Samples(2, [0, 1], [[3, -1], [7, -1]], error=0)
    assert reference.verify([[1, 2], [3, 4]], samples)
    assert not reference.verify([[1, 2], [4, 3]], samples)


@pytest.mark.parametrize(
    ("signal", "samples", "message"),
    [
        ([1, 2, 3], Samples(2, [0], [3]), "signal has shape"),
        ([1, 2], Samples(2, [0], [[3], [3]]), "batch"),
        ([1.5, 1.5], Samples(2, [0], [3]), "integers"),
        ([1, 2], [3], "Samples object"),
    ],
)
def test_bad_input_is_named(signal, samples, message):
    with pytest.raises(InputError, match=message):
        reference.verify(signal, samples)
