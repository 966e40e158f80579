"""A plan holds for what people measure."""

import numpy as np
import pytest
import scipy.fft
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_recovers, seeds

import intdft
from benches.waveforms import WAVES, bounds_of, measured, waveform, widest_plan
from intdft import Samples

TIMES = np.arange(4096)


def sine(amplitude, cycles, length):
    return np.rint(amplitude * np.sin(2 * np.pi * cycles / length * TIMES[:length])).astype(int)


@settings(max_examples=4 * settings.default.max_examples)
@given(
    st.sampled_from(list(WAVES)),
    st.tuples(st.integers(1, 150)) | st.tuples(st.integers(1, 20), st.integers(1, 20)),
    st.sampled_from([1, 8, 16, 24, 32, 53]),
    st.sampled_from(["single", "double"]),
    st.tuples(st.booleans(), st.booleans()),
    seeds,
)
def test_plan_then_fft_then_recover(family, shape, bits, precision, choices, seed):
    signed, tell_bounds = choices
    plan, bits = widest_plan(shape, bits, signed, precision)
    bounds = bounds_of(bits, signed=signed)
    signal = waveform(family, np.random.default_rng(seed), shape, bounds)
    assert_recovers(signal, measured(signal, plan), bounds=bounds if tell_bounds else None)


@pytest.mark.parametrize(("length", "bits"), [(64, 16), (78, 16), (61, 32), (126, 12)])
@pytest.mark.parametrize("conjugates", [False, True])
def test_every_tone(length, bits, conjugates):
    mask = intdft.plan(length, bounds=bounds_of(bits, signed=True)).mask
    mask |= conjugates & mask[-TIMES[:length]]
    for cycles in range(length // 2):
        tone = sine(2 ** (bits - 1) - 1, cycles, length)
        assert_recovers(tone, Samples.from_spectrum(np.fft.fft(tone), mask))


@pytest.mark.parametrize(
    ("length", "top", "precision"),
    [(24, 65535, "double"), (48, 65535, "double"), *((n, 1, "single") for n in (56, 60, 63, 96))],
)
def test_symmetric_signals_at_lengths_with_many_small_subfields(length, top, precision):
    plan, times = intdft.plan(length, bounds=(0, top), precision=precision), TIMES[:length]
    for signal in (times * top // (length - 1), top * (times < length // 3), top * (times == 5)):
        assert_recovers(signal, measured(signal, plan))


@pytest.mark.parametrize("bits", [24, 33])
def test_wide_entries_at_a_long_prime_length(bits):
    signal = np.random.default_rng(bits).integers(0, 2**bits, 65537)
    assert_recovers(signal, measured(signal, intdft.plan(65537, bounds=(0, 2**bits - 1))))


def test_a_constant_whose_sum_drifts_in_single_precision():
    signal = np.full(509**2, 255)
    spectrum = scipy.fft.fft(signal.astype(np.float32))
    assert assert_recovers(signal, Samples.from_spectrum(spectrum, signal > 0)).evidence > 100


@pytest.mark.parametrize(
    ("length", "cycles"), [(8000, 1333), (4096, 539), (4096, 1365.3), (6000, 857.1), (4410, 2204.7)]
)
@pytest.mark.parametrize("bounds", [None, (-32768, 32767)])
def test_a_loud_sine_whose_samples_show_only_its_rounding(length, cycles, bounds):
    tone = np.rint(30000 * np.sin(2 * np.pi * cycles * np.arange(length) / length + 1))
    mask = intdft.plan(length, bounds=(-32768, 32767)).mask
    assert_recovers(tone, Samples.from_spectrum(np.fft.fft(tone), mask), bounds=bounds)
