from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport LANES, Memory


cdef class Axes:
    cdef const double[:, ::1] fourier, reflections
    cdef const double[::1] rotation
    cdef const int64_t[::1] free, column_of


cdef class Embedder:
    cdef Axes axes
    cdef Memory memory
    cdef Py_ssize_t rank, count, places, halved, summed
    cdef int64_t *columns
    cdef int64_t *roots
    cdef double *rotation
    cdef double *floats
    cdef double *coordinates
    cdef double *halves
    cdef double *sums
    cdef const int64_t *low[LANES]
    cdef const int64_t *high[LANES]
    cdef double sizes[LANES]
    cdef int size_bits[LANES]

    cdef void load(self, const int64_t **points) noexcept nogil
    cdef void sum_up_to(self, Py_ssize_t places) noexcept nogil
    cdef void difference(
        self, Py_ssize_t lane, Py_ssize_t sample, const int64_t *value, int64_t shift, int guard,
        double *out
    ) noexcept nogil
