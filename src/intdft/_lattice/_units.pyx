"""Round in the lattice of the units' logarithms, and multiply the result out. See `balancing`."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, cos, fabs, rint, sin
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from intdft._arithmetic.digits cimport wrapping
from intdft._arithmetic.vectors cimport Memory, kernels, wrapped
from intdft._lattice._points cimport as_points

from intdft._core import deadline

cdef double DEPENDENT = 1e-6  # a squared distance from a span that is only rounding


@cython.final
cdef class Units:
    """Independent units of one ring. Immutable.

    ``sums[i]`` gives unit ``i`` and its inverse, each as ``(stride, terms)``, which stands for
    ``sum(zeta**(stride * j) for j in range(terms))``. ``values[i]`` has its log2 sizes at
    `half_units`, and then its angles. `transform` leads to a reduced basis of those logarithms.
    """

    cdef Py_ssize_t order
    cdef const int64_t[::1] primes, free
    cdef const int64_t[:, ::1] anchors
    cdef const int64_t[:, :, ::1] sums
    cdef const double[:, ::1] values, transform
    cdef double[:, ::1] directions, overlaps

    def __init__(self, ring, sums, values, transform):
        self.order, self.primes, self.anchors = ring.order, ring.primes, ring.anchors
        self.free, self.sums, self.values, self.transform = ring.free, sums, values, transform
        self.orthogonalise(self.values.shape[1] // 2)

    cdef orthogonalise(self, Py_ssize_t width):
        """Set the Gram-Schmidt vectors as columns, and each one's products with the basis."""
        cdef Py_ssize_t i, j, count = self.sums.shape[0]
        self.directions = np.dot(self.transform, self.values[:, :width]).T.copy()
        self.overlaps = np.zeros((count, count))
        cdef Memory memory = Memory()
        cdef double *column = memory.doubles(width)
        cdef double *row
        for i in range(count):
            for j in range(width):
                column[j] = self.directions[j, i]
            row = &self.overlaps[i, i]
            kernels().multiply(column, 1, &self.directions[0, i], width, count - i, count, row)
            for j in range(width):
                column[j] /= row[0]
            kernels().subtract_outer(
                column, row + 1, width, count - i - 1, count, &self.directions[0, i] + 1
            )

    def nearest(self, const double[::1] log2_stretch):
        """Return the fields of the `Unit` whose log2 sizes are nearest to minus the stretch."""
        cdef Py_ssize_t i, j, width = log2_stretch.shape[0], count = self.sums.shape[0]
        cdef Memory memory = Memory()
        cdef double *steps = memory.doubles(count)
        cdef double *powers = memory.doubles(count)
        cdef double *own = memory.doubles(2 * width)
        kernels().multiply(&log2_stretch[0], 1, &self.directions[0, 0], width, count, count, steps)
        for i in range(count - 1, -1, -1):
            steps[i] = rint(-steps[i] / self.overlaps[i, i])
            for j in range(i):
                steps[j] += steps[i] * self.overlaps[j, i]
        kernels().multiply(steps, 1, &self.transform[0, 0], count, count, count, powers)
        kernels().multiply(powers, 1, &self.values[0, 0], count, 2 * width, 2 * width, own)
        log2_sizes, phases = np.empty(width), np.empty(width, np.complex128)
        cdef double[::1] sizes = log2_sizes
        cdef double complex[::1] turns = phases
        for j in range(width):
            sizes[j] = own[j]
            turns[j].real, turns[j].imag = cos(own[width + j]), sin(own[width + j])
        return log2_sizes, phases, self.matrix(powers)

    cdef matrix(self, const double *powers):
        """Return the points of ``zeta**t`` times the product, for each free position ``t``."""
        cdef Py_ssize_t i, j, t, fibres, side, order = self.order, rank = self.free.shape[0]
        cdef Memory memory = Memory()
        cdef wrapping *product = <wrapping *>memory.take(order * sizeof(wrapping))
        cdef wrapping *spare = <wrapping *>memory.take(2 * order * sizeof(wrapping))
        cdef wrapping *matrix = <wrapping *>memory.take(rank * rank * sizeof(wrapping))
        cdef const int64_t *free = &self.free[0]
        cdef wrapping anchor
        with nogil:
            memset(product, 0, order * sizeof(wrapping))
            product[0] = 1
            for i in range(self.sums.shape[0]):
                side = powers[i] < 0
                multiply_by_sums(
                    product, order, self.sums[i, side, 0], self.sums[i, side, 1],
                    <Py_ssize_t>fabs(powers[i]), spare
                )
            for i in range(rank):
                memcpy(spare + free[i], product, (order - free[i]) * sizeof(wrapping))
                memcpy(spare, product + order - free[i], free[i] * sizeof(wrapping))
                # A fibre sums to zero in the ring, so its anchor's entry can be taken from it all.
                for j in range(self.primes.shape[0]):
                    fibres = order // self.primes[j]
                    for t in range(fibres):
                        anchor = spare[self.anchors[j, t]]
                        while t < order and anchor:
                            spare[t] -= anchor
                            t += fibres
                for j in range(rank):
                    matrix[i * rank + j] = spare[free[j]]
        return as_points(matrix, rank, rank)


cdef void multiply_by_sums(
    wrapping *signal, Py_ssize_t order, Py_ssize_t stride, Py_ssize_t terms, Py_ssize_t power,
    wrapping *spare
) noexcept nogil:
    """Replace each entry, `power` times over, by the sum of the `terms` that end there.

    They are `stride` apart, so each cycle of that stride is laid out in a row for the work.
    """
    cdef Py_ssize_t start, place, t, _, length, cycles = order, rest = stride
    cdef wrapping *own = spare
    cdef wrapping *sums = spare + order
    cdef wrapping total
    while rest:
        cycles, rest = rest, cycles % rest
    length = order // cycles
    for start in range(cycles if power else 0):
        place = start
        for t in range(length):
            own[t], place = signal[place], wrapped(place + stride, order)
        for _ in range(power):
            total = 0
            for t in range(length - terms, length):
                total += own[t]
            for t in range(terms):
                total += own[t] - own[t + length - terms]
                sums[t] = total
            for t in range(terms, length):
                total += own[t] - own[t - terms]
                sums[t] = total
            own, sums = sums, own
        for t in range(length):
            signal[place] = own[t]
            place = wrapped(place + stride, order)


def independent(rows, Py_ssize_t count):
    """Choose independent rows, each the nearest to the span so far, for a small determinant."""
    cdef double[:, ::1] rest = rows.T.copy()
    cdef Py_ssize_t i, j, k, best, width = rest.shape[0], total = rest.shape[1]
    cdef Memory memory = Memory()
    cdef double *squares = memory.doubles(total)
    cdef double *overlaps = memory.doubles(total)
    cdef double *direction = memory.doubles(width)
    cdef float least  # so that rounding does not decide between equals
    chosen = np.empty(count, np.int64)
    for k in range(count):
        deadline.check()
        memset(squares, 0, total * sizeof(double))
        for j in range(width):
            for i in range(total):
                squares[i] += rest[j, i] * rest[j, i]
        best, least = 0, INFINITY
        for i in range(total):
            if squares[i] > DEPENDENT and <float>squares[i] < least:
                best, least = i, <float>squares[i]
        for j in range(width):
            direction[j] = rest[j, best]
        kernels().multiply(direction, 1, &rest[0, 0], width, total, total, overlaps)
        for j in range(width):
            direction[j] /= squares[best]
        kernels().subtract_outer(direction, overlaps, width, total, total, &rest[0, 0])
        chosen[k] = best
    return chosen
