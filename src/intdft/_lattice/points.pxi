# Exact arithmetic on points, as `Embedder` takes them. Sums wrap at 2**128, but results fit.

cdef enum:
    NARROW_BITS = 54  # as in `fixed.narrowed`
    POINT_BITS = 110


cdef inline wrapping joined(const int64_t *point, Py_ssize_t rank, Py_ssize_t i) noexcept nogil:
    return <wrapping><wide>point[i] + (<wrapping><wide>point[rank + i] << BITS)


cdef as_points(const wrapping *integers, Py_ssize_t count, Py_ssize_t rank):
    result = np.empty((count, 2, rank), np.int64)
    cdef int64_t[:, :, ::1] out = result
    cdef Py_ssize_t i, j
    cdef wide value
    cdef wrapping sizes = 0
    with nogil:
        for i in range(count * rank):
            sizes |= integers[i] ^ <wrapping>(<wide>integers[i] >> 127)
        for i in range(count):
            for j in range(rank):
                value = <wide>integers[i * rank + j]
                out[i, 1, j] = <int64_t>(value >> BITS) if sizes >> NARROW_BITS else 0
                out[i, 0, j] = <int64_t>(value - (<wide>out[i, 1, j] << BITS))
    if sizes >> POINT_BITS:
        raise OverflowError("A lattice point exceeds the compiled limit.")
    return result


def combined(const double[:, ::1] transform, const int64_t[:, :, ::1] points):
    """Return ``transform @ points``, for whole numbers whose rows sum to less than ``2**50``."""
    cdef Py_ssize_t i, j, rows = transform.shape[0], count = points.shape[0], rank = points.shape[2]
    cdef double row_sum, largest_sum = 1, largest_entry = 0
    for i in range(rows):
        row_sum = 0
        for j in range(count):
            row_sum += fabs(transform[i, j])
        if not row_sum < <int64_t>1 << 50:
            raise OverflowError("A transform exceeds the compiled limit.")
        largest_sum = max(largest_sum, row_sum)
    cdef Memory memory = Memory()
    cdef double *floats = memory.doubles(count * rank)
    cdef double *product = memory.doubles(rows * rank)
    cdef wrapping *exact = <wrapping *>memory.take(rows * rank * sizeof(wrapping))
    with nogil:
        for i in range(count):
            for j in range(rank):
                floats[i * rank + j] = points[i, 0, j] + points[i, 1, j] * power_of_two(BITS)
                largest_entry = max(largest_entry, fabs(floats[i * rank + j]))
        kernels().multiply(&transform[0, 0], rows, floats, count, rank, rank, product)
        for i in range(rows * rank):
            if largest_sum * largest_entry < 2.0**53:  # then doubles are exact
                exact[i] = <wide><int64_t>product[i]
            elif fabs(product[i]) < power_of_two(POINT_BITS + 1):  # or else a sum could wrap unseen
                exact[i] = 0
                for j in range(count):
                    exact[i] += <wide><int64_t>transform[i // rank, j] * joined(
                        &points[j, 0, 0], rank, i % rank
                    )
            else:
                raise OverflowError("A lattice point exceeds the compiled limit.")
    return as_points(exact, rows, rank)
