"""Passes over the fibres of int64 signals, one row at a time. See `fibres`."""

cimport cython
from libc.string cimport memset

from intdft._arithmetic.vectors cimport Memory, kernels, wrapped


@cython.final
cdef class Fibres:
    """Those of one order. Immutable.

    ``anchors[i, r]`` is the anchor of fibre ``r`` of ``primes[i]``. Part ``k`` of a row is read at
    ``reads[k, 0]``, less its entries at ``reads[k, 1]`` if there is such a row.
    """

    def __init__(self, order, primes, anchors, free):
        self.order, self.prime_count, self.anchors, self.free = order, len(primes), anchors, free
        for i, prime in enumerate(primes):
            self.primes[i], self.counts[i] = prime, order // prime
            # An exact division is a product with the inverse modulo 2**64, which is much faster.
            self.inverses[i] = pow(prime, -1, 1 << <object>64) if prime > 2 else 0

    cdef void impose(
        self, Py_ssize_t which, const int64_t *wanted, int64_t unit, int64_t *signal, int64_t *sums
    ) noexcept nogil:
        """Change one prime's anchors so that the signal folds to `wanted`, dilated by the unit.

        The first prime fills the signal with about its mean, which keeps its coefficients small.
        """
        cdef Py_ssize_t t, place = 0, prime = self.primes[which], count = self.counts[which]
        cdef const int64_t *anchors = &self.anchors[which, 0]
        cdef int64_t level, step = unit % count
        if which == 0:
            level = wanted[0] // prime
            for t in range(prime * count):
                signal[t] = level
        kernels().fold(signal, prime, count, sums)
        for t in range(count):
            signal[anchors[place]] += wanted[t] - sums[place]
            place = wrapped(place + step, count)

    def free_parts(
        self, const int64_t[:, ::1] signals, const int64_t[:, :, ::1] reads, int64_t[:, :] out
    ):
        """Subtract each fibre's anchor from the fibre, and write each part's free entries."""
        cdef Py_ssize_t row, part, i, t, count, parts = reads.shape[0], length = self.order
        cdef Py_ssize_t rank = self.free.shape[0]
        cdef Memory memory = Memory()
        cdef int64_t *own = memory.integers(length)
        cdef int64_t *levels = memory.integers(length)
        cdef int64_t *point
        cdef const int64_t *signal
        cdef const int64_t *places
        with nogil:
            for row in range(signals.shape[0]):
                signal = &signals[row, 0]
                for part in range(parts):
                    places = &reads[part, 0, 0]
                    if reads.shape[1] > 1:
                        for t in range(length):
                            own[t] = signal[places[t]] - signal[places[length + t]]
                    else:
                        for t in range(length):
                            own[t] = signal[places[t]]
                    for i in range(self.prime_count):
                        count, places = self.counts[i], &self.anchors[i, 0]
                        for t in range(count):
                            levels[t] = own[places[t]]
                        kernels().lower(own, self.primes[i], count, levels)
                    point, places = &out[row * parts + part, 0], &self.free[0]
                    for t in range(rank):
                        point[t] = own[places[t]]

    def add_balanced(
        self, int64_t[:, ::1] signals, const int64_t[:, ::1] points, const int64_t[:, :, ::1] reads
    ):
        """Undo `free_parts` for parts whose fibres all sum to zero, and add those to `signals`."""
        cdef Py_ssize_t row, part, i, t, count, parts = reads.shape[0], length = self.order
        cdef Py_ssize_t rank = self.free.shape[0]
        cdef Memory memory = Memory()
        cdef int64_t *own = memory.integers(length)
        cdef int64_t *means = memory.integers(length)
        cdef int64_t *signal
        cdef const int64_t *point
        cdef const int64_t *places
        cdef int halve = reads.shape[1] - 1
        cdef uint64_t inverse
        with nogil:
            for row in range(signals.shape[0]):
                signal = &signals[row, 0]
                for part in range(parts):
                    point, places = &points[row * parts + part, 0], &self.free[0]
                    memset(own, 0, length * sizeof(int64_t))
                    for t in range(rank):
                        own[places[t]] = point[t] >> halve
                    for i in range(self.prime_count):
                        count, inverse = self.counts[i], self.inverses[i]
                        kernels().fold(own, self.primes[i], count, means)
                        for t in range(count):
                            means[t] = <int64_t>(means[t] * inverse) if inverse else means[t] >> 1
                        kernels().lower(own, self.primes[i], count, means)
                    places = &reads[part, 0, 0]
                    for t in range(length):
                        signal[places[t]] += own[t]
                    for t in range(length if halve else 0):
                        signal[places[length + t]] -= own[t]
