# The walk's short cut through the fully sampled classes of small orders, with no array made.

cdef enum:
    FOLD_BITS = 40
    CLASSES_PER_CHECK = 1 << 12

cdef double LARGEST_ERROR = 1e-5  # of the table: far within what a gap is allowed anyway


@cython.final
cdef class Rounder:
    """Records what `direct.solve` would, for the classes that leave no doubt. The rest stay.

    `values` and `log2_worst` are (signals, samples), and `rounded` are the walk's marks.
    """

    cdef Ledger ledger
    cdef const double complex[:, :] values
    cdef const double[:, ::1] log2_worst
    cdef uint8_t[:, ::1] rounded
    cdef double least_gap, most_change

    def __init__(self, ledger, values, log2_worst, rounded, least_gap, most_change):
        self.ledger, self.rounded = ledger, rounded
        self.values, self.log2_worst = values, log2_worst
        self.least_gap, self.most_change = least_gap, most_change

    def round(self, part, DftMatrix table, Fibres fibres):
        """Round the ready, fully sampled classes of one order; return how many it recorded."""
        cdef Shelf *own = self.ledger.shelf(table.order)
        if not has_narrow_folds(own, FOLD_BITS):
            return 0
        cdef const int64_t[::1] starts = part.starts, sources = part.sources
        cdef Memory memory = Memory()
        cdef int64_t *signal = memory.integers(own.order)
        cdef double *scratch = memory.doubles(2 * own.order + table.width)
        cdef Py_ssize_t member, row, done = 0, seen = 0
        with nogil:
            for member in range(self.values.shape[0]):
                for row in range(own.count):
                    if not (
                        2 * (starts[row + 1] - starts[row]) == table.width
                        and self.ledger.status[member, own.first + row] == _BLOCKED
                        and self.ledger.has_folds(own, member, row)
                    ):
                        continue
                    write_start(own, fibres, member, row, signal, <int64_t *>scratch)
                    if self.correct(signal, member, &sources[starts[row]], table, fibres, scratch):
                        self.ledger.store(own, member, row, signal, True, INFINITY, True)
                        self.rounded[member, own.first + row], done = True, done + 1
                    seen += 1
                    if seen % CLASSES_PER_CHECK == 0:
                        with gil:
                            deadline.check()
        return done

    cdef bint correct(
        self, int64_t *signal, Py_ssize_t member, const int64_t *sources, DftMatrix table,
        Fibres fibres, double *scratch
    ) noexcept nogil:
        """Move a start to the integers nearest its samples; return whether that leaves no doubt."""
        cdef Py_ssize_t j, t
        cdef double *misses = scratch + 2 * table.order
        cdef double step, gap = 0, worst = -INFINITY
        cdef double error = table.transform(signal, 1, misses, scratch)
        for j in range(table.width // 2):
            misses[2 * j] -= self.values[member, sources[j]].real
            misses[2 * j + 1] -= self.values[member, sources[j]].imag
            worst = max(worst, self.log2_worst[member, sources[j]])
        if not error + table.invert(misses, scratch) <= LARGEST_ERROR:
            return False
        for t in range(table.order):
            step = nearest(scratch[t])
            gap, signal[t] = max(gap, fabs(scratch[t] - step)), signal[t] - <int64_t>step
        if fibres.prime_count and gap * fibres.primes[fibres.prime_count - 1] > self.most_change:
            return False
        return gap <= self.least_gap + exp2(min(worst, 0.0))
