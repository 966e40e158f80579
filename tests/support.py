"""Signals, samples and Hypothesis strategies that several test files use."""

import math
import os
from signal import SIGKILL

import numpy as np
import pytest
import segno
import skimage.data
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import intdft

# Length one, primes, prime powers and highly composite lengths, in one to four dimensions.
SHAPES = [
    *((n,) for n in (1, 2, 5, 7, 11, 4, 8, 9, 16, 25, 6, 10, 12, 24, 30)),
    *((1, 5), (5, 5), (4, 6), (8, 4), (3, 9), (10, 6)),
    *((2, 3, 5), (4, 2, 4), (3, 3, 3), (2, 1, 5, 2), (2, 3, 2, 4)),
]
shapes = st.sampled_from(SHAPES)
seeds = st.integers(0, 2**32 - 1)


@st.composite
def signals(draw, shapes=shapes, largest=300):
    """Hypothesis's own arrays, which favour constants and spikes, or plain noise."""
    shape = draw(shapes)
    if draw(st.booleans()):
        return draw(arrays(np.int64, shape, elements=st.integers(-largest, largest)))
    return np.random.default_rng(draw(seeds)).integers(-largest, largest + 1, shape)


def some_of_each_class(shape, rng):
    """One to three frequencies from each class, shuffled, conjugates and repeats included."""
    chosen = [rng.choice(c, rng.integers(1, 4)) for c in intdft.frequency_classes(shape)]
    return rng.permutation(np.concatenate(chosen))


def per_class(shape, count):
    classes = intdft.frequency_classes(shape)
    return np.concatenate([members[: min(count, (len(members) + 1) // 2)] for members in classes])


def fft_samples(signal, frequencies, dtype=np.complex128, **options):
    signal = np.asarray(signal)
    if isinstance(frequencies, int):
        frequencies = per_class(signal.shape, frequencies)
    values = np.fft.fftn(signal)[tuple(frequencies.T)].astype(dtype)
    return intdft.Samples(signal.shape, frequencies, values, **options)


def minimal_samples(signal, bits):
    shape = np.shape(signal)
    return intdft.sample(signal, intdft.Plan(shape, intdft.minimal_frequencies(shape), bits))


def photograph(shape):
    return skimage.data.camera()[60 : 60 + shape[0], 130 : 130 + shape[1]].astype(np.int64)


def qr_code(version):
    text = np.random.default_rng(version).bytes(math.ceil(version**2 / 2)).hex()
    return np.array(segno.make(text, version=version).matrix, np.int64)


def assert_recovers(signal, samples, **options):
    result = intdft.recover(samples, **options)
    np.testing.assert_array_equal(result.signal, signal, strict=False)
    assert result.signal.shape == np.shape(signal)
    return result


def refusal(samples, match=None, **options):
    with pytest.raises(intdft.RecoveryError, match=match) as caught:
        intdft.recover(samples, **options)
    return caught.value


def is_right_or_refused(signal, samples, **options):
    try:
        return np.array_equal(intdft.recover(samples, **options).signal, signal)
    except intdft.RecoveryError:
        return True


def die_then_run(marker, function, *arguments):
    """Kill this process the first time. It lives here so that workers can import it."""
    if not marker.exists():
        marker.touch()
        os.kill(os.getpid(), SIGKILL)
    return function(*arguments)
