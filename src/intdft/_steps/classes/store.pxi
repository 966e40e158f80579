# The loops over a `ClassState`. Its marks are (signals, classes), order after order.


cdef enum:
    _BLOCKED, _SOLVED, _FAILED


# One order: where its classes start, and its (signals, count, order) projections.
cdef struct OrderBlock:
    Py_ssize_t order, first, count, prime_count
    int64_t *projections
    uint64_t magnitudes  # of all that it has held
    OrderBlock *lower[MOST_PRIMES]
    const int64_t *lower_rows[MOST_PRIMES]
    const int64_t *units[MOST_PRIMES]


@cython.final
cdef class ClassStore:
    """Reads and writes a `ClassState`'s arrays. `projections` holds one order's after another's."""

    cdef Memory memory
    cdef dict numbers
    cdef OrderBlock *blocks
    cdef const int64_t[:, :, ::1] links
    cdef int64_t[::1] projections
    cdef int8_t[:, ::1] status
    cdef double[:, ::1] evidence
    cdef uint8_t[:, ::1] is_projection

    def __init__(self, table, projections, status, evidence, is_projection):
        self.links, self.projections, self.status = table.links, projections, status
        self.evidence, self.is_projection = evidence, is_projection
        self.memory, self.numbers = Memory(), {}
        self.blocks = <OrderBlock *>self.memory.take(len(table.generators) * sizeof(OrderBlock))
        cdef Py_ssize_t i, number, prime, first = 0, start = 0
        cdef tuple primes = table.primes
        cdef OrderBlock *block
        for number, (order, generators) in enumerate(table.generators.items()):
            block, self.numbers[order] = self.blocks + number, number
            block.order, block.first, block.count = order, first, len(generators)
            block.projections = &self.projections[start]
            block.magnitudes = block.prime_count = 0
            for i, prime in enumerate(primes):
                if block.order % prime == 0:
                    block.lower[block.prime_count] = self.block_of(block.order // prime)
                    block.lower_rows[block.prime_count] = &self.links[i, 0, first]
                    block.units[block.prime_count] = &self.links[i, 1, first]
                    block.prime_count += 1
            first += block.count
            start += self.status.shape[0] * block.count * block.order

    cdef OrderBlock *block_of(self, order) except NULL:
        return self.blocks + <Py_ssize_t>self.numbers[order]

    def count(self, order, int8_t status):
        """Return how many classes of one order have this status, over all the signals."""
        cdef const OrderBlock *block = self.block_of(order)
        cdef Py_ssize_t member, row, total = 0
        for member in range(self.status.shape[0]):
            for row in range(block.first, block.first + block.count):
                total += self.status[member, row] == status
        return total

    def unfinished(self, order, int8_t status, bint needs_folds):
        """Return the signals and rows of the classes with this status that are no projections.

        They come row by row, so that a block of them needs few lattices.
        """
        cdef const OrderBlock *block = self.block_of(order)
        cdef Py_ssize_t member, row, count = 0
        found = np.empty((2, self.count(order, status)), np.int64)
        cdef int64_t[:, ::1] out = found
        for row in range(block.count):
            for member in range(self.status.shape[0]):
                if (
                    self.status[member, block.first + row] == status
                    and not self.is_projection[member, block.first + row]
                    and (not needs_folds or self.has_folds(block, member, row))
                ):
                    out[0, count], out[1, count] = member, row
                    count += 1
        return found[0, :count], found[1, :count]

    cdef bint has_folds(
        self, const OrderBlock *block, Py_ssize_t member, Py_ssize_t row
    ) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(block.prime_count):
            if not self.is_projection[member, block.lower[i].first + block.lower_rows[i][row]]:
                return False
        return True

    def starts(self, Fibres fibres, const int64_t[:] members, const int64_t[:] rows, int bits):
        """Return signals with these classes' folds, or None if those exceed so many bits."""
        cdef const OrderBlock *block = self.block_of(fibres.order)
        if not has_narrow_folds(block, bits):
            return None
        result = np.empty((rows.shape[0], block.order), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef Memory memory = Memory()
        cdef int64_t *scratch = memory.integers(block.order)
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                write_start(block, fibres, members[i], rows[i], &out[i, 0], scratch)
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
        cdef OrderBlock *block = self.block_of(found.shape[1])
        cdef Py_ssize_t i
        if not found.shape[0] == rows.shape[0] == solved.shape[0] == evidence.shape[0]:
            raise ValueError("What was found does not match the classes.")
        with nogil:
            for i in range(rows.shape[0]):
                self.put(
                    block, members[i], rows[i], &found[i, 0], solved[i], evidence[i], has_folds
                )

    cdef void put(
        self, OrderBlock *block, Py_ssize_t member, Py_ssize_t row, const int64_t *signal,
        bint solved, double evidence, bint has_folds
    ) noexcept nogil:
        cdef int64_t *projection = block.projections + (member * block.count + row) * block.order
        block.magnitudes |= kernels().magnitudes(signal, block.order)
        memcpy(projection, signal, block.order * sizeof(int64_t))
        if solved or has_folds:
            self.status[member, block.first + row] = _SOLVED if solved else _FAILED
        self.evidence[member, block.first + row] = evidence
        self.is_projection[member, block.first + row] = solved and has_folds


cdef bint has_narrow_folds(const OrderBlock *block, int bits) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(block.prime_count):
        if block.lower[k].magnitudes >> bits:
            return False
    return True


cdef void write_start(
    const OrderBlock *block, Fibres fibres, Py_ssize_t member, Py_ssize_t row, int64_t *signal,
    int64_t *scratch
) noexcept nogil:
    """Write a signal that has the folds which the classes below dictate."""
    cdef Py_ssize_t k, place
    signal[0] = 0  # order one has none
    for k in range(block.prime_count):
        place = (member * block.lower[k].count + block.lower_rows[k][row]) * block.lower[k].order
        fibres.impose(k, block.lower[k].projections + place, block.units[k][row], signal, scratch)
