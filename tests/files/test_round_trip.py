"""Saving and loading gives back every bit."""

import os
import stat
import tempfile
from fractions import Fraction
from pathlib import Path

import gmpy2
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from intdft import InputError, Plan, Samples, sample

SIGNAL = np.array([[3, 1, 4, 1, 5], [9, 2, 6, 5, 3]])
MASK = np.array([[1, 1, 0, 0, 0], [1, 1, 0, 0, 0]], bool)


def bits_of(array):
    if array is None:
        return None
    if array.dtype == object:
        return array.shape, [repr(number) for number in array.flat]
    return array.shape, array.dtype, array.tobytes()


def assert_round_trip(samples):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "samples.csv")
        samples.save(path)
        loaded = Samples.load(path)
    assert loaded == samples
    assert bits_of(loaded.values) == bits_of(samples.values)
    assert bits_of(loaded.error) == bits_of(samples.error)


def machine_values(width):
    parts = st.floats(-(2.0**15), 2.0**15, width=width) | st.sampled_from([0.0, -0.0])
    return st.builds(complex, parts, parts)


@st.composite
def multiprecision_values(draw):
    bits = draw(st.sampled_from([2, 24, 54, 64, 333]))
    with gmpy2.context(precision=bits):
        parts = [
            gmpy2.mul_2exp(gmpy2.mpfr(draw(st.integers(-(2**bits), 2**bits))), exponent - bits)
            for exponent in draw(st.tuples(st.integers(-3000, 70), st.integers(-70, 70)))
        ]
        return gmpy2.mpc(*parts)


VALUE_KINDS = [
    (np.complex64, machine_values(32)),
    (np.complex128, machine_values(64)),
    (np.float16, st.floats(-100, 100, width=16)),
    (np.clongdouble, machine_values(64)),
    (object, multiprecision_values()),
    (object, st.fractions(-1000, 1000)),
    (object, st.integers(-(2**70), 2**70)),
    (object, st.decimals(-1000, 1000, places=3).map(str)),
    (
        object,
        st.decimals(-1000, 1000, places=30)
        .map("{0}+{0:.2e}j".format)
        .map(lambda s: s.replace("+-", "-")),
    ),
]
ERRORS = st.none() | st.floats(0, 1e9) | st.sampled_from(["1e-400", Fraction(1, 3), 0])


@st.composite
def any_samples(draw):
    shape = draw(arrays.array_shapes(max_dims=3, max_side=7))
    batch = draw(arrays.array_shapes(min_dims=0, max_dims=2, max_side=2))
    count = draw(st.integers(1, 3))
    frequencies = draw(arrays.arrays(int, (count, len(shape)), elements=st.integers(-9, 9)))
    dtype, elements = draw(st.sampled_from(VALUE_KINDS))
    size = int(np.prod(batch)) * count
    values = np.array(draw(st.lists(elements, min_size=size, max_size=size)), dtype)
    error = draw(ERRORS | arrays.arrays(float, count, elements=st.floats(0, 1)))
    return Samples(shape, frequencies, values.reshape(*batch, count), error=error)


@given(any_samples())
def test_any_samples_come_back_bit_for_bit(samples):
    assert_round_trip(samples)


@pytest.mark.parametrize("precision", [2, 11, 24, 40, 53, 54, 200, 65536])
def test_samples_of_every_precision_come_back(precision):
    assert_round_trip(sample(SIGNAL, Plan(5, [0, 1, 4], precision)))


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128, np.clongdouble])
@pytest.mark.parametrize("error", [None, 1e-3])
def test_rescaled_and_filtered_samples_come_back(dtype, error):
    spectrum = np.fft.fft2(SIGNAL, norm="ortho").astype(dtype)
    samples = Samples.from_spectrum(spectrum, MASK, norm="ortho", error=error)
    assert_round_trip(samples)
    blurred = samples.least_norm().astype(spectrum.real.dtype)
    assert_round_trip(Samples.from_filtered(blurred, MASK, error=error))


def test_negative_zero_and_mpmath_values_come_back():
    assert_round_trip(Samples(2, [0], [complex(-0.0, -0.0)]))
    assert_round_trip(sample([1, 2], Plan(2, [0, 1, -1], 100)))
    with mpmath.workprec(150):
        assert_round_trip(Samples(5, [0, 1], [mpmath.mpf(14), mpmath.expjpi(0.4)], error="1e-400"))


def test_the_callers_gmpy2_context_does_not_matter():
    samples = sample(SIGNAL, Plan(5, [0, 1], 100))
    with gmpy2.context(precision=7, round=gmpy2.RoundDown):
        assert_round_trip(samples)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "samples.csv"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*samples\.csv"):
        Samples(2, [0], [1.0]).save(path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_saving_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.touch(0o600)
    link.symlink_to(target)
    samples = Samples(2, [0], [1.0])
    samples.save(str(link))
    assert link.is_symlink()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert Samples.load(target) == samples


def test_bad_paths_are_reported(tmp_path):
    with pytest.raises(FileNotFoundError):
        Samples.load(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="path=3 must be"):
        Samples.load(3)
