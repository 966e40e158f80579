from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport Memory


cdef class Table:
    cdef Memory memory
    cdef Py_ssize_t order, length, width
    cdef double *forward
    cdef double *backward
    cdef double unit_error

    cdef double transform(
        self, const int64_t *signals, Py_ssize_t count, double *out, double *scratch
    ) noexcept nogil
    cdef double invert(self, const double *values, double *out) noexcept nogil
