from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport Memory
from intdft._lattice.embedder cimport Embedder
from intdft._lattice.reduced cimport ReducedBasis


# The field or one kind of subfield: a row of `subfield_volumes`, and what follows from it.
cdef struct Subfield:
    Py_ssize_t places, width
    double rank, free, log2_room, log2_root_free, log2_share


cdef class Judge:
    cdef Embedder embedder
    cdef Memory memory
    cdef const double[:, ::1] log2_floor, log2_bound, log2_worst
    cdef Subfield *subfields
    cdef double *offset
    cdef double *squares
    cdef double *products
    cdef double *log2_misses
    cdef double *log2_radii
    cdef double *overlaps
    cdef double *is_sampled
    cdef Py_ssize_t order, rank, count, free, subfield_count
    cdef double scale, unit, log2_least, log2_norm, log2_reach, enough, required
    cdef double log2_own_error, log2_order, least_square, rival_margin
    cdef double structural  # of the point weighed last

    cdef int list_subfields(self, const double[:, ::1] volumes, double log2_index) except -1
    cdef double weigh(
        self, Py_ssize_t row, Py_ssize_t lane, const int64_t *values, ReducedBasis reduced,
        bint *fits
    ) noexcept nogil
    cdef bint measure_misses(
        self, Py_ssize_t row, Py_ssize_t lane, const int64_t *values, ReducedBasis reduced,
        double squared_length
    ) noexcept nogil
    cdef double choose_radii(self, Py_ssize_t row) noexcept nogil
    cdef double by_volume(
        self, Py_ssize_t lane, double unsampled, double total, double choices
    ) noexcept nogil
    cdef double by_rivals(self, ReducedBasis reduced) noexcept nogil
    cdef double overlap(self, const double *rival) noexcept nogil
    cdef double largest_turn(self, const double *values) noexcept nogil
    cdef bint is_proved(self, Py_ssize_t row, double length) noexcept nogil
    cdef double symmetry(self, Py_ssize_t lane, double unsampled) noexcept nogil
