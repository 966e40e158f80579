# Exact arithmetic on points, as `Embedder` takes them. Sums wrap at 2**128, but results fit.

cdef enum:
    NARROW_BITS = 54  # as in `fixed.narrowed`
    POINT_BITS = 110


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
    cdef double row_sum, largest = 1
    for i in range(rows):
        row_sum = 0
        for j in range(count):
            row_sum += fabs(transform[i, j])
        if not row_sum < <int64_t>1 << 50:
            raise OverflowError("A transform exceeds the compiled limit.")
        largest = max(largest, row_sum)
    # Taken so many bits of each coordinate at a time, the products are exact in doubles.
    cdef int bits = 52 - ilogb(largest)
    cdef Memory memory = Memory()
    cdef double *digits = memory.doubles(count * rank)
    cdef double *product = memory.doubles(rows * rank)
    cdef int64_t digit, sizes = 0
    for i in range(count):
        for j in range(rank):
            digit = points[i, 0, j]
            digits[i * rank + j] = digit
            sizes |= (digit ^ (digit >> 63)) >> bits | points[i, 1, j]
    if sizes:
        return by_digits(transform, points, bits, digits, product)
    result = np.zeros((rows, 2, rank), np.int64)
    cdef int64_t[:, :, ::1] out = result
    with nogil:
        kernels().multiply(&transform[0, 0], rows, digits, count, rank, rank, product)
        for i in range(rows):
            for j in range(rank):
                out[i, 0, j] = <int64_t>product[i * rank + j]
    return result


cdef by_digits(
    const double[:, ::1] transform, const int64_t[:, :, ::1] points, int bits, double *digits,
    double *product
):
    cdef Py_ssize_t i, j, rows = transform.shape[0], count = points.shape[0], rank = points.shape[2]
    cdef Memory memory = Memory()
    cdef wrapping *rest = <wrapping *>memory.take(count * rank * sizeof(wrapping))
    cdef wrapping *total = <wrapping *>memory.take(rows * rank * sizeof(wrapping))
    cdef double *rough = memory.doubles(rows * rank)  # shows if a sum has wrapped
    cdef double scale = 1, largest = 0
    cdef int shift = 0
    cdef int64_t digit
    cdef wrapping more = 1
    with nogil:
        memset(total, 0, rows * rank * sizeof(wrapping))
        memset(rough, 0, rows * rank * sizeof(double))
        for i in range(count):
            for j in range(rank):
                rest[i * rank + j] = points[i, 0, j] + (<wrapping><wide>points[i, 1, j] << BITS)
        while more:
            more = 0
            for i in range(count * rank):
                digit = <int64_t>(rest[i] << (64 - bits)) >> (64 - bits)
                digits[i], rest[i] = digit, <wrapping>((<wide>rest[i] - digit) >> bits)
                more |= rest[i]
            kernels().multiply(&transform[0, 0], rows, digits, count, rank, rank, product)
            for i in range(rows * rank):
                total[i] += <wrapping><wide><int64_t>product[i] << shift
                rough[i] += scale * product[i]
            shift, scale = shift + bits, ldexp(scale, bits)
        for i in range(rows * rank):
            largest = max(largest, fabs(rough[i]))
    if not largest < ldexp(1, POINT_BITS + 1):
        raise OverflowError("A lattice point exceeds the compiled limit.")
    return as_points(total, rows, rank)
