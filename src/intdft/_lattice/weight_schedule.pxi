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
    cdef object lattice, basis_at
    cdef Py_ssize_t count, rank
    cdef int64_t *reached
    cdef int64_t *behind
    cdef double *coarser
    cdef double *offsets
    cdef double *errors
    cdef double slope, log2_radius, ceiling, first_spacing, log2_scale, log2_ball

    def __init__(self, targets, decoder, basis_at):
        self.basis_at = basis_at
        self.decoder, self.lattice, self.memory = decoder, targets.lattice, Memory()
        cdef tuple coarser = self.lattice.coarser_bits
        cdef Py_ssize_t j, size = len(targets.starts)
        cdef double total = 0, required = targets.terms.required
        self.count, self.rank, self.ceiling = len(coarser), self.decoder.rank, INFINITY
        self.slope, self.log2_ball = 2.0 / self.rank, volumes.log2_ball_volume(self.rank)
        self.log2_scale = log2(targets.scale)
        self.first_spacing = self.lattice.log2_spacing(0) + self.log2_scale
        self.log2_radius = self.first_spacing - GAUSSIAN_WIDTH - (required + 2) / self.rank
        self.log2_radius += log2(self.lattice.order) / 2
        self.reached, self.behind = self.memory.integers(size), self.memory.integers(size)
        memset(self.reached, 0, size * sizeof(int64_t))
        self.coarser = self.memory.doubles(self.count)
        self.offsets, self.errors = self.memory.doubles(self.count), self.memory.doubles(self.count)
        for j, bits in enumerate(sorted(coarser)):
            self.coarser[j], total = coarser[j], total + <double>bits
            self.offsets[j] = self.slope * total
            self.ceiling = min(
                self.ceiling,
                (LARGEST_SPACING - self.first_spacing + self.offsets[j]) / (self.slope * (j + 1)),
            )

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

    cpdef double log2_spacing(self, int64_t weight) noexcept:
        """Return the spacing of the points that an answer can be, at this weight."""
        cdef Py_ssize_t j
        cdef double stretch = 0
        for j in range(self.count):
            stretch += max(weight - self.coarser[j], 0.0)
        return self.first_spacing + self.slope * stretch

    cpdef double squared_radius(self, int64_t weight, double bits) noexcept:
        """Return the squared distance, in the unscaled lattice, that has this much evidence."""
        cdef double spacing = self.log2_spacing(weight) - self.log2_scale
        return exp2(2 * (spacing - (bits + self.log2_ball) / self.rank))

    def round_at(self, const int64_t[::1] index, int64_t weight, int64_t stride):
        """Approach this weight, round there, and weigh the points that end near their targets."""
        self.approach(index, weight, stride)
        self.decoder.round(
            &index[0], index.shape[0], self.basis_at(weight),
            self.squared_radius(weight, 0)
        )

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
