# Move a batch of points towards their targets, and keep the best that each has been.

cdef enum:
    GUARD_BITS = 10  # offsets are known to this many bits below the lattice's spacing
    MAX_PASSES = 8  # each gains 40 bits, and points have at most 110


cdef inline void split_double(double number, Py_ssize_t count, int64_t *zeros) noexcept nogil:
    """Write over so many zeros the digits of a number that is smaller than ``2**63``."""
    cdef Py_ssize_t place = 0
    cdef double whole
    while number != 0 and place < count:
        whole = nearest(number)
        zeros[place] = <int64_t>whole
        number, place = (number - whole) * (1LL << BITS), place + 1


@cython.final
cdef class Decoder:
    """Works in place on the answers, a target to a lane. Not to be shared between threads.

    No target's result depends on those in the other lanes.
    """

    cdef Embedder embedder
    cdef EvidenceMeter meter
    cdef Memory memory
    cdef const double complex[:, :] values
    cdef const int64_t[:, :, :, :] packed
    cdef int64_t[:, :, ::1] answers
    cdef double[::1] evidence, fit_evidence, structural
    cdef Py_ssize_t rank, width
    cdef int64_t scale
    cdef const double[:, ::1] log2_floor, log2_bound, log2_worst
    cdef double threshold, unit, log2_fft_error
    cdef int64_t *points
    # The rest is for the targets that have a lane just now.
    cdef Py_ssize_t filled
    cdef Py_ssize_t rows[LANES]
    cdef const int64_t *tile[LANES]
    cdef double distances[LANES]
    cdef int64_t *digits
    cdef double *targets
    cdef double *steps
    cdef double *scratch
    cdef double *offset

    def __init__(self, targets, embedder, answers):
        lattice, graded, terms = targets.lattice, targets.graded, targets.terms
        self.embedder, self.memory = embedder, Memory()
        log2_index = lattice.log2_index + lattice.rank * log2(targets.scale)
        reflections = powers_by_column(lattice.order)
        self.meter = EvidenceMeter(lattice.order, log2_index, terms, reflections)
        self.meter.use_samples(self.embedder.columns, self.embedder.count)
        self.log2_floor, self.log2_bound = graded.log2_floor, graded.log2_bound
        self.log2_worst, self.unit = graded.log2_worst, sqrt(lattice.order / 2.0)
        self.log2_fft_error = terms.log2_relative_error + log2(lattice.order) / 2
        self.answers, self.evidence, self.fit_evidence, self.structural = answers
        self.scale, self.threshold = targets.scale, terms.required
        values = graded.values
        self.values, self.packed = (
            (values["rough"], values["digits"]) if is_packed(values) else (values, None)
        )
        self.rank, self.width = self.embedder.rank, 2 * (self.embedder.places + 1)
        self.digits = self.memory.integers(LANES * self.embedder.count * self.width)
        self.targets = self.memory.doubles(self.rank * LANES)
        self.steps = self.memory.doubles(self.rank * LANES)
        self.offset = self.memory.doubles(self.rank)
        self.scratch = self.memory.doubles(SCRATCH_TILES * self.rank * LANES)
        cdef const int64_t[:, :, ::1] starts = targets.starts
        self.points = self.memory.integers(starts.shape[0] * 2 * self.rank)
        memcpy(self.points, &starts[0, 0, 0], starts.shape[0] * 2 * self.rank * sizeof(int64_t))

    def short_of(self, double bits, const int64_t[::1] index):
        """Return those of these targets that have no fitting answer with this much evidence."""
        result = np.empty(index.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t i, count = 0
        for i in range(index.shape[0]):
            out[count] = index[i]
            count += self.fit_evidence[index[i]] < bits
        return result[:count]

    cdef void round(
        self, const int64_t *index, Py_ssize_t count, ReducedBasis reduced, double squared_radius
    ) noexcept:
        """Round these points by nearest planes, and weigh those that end within the radius."""
        cdef Py_ssize_t first = 0
        with nogil:
            while first < count:
                self.choose(&index[first], min(LANES, count - first))
                first += LANES
                self.move(reduced)
                self.consider_within(squared_radius, reduced)

    def remainder(self, int64_t row, ReducedBasis reduced):
        """Round one point, and return what is left, as a target for `ReducedBasis.enumerate`."""
        self.choose(&row, 1)
        self.move(reduced)
        return np.array([self.targets[i * LANES] for i in range(self.rank)])

    def step(self, int64_t row, ReducedBasis reduced, const double[::1] steps):
        """Move one point by steps from `ReducedBasis.enumerate`, and weigh it."""
        cdef Py_ssize_t i
        cdef int64_t *moving[LANES]
        self.choose(&row, 1)
        memset(moving, 0, sizeof(moving))
        memset(self.steps, 0, self.rank * LANES * sizeof(double))
        for i in range(self.rank):
            self.steps[i * LANES] = steps[i]
        moving[0], self.distances[0] = <int64_t *>self.tile[0], 0
        reduced.subtract(moving, self.steps, self.scale, self.scratch)
        self.consider_within(INFINITY, reduced)

    cdef void choose(self, const int64_t *rows, Py_ssize_t count) noexcept nogil:
        """Give these targets a lane each. The last one fills any that are left."""
        cdef Py_ssize_t lane
        self.filled = count
        for lane in range(LANES):
            self.rows[lane] = rows[min(lane, count - 1)]
            self.tile[lane] = self.points + self.rows[lane] * 2 * self.rank
        for lane in range(count):
            self.write_digits(rows[lane], self.digits + lane * self.embedder.count * self.width)

    cdef void write_digits(self, Py_ssize_t row, int64_t *out) noexcept nogil:
        """Write a target's samples in as many places as the embedder has."""
        cdef Py_ssize_t j, place, size = self.width // 2
        memset(out, 0, self.embedder.count * self.width * sizeof(int64_t))
        for j in range(self.embedder.count):
            if self.packed is None:
                split_double(self.values[row, j].real, size, out)
                split_double(self.values[row, j].imag, size, out + size)
            else:
                for place in range(min(size, self.packed.shape[3])):
                    out[place] = self.packed[row, j, 0, place]
                    out[size + place] = self.packed[row, j, 1, place]
            out += self.width

    cdef void move(self, ReducedBasis reduced) noexcept nogil:
        """Round the points, again if one was too far for doubles; note their squared distances."""
        cdef Py_ssize_t _, i, lane, rank = self.rank, left = self.filled
        cdef double shrink = 1.0 / self.scale
        cdef double *targets = self.targets
        cdef double sizes[LANES]
        cdef double distances[LANES]
        cdef int64_t *moving[LANES]
        for lane in range(LANES):
            moving[lane] = <int64_t *>self.tile[lane] if lane < self.filled else NULL
        for _ in range(MAX_PASSES):
            self.embed(moving, reduced)
            kernels().multiply(
                reduced.projector, rank, self.embedder.coordinates, rank, LANES, LANES, targets
            )
            for lane in range(LANES):
                sizes[lane] = distances[lane] = 0
            for i in range(rank):
                for lane in range(LANES):
                    targets[i * LANES + lane] *= shrink
                    sizes[lane] = max(sizes[lane], fabs(targets[i * LANES + lane]))
            kernels().nearest_plane(reduced.mu, rank, targets, self.steps)
            for i in range(rank):
                for lane in range(LANES):
                    distances[lane] += targets[i * LANES + lane] ** 2 * reduced.squared_lengths[i]
            reduced.subtract(moving, self.steps, self.scale, self.scratch)
            for lane in range(LANES):
                if moving[lane] != NULL:
                    self.distances[lane] = distances[lane]
                    if sizes[lane] < 2.0**42:
                        moving[lane], left = NULL, left - 1
            if not left:
                break

    cdef void embed(self, int64_t **moving, ReducedBasis reduced) noexcept nogil:
        """Load the points less their targets into the embedder, with the samples stretched."""
        cdef Py_ssize_t j, lane
        cdef int guard = GUARD_BITS - <int>reduced.log2_spacing
        cdef double real, imag, stretch, limit
        cdef double pair[2]
        cdef double *sampled
        cdef const double *rotation
        cdef const int64_t *digits
        self.embedder.load(self.tile)
        for j in range(self.embedder.count):
            sampled = self.embedder.coordinates + self.embedder.columns[j] * LANES
            rotation, stretch = self.embedder.rotation + 2 * j, power_of_two(reduced.shifts[j])
            limit = power_of_two(54 - reduced.shifts[j] - guard)
            for lane in range(LANES):
                if moving[lane] == NULL:
                    continue
                real = self.values[self.rows[lane], j].real
                imag = self.values[self.rows[lane], j].imag
                pair[0] = real * rotation[0] + imag * -rotation[1]
                pair[1] = real * rotation[1] + imag * rotation[0]
                if self.embedder.sizes[lane] + fabs(pair[0]) + fabs(pair[1]) < limit:
                    pair[0] = (sampled[lane] - pair[0]) * stretch
                    pair[1] = (sampled[LANES + lane] - pair[1]) * stretch
                else:
                    digits = self.digits + (lane * self.embedder.count + j) * self.width
                    self.embedder.difference(lane, j, digits, reduced.shifts[j], guard, pair)
                sampled[lane], sampled[LANES + lane] = pair[0], pair[1]

    cdef void consider_within(self, double squared_radius, ReducedBasis reduced) noexcept nogil:
        cdef Py_ssize_t lane
        cdef bint is_loaded = False
        for lane in range(self.filled):
            if self.distances[lane] < squared_radius:
                if not is_loaded:
                    self.embedder.load(self.tile)
                    is_loaded = True
                self.consider(lane, reduced)

    cdef void consider(self, Py_ssize_t lane, ReducedBasis reduced) noexcept nogil:
        """Keep the point if it beats the answer: by passing, then by fitting, then by evidence."""
        cdef Py_ssize_t row = self.rows[lane]
        cdef bint fits = self.measure(lane, reduced)
        cdef double evidence = self.meter.weigh(
            &self.log2_floor[row, 0], &self.log2_bound[row, 0], &self.log2_worst[row, 0]
        )
        if -self.rank < evidence < INFINITY:
            evidence = min(evidence, self.meter.by_rivals(self.offset, reduced, self.scale))
        cdef int grade = (evidence >= self.threshold) * (1 + fits)
        cdef int held = (self.evidence[row] >= self.threshold) * (1 + (self.fit_evidence[row] > 0))
        if grade > held or (grade == held and evidence > self.evidence[row]):
            memcpy(&self.answers[row, 0, 0], self.tile[lane], 2 * self.rank * sizeof(int64_t))
            self.evidence[row] = evidence
            self.fit_evidence[row] = evidence if fits else -INFINITY
            self.structural[row] = self.meter.structural

    cdef bint measure(self, Py_ssize_t lane, ReducedBasis reduced) noexcept nogil:
        """Fill in a point, its residuals and `offset`; return whether all are within their bounds.

        A point far longer than its samples accounts for a larger error of the FFT by itself.
        """
        cdef Py_ssize_t j, row = self.rows[lane], count = self.embedder.count
        cdef int64_t shift
        cdef double size, stretch, allowed, length = 1, slack = power_of_two(1 - GUARD_BITS)
        cdef double *pair
        cdef double *residuals = self.meter.log2_residuals
        cdef const int64_t *digits = self.digits + lane * count * self.width
        cdef bint fits = True
        for j in range(self.rank):
            self.meter.coordinates[j] = self.offset[j] = self.embedder.coordinates[j * LANES + lane]
            length += self.offset[j] ** 2
        for j in range(count):
            pair = self.offset + self.embedder.columns[j]
            shift = -<int64_t>floor(self.log2_floor[row, j])
            self.embedder.difference(lane, j, digits + j * self.width, shift, GUARD_BITS, pair)
            residuals[j] = sqrt(pair[0] * pair[0] + pair[1] * pair[1]) * self.unit
            stretch = power_of_two(min(reduced.shifts[j] - shift, 40))
            pair[0], pair[1] = pair[0] * stretch, pair[1] * stretch
        # Apart from the loop above, the logarithms do not wait for one another.
        for j in range(count):
            size, shift = residuals[j], -<int64_t>floor(self.log2_floor[row, j])
            residuals[j] = log2(size + slack) - shift
            if residuals[j] > self.log2_bound[row, j]:
                allowed = min(log2(length) / 2 + self.log2_fft_error, self.log2_worst[row, j])
                fits &= size <= slack + exp2(max(self.log2_bound[row, j], allowed) + shift)
        return fits
