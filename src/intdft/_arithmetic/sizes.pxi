# The sizes of arrays in one pass. NumPy takes several, and its calls cost more than most passes.


def magnitude_bits(integers):
    """Return the bit length of the largest entry."""
    if integers.dtype != np.int64:
        return max(int(integers.max(initial=0)), -int(integers.min(initial=0))).bit_length()
    has_rows = integers.ndim == 2 and integers.strides[1] == integers.itemsize
    cdef const int64_t[:, :] rows = integers if has_rows else integers.ravel()[None]
    cdef Py_ssize_t i
    cdef uint64_t bits = 0
    with nogil:
        for i in range(rows.shape[0]):
            bits |= kernels().magnitudes(&rows[i, 0], rows.shape[1])
    return int(bits).bit_length()


def log2_rms(log2_values):
    """Return the root mean square along the last axis, of values that may be tiny or zero."""
    *others, count = log2_values.shape
    cdef const double[:, ::1] rows = np.ascontiguousarray(log2_values).reshape(-1, count)
    result = np.empty(rows.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            out[i] = log2_rms_of(&rows[i, 0], rows.shape[1])
    return result.reshape(others)
