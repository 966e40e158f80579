"""The band step's responses, bounds and inverses, against their definitions."""

import gmpy2
import numpy as np
import pytest

from intdft._steps.band.filter import Filter, columns_of
from intdft._steps.band.modular import cyclic_inverse
from intdft._steps.band.response import RESPONSE_ERROR, response


def periodic(own):
    """Return the integer filter on its cyclic axis, with the Ramanujan sums of its lines."""
    lines = np.zeros(own.length // 2 + 1)
    for order in own.lines:
        lines[columns_of(order, own.length)] = own.length
    whole = np.rint(np.fft.irfft(lines, own.length)).astype(np.int64)
    np.add.at(whole, (np.arange(len(own.taps)) - len(own.taps) // 2) % own.length, own.taps)
    return whole


def test_a_response_keeps_what_the_taps_cancel_to():
    taps = Filter(301, 24, 53, 0).taps
    with gmpy2.context(precision=200):
        cosines = np.array([gmpy2.root_of_unity(301, k).real for k in range(301)])
        exact = cosines[np.outer(range(151), range(-80, 81)) % 301] @ taps.astype(object)
        misses = np.abs(exact - response(taps[80:], 301)).astype(float)
    assert (misses <= 2.0**-51 * np.abs(exact.astype(float)) + RESPONSE_ERROR * taps.max()).all()


@pytest.mark.parametrize("length", [16, 60, 257, 840])
def test_the_inverse_undoes_the_filter(length):
    own, prime = Filter(length, 24, 53, 0), 65521
    inverse = cyclic_inverse(own.taps, own.lines, length, prime)
    product = np.append(np.convolve(inverse, periodic(own) % prime), 0).reshape(2, -1).sum(axis=0)
    assert (product % prime).tolist() == [1] + [0] * (length - 1)


def test_a_filter_with_a_root_modulo_the_prime_has_no_inverse():
    assert cyclic_inverse(np.array([1, 5, 1]), (), 10, 7) is None


@pytest.mark.parametrize("length", [256, 401])
def test_the_bound_covers_the_worst_signal_and_is_not_slack(length):
    own = Filter(length, 24, 53, 0)
    leak = periodic(own) - np.fft.irfft(own.gains.values.astype(np.longdouble), length)
    signal = 255 * (leak > 0)
    output = np.fft.irfft(np.fft.rfft(signal - 127) * own.gains.values, length)[0]
    error = abs(output - int(periodic(own) @ (signal - 127)))
    assert error < own.planned_error((length,), (0, 255), 53) < 3 * error
