"""Between (count, order) signals and their DFT coefficients at `half_units`, in doubles.

At a small order, a product with a table is several times faster than an FFT, but less accurate.
"""

import math

import numpy as np

from intdft._arithmetic import _orbits, _tables
from intdft._arithmetic.integers import half_units, totient
from intdft._core.arrays import ComplexArray, FloatArray, IntArray, frozen
from intdft._core.caches import cached
from intdft._core.fft_error import fft_error

_TABLE_ENTRIES = 2**15  # beyond them, an FFT is as fast
_ROOT_ULPS = 16  # covers a root's angle, its sine and cosine, and the entry's own conversion


def coefficients(signals: IntArray, allowed: float = 0) -> tuple[ComplexArray, float]:
    """Return the coefficients, and a bound on the 2-norm of all their errors, conjugates too.

    An FFT gives them, unless a table keeps within the `allowed` error.
    """
    order = signals.shape[1]
    if allowed and order * totient(order) <= _TABLE_ENTRIES:
        table = _forward_table(order)
        parts, squares = _tables.forward(signals, table)
        error = (len(table) + _ROOT_ULPS) * 2.0**-53 * math.sqrt(2 * totient(order) * squares)
        if error <= allowed:
            return parts.view(np.complex128), error
    floats, energy = _orbits.centred(signals)
    values = np.fft.rfft(floats).take(half_units(order), axis=1)
    return values, math.sqrt(order * energy) * fft_error((order,)).in_all * 2.0**-53


def signals_of(order: int, values: ComplexArray, *, roughly: bool = False) -> FloatArray:
    """Return the signals that have these coefficients, their conjugates and no others."""
    if roughly and order * totient(order) <= _TABLE_ENTRIES:
        return _tables.backward(values.view(np.float64), _backward_table(order))
    spectra = np.zeros((len(values), order // 2 + 1), np.complex128)
    spectra[:, half_units(order)] = values
    return np.fft.irfft(spectra, order)


@cached(16)
def powers(order: int) -> ComplexArray:
    """Return the values of every power of zeta at `half_units`."""
    roots = np.exp(-2j * math.pi / order * np.arange(order))
    table: ComplexArray = roots[np.multiply.outer(np.arange(order), half_units(order)) % order]
    return frozen(table)


@cached(64)
def _forward_table(order: int) -> FloatArray:
    return powers(order)[: order if order % 2 else order // 2].view(np.float64)


@cached(64)
def _backward_table(order: int) -> FloatArray:
    copies = min(totient(order), 2)
    return frozen((copies / order * powers(order).view(np.float64)).T.copy())
