# Exact sums of products in fixed point. A number is ``sum(digits[k] * 2**(-48 * k))``.
#
# Roots of unity are stored as (places, rank) fraction digits, with no whole digit.

cdef extern from * nogil:
    int __builtin_ctzll(unsigned long long)

cdef enum:
    LARGEST_EXPONENT = 400  # keeps the squares of scaled numbers finite

DIGIT_BITS = BITS


def products(const int64_t[:, ::1] points, const int64_t[:, :, ::1] roots):
    """Return the (points, columns, places + 1) digits of each point times each column of roots."""
    cdef Py_ssize_t columns = roots.shape[0], places = roots.shape[1], rank = roots.shape[2]
    result = np.empty((points.shape[0], columns, places + 1), np.int64)
    cdef int64_t[:, :, ::1] out = result
    cdef Py_ssize_t row, column, place
    cdef wide total
    with nogil:
        for row in range(points.shape[0]):
            for column in range(columns):
                total = 0
                for place in range(places, 0, -1):
                    total += dot(&points[row, 0], &roots[column, place - 1, 0], rank)
                    out[row, column, place] = carry_out(&total)
                out[row, column, 0] = <int64_t>total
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


def of_doubles(const double[:, ::1] numbers, Py_ssize_t places):
    """Return the (rows, columns, places + 1) digits of numbers smaller than ``2**63``."""
    result = np.zeros((numbers.shape[0], numbers.shape[1], places + 1), np.int64)
    cdef int64_t[:, :, ::1] out = result
    cdef Py_ssize_t row, column
    with nogil:
        for row in range(numbers.shape[0]):
            for column in range(numbers.shape[1]):
                split_double(numbers[row, column], places + 1, &out[row, column, 0])
    return result


def log2_last_digit_bits(const int64_t[:, :, :] digits):
    """Return what `log2_last_bits` does, for (count, 2, places + 1) digits."""
    result = np.full(digits.shape[0], INFINITY)
    cdef double[::1] out = result
    cdef Py_ssize_t row, place
    cdef int64_t bits
    with nogil:
        for row in range(digits.shape[0]):
            for place in range(digits.shape[2]):
                bits = digits[row, 0, place] | digits[row, 1, place]
                if bits:
                    out[row] = __builtin_ctzll(bits) - BITS * place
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


def gathered(
    const int64_t[:, :, ::1] table, const int64_t[:] multipliers, const int64_t[::1] positions,
    Py_ssize_t places
):
    """Return the first places of the roots at each multiplier times each position, part by part."""
    result = np.empty((2 * multipliers.shape[0], places, positions.shape[0]), np.int64)
    cdef int64_t[:, :, ::1] out = result
    cdef Py_ssize_t j, i, place, turn
    with nogil:
        for j in range(multipliers.shape[0]):
            for i in range(positions.shape[0]):
                turn = multipliers[j] * positions[i] % table.shape[0]
                for place in range(places):
                    out[2 * j, place, i] = table[turn, 0, place]
                    out[2 * j + 1, place, i] = table[turn, 1, place]
    return result
