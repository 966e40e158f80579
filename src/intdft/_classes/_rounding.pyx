"""The last pass of `direct.solve`, for entries that doubles transform well."""

import numpy as np

from libc.math cimport exp2, fabs, ldexp
from libc.stdint cimport int64_t, uint8_t, uint64_t

from intdft._arithmetic.vectors cimport kernels, nearest


def corrected(const int64_t[:, ::1] starts, const double[:, ::1] changes, int bits):
    """Return the starts less the rounded changes, and how far each row was from whole.

    Also return the bits of the largest entry. If any, before or after, exceeds `bits`, return None.
    """
    cdef Py_ssize_t i, t, count = starts.shape[0], order = starts.shape[1]
    result, gaps = np.empty((count, order), np.int64), np.empty(count)
    cdef int64_t[:, ::1] out = result
    cdef double[::1] most = gaps
    cdef double step, gap, limit = ldexp(1, bits + 1)
    cdef uint64_t before, after
    with nogil:
        for i in range(count):
            gap = 0
            for t in range(order):
                step = nearest(changes[i, t])
                gap = max(gap, fabs(changes[i, t] - step))
                out[i, t] = starts[i, t] - <int64_t>(step if fabs(step) < limit else limit)
            most[i] = gap
        before = kernels().magnitudes(&starts[0, 0], count * order)
        after = kernels().magnitudes(&out[0, 0], count * order)
    return None if (before | after) >> bits else (result, gaps, int(after).bit_length())


def within(const double[::1] gaps, double least, const double[:, :] log2_errors):
    """Return where a gap is within `least` plus its row's largest error, and the largest gap."""
    result = np.empty(gaps.shape[0], bool)
    cdef uint8_t[::1] out = result
    cdef Py_ssize_t i, j
    cdef double worst, largest = 0
    for i in range(gaps.shape[0]):
        worst = log2_errors[i, 0]
        for j in range(1, log2_errors.shape[1]):
            worst = max(worst, log2_errors[i, j])
        out[i], largest = gaps[i] <= least + exp2(min(worst, 0.0)), max(largest, gaps[i])
    return result, largest
