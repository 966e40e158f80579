import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from intdft import InputError, reference
from intdft.reference import CyclotomicInteger

SHAPES = [(1,), (7,), (8,), (9,), (12,), (1, 5), (2, 6), (3, 3), (2, 3, 2), (2, 1, 2, 3)]
SIGNALS = arrays(np.int64, st.sampled_from(SHAPES), elements=st.integers(-99, 99))


def frequencies(shape):
    return st.tuples(*(st.integers(0, length - 1) for length in shape))


def times(factor, frequency, shape):
    return tuple(factor * k % n for k, n in zip(frequency, shape, strict=True))


def subgroup(frequency, shape):
    return {times(factor, frequency, shape) for factor in range(math.lcm(*shape))}


@given(SIGNALS)
def test_dft_agrees_with_numpy(signal):
    values = [complex(*map(float, entry.approximate(60))) for entry in reference.dft(signal).flat]
    np.testing.assert_allclose(values, np.fft.fftn(signal).ravel(), atol=1e-9)


@given(SIGNALS, st.sampled_from([1, 2**49 + 1]))
def test_inverse_undoes_the_dft(signal, scale):
    assert np.array_equal(reference.inverse_dft(reference.dft(scale * signal)), scale * signal)


def test_inverse_takes_integers_and_any_order():
    one = CyclotomicInteger(7, [1])
    assert reference.inverse_dft([4 * one, -2]).tolist() == [1, 3]
    assert np.array_equal(reference.inverse_dft(reference.dft([3, 1, 4]) * one), [3, 1, 4])


@pytest.mark.parametrize(
    "spectrum", [[1, 0], [3, 0, 3], [0, CyclotomicInteger(3, [0, 2])], [1.0, 1.0], []]
)
def test_inverse_refuses_other_spectra(spectrum):
    with pytest.raises(InputError, match=r"spectrum|shape"):
        reference.inverse_dft(spectrum)


@given(SIGNALS, st.data())
def test_lemma_2_1_a_class_holds_galois_conjugates(signal, data):
    frequency, spectrum = data.draw(frequencies(signal.shape)), reference.dft(signal)
    order = len(subgroup(frequency, signal.shape))
    assert spectrum[frequency].order == order
    for unit in (u for u in range(order) if math.gcd(u, order) == 1):
        assert spectrum[times(unit, frequency, signal.shape)] == spectrum[frequency].conjugate(unit)


@given(SIGNALS, st.data())
def test_lemma_2_2_the_witness_differs_on_one_class(signal, data):
    frequency = data.draw(frequencies(signal.shape))
    differs = reference.dft(signal) != reference.dft(reference.witness(signal, frequency))
    for other in np.ndindex(signal.shape):
        assert differs[other] == (
            subgroup(other, signal.shape) == subgroup(frequency, signal.shape)
        )


@pytest.mark.parametrize("n", [*range(1, 121), 210])
def test_lemmas_2_1_and_2_2_in_every_class_of_a_length(n):
    for divisor in sympy.divisors(n):
        difference = reference.witness(np.zeros(n, int), divisor)
        # A coefficient vanishes together with its whole class, and only this class is left.
        assert np.array_equal(
            abs(np.fft.fft(difference)) > 1e-6, np.gcd(np.arange(n), n) == divisor
        )


@given(SIGNALS, st.data())
def test_a_projection_keeps_the_multiples_of_its_frequency(signal, data):
    frequency, spectrum = data.draw(frequencies(signal.shape)), np.fft.fftn(signal)
    projection = reference.project(signal, frequency)
    order = len(subgroup(frequency, signal.shape))
    expected = [spectrum[times(j, frequency, signal.shape)] for j in range(order)]
    np.testing.assert_allclose(np.fft.fft(projection), expected, atol=1e-9)


@given(arrays(np.int64, 12, elements=st.integers(-99, 99)), st.sampled_from([1, 2, 3, 4, 6, 12]))
def test_decimation_keeps_every_dth_coefficient(signal, length):
    decimated = reference.decimate(signal, length)
    assert (reference.dft(decimated) == reference.dft(signal)[:: 12 // length]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: reference.dft([0.5]), "signal"),
        (lambda: reference.decimate([1, 2, 3], 2), "length=2 must divide"),
        (lambda: reference.decimate([[1, 2]], 1), "one dimension"),
        (lambda: reference.project([[1, 2]], 1), "frequency"),
        (lambda: reference.witness([1, 2], 0.5), "frequency"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
