# Join the reductions of a basis's two halves. The first half has no real parts.

cdef double LARGEST_STEP = 2.0**40  # keeps a product exact


def transformed(
    points, const double[:, :] imaginary, const double[:, ::1] upper, const double[:, ::1] lower
):
    """Apply a transform to each half, and shorten the second's imaginary parts by the first."""
    cdef Py_ssize_t i, j, half = upper.shape[0], size = half * half
    cdef double step
    cdef Memory memory = Memory()
    cdef double *before = memory.doubles(2 * size)
    cdef double *after = memory.doubles(2 * size)
    second = np.empty((half, 2 * half))
    cdef double[:, ::1] out = second
    with nogil:
        for i in range(2 * half):
            for j in range(half):
                before[i * half + j] = imaginary[i, j]
        kernels().multiply(&upper[0, 0], half, before, half, half, half, after)
        kernels().multiply(&lower[0, 0], half, before + size, half, half, half, after + size)
        divide(after, half, before)
        for i in range(half):
            for j in range(half):
                step = max(-LARGEST_STEP, min(after[size + i * half + j], LARGEST_STEP))
                out[i, j], out[i, half + j] = -nearest(step), lower[i, j]
    deadline.check()
    points = points.copy()
    points[:half] = combined(upper, points[:half])
    points[half:] = combined(second, points)
    return points


cdef void divide(double *matrix, Py_ssize_t width, double *scratch) noexcept nogil:
    """Of two squares, one above the other, multiply the lower by the upper's inverse.

    This is Gauss-Jordan elimination on the columns, with pivots.
    """
    cdef Py_ssize_t i, j, k, best, below
    cdef double *row
    cdef double reciprocal
    for k in range(width):
        row, best, below = matrix + k * width, k, 2 * width - k - 1
        for j in range(k, width):
            best = j if fabs(row[j]) > fabs(row[best]) else best
        reciprocal = 1 / row[best]
        row[best], row[k] = row[k], 0
        for i in range(1, below + 1):
            scratch[i] = row[i * width + best] * reciprocal
            row[i * width + best] = row[i * width + k]
            row[i * width + k] = scratch[i]
        kernels().subtract_outer(scratch + 1, row, below, width, width, row + width)
