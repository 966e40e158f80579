"""Exact sums of products in fixed point. A number is ``sum(digits[k] * 2**(-48 * k))``."""

import numpy as np

from libc.math cimport ldexp
from libc.stdint cimport int64_t

cdef extern from *:
    ctypedef long long wide "__int128"

cdef enum:
    BITS = 48
    LARGEST_EXPONENT = 400  # keeps squares of scaled numbers finite

DIGIT_BITS = BITS


def differences(
    const int64_t[:, ::1] points, const int64_t[:, :, ::1] roots, const int64_t[:, :, :] values
):
    """Return the digits of ``points @ roots.T - values``, each fraction digit within half a unit.

    `roots` is (columns, places, rank) and has no whole digit. `values` is (points, columns, at
    least places + 1), and is cut off after the last place.
    """
    cdef Py_ssize_t columns = roots.shape[0], places = roots.shape[1], rank = roots.shape[2]
    result = np.empty((points.shape[0], columns, places + 1), np.int64)
    cdef int64_t[:, :, ::1] out = result
    cdef Py_ssize_t row, column, place, i
    cdef const int64_t *point
    cdef const int64_t *root
    cdef wide total, carry
    with nogil:
        for row in range(points.shape[0]):
            point = &points[row, 0]
            for column in range(columns):
                carry = 0
                for place in range(places, 0, -1):
                    root = &roots[column, place - 1, 0]
                    total = carry - values[row, column, place]
                    for i in range(rank):
                        total += <wide>point[i] * root[i]
                    carry = (total + (<wide>1 << (BITS - 1))) >> BITS
                    out[row, column, place] = <int64_t>(total - carry * (<wide>1 << BITS))
                out[row, column, 0] = <int64_t>(carry - values[row, column, 0])
    return result


def scaled(const int64_t[:, :, ::1] digits, const int64_t[:, :] shifts):
    """Return the numbers times ``2**shifts`` as doubles, saturating far below overflow."""
    result = np.zeros((digits.shape[0], digits.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t row, column, first, place, count = digits.shape[2]
    cdef double total
    with nogil:
        for row in range(digits.shape[0]):
            for column in range(digits.shape[1]):
                first = 0
                while first < count - 1 and digits[row, column, first] == 0:
                    first += 1
                total = 0
                for place in range(min(first + 2, count - 1), first - 1, -1):
                    total = total / (<int64_t>1 << BITS) + digits[row, column, place]
                out[row, column] = ldexp(
                    total, <int>min(shifts[row, column] - BITS * first, LARGEST_EXPONENT)
                )
    return result


def rounded(const int64_t[:, :, ::1] digits, int precision):
    """Return the numbers rounded to the nearest with `precision` bits, at most 53."""
    result = np.zeros((digits.shape[0], digits.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t row, column, place, count = digits.shape[2]
    cdef int excess
    cdef wide total, full = <wide>1 << 78  # enough bits to round by, and room for one more digit
    with nogil:
        for row in range(digits.shape[0]):
            for column in range(digits.shape[1]):
                total, place = digits[row, column, 0], 0
                while place < count - 1 and -full < total < full:
                    place += 1
                    total = total * (<wide>1 << BITS) + digits[row, column, place]
                excess = 0
                while (total if total > 0 else -total) >> excess >> precision:
                    excess += 1
                total = (total + (<wide>1 << excess >> 1)) >> excess
                out[row, column] = ldexp(<double>total, excess - BITS * <int>place)
    return result
