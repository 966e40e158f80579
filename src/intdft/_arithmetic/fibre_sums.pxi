# Passes over the fibres of int64 signals, one row at a time. See `ring`.


@cython.final
cdef class Fibres:
    """Those of one order. Immutable.

    ``anchors[i, r]`` is the anchor of fibre ``r`` of prime ``i``, and `free` lists the positions
    that anchor none. Each prime's choice depends on that prime's own Chinese-remainder coordinate
    alone, so that a change at the anchors leaves the other primes' folds as they are. The anchors
    lie symmetrically about zero, so that reversal permutes the other positions.

    Part ``k`` of a row is read at ``reads[k, 0]``, less its entries at any ``reads[k, 1]``.
    """

    def __init__(self, Py_ssize_t order, tuple prime_powers):
        cdef Py_ssize_t i, t, residue, prime, power, count, width
        self.order, self.prime_count = order, len(prime_powers)
        self.anchors = np.zeros((self.prime_count, order // 2 + 1), np.int64)
        is_free = np.ones(order, bool)
        cdef int64_t[:, ::1] anchors = self.anchors
        cdef uint8_t[::1] marks = is_free
        for i, (prime, power) in enumerate(prime_powers):
            count, width = order // prime, power // prime
            self.primes[i], self.counts[i] = prime, count
            # An exact division is a product with the inverse modulo 2**64, which is much faster.
            self.inverses[i] = pow(<object>prime, -1, 1 << <object>64) if prime > 2 else 0
            residue = power // 2 if prime == 2 else width // 2
            for t in range(order):
                if residue < width:
                    anchors[i, t % count], marks[t] = t, False
                residue = wrapped(residue + 1, power)
        self.free = frozen(np.flatnonzero(is_free))
        self.anchor_at, self.free_at = frozen(self.anchors), self.free

    cdef void impose(
        self, Py_ssize_t which, const int64_t *wanted, int64_t unit, int64_t *signal, int64_t *sums
    ) noexcept nogil:
        """Change one prime's anchors so that the signal folds to `wanted`, dilated by the unit.

        The first prime fills the signal with about its mean, which keeps its coefficients small.
        """
        cdef Py_ssize_t t, place = 0, prime = self.primes[which], count = self.counts[which]
        cdef const int64_t *anchors = &self.anchor_at[which, 0]
        cdef int64_t level, step = unit % count
        if which == 0:
            level = wanted[0] // prime
            for t in range(prime * count):
                signal[t] = level
        kernels().fold(signal, prime, count, sums)
        for t in range(count):
            signal[anchors[place]] += wanted[t] - sums[place]
            place = wrapped(place + step, count)

    cdef void reduce(self, int64_t *signal, int64_t *levels) noexcept nogil:
        """Subtract each fibre's anchor from the fibre. The signal's coefficients stay the same."""
        cdef Py_ssize_t i, t
        for i in range(self.prime_count):
            for t in range(self.counts[i]):
                levels[t] = signal[self.anchor_at[i, t]]
            kernels().lower(signal, self.primes[i], self.counts[i], levels)

    def free_parts(
        self, const int64_t[:, ::1] signals, const int64_t[:, :, ::1] reads, int64_t[:, :] out
    ):
        """Reduce each part, and write its free entries."""
        cdef Py_ssize_t row, part, t, parts = reads.shape[0], length = self.order
        cdef Py_ssize_t rank = self.free_at.shape[0]
        cdef Memory memory = Memory()
        cdef int64_t *entries = memory.integers(length)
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
                            entries[t] = signal[places[t]] - signal[places[length + t]]
                    else:
                        for t in range(length):
                            entries[t] = signal[places[t]]
                    self.reduce(entries, levels)
                    point, places = &out[row * parts + part, 0], &self.free_at[0]
                    for t in range(rank):
                        point[t] = entries[places[t]]

    def add_balanced(
        self, int64_t[:, ::1] signals, const int64_t[:, ::1] points, const int64_t[:, :, ::1] reads
    ):
        """Undo `free_parts` for parts whose fibres all sum to zero, and add those to `signals`."""
        cdef Py_ssize_t row, part, i, t, count, parts = reads.shape[0], length = self.order
        cdef Py_ssize_t rank = self.free_at.shape[0]
        cdef Memory memory = Memory()
        cdef int64_t *entries = memory.integers(length)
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
                    point, places = &points[row * parts + part, 0], &self.free_at[0]
                    memset(entries, 0, length * sizeof(int64_t))
                    for t in range(rank):
                        entries[places[t]] = point[t] >> halve
                    for i in range(self.prime_count):
                        count, inverse = self.counts[i], self.inverses[i]
                        kernels().fold(entries, self.primes[i], count, means)
                        for t in range(count):
                            means[t] = <int64_t>(means[t] * inverse) if inverse else means[t] >> 1
                        kernels().lower(entries, self.primes[i], count, means)
                    places = &reads[part, 0, 0]
                    for t in range(length):
                        signal[places[t]] += entries[t]
                    for t in range(length if halve else 0):
                        signal[places[length + t]] -= entries[t]
