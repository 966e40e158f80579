"""Transforms of short signals as products with a table of roots. See `unit_dft`."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport LANES, Memory, kernels

cdef enum:
    ROOT_ULPS = 16  # covers a root's angle, its sine and cosine, and its scaling
    ENTRY_BITS = 50  # of what `to_doubles` takes


@cython.final
cdef class Table:
    """The values of the powers of zeta at `half_units`, with the parts in turn. Immutable.

    An even order takes each signal's first half less its second, and an odd one above one takes
    each entry less the first. Neither changes a coefficient at a unit.
    """

    cdef Memory memory
    cdef Py_ssize_t order, length, width
    cdef double *forward
    cdef double *backward
    cdef double unit_error

    def __init__(self, const double[:, ::1] powers, Py_ssize_t totient):
        cdef Py_ssize_t t, j, order = powers.shape[0], width = powers.shape[1]
        self.order, self.length, self.width = order, order if order % 2 else order // 2, width
        self.memory = Memory()
        self.forward = self.memory.doubles(order * width)
        self.backward = self.memory.doubles(order * width)
        for t in range(order):
            for j in range(width):
                self.forward[t * width + j] = powers[t, j]
                self.backward[j * order + t] = powers[t, j] * min(totient, 2) / order
        # Of all of a signal's coefficients in the 2-norm, if its entries are at most one.
        self.unit_error = (self.length + ROOT_ULPS) * 2.0**-53 * self.length * sqrt(2 * totient)

    def coefficients(self, const int64_t[:, ::1] signals):
        """Return the coefficients, and a bound on the 2-norm of all their errors."""
        result = np.empty((signals.shape[0], self.width // 2), np.complex128)
        cdef double complex[:, ::1] out = result
        return result, self.transform(signals, <double *>&out[0, 0])

    def excess(self, const int64_t[:, ::1] signals, const double complex[:, ::1] values):
        """Return what `unit_dft.excess` does, and a bound on the error of any entry."""
        cdef Py_ssize_t i, count = signals.shape[0], width = self.width
        if values.shape[0] != count or 2 * values.shape[1] != width:
            raise ValueError("The values do not match the signals.")
        result = np.empty((count, self.order))
        cdef double[:, ::1] out = result
        cdef Memory memory = Memory()
        cdef double *misses = memory.doubles(count * width)
        cdef double largest = 0, error = self.transform(signals, misses)
        with nogil:
            for i in range(count * width):
                misses[i] -= (<const double *>&values[0, 0])[i]
                largest = max(largest, fabs(misses[i]))
            kernels().multiply(
                misses, count, self.backward, width, self.order, self.order, &out[0, 0]
            )
        return result, error + 2 * largest * (width + ROOT_ULPS) * 2.0**-53

    cdef double transform(self, const int64_t[:, ::1] signals, double *out) except -1:
        cdef Py_ssize_t i, t, first = 0, count, length = self.length, width = self.width
        cdef Memory memory = Memory()
        cdef int64_t *entries = memory.integers(LANES * length)
        cdef double *floats = memory.doubles(LANES * length)
        cdef const int64_t *signal
        cdef int64_t level
        cdef double largest, squares = 0
        with nogil:
            while first < signals.shape[0]:
                count = min(LANES, signals.shape[0] - first)
                for i in range(count):
                    signal = &signals[first + i, 0]
                    if length < self.order:
                        for t in range(length):
                            entries[i * length + t] = signal[t] - signal[length + t]
                    else:
                        level = signal[0] if length > 1 else 0
                        for t in range(length):
                            entries[i * length + t] = signal[t] - level
                largest = kernels().magnitudes(entries, count * length)
                squares += count * largest * largest if largest < 2.0**ENTRY_BITS else INFINITY
                kernels().to_doubles(entries, count * length, floats)
                kernels().multiply(floats, count, self.forward, length, width, width, out)
                first, out = first + LANES, out + LANES * width
        return self.unit_error * sqrt(squares)
