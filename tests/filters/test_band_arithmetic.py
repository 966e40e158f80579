"""The band step's responses, bounds and inverses, against their definitions."""

import gmpy2
import numpy as np
import pytest

from intdft._steps.band.band_design import RESPONSE_ERROR, response
from intdft._steps.band.deconvolution import cyclic_inverse
from intdft._steps.band.filter import Filter, columns_of


def periodic(fir):
    """Return the integer filter on its cyclic axis, with the Ramanujan sums of its lines."""
    lines = np.zeros(fir.length // 2 + 1)
    for order in fir.lines:
        lines[columns_of(order, fir.length)] = fir.length
    whole = np.rint(np.fft.irfft(lines, fir.length)).astype(np.int64)
    np.add.at(whole, (np.arange(len(fir.taps)) - len(fir.taps) // 2) % fir.length, fir.taps)
    return whole


def test_a_response_keeps_what_the_taps_cancel_to():
    taps = Filter(301, 24, 53, 0).taps
    with gmpy2.context(precision=200):
        cosines = np.array([gmpy2.root_of_unity(301, k).real for k in range(301)])
        exact = cosines[np.outer(range(151), range(-80, 81)) % 301] @ taps.astype(object)
        errors = np.abs(exact - response(taps[80:], 301)).astype(float)
    assert (errors <= 2.0**-51 * np.abs(exact.astype(float)) + RESPONSE_ERROR * taps.max()).all()


@pytest.mark.parametrize("length", [16, 60, 257, 840])
def test_the_inverse_undoes_the_filter(length):
    fir, prime = Filter(length, 24, 53, 0), 65521
    inverse = cyclic_inverse(fir.taps, fir.lines, length, prime)
    product = np.append(np.convolve(inverse, periodic(fir) % prime), 0).reshape(2, -1).sum(axis=0)
    assert (product % prime).tolist() == [1] + [0] * (length - 1)


def test_a_filter_with_a_root_modulo_the_prime_has_no_inverse():
    assert cyclic_inverse(np.array([1, 5, 1]), (), 10, 7) is None


@pytest.mark.parametrize("length", [256, 401])
def test_the_bound_covers_the_worst_signal_and_is_not_slack(length):
    fir = Filter(length, 24, 53, 0)
    leak = periodic(fir) - np.fft.irfft(fir.gains.values.astype(np.longdouble), length)
    signal = 255 * (leak > 0)
    output = np.fft.irfft(np.fft.rfft(signal - 127) * fir.gains.values, length)[0]
    error = abs(output - int(periodic(fir) @ (signal - 127)))
    assert error < fir.planned_error((length,), (0, 255), 53) < 3 * error
