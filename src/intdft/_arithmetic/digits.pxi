# Exact sums of products in fixed point. A number is ``sum(digits[k] * 2**(-48 * k))``.
#
# A table of roots of unity is (order, 2, places) fraction digits, with no whole digit.

cdef extern from * nogil:
    int __builtin_ctzll(unsigned long long)

cdef enum:
    LARGEST_EXPONENT = 400  # keeps the squares of scaled numbers finite
    PRODUCTS_PER_CHECK = 1 << 24

DIGIT_BITS = BITS


cdef inline int count_work(Py_ssize_t *work, Py_ssize_t products) except -1 nogil:
    """Look at the clock now and then."""
    work[0] += products
    if work[0] > PRODUCTS_PER_CHECK:
        work[0] = 0
        with gil:
            deadline.check()
    return 0


def sums_of_roots(
    const int64_t[:, ::1] points, const int64_t[::1] positions, const int64_t[:] multipliers,
    const int64_t[:, :, ::1] table, Py_ssize_t places
):
    """Return the (points, multipliers, 2, places + 1) digits of coefficients, as plain sums."""
    cdef Py_ssize_t j, row, part, place, rank = positions.shape[0], work = 0
    result = np.empty((points.shape[0], multipliers.shape[0], 2, places + 1), np.int64)
    cdef int64_t[:, :, :, ::1] out = result
    cdef int64_t[:, :, ::1] roots = np.empty((2, places, rank), np.int64)
    cdef wide total
    with nogil:
        for j in range(multipliers.shape[0]):
            gather_roots(table, multipliers[j], positions, places, &roots[0, 0, 0])
            for row in range(points.shape[0]):
                for part in range(2):
                    total = 0
                    for place in range(places, 0, -1):
                        total += dot(&points[row, 0], &roots[part, place - 1, 0], rank)
                        out[row, j, part, place] = carry_out(&total)
                    out[row, j, part, 0] = <int64_t>total
            count_work(&work, points.shape[0] * places * rank)
    return result


def rounded(const int64_t[:, :, ::1] digits, int precision, int shift=0):
    """Return the numbers times ``2**shift``, rounded to `precision` bits, at most 53."""
    result = np.zeros((digits.shape[0], digits.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t row, column, place, count = digits.shape[2]
    cdef int excess, stride
    cdef wide total, size, full = <wide>1 << 78  # bits enough to round by, and a digit still fits
    with nogil:
        for row in range(digits.shape[0]):
            for column in range(digits.shape[1]):
                total, place = digits[row, column, 0], 0
                while place < count - 1 and -full < total < full:
                    place += 1
                    total = total * (<wide>1 << BITS) + digits[row, column, place]
                size, excess, stride = (total if total > 0 else -total) >> precision, 0, 64
                while stride:
                    if size >> (stride - 1):
                        size, excess = size >> stride, excess + stride
                    stride >>= 1
                total = (total + (<wide>1 << excess >> 1)) >> excess
                out[row, column] = ldexp(
                    <double>total, min(excess + shift - BITS * <int>place, LARGEST_EXPONENT)
                )
    return result


def log2_distances(const int64_t[:, :, :] left, const int64_t[:, :, :] right):
    """Return log2 of the distances between complex (count, 2, places + 1) digits, however small."""
    result = np.empty(left.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t row, place
    cdef double real, imag, radix = power_of_two(BITS)
    with nogil:
        for row in range(left.shape[0]):
            real, imag, place = 0, 0, 0
            # The totals are exact for as long as the digits cancel.
            while place < left.shape[2] and fabs(real) + fabs(imag) < 2.0**100:
                real = real * radix + (left[row, 0, place] - right[row, 0, place])
                imag = imag * radix + (left[row, 1, place] - right[row, 1, place])
                place += 1
            out[row] = log2(real * real + imag * imag) / 2 - BITS * (place - 1)
    return result


def log2_last_bits(const double complex[:, ::1] values):
    """Return the place of the lowest set bit in either part of each value; infinite for zero."""
    result = np.empty((values.shape[0], values.shape[1]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t row, column
    with nogil:
        for row in range(values.shape[0]):
            for column in range(values.shape[1]):
                out[row, column] = min(
                    last_bit(values[row, column].real), last_bit(values[row, column].imag)
                )
    return result


cdef inline double last_bit(double number) noexcept nogil:
    cdef unsigned long long bits
    memcpy(&bits, &number, sizeof(bits))
    if number == 0:
        return INFINITY
    return <int>(bits >> 52 & 2047) - 1075 + __builtin_ctzll(bits | 1ULL << 52)
