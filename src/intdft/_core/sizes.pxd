from libc.math cimport exp2, fabs, log2


cdef inline double log2_sum(double a, double b) noexcept nogil:
    return max(a, b) + log2(1 + exp2(-fabs(a - b)))


cdef inline double log2_rms_of(const double *log2_values, Py_ssize_t count) noexcept nogil:
    """Return the root mean square; at least -1e9, so that differences stay finite."""
    cdef Py_ssize_t i
    cdef double peak = -1e9, squares = 0
    for i in range(count):
        peak = max(peak, log2_values[i])
    for i in range(count):  # an FFT's errors are mostly alike
        squares += 1 if log2_values[i] == peak else exp2(2 * (log2_values[i] - peak))
    return peak if squares == count or squares == 0 else peak + log2(squares / count) / 2
