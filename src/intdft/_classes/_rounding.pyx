"""The last pass of `direct.solve`, for entries that doubles transform well."""

import numpy as np

from libc.math cimport exp2, fabs, ilogb, ldexp
from libc.stdint cimport int64_t, uint8_t

from intdft._arithmetic.vectors cimport nearest


def corrected(const int64_t[:, ::1] starts, const double[:, ::1] changes, int bits):
    """Return the starts less the rounded changes, and how far each row was from whole.

    Also return the bits of the largest entry. If any, before or after, exceeds `bits`, return None.
    """
    cdef Py_ssize_t i, t
    result, gaps = np.empty((starts.shape[0], starts.shape[1]), np.int64), np.empty(starts.shape[0])
    cdef int64_t[:, ::1] out = result
    cdef double[::1] most = gaps
    cdef double step, entry, gap, before = 0, after = 0, limit = ldexp(1, bits)
    with nogil:
        for i in range(starts.shape[0]):
            gap = 0
            for t in range(starts.shape[1]):
                step = nearest(changes[i, t])
                entry, gap = starts[i, t] - step, max(gap, fabs(changes[i, t] - step))
                before, after = max(before, fabs(starts[i, t])), max(after, fabs(entry))
                out[i, t] = <int64_t>entry if fabs(entry) < limit else 0
            most[i] = gap
    if max(before, after) >= limit:
        return None
    return result, gaps, ilogb(after) + 1 if after else 0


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
