import contextlib
import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from intdft import InputError, RecoveryError, Samples, minimal_frequencies, reference

SHAPES = [(1,), (2,), (7,), (9,), (16,), (30,), (2, 6), (5, 5), (2, 1, 4), (2, 1, 3, 2)]


def signals(size):
    return arrays(np.int64, st.sampled_from(SHAPES), elements=st.integers(-size, size))


def minimal_samples(signal, error=None, noise=0):
    frequencies = minimal_frequencies(np.shape(signal))
    values = np.fft.fftn(signal)[tuple(frequencies.T)]
    return Samples(np.shape(signal), frequencies, values + noise, error=error)


@given(signals(9))
def test_doubles_recover_small_signals(signal):
    recovery = reference.recover(minimal_samples(signal))
    assert recovery.signal.dtype == np.int64
    assert np.array_equal(recovery.signal, signal)
    assert not recovery.proved
    assert math.isnan(recovery.evidence)


@given(signals(999), st.integers(-45, 3), st.floats(0, 7), st.booleans())
def test_coarse_samples_give_the_signal_or_a_refusal(signal, exponent, angle, bounded):
    error = 2.0**exponent
    samples = minimal_samples(signal, error + 1e-10, error * np.exp(1j * angle))
    with contextlib.suppress(RecoveryError):
        recovery = reference.recover(samples, bounds=(-999, 999) if bounded else None)
        assert np.array_equal(recovery.signal, signal)


@pytest.mark.parametrize("n", [5, 7, 8, 12, 13])
def test_a_smaller_signal_that_merely_fits_is_not_returned(n):
    rng = np.random.default_rng(n)
    for signal in rng.integers(-(10**6), 10**6, (10, n)):
        with pytest.raises(RecoveryError):
            reference.recover(minimal_samples(signal, error=1e-3))


def test_a_tiny_coefficient_is_not_taken_for_zero():
    signal = [int(digit) for digit in "1212440023232121142412302033232"]
    samples = minimal_samples(signal, error=1e-9)
    assert reference.verify([2] * 31, samples)
    with pytest.raises(RecoveryError, match=r"Add the coefficient at \(2,\)") as caught:
        reference.recover(samples)
    assert caught.value.reason == "insufficient"
    assert caught.value.suggested.tolist() == [[2]]


def test_long_values_recover_large_entries():
    signal = np.random.default_rng(0).integers(-(2**55), 2**55, 7)
    parts = [coefficient.approximate(300) for coefficient in reference.dft(signal)[:2]]
    values = ["{}e-80{:+}e-80j".format(*(round(part * 10**80) for part in pair)) for pair in parts]
    recovery = reference.recover(Samples(7, [0, 1], values, error=1e-79))
    assert np.array_equal(recovery.signal, signal)


def test_any_members_of_the_classes_will_do():
    signal = np.random.default_rng(1).integers(0, 256, 23)
    frequencies = [-3, 7, 0, 3, 12, 7, -5]
    recovery = reference.recover(Samples(23, frequencies, np.fft.fft(signal)[frequencies]))
    assert np.array_equal(recovery.signal, signal)
    assert [(c.frequency, c.sample_count) for c in recovery.classes] == [((0,), 1), ((1,), 4)]


def test_a_large_offset_costs_nothing():
    signal = 10**12 + np.array([3, 1, 4, 1, 5, 9, 2])
    values = [signal.sum(), np.fft.fft(signal - 10**12)[1]]
    assert np.array_equal(reference.recover(Samples(7, [0, 1], values, error=1e-13)).signal, signal)


def test_exact_values():
    recovery = reference.recover(Samples(8, [0, 1, 2, 4], [7, -7j, -7, 7], error=0))
    assert recovery.signal.tolist() == [0, 0, 7, 0, 0, 0, 0, 0]


def test_a_batch_and_its_records():
    batch = np.random.default_rng(2).integers(0, 10, (2, 3, 4, 5))
    frequencies = minimal_frequencies((4, 5))
    samples = Samples((4, 5), frequencies, np.fft.fft2(batch)[(..., *frequencies.T)])
    recovery = reference.recover(samples, bounds=(0, 9))
    assert np.array_equal(recovery.signal, batch)
    assert recovery.proved
    assert [list(record.frequency) for record in recovery.classes] == frequencies.tolist()
    for record in recovery.classes:
        expected = reference.project(batch[1, 2], record.frequency)
        assert np.array_equal(record.projection[1, 2], expected)


def test_bounds_prove_what_the_margin_cannot():
    samples = minimal_samples([3, 1, 4, 1, 5], error=1e-3)
    with pytest.raises(RecoveryError, match="too coarse"):
        reference.recover(samples)
    assert reference.recover(samples, bounds=(0, 9)).proved


def test_wide_bounds_prove_nothing():
    assert not reference.recover(minimal_samples([3, 1, 4, 1, 5]), bounds=(0, 2**40)).proved


@pytest.mark.parametrize(
    ("samples", "bounds", "reason"),
    [
        (minimal_samples([3, 1, 4, 1, 5]), (0, 4), "bounds"),
        (minimal_samples([3, 1, 4, 1, 5], error=0), None, "inconsistent"),
        (minimal_samples([3, 1, 4, 1.5]), None, "inconsistent"),
        (Samples(2, [0, 1], [1, 0], error=0), None, "inconsistent"),
        (Samples((2, 2), [(0, 0), (0, 1), (1, 0), (1, 1)], [2, 0, 0, 0]), None, "inconsistent"),
        (Samples(1, [0], [2.0**70], error=0), None, "inconsistent"),
        (Samples(521, [0, 1], [0, 0]), None, "limit"),
    ],
)
def test_refusals_give_their_reason(samples, bounds, reason):
    with pytest.raises(RecoveryError) as caught:
        reference.recover(samples, bounds=bounds)
    assert caught.value.reason == reason


def test_bad_input_is_named():
    with pytest.raises(InputError, match=r"Add the one at \(3,\)"):
        reference.recover(Samples(6, [0, 1, 2], [0, 0, 0]))
    with pytest.raises(InputError, match="bounds"):
        reference.recover(minimal_samples([1, 2]), bounds=(2, 1))
    with pytest.raises(InputError, match="Samples object"):
        reference.recover([1, 2])


def test_importing_the_library_does_not_import_sympy():
    check = "import sys, intdft; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
