"""Conjugate some values of an array in one pass."""

import numpy as np

from libc.stdint cimport uint8_t


def conjugated(const double complex[:, :] values, const uint8_t[::1] where):
    """Return a copy in which these columns are conjugated."""
    result = np.empty((values.shape[0], values.shape[1]), np.complex128)
    cdef double complex[:, ::1] out = result
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(values.shape[0]):
            for j in range(values.shape[1]):
                out[i, j].real = values[i, j].real
                out[i, j].imag = values[i, j].imag * (1 - 2 * (where[j] != 0))
    return result
