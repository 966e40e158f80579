"""Between (count, order) signals and their DFT coefficients at `half_units`, in doubles.

At a small order, a product with a table is several times faster than an FFT, but less accurate.
"""

import math

import numpy as np
from numpy import fft

from intdft._arithmetic.array_loops import DftMatrix
from intdft._arithmetic.integers import half_units, totient
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline, tuning
from intdft._core.arrays import ComplexArray, FloatArray, IntArray, frozen
from intdft._core.caches import cached
from intdft._core.fft_error import fft_error


def coefficients(signals: IntArray, allowed: float = 0) -> tuple[ComplexArray, float]:
    """Return the coefficients, and a bound on the 2-norm of all their errors, conjugates too.

    An FFT gives them, unless a table keeps within the `allowed` error.
    """
    order = signals.shape[1]
    if allowed and (table := table_of(order)):
        values, error = table.coefficients(signals)
        if error <= allowed:
            return values, error
    if order == 1:
        return signals.astype(np.complex128), 0
    floats = np.subtract(signals, signals[:, :1], out=np.empty(signals.shape))  # same coefficients
    values = fft.rfft(floats).take(half_units(order), axis=1)
    return values, math.sqrt(order * np.einsum("ij,ij", floats, floats)) * fft_error((order,))


def signals_of(order: int, values: ComplexArray) -> FloatArray:
    """Return the signals that have these coefficients, their conjugates and no others."""
    deadline.check()
    spectra = np.zeros((len(values), order // 2 + 1), np.complex128)
    spectra[:, half_units(order)] = values
    return fft.irfft(spectra, order)


@cached(16)
def to_coordinates(order: int) -> FloatArray:
    """Return the matrix from such coefficients, part by part, to ring coordinates."""
    signals = powers(order).view(np.float64).T * (min(totient(order), 2) / order)
    return frozen(np.ascontiguousarray(ring_of(order).coordinates(signals)))


@cached(16)
def powers(order: int) -> ComplexArray:
    """Return the values of every power of zeta at `half_units`."""
    roots = np.exp(-2j * math.pi / order * np.arange(order))
    table: ComplexArray = roots[np.multiply.outer(np.arange(order), half_units(order)) % order]
    return frozen(table)


@cached(16)
def powers_by_column(order: int) -> FloatArray:
    """Return the same as a (rank, order) array, real and imaginary parts in turn."""
    return frozen(powers(order).view(np.float64).T.copy())


@cached(64)
def table_of(order: int) -> DftMatrix | None:
    """Return None if the order is too large for one."""
    is_small = order * totient(order) <= tuning.DFT_MATRIX_ENTRIES
    return DftMatrix(powers(order).view(np.float64), totient(order)) if is_small else None
