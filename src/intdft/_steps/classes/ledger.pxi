# The walk's bookkeeping. Marks are (signals, classes), with all the classes in one run.


cdef enum:
    _BLOCKED, _SOLVED, _FAILED


# One order: where its classes start, and its (signals, count, order) projections.
cdef struct Shelf:
    Py_ssize_t order, first, count, prime_count
    int64_t *projections
    uint64_t magnitudes  # of all that it has held
    Shelf *lower[MOST_PRIMES]
    const int64_t *lower_rows[MOST_PRIMES]
    const int64_t *units[MOST_PRIMES]


@cython.final
cdef class Ledger:
    """Reads and writes a walk's arrays. `projections` holds one order's after another's."""

    cdef Memory memory
    cdef dict numbers
    cdef Shelf *shelves
    cdef const int64_t[:, :, ::1] links
    cdef int64_t[::1] projections
    cdef int8_t[:, ::1] status
    cdef double[:, ::1] evidence
    cdef uint8_t[:, ::1] is_projection

    def __init__(self, table, projections, status, evidence, is_projection):
        self.links, self.projections, self.status = table.links, projections, status
        self.evidence, self.is_projection = evidence, is_projection
        self.memory, self.numbers = Memory(), {}
        self.shelves = <Shelf *>self.memory.take(len(table.generators) * sizeof(Shelf))
        cdef Py_ssize_t i, number, prime, first = 0, start = 0
        cdef tuple primes = table.primes
        cdef Shelf *own
        for number, (order, generators) in enumerate(table.generators.items()):
            own, self.numbers[order] = self.shelves + number, number
            own.order, own.first, own.count, own.prime_count = order, first, len(generators), 0
            own.projections = &self.projections[start]
            own.magnitudes = 0
            for i, prime in enumerate(primes):
                if own.order % prime == 0:
                    own.lower[own.prime_count] = self.shelf(own.order // prime)
                    own.lower_rows[own.prime_count] = &self.links[i, 0, first]
                    own.units[own.prime_count] = &self.links[i, 1, first]
                    own.prime_count += 1
            first, start = first + own.count, start + self.status.shape[0] * own.count * own.order

    cdef Shelf *shelf(self, order) except NULL:
        return self.shelves + <Py_ssize_t>self.numbers[order]

    def count(self, order, int8_t status):
        """Return how many classes of one order have this status, over all the signals."""
        cdef const Shelf *own = self.shelf(order)
        cdef Py_ssize_t member, row, total = 0
        for member in range(self.status.shape[0]):
            for row in range(own.first, own.first + own.count):
                total += self.status[member, row] == status
        return total

    def unfinished(self, order, int8_t status, bint needs_folds):
        """Return the signals and rows of the classes with this status that are no projections.

        They come row by row, so that a block of them needs few lattices.
        """
        cdef const Shelf *own = self.shelf(order)
        cdef Py_ssize_t member, row, count = 0
        found = np.empty((2, self.count(order, status)), np.int64)
        cdef int64_t[:, ::1] out = found
        for row in range(own.count):
            for member in range(self.status.shape[0]):
                if (
                    self.status[member, own.first + row] == status
                    and not self.is_projection[member, own.first + row]
                    and (not needs_folds or self.has_folds(own, member, row))
                ):
                    out[0, count], out[1, count] = member, row
                    count += 1
        return found[0, :count], found[1, :count]

    cdef bint has_folds(self, const Shelf *own, Py_ssize_t member, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(own.prime_count):
            if not self.is_projection[member, own.lower[i].first + own.lower_rows[i][row]]:
                return False
        return True

    def starts(self, Fibres fibres, const int64_t[:] members, const int64_t[:] rows, int bits):
        """Return signals with these classes' folds, or None if those exceed so many bits."""
        cdef const Shelf *own = self.shelf(fibres.order)
        if not has_narrow_folds(own, bits):
            return None
        result = np.empty((rows.shape[0], own.order), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef Memory memory = Memory()
        cdef int64_t *scratch = memory.integers(own.order)
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                write_start(own, fibres, members[i], rows[i], &out[i, 0], scratch)
        return result

    def record(
        self,
        const int64_t[:] members,
        const int64_t[:] rows,
        const int64_t[:, ::1] found,
        const uint8_t[:] solved,
        const double[:] evidence,
        bint has_folds,
    ):
        """Store what was found."""
        cdef Shelf *own = self.shelf(found.shape[1])
        cdef Py_ssize_t i
        if not found.shape[0] == rows.shape[0] == solved.shape[0] == evidence.shape[0]:
            raise ValueError("What was found does not match the classes.")
        with nogil:
            for i in range(rows.shape[0]):
                self.store(
                    own, members[i], rows[i], &found[i, 0], solved[i], evidence[i], has_folds
                )

    cdef void store(
        self, Shelf *own, Py_ssize_t member, Py_ssize_t row, const int64_t *signal, bint solved,
        double evidence, bint has_folds
    ) noexcept nogil:
        cdef int64_t *projection = own.projections + (member * own.count + row) * own.order
        own.magnitudes |= kernels().magnitudes(signal, own.order)
        memcpy(projection, signal, own.order * sizeof(int64_t))
        if solved or has_folds:
            self.status[member, own.first + row] = _SOLVED if solved else _FAILED
        self.evidence[member, own.first + row] = evidence
        self.is_projection[member, own.first + row] = solved and has_folds


cdef bint has_narrow_folds(const Shelf *own, int bits) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(own.prime_count):
        if own.lower[k].magnitudes >> bits:
            return False
    return True


cdef void write_start(
    const Shelf *own, Fibres fibres, Py_ssize_t member, Py_ssize_t row, int64_t *signal,
    int64_t *scratch
) noexcept nogil:
    """Write a signal that has the folds which the classes below dictate."""
    cdef Py_ssize_t k, place
    signal[0] = 0  # order one has none
    for k in range(own.prime_count):
        place = (member * own.lower[k].count + own.lower_rows[k][row]) * own.lower[k].order
        fibres.impose(k, own.lower[k].projections + place, own.units[k][row], signal, scratch)
