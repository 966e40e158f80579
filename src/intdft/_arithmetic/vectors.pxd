from libc.stdint cimport int64_t, uint64_t

cdef extern from "vectors.h" nogil:
    enum:
        LANES

    ctypedef struct Kernels:
        # out = left @ matrix, where `left` has `count` rows, and those of `matrix` are
        # `stride` apart.
        void (*multiply)(
            const double *left, Py_ssize_t count, const double *matrix, Py_ssize_t rows,
            Py_ssize_t columns, Py_ssize_t stride, double *out
        ) noexcept nogil
        # matrix -= outer(left, right)
        void (*subtract_outer)(
            const double *left, const double *right, Py_ssize_t rows, Py_ssize_t columns,
            Py_ssize_t stride, double *matrix
        ) noexcept nogil
        # Take whole steps along the rows of a lower-triangular matrix, the last first.
        # `targets` and `steps` are tiles from `Memory`.
        void (*nearest_plane)(
            const double *mu, Py_ssize_t rank, double *targets, double *steps
        ) noexcept nogil
        # sums += stride * (factors * step % modulus), for whole numbers and products up to 2**53.
        void (*add_residues)(
            const double *factors, Py_ssize_t count, double step, double modulus, double stride,
            double *sums
        ) noexcept nogil
        # sums = the rows of a (rows, columns) array, added up.
        void (*fold)(
            const int64_t *signal, Py_ssize_t rows, Py_ssize_t columns, int64_t *sums
        ) noexcept nogil
        # Subtract `levels` from each of its rows.
        void (*lower)(
            int64_t *signal, Py_ssize_t rows, Py_ssize_t columns, const int64_t *levels
        ) noexcept nogil
        # Return the bits that are set in any entry's absolute value.
        uint64_t (*magnitudes)(const int64_t *integers, Py_ssize_t count) noexcept nogil
        # Convert integers below 2**51.
        void (*to_doubles)(const int64_t *integers, Py_ssize_t count, double *out) noexcept nogil

    double nearest(double value)
    int64_t wrapped(int64_t value, int64_t modulus)
    double power_of_two(int64_t exponent)

cdef const Kernels *kernels() noexcept nogil


cdef class Memory:
    cdef void *last

    cdef void *take(self, Py_ssize_t size) except NULL
    cdef double *doubles(self, Py_ssize_t count) except NULL
    cdef int64_t *integers(self, Py_ssize_t count) except NULL
