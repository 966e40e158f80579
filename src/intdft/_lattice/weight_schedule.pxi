# Which weight suits a target, and the roundings at lower weights that lead there.

cdef double LARGEST_SPACING = limits.MAX_TOTAL_BITS + 10
cdef double GAUSSIAN_WIDTH = volumes.GAUSSIAN_WIDTH


@cython.final
cdef class WeightSchedule:
    """Has a decoder round its targets, and remembers the weight at which each was last rounded.

    Each sample joins in at its own weight, so the spacing grows by the largest of some lines.
    """

    cdef Decoder decoder
    cdef Memory memory
    cdef object basis_at
    cdef Py_ssize_t count
    cdef int64_t *reached
    cdef int64_t *behind
    cdef double *coarser
    cdef double *offsets
    cdef double *errors
    cdef double slope, log2_radius, ceiling

    def __init__(self, targets, decoder, basis_at):
        self.decoder, self.basis_at, self.memory = decoder, basis_at, Memory()
        cdef tuple coarser = targets.lattice.coarser_bits
        cdef Py_ssize_t j, size = len(targets.starts), rank = self.decoder.rank
        cdef double growth, total = 0, required = targets.terms.required
        cdef double first_spacing = targets.lattice.log2_spacing(0) + log2(targets.scale)
        self.count, self.slope, self.ceiling = len(coarser), 2.0 / rank, INFINITY
        self.log2_radius = first_spacing - GAUSSIAN_WIDTH - (required + 2) / rank
        self.log2_radius += log2(targets.lattice.order) / 2
        self.reached, self.behind = self.memory.integers(size), self.memory.integers(size)
        memset(self.reached, 0, size * sizeof(int64_t))
        self.coarser = self.memory.doubles(self.count)
        self.offsets, self.errors = self.memory.doubles(self.count), self.memory.doubles(self.count)
        for j, bits in enumerate(sorted(coarser)):
            self.coarser[j], total = coarser[j], total + <double>bits
            self.offsets[j] = self.slope * total
            growth = LARGEST_SPACING - first_spacing + self.offsets[j]
            self.ceiling = min(self.ceiling, growth / (self.slope * (j + 1)))

    def weights(self, const double[:, :] log2_errors, double more_bits=0):
        """Return the weights at which these rows of errors look like the largest decodable signal.

        The errors count as `more_bits` larger.
        """
        result = np.empty(log2_errors.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t i, j
        cdef double margin, best
        for i in range(log2_errors.shape[0]):
            for j in range(self.count):
                self.errors[j] = log2_errors[i, j] - self.coarser[j]
            margin = self.log2_radius - log2_rms_of(self.errors, self.count) - more_bits
            best = -INFINITY
            for j in range(self.count):
                best = max(best, (margin - self.offsets[j]) / (1 - self.slope * (j + 1)))
            out[i] = <int64_t>rint(max(min(best, self.ceiling), 0.0))
        return result

    def mean_weight(self, const double[:, :] log2_errors, const int64_t[::1] index, more_bits):
        """Return one such weight, for the mean of some of the rows."""
        cdef double[:, ::1] mean = np.zeros((1, self.count))
        cdef Py_ssize_t i, j
        for j in range(self.count):
            for i in range(index.shape[0]):
                mean[0, j] += log2_errors[index[i], j]
            mean[0, j] /= index.shape[0]
        return self.weights(mean.base, more_bits).item()

    def round_at(self, const int64_t[::1] index, int64_t weight, int64_t stride):
        """Approach this weight, round there, and weigh the points that end near their targets."""
        self.approach(index, weight, stride)
        cdef ReducedBasis reduced = self.basis_at(weight)
        self.decoder.round(&index[0], index.shape[0], reduced, reduced.squared_radius(0))

    cpdef approach(self, const int64_t[::1] index, int64_t weight, int64_t stride):
        """Bring points within a stride of this weight, from where doubles can finish the job."""
        cdef Py_ssize_t i, count
        cdef int64_t stop = INT64_MAX
        deadline.check()
        for i in range(index.shape[0]):
            stop = min(stop, self.reached[index[i]])
        stop = (stop // stride + 1) * stride if index.shape[0] else weight
        while stop < weight:
            count = 0
            for i in range(index.shape[0]):
                self.behind[count] = index[i]
                count += self.reached[index[i]] < min(stop, weight - stride)
            if count:
                self.decoder.round(self.behind, count, self.basis_at(stop), 0)
            stop += stride
        for i in range(index.shape[0]):
            self.reached[index[i]] = weight
