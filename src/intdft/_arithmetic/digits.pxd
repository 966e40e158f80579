from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport nearest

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


cdef inline void split_double(double number, Py_ssize_t count, int64_t *zeros) noexcept nogil:
    """Write over so many zeros the digits of a number that is smaller than ``2**63``."""
    cdef Py_ssize_t place = 0
    cdef double whole
    while number != 0 and place < count:
        whole = nearest(number)
        zeros[place] = <int64_t>whole
        number, place = (number - whole) * (1LL << BITS), place + 1


cdef double scaled_difference(
    const int64_t *low,
    const int64_t *high,
    Py_ssize_t rank,
    const int64_t *roots,
    Py_ssize_t places,
    const int64_t *value,
    int64_t shift,
) noexcept nogil
