"""Precise values as digits, against gmpy2's arithmetic."""

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import seeds

from intdft._arithmetic import array_loops, fixed
from intdft._arithmetic.integers import half_units
from intdft._arithmetic.splitting import Split
from intdft._core.values import approximate, conjugated

PLACES = 8
SCALE = 2 ** (PLACES * fixed.DIGIT_BITS)


@pytest.fixture(autouse=True, scope="module")
def ample_precision():
    with gmpy2.context(precision=700):
        yield


def packed(values):
    return fixed.packed(fixed.to_digits(values, PLACES))


def unpacked(values):
    parts = fixed.to_integers(values["digits"]).reshape(-1, 2)
    return np.array([gmpy2.mpc(*pair) / SCALE for pair in parts]).reshape(values.shape)


def thirds(rng, shape, bits):
    real, imag = rng.integers(-(2**bits), 2**bits, (2, *shape)).astype(object)
    return (real + imag * gmpy2.mpc(0, 1)) / 3


@given(st.integers(1, 300), st.integers(1, 300), st.integers(-500, 61))
def test_parts_of_unlike_precisions_are_read_apart(real_bits, imag_bits, exponent):
    value = gmpy2.mpc(-(gmpy2.mpfr(2) ** exponent) / 3, 5 / 7, precision=(real_bits, imag_bits))
    assert abs(unpacked(packed(np.array([value])))[0] - value) < 1 / gmpy2.mpfr(SCALE)


@pytest.mark.parametrize("value", [gmpy2.mpc("nan"), gmpy2.mpc(1, np.inf), gmpy2.mpfr(1.5)])
def test_only_finite_complex_numbers_have_digits(value):
    with pytest.raises(ValueError, match="no finite mpc"):
        fixed.to_digits(np.array([value]), 2)


@given(st.integers(0, 61), seeds)
def test_both_fields_are_conjugated(bits, seed):
    rng = np.random.default_rng(seed)
    values, where = thirds(rng, (3, 5), bits), rng.random(5) < 0.5
    found, expected = conjugated(packed(values), where), conjugated(values, where)
    np.testing.assert_allclose(approximate(found), approximate(expected), rtol=2**-52)
    assert np.abs(unpacked(found) - expected).max() * SCALE < 1


@given(st.integers(-360, 60), st.integers(0, 60), seeds)
def test_a_distance_is_found_however_much_cancels(log2_gap, bits, seed):
    left = thirds(np.random.default_rng(seed), (4,), bits)
    right = left + gmpy2.mpc(-0.6, 0.8) * gmpy2.mpfr(2) ** log2_gap
    found = array_loops.log2_distances(packed(left)["digits"], packed(right)["digits"])
    np.testing.assert_allclose(found, log2_gap, atol=1e-6)


@pytest.mark.parametrize("order", [256, 243, 875, 1440])
@pytest.mark.parametrize("bits", [3, 50])
def test_the_values_of_the_parts_are_those_of_the_interleaved_signals(order, bits):
    def coefficient(signal, multiplier):
        length = len(signal)
        roots = [gmpy2.root_of_unity(length, -t * multiplier % length) for t in range(length)]
        return sum(signal * roots)

    parts = Split.of(order, tuple(half_units(order).tolist())).parts
    pattern = tuple(
        u for u in half_units(order).tolist() if u % (order // parts) in (1, order // parts - 1)
    )
    split = Split.of(order, pattern)
    signal = np.random.default_rng(order).integers(0, 2**bits, order).astype(object)
    values = np.array([coefficient(signal, multiplier) for multiplier in pattern])
    found = unpacked(split.mix(packed(values[split.columns][None])))
    expected = [[coefficient(signal[r::parts], 1)] for r in range(parts)]
    assert split.parts == parts > 1
    assert np.abs(found - expected).max() * SCALE < 2 ** (bits + 20)
