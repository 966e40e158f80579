from libc.stdint cimport int64_t, uint64_t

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
