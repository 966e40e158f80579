# A short cut through the fully sampled classes of small orders, with no array made.

cdef enum:
    FOLD_BITS = 40
    CLASSES_PER_CHECK = 1 << 12

cdef double LARGEST_ERROR = 1e-5  # of the table: far within what a gap is allowed anyway


@cython.final
cdef class SmallOrderRounder:
    """Records what `full_classes.solve` would, where the rounding is clear. The rest stay.

    `values` and `log2_worst` are (signals, samples), and `rounded` are the classes' methods.
    """

    cdef ClassStore store
    cdef const double complex[:, :] values
    cdef const double[:, ::1] log2_worst
    cdef uint8_t[:, ::1] rounded
    cdef double least_gap, most_change

    def __init__(self, store, values, log2_worst, rounded, least_gap, most_change):
        self.store, self.rounded = store, rounded
        self.values, self.log2_worst = values, log2_worst
        self.least_gap, self.most_change = least_gap, most_change

    def round(self, part, DftMatrix table, Fibres fibres):
        """Round the ready, fully sampled classes of one order; return how many it recorded."""
        cdef OrderBlock *block = self.store.block_of(table.order)
        if not has_narrow_folds(block, FOLD_BITS):
            return 0
        cdef const int64_t[::1] starts = part.starts, sources = part.sources
        cdef Memory memory = Memory()
        cdef int64_t *signal = memory.integers(block.order)
        cdef double *scratch = memory.doubles(2 * block.order + table.width)
        cdef Py_ssize_t member, row, done = 0, seen = 0
        with nogil:
            for member in range(self.values.shape[0]):
                for row in range(block.count):
                    if not (
                        2 * (starts[row + 1] - starts[row]) == table.width
                        and self.store.status[member, block.first + row] == _BLOCKED
                        and self.store.has_folds(block, member, row)
                    ):
                        continue
                    write_start(block, fibres, member, row, signal, <int64_t *>scratch)
                    if self.correct(signal, member, &sources[starts[row]], table, fibres, scratch):
                        self.store.put(block, member, row, signal, True, INFINITY, True)
                        self.rounded[member, block.first + row], done = True, done + 1
                    seen += 1
                    if seen % CLASSES_PER_CHECK == 0:
                        with gil:
                            deadline.check()
        return done

    cdef bint correct(
        self, int64_t *signal, Py_ssize_t member, const int64_t *sources, DftMatrix table,
        Fibres fibres, double *scratch
    ) noexcept nogil:
        """Move a start to the integers nearest its samples; return whether that is clear."""
        cdef Py_ssize_t j, t
        cdef double *residuals = scratch + 2 * table.order
        cdef double step, gap = 0, worst = -INFINITY
        cdef double error = table.transform(signal, 1, residuals, scratch)
        for j in range(table.width // 2):
            residuals[2 * j] -= self.values[member, sources[j]].real
            residuals[2 * j + 1] -= self.values[member, sources[j]].imag
            worst = max(worst, self.log2_worst[member, sources[j]])
        if not error + table.invert(residuals, scratch) <= LARGEST_ERROR:
            return False
        for t in range(table.order):
            step = nearest(scratch[t])
            gap, signal[t] = max(gap, fabs(scratch[t] - step)), signal[t] - <int64_t>step
        if fibres.prime_count and gap * fibres.primes[fibres.prime_count - 1] > self.most_change:
            return False
        return gap <= self.least_gap + exp2(min(worst, 0.0))
