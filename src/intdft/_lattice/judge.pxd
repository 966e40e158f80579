from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport Memory
from intdft._lattice.reduced cimport ReducedBasis


# The field or one kind of subfield: the fewest of its embeddings that the samples give, and log2 of
# its determinant over the volume of a cylinder whose radii are all one.
cdef struct Subfield:
    Py_ssize_t places, width
    double rank, free, log2_volume, log2_root_free, log2_share


cdef class Judge:
    cdef Memory memory
    cdef const int64_t[:, ::1] labels
    cdef const int64_t[::1] kinds, ranks, widths, half_units
    cdef const double[::1] log2_determinants, log2_discs, log2_balls
    cdef const double[:, ::1] reflections
    cdef Subfield *subfields
    cdef int64_t *seen_in
    cdef double *is_sampled
    cdef double *coordinates
    cdef double *squares
    cdef double *overlaps
    cdef double *log2_misses
    cdef double *log2_radii
    cdef Py_ssize_t order, rank, count, free
    cdef double log2_index, log2_least, log2_norm, log2_reach, enough, required
    cdef double total, unsampled, structural

    cdef void use_samples(self, const int64_t *columns, Py_ssize_t count) noexcept nogil
    cdef double weigh(
        self, const double *log2_floor, const double *log2_bound, const double *log2_worst
    ) noexcept nogil
    cdef double choose_radii(
        self, const double *log2_floor, const double *log2_bound
    ) noexcept nogil
    cdef double by_volume(self, double choices) noexcept nogil
    cdef double by_rivals(
        self, const double *offset, ReducedBasis reduced, double scale
    ) noexcept nogil
    cdef double log2_least_difference(self, const double *log2_errors) noexcept nogil
    cdef double odds(self, double nearest, double length) noexcept nogil
    cdef double largest_turn(self, const double *values) noexcept nogil
    cdef double symmetry(self) noexcept nogil
