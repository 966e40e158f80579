"""The sizes of arrays in one pass. NumPy takes several, and its calls cost more than most do."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t


def magnitude_bits(const int64_t[:, :] integers):
    """Return the bit length of the largest entry. Each row must be contiguous."""
    cdef Py_ssize_t i, j
    cdef uint64_t sign, bits = 0
    cdef const int64_t *row
    with nogil:
        for i in range(integers.shape[0]):
            row = &integers[i, 0]
            for j in range(integers.shape[1]):
                sign = -(<uint64_t>row[j] >> 63)
                bits |= (row[j] ^ sign) - sign
    return int(bits).bit_length()


def log2_rms(const double[:, ::1] log2_values):
    """Return each row's root mean square."""
    result = np.empty(log2_values.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(log2_values.shape[0]):
            out[i] = log2_rms_of(&log2_values[i, 0], log2_values.shape[1])
    return result
