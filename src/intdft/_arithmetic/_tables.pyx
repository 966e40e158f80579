"""Transforms of short signals as products with a table of roots. See `unit_dft`."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from intdft._arithmetic.vectors cimport LANES, Memory, kernels


def forward(const int64_t[:, ::1] signals, const double[:, ::1] table):
    """Return the products, and the sum of the squared 1-norms of what was multiplied.

    A table of half the length takes each signal's first half less its second. One of an odd length
    above one takes each entry less the first. Neither changes a coefficient at a unit.
    """
    cdef Py_ssize_t i, t, first = 0, count, length = table.shape[0], width = table.shape[1]
    result = np.empty((signals.shape[0], width))
    cdef double[:, ::1] out = result
    cdef Memory memory = Memory()
    cdef double *floats = memory.doubles(LANES * length)
    cdef const int64_t *signal
    cdef int64_t entry, level
    cdef uint64_t total, bits = 0
    cdef double squares = 0
    cdef bint is_halved = signals.shape[1] > length
    with nogil:
        while first < signals.shape[0]:
            count = min(LANES, signals.shape[0] - first)
            for i in range(count):
                signal, total = &signals[first + i, 0], 0
                level = signal[0] if length > 1 else 0
                for t in range(length):
                    entry = signal[t] - (signal[length + t] if is_halved else level)
                    floats[i * length + t] = entry
                    entry = entry if entry > 0 else -entry
                    total, bits = total + entry, bits | entry
                squares += <double>total * <double>total
            kernels().multiply(floats, count, &table[0, 0], length, width, width, &out[first, 0])
            first += LANES
    return result, INFINITY if bits >> 52 else squares  # then a total may have wrapped


def backward(const double[:, ::1] values, const double[:, ::1] table):
    """Return ``values @ table``."""
    cdef Py_ssize_t length = table.shape[1]
    result = np.empty((values.shape[0], length))
    cdef double[:, ::1] out = result
    with nogil:
        kernels().multiply(
            &values[0, 0], values.shape[0], &table[0, 0], table.shape[0], length, length, &out[0, 0]
        )
    return result
