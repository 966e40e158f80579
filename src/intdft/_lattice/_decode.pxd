from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport LANES, Memory
from intdft._lattice.judge cimport Judge
from intdft._lattice.embedder cimport Embedder
from intdft._lattice.reduced cimport ReducedBasis


cdef class Decoder:
    cdef Embedder embedder
    cdef Judge judge
    cdef Memory memory
    cdef const double complex[:, :] values
    cdef const int64_t[:, :, :, :] packed
    cdef int64_t[:, :, ::1] answers
    cdef double[::1] evidence, standing, structural
    cdef Py_ssize_t rank, width
    cdef int64_t scale
    cdef const double[:, ::1] log2_floor, log2_bound, log2_worst
    cdef double threshold, unit, log2_own_error
    cdef int64_t *points
    # The rest is for the targets that have a lane just now.
    cdef Py_ssize_t filled
    cdef Py_ssize_t rows[LANES]
    cdef const int64_t *tile[LANES]
    cdef double distances[LANES]
    cdef int64_t *digits
    cdef double *targets
    cdef double *steps
    cdef double *scratch
    cdef double *offset

    cdef void round(
        self, const int64_t *index, Py_ssize_t count, ReducedBasis reduced, double squared_radius
    ) noexcept
    cdef void choose(self, const int64_t *rows, Py_ssize_t count) noexcept nogil
    cdef void write_digits(self, Py_ssize_t row, int64_t *out) noexcept nogil
    cdef void move(self, ReducedBasis reduced) noexcept nogil
    cdef void embed(self, int64_t **moving, ReducedBasis reduced) noexcept nogil
    cdef void consider_within(self, double squared_radius, ReducedBasis reduced) noexcept nogil
    cdef void consider(self, Py_ssize_t lane, ReducedBasis reduced) noexcept nogil
    cdef bint measure(self, Py_ssize_t lane, ReducedBasis reduced) noexcept nogil
