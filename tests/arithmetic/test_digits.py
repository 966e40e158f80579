"""The compiled conversions and index sums, against exact arithmetic."""

import math
from fractions import Fraction

import gmpy2
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import seeds

from intdft._arithmetic import fixed
from intdft._arithmetic.array_loops import log2_rms, magnitude_bits
from intdft._arithmetic.classes import class_table
from intdft._arithmetic.integers import units
from intdft._steps.spectrum import forward, values_at

parts = st.builds(
    lambda whole, shift: Fraction(whole, 2 ** (max(whole.bit_length() - 62, 0) + shift)),
    st.integers(-(2**400), 2**400) | st.integers(-300, 300),
    st.integers(0, 600),
)
shapes = st.lists(st.integers(1, 18), min_size=1, max_size=3).map(tuple)


@given(parts, parts, st.integers(1, 9))
def test_precise_values_are_rounded_to_the_nearest_digits(real, imag, places):
    with gmpy2.context(precision=420):
        value = gmpy2.mpc(gmpy2.mpfr(gmpy2.mpq(real)), gmpy2.mpfr(gmpy2.mpq(imag)))
    found = fixed.to_digits(np.array([value], object), places)[0]
    scale = 2 ** (places * fixed.DIGIT_BITS)
    assert fixed.to_integers(found).tolist() == [
        math.floor(abs(part) * scale + Fraction(1, 2)) * (-1 if part < 0 else 1)
        for part in (real, imag)
    ]
    assert np.abs(found[:, 1:]).max() < 2**fixed.DIGIT_BITS
    lowest = [
        math.log2(p.numerator & -p.numerator) - math.log2(p.denominator) for p in (real, imag) if p
    ]
    exact = fixed.to_digits(np.array([value], object), 30)
    assert fixed.log2_last_bits(exact)[0] == min(lowest, default=math.inf)


@given(st.complex_numbers(max_magnitude=2.0**62))
def test_doubles_have_the_digits_of_equal_precise_values(value):
    doubles, precise = np.array([value]), np.array([gmpy2.mpc(value, precision=53)])
    found, expected = (fixed.to_integers(fixed.to_digits(v, 23)) for v in (doubles, precise))
    assert found.tolist() == expected.tolist()


@given(st.lists(st.integers(-(2**63), 2**63 - 1), min_size=6, max_size=6))
def test_magnitude_bits_in_any_memory_layout(entries):
    array = np.array(entries).reshape(2, 3)
    for view in array, array.T, array[:, ::2], array[0], array[None], array[:0]:
        assert magnitude_bits(view) == max(map(abs, view.ravel().tolist()), default=0).bit_length()


def test_log2_rms_of_tiny_equal_and_zero_values():
    rows = np.array([[-5000, -5001], [3, 3], [-np.inf, 4], [-np.inf, -np.inf]])
    np.testing.assert_allclose(log2_rms(rows), [-5000 + math.log2(5 / 8) / 2, 3, 3.5, -1e9])


@given(shapes, seeds)
def test_half_a_spectrum_gives_every_value(shape, seed):
    signal, everywhere = np.random.default_rng(seed).random(shape), np.argwhere(np.ones(shape))
    found = values_at(forward(signal[None]), shape, everywhere)
    np.testing.assert_allclose(found[0], np.fft.fftn(signal).ravel(), atol=1e-9)


def test_multiples_are_exact_at_long_sides():
    table = class_table((2, 1_000_003))
    members = table.times(table.generators[2_000_006], units(2_000_006))
    np.testing.assert_array_equal(table.multipliers[members], units(2_000_006))
