from libc.stdint cimport int64_t

from intdft._arithmetic.digits cimport wrapping
from intdft._arithmetic.vectors cimport Memory

cdef enum:
    SCRATCH_TILES = 4  # that `subtract` needs


cdef class ReducedBasis:
    cdef readonly object points
    cdef Memory memory
    cdef Py_ssize_t rank, rival_count
    cdef const int64_t *basis
    cdef int64_t *shifts
    cdef double *floats
    cdef double *projector
    cdef double *mu
    cdef double *squared_lengths
    cdef double *rivals
    cdef double *rival_squares
    cdef int digit_bits  # of a step, such that its products with the basis are exact in doubles
    cdef double largest, log2_spacing

    cdef int choose_rivals(self, const double[:, ::1] rows) except -1
    cdef void subtract(
        self, int64_t **points, double *steps, int64_t scale, double *scratch
    ) noexcept nogil
    cdef void combine(self, double *steps, wrapping *out, double *scratch) noexcept nogil
    cdef bint multiply_digit(self, double *steps, double *product) noexcept nogil
