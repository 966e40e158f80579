# Gaussian elimination and Newton's interpolation, modulo a power of a prime.


cdef inline double residue(double value, double modulus, double reciprocal) noexcept nogil:
    """Reduce a whole number, many times faster than a division does."""
    value -= modulus * nearest(value * reciprocal)
    return value + (modulus if value < 0 else 0)


def eliminate(
    const uint16_t[:, ::1] rows,
    Py_ssize_t start,
    const int64_t[:, :] wanted,
    int64_t prime,
    const uint8_t[::1] valuations,
):
    """Make some columns zero by row operations, and return the other columns.

    They begin at `start`, and `wanted` is first taken from their last rows, which are never pivots.
    Any other row that ends up zero is dropped. The modulus is the length of `valuations`.
    """
    cdef Py_ssize_t height = rows.shape[0], steps = wanted.shape[1], width = rows.shape[1] - steps
    cdef Py_ssize_t i, j, step, pivot, kept = 0, free = height - wanted.shape[0]
    cdef int64_t power, inverse, any_entry, size = valuations.shape[0]
    cdef double reciprocal = 1.0 / size
    cdef double[:, ::1] block = np.empty((height, steps)), factors = np.zeros((height, steps))
    cdef double[:, ::1] pivots = np.zeros((steps + 1, width + 1))
    cdef double[::1] scratch = np.empty(height + steps)
    cdef double *column = &scratch[0]
    cdef double *pivot_row = &scratch[height]
    cdef double *change = &pivots[steps, 0]
    result = np.empty((height, width), np.uint16)
    cdef uint16_t[:, ::1] out = result
    with nogil:
        for i in range(height):
            for j in range(steps):
                block[i, j] = rows[i, start + j] - (wanted[i - free, j] if i >= free else 0)
        for step in range(steps if free else 0):
            pivot = 0
            for i in range(height):
                column[i] = residue(block[i, step], size, reciprocal)
                if i < free and valuations[<int>column[i]] < valuations[<int>column[pivot]]:
                    pivot = i
            if column[pivot] == 0:
                continue
            power, inverse = 1, 1
            for _ in range(valuations[<int>column[pivot]]):
                power *= prime
            while <int64_t>column[pivot] // power * inverse % size != 1:
                inverse += 1
            kernels().multiply(
                &factors[pivot, 0], 1, &pivots[0, 0], step, width, width + 1, change
            )
            for j in range(width):
                pivots[step, j] = residue(
                    rows[pivot, j + steps * (j >= start)] - change[j], size, reciprocal
                )
            for j in range(steps):
                pivot_row[j] = residue(block[pivot, j], size, reciprocal)
            for i in range(height):
                column[i] = residue(<int64_t>column[i] // power * inverse, size, reciprocal)
            # The multiple of the pivot row that vanishes in this column is still a possible change.
            column[pivot] = 1 - size // power
            kernels().subtract_outer(column, pivot_row, height, steps, steps, &block[0, 0])
            for i in range(height):
                factors[i, step] = column[i]
        for i in range(height):
            kernels().multiply(&factors[i, 0], 1, &pivots[0, 0], steps, width, width + 1, change)
            any_entry = 0
            for j in range(width):
                out[kept, j] = <uint16_t>residue(
                    rows[i, j + steps * (j >= start)] - change[j], size, reciprocal
                )
                any_entry |= out[kept, j]
            kept += any_entry != 0 or i >= free
    return result[:kept]


def divide_differences(
    Fibres fibres, int64_t[:, ::1] rows, const int64_t[::1] nodes, int64_t modulus
):
    """Turn the last row, a value at ``zeta**nodes[-1]``, into the next divided difference."""
    cdef Py_ssize_t i, t, start, place, shift, cycles, period, order = rows.shape[1]
    cdef Py_ssize_t last = rows.shape[0] - 1
    cdef Memory memory = Memory()
    cdef int64_t *gaps = memory.integers(order)
    cdef int64_t *signal = &rows[last, 0]
    cdef int64_t total, running
    with nogil:
        for i in range(last):
            for t in range(order):
                place = wrapped(t + nodes[last], order)
                gaps[t] = signal[place] - rows[i, place]
            shift, period = wrapped(nodes[i] - nodes[last] + order, order), 1
            while shift * period % order:
                period += 1
            # Division by ``1 - zeta**shift`` is a running sum along each cycle of the shift. A
            # whole cycle of roots sums to zero, so taking off its mean changes nothing.
            cycles = order // period
            for start in range(cycles):
                total, running, place = 0, 0, start
                for t in range(period):
                    total += gaps[start + t * cycles]
                for t in range(period):
                    running += period * gaps[place] - total
                    signal[place], place = running, wrapped(place + shift, order)
            fibres.reduce(signal, gaps)
            for t in range(order):
                signal[t] = <int64_t>residue(signal[t] / <double>period, modulus, 1.0 / modulus)
