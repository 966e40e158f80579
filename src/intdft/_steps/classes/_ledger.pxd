from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t

from intdft._arithmetic.passes cimport MOST_PRIMES, Fibres
from intdft._arithmetic.vectors cimport Memory

cdef enum:
    _BLOCKED, _SOLVED, _FAILED


# One order: where its classes start, and its (signals, count, order) projections.
cdef struct Shelf:
    Py_ssize_t order, first, count, prime_count
    int64_t *projections
    uint64_t magnitudes  # of all that it has held
    Shelf *lower[MOST_PRIMES]
    const int64_t *lower_rows[MOST_PRIMES]
    const int64_t *units[MOST_PRIMES]


cdef class Ledger:
    cdef Memory memory
    cdef dict numbers
    cdef Shelf *shelves
    cdef const int64_t[:, :, ::1] links
    cdef int64_t[::1] projections
    cdef int8_t[:, ::1] status
    cdef double[:, ::1] evidence
    cdef uint8_t[:, ::1] is_projection

    cdef Shelf *shelf(self, order) except NULL
    cdef bint has_folds(self, const Shelf *own, Py_ssize_t member, Py_ssize_t row) noexcept nogil
    cdef void store(
        self, Shelf *own, Py_ssize_t member, Py_ssize_t row, const int64_t *signal, bint solved,
        double evidence, bint has_folds
    ) noexcept nogil


cdef bint has_narrow_folds(const Shelf *own, int bits) noexcept nogil
cdef void write_start(
    const Shelf *own, Fibres fibres, Py_ssize_t member, Py_ssize_t row, int64_t *signal,
    int64_t *scratch
) noexcept nogil
