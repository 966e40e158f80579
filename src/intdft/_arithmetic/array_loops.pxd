# What the other compiled modules take from this one.

from libc.math cimport exp2, fabs, log2
from libc.stdint cimport int64_t, uint64_t

cdef extern from "vectors.h" nogil:
    enum:
        LANES

    ctypedef struct Kernels:
        # out = left @ matrix, where `left` has `count` rows, and those of `matrix` are
        # `stride` apart.
        void (*multiply)(
            const double *left, Py_ssize_t count, const double *matrix, Py_ssize_t rows,
            Py_ssize_t columns, Py_ssize_t stride, double *out
        ) noexcept nogil
        # matrix -= outer(left, right)
        void (*subtract_outer)(
            const double *left, const double *right, Py_ssize_t rows, Py_ssize_t columns,
            Py_ssize_t stride, double *matrix
        ) noexcept nogil
        # Take whole steps along the rows of a lower-triangular matrix, the last first.
        # `targets` and `steps` are tiles from `Memory`.
        void (*nearest_plane)(
            const double *mu, Py_ssize_t rank, double *targets, double *steps
        ) noexcept nogil
        # sums += stride * (factors * step % modulus), for whole numbers and products up to 2**53.
        void (*add_residues)(
            const double *factors, Py_ssize_t count, double step, double modulus, double stride,
            double *sums
        ) noexcept nogil
        # sums = the rows of a (rows, columns) array, added up.
        void (*fold)(
            const int64_t *signal, Py_ssize_t rows, Py_ssize_t columns, int64_t *sums
        ) noexcept nogil
        # Subtract `levels` from each of its rows.
        void (*lower)(
            int64_t *signal, Py_ssize_t rows, Py_ssize_t columns, const int64_t *levels
        ) noexcept nogil
        # Return the bits that are set in any entry's absolute value.
        uint64_t (*magnitudes)(const int64_t *integers, Py_ssize_t count) noexcept nogil
        # Convert integers below 2**51.
        void (*to_doubles)(const int64_t *integers, Py_ssize_t count, double *out) noexcept nogil

    double nearest(double value)
    int64_t wrapped(int64_t value, int64_t modulus)
    double power_of_two(int64_t exponent)

cdef const Kernels *kernels() noexcept nogil


cdef class Memory:
    cdef void *last

    cdef void *take(self, Py_ssize_t size) except NULL
    cdef double *doubles(self, Py_ssize_t count) except NULL
    cdef int64_t *integers(self, Py_ssize_t count) except NULL


cdef extern from *:
    ctypedef long long wide "__int128"
    ctypedef unsigned long long wrapping "unsigned __int128"

cdef enum:
    BITS = 48


cdef inline int64_t carry_out(wide *total) noexcept nogil:
    """Return the lowest digit, within half a unit of the next, and leave the rest in `total`."""
    cdef wide carry = (total[0] + (<wide>1 << (BITS - 1))) >> BITS
    cdef int64_t digit = <int64_t>(total[0] - carry * (<wide>1 << BITS))
    total[0] = carry
    return digit


cdef inline void gather_roots(
    const int64_t[:, :, ::1] table, int64_t multiplier, const int64_t[::1] positions,
    Py_ssize_t places, int64_t *out
) noexcept nogil:
    """Write the (2, places, positions) digits of the roots at a multiplier times each position."""
    cdef Py_ssize_t i, place, turn, count = positions.shape[0]
    for i in range(count):
        turn = multiplier * positions[i] % table.shape[0]
        for place in range(places):
            out[place * count + i] = table[turn, 0, place]
            out[(places + place) * count + i] = table[turn, 1, place]


cdef inline wide dot(const int64_t *left, const int64_t *right, Py_ssize_t count) noexcept nogil:
    cdef wide even = 0, odd = <wide>left[count - 1] * right[count - 1] if count % 2 else 0
    cdef Py_ssize_t i
    for i in range(0, count - 1, 2):  # two sums, which need not wait for each other's carries
        even += <wide>left[i] * right[i]
        odd += <wide>left[i + 1] * right[i + 1]
    return even + odd


cdef inline double log2_sum(double a, double b) noexcept nogil:
    return max(a, b) + log2(1 + exp2(-fabs(a - b)))


cdef inline double log2_rms_of(const double *log2_values, Py_ssize_t count) noexcept nogil:
    """Return the root mean square; at least -1e9, so that differences stay finite."""
    cdef Py_ssize_t i
    cdef double peak = -1e9, squares = 0
    for i in range(count):
        peak = max(peak, log2_values[i])
    for i in range(count):  # an FFT's errors are mostly alike
        squares += 1 if log2_values[i] == peak else exp2(2 * (log2_values[i] - peak))
    return peak if squares == count or squares == 0 else peak + log2(squares / count) / 2


cdef enum:
    MOST_PRIMES = 10  # of an order within the size limit


cdef class Fibres:
    cdef readonly object anchors, free
    cdef Py_ssize_t order, prime_count
    cdef int64_t primes[MOST_PRIMES]
    cdef int64_t counts[MOST_PRIMES]
    cdef uint64_t inverses[MOST_PRIMES]
    cdef const int64_t[:, ::1] anchor_at
    cdef const int64_t[::1] free_at

    cdef void impose(
        self, Py_ssize_t which, const int64_t *wanted, int64_t unit, int64_t *signal, int64_t *sums
    ) noexcept nogil
    cdef void reduce(self, int64_t *signal, int64_t *levels) noexcept nogil


cdef class DftMatrix:
    cdef Memory memory
    cdef Py_ssize_t order, length, width
    cdef double *forward
    cdef double *backward
    cdef double unit_error

    cdef double transform(
        self, const int64_t *signals, Py_ssize_t count, double *out, double *scratch
    ) noexcept nogil
    cdef double invert(self, const double *values, double *out) noexcept nogil
