from libc.stdint cimport int64_t


cdef class Embedder:
    cdef Py_ssize_t rank, count
    cdef const double[:, ::1] fourier
    cdef const double[::1] turn
    cdef const int64_t[:, :, ::1] roots
    cdef double[::1] floats
    cdef const int64_t *low
    cdef const int64_t *high
    cdef double size

    cdef void load(self, const int64_t *point, double *coordinates) noexcept nogil
    cdef void difference(
        self, Py_ssize_t sample, const int64_t *value, int64_t shift, int guard, double *out
    ) noexcept nogil


cdef inline void multiply(
    const double *weights, const double *matrix, Py_ssize_t rank, double *out
) noexcept nogil:
    """Set ``out = weights @ matrix``, for an even rank. The inner loop is vectorised."""
    cdef Py_ssize_t i = rank % 4, j
    cdef const double *rows
    cdef double a = weights[0] if i else 0, b = weights[1] if i else 0, c, d
    for j in range(rank):
        out[j] = a * matrix[j] + b * matrix[rank + j]
    while i < rank:
        a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        rows = matrix + i * rank
        for j in range(rank):
            out[j] += (a * rows[j] + b * rows[rank + j]) + (
                c * rows[2 * rank + j] + d * rows[3 * rank + j]
            )
        i += 4
