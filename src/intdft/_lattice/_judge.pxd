from libc.stdint cimport int64_t

from intdft._lattice._embed cimport Embedder
from intdft._lattice._frame cimport Frame


cdef class Judge:
    cdef Embedder embedder
    cdef const double[:, ::1] floor, bound, worst
    cdef double[::1] offset, misses, overlaps
    cdef Py_ssize_t order, rank, count, free
    cdef double scale, log2_unit, log2_room, log2_least, log2_norm, log2_reach, enough

    cdef double weigh(
        self, Py_ssize_t row, const int64_t *point, const int64_t *values, Frame frame, bint *fits
    ) noexcept nogil
    cdef bint measure_misses(
        self, Py_ssize_t row, const int64_t *values, Frame frame
    ) noexcept nogil
    cdef double by_volume(self, Py_ssize_t row, double log2_unsampled) noexcept nogil
    cdef double by_rivals(self, Frame frame) noexcept nogil
    cdef bint is_proved(self, Py_ssize_t row, double length) noexcept nogil
    cdef bint is_symmetric(self) noexcept nogil
