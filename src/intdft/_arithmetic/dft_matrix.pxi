# Transforms of short signals as products with a table of roots. See `unit_dft`.

cdef enum:
    ROOT_ULPS = 16  # covers a root's angle, its sine and cosine, and its scaling
    ENTRY_BITS = 50  # of what `to_doubles` takes


@cython.final
cdef class DftMatrix:
    """The values of the powers of zeta at `half_units`, with the parts in turn. Immutable.

    An even order takes each signal's first half less its second, and an odd one above one takes
    each entry less the first. Neither changes a coefficient at a unit.
    """

    def __init__(self, const double[:, ::1] powers, Py_ssize_t totient):
        cdef Py_ssize_t t, j, order = powers.shape[0], width = powers.shape[1]
        self.order, self.length, self.width = order, order if order % 2 else order // 2, width
        self.memory = Memory()
        self.forward = self.memory.doubles(order * width)
        self.backward = self.memory.doubles(order * width)
        for t in range(order):
            for j in range(width):
                self.forward[t * width + j] = powers[t, j]
                self.backward[j * order + t] = powers[t, j] * min(totient, 2) / order
        # Of all of a signal's coefficients in the 2-norm, if its entries are at most one.
        self.unit_error = (self.length + ROOT_ULPS) * 2.0**-53 * self.length * sqrt(2 * totient)

    def coefficients(self, const int64_t[:, ::1] signals):
        """Return the coefficients, and a bound on the 2-norm of all their errors."""
        cdef Py_ssize_t first = 0, count
        result = np.empty((signals.shape[0], self.width // 2), np.complex128)
        cdef double complex[:, ::1] out = result
        cdef Memory memory = Memory()
        cdef double *scratch = memory.doubles(2 * LANES * self.length)
        cdef double error, squares = 0
        with nogil:
            while first < signals.shape[0]:
                count = min(LANES, signals.shape[0] - first)
                error = self.transform(&signals[first, 0], count, <double *>&out[first, 0], scratch)
                squares, first = squares + count * error * error, first + count
        return result, sqrt(squares)

    cdef double transform(
        self, const int64_t *signals, Py_ssize_t count, double *out, double *scratch
    ) noexcept nogil:
        """Write the coefficients, and return a bound on the 2-norm of any one signal's errors.

        `scratch` is twice the size of the signals.
        """
        cdef Py_ssize_t i, t, length = self.length
        cdef int64_t *entries = <int64_t *>(scratch + count * length)
        cdef int64_t level
        for i in range(count):
            if length < self.order:
                for t in range(length):
                    entries[i * length + t] = signals[t] - signals[length + t]
            else:
                level = signals[0] if length > 1 else 0
                for t in range(length):
                    entries[i * length + t] = signals[t] - level
            signals += self.order
        cdef double largest = kernels().magnitudes(entries, count * length)
        kernels().to_doubles(entries, count * length, scratch)
        kernels().multiply(scratch, count, self.forward, length, self.width, self.width, out)
        return self.unit_error * largest if largest < 2.0**ENTRY_BITS else INFINITY

    cdef double invert(self, const double *values, double *out) noexcept nogil:
        """Write the one signal with these coefficients alone; return a bound on each error."""
        cdef Py_ssize_t j
        cdef double total = 0
        kernels().multiply(values, 1, self.backward, self.width, self.order, self.order, out)
        for j in range(self.width):
            total += fabs(values[j])
        return (self.width + ROOT_ULPS) * 2.0**-53 * total * 2 / self.order


def product(const double[:, ::1] left, const double[:, ::1] right):
    """Return ``left @ right``, on one core whatever BLAS is set to."""
    cdef Py_ssize_t width = right.shape[1]
    result = np.empty((left.shape[0], width))
    cdef double[:, ::1] out = result
    with nogil:
        kernels().multiply(
            &left[0, 0], left.shape[0], &right[0, 0], right.shape[0], width, width, &out[0, 0]
        )
    return result
