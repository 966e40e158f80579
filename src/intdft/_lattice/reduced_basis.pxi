# A reduced basis with its Gram-Schmidt vectors, and the two ways to find close vectors with it.
#
# Targets are given along the Gram-Schmidt vectors, in units of their lengths. ``mu[i, j]`` is the
# same coordinate ``j`` of basis vector ``i``: lower triangular, with ones on the diagonal.

cdef enum:
    SCRATCH_TILES = 4  # that `subtract` needs
    RIVALS = 3
    LEAST_DIGIT_BITS = 8  # with fewer, products of 128 bits are faster


cdef void subtract_wide(
    int64_t *point, Py_ssize_t rank, wrapping *changes, int64_t scale
) noexcept nogil:
    """Take a multiple of one lane of `changes` from a point; give it a high row only if need be."""
    cdef Py_ssize_t j
    cdef wide value
    cdef bint narrow = True
    for j in range(rank):
        changes[j * LANES] = joined(point, rank, j) - changes[j * LANES] * <wrapping>scale
        narrow &= (changes[j * LANES] + (<wrapping>1 << 62)) >> 63 == 0
    for j in range(rank):
        value = <wide>changes[j * LANES]
        point[rank + j] = 0 if narrow else <int64_t>(value >> BITS)
        point[j] = <int64_t>(value if narrow else value & ((<wide>1 << BITS) - 1))


cdef void factorise(double *upper, Py_ssize_t rank, double *q, double *diagonal) noexcept nogil:
    """QR by Householder's reflections. R is left above the diagonal; `q` must start as zeros."""
    cdef Py_ssize_t i, k
    cdef double total, scale
    for k in range(rank):
        total = 0
        for i in range(k, rank):
            total += upper[i * rank + k] * upper[i * rank + k]
        diagonal[k] = -copysign(sqrt(total), upper[k * rank + k])
        upper[k * rank + k] -= diagonal[k]
        scale = 1 / sqrt(-diagonal[k] * upper[k * rank + k])
        for i in range(k, rank):
            upper[i * rank + k] *= scale
        reflect(upper + k * rank + k, rank - k, rank - k - 1, rank, upper + k * rank + k + 1)
    for k in range(rank - 1, -1, -1):
        q[k * rank + k] = 1
        reflect(upper + k * rank + k, rank - k, rank - k, rank, q + k * rank + k)


cdef void reflect(
    const double *column, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t stride, double *matrix
) noexcept nogil:
    """Reflect a matrix's columns along a column of squared length two."""
    cdef double normal[MAX_RANK]
    cdef double overlaps[MAX_RANK]
    cdef Py_ssize_t i
    for i in range(rows):
        normal[i] = column[i * stride]
    kernels().multiply(normal, 1, matrix, rows, columns, stride, overlaps)
    kernels().subtract_outer(normal, overlaps, rows, columns, stride, matrix)


@cython.final
cdef class ReducedBasis:
    """Immutable, so threads may share it.

    `points` is the basis as `Embedder` takes it, and `rows` its coordinates with the samples
    stretched by ``2**shifts``. `projector` takes a tile of coordinates to targets, and `floats` a
    tile of steps to ring coordinates. The `rivals` are the shortest rows, the very shortest first.
    """

    cdef readonly object points
    cdef Memory memory
    cdef Py_ssize_t rank, rival_count
    cdef const int64_t *basis
    cdef int64_t *shifts
    cdef double *floats
    cdef double *projector
    cdef double *mu
    cdef double *squared_lengths
    cdef double *rivals
    cdef double *rival_squares
    cdef int digit_bits  # of a step, such that its products with the basis are exact in doubles
    cdef double largest, log2_spacing, log2_ball

    def __init__(self, points, const double[:, ::1] rows, tuple shifts):
        cdef const int64_t[:, :, ::1] basis = points
        cdef Py_ssize_t i, j, rank = basis.shape[0]
        if rank > MAX_RANK:
            raise ValueError("The rank exceeds the compiled limit.")
        cdef Memory memory = Memory(), work = Memory()
        self.points, self.basis, self.rank, self.memory = points, &basis[0, 0, 0], rank, memory
        self.shifts = memory.integers(len(shifts))
        for i in range(len(shifts)):
            self.shifts[i] = shifts[i]
        self.floats, self.projector = memory.doubles(rank * rank), memory.doubles(rank * rank)
        self.mu, self.squared_lengths = memory.doubles(rank * rank), memory.doubles(rank)
        self.log2_ball = volumes.log2_ball_volume(rank)
        self.choose_rivals(rows)
        cdef double *upper = work.doubles(rank * rank)
        cdef double *q = work.doubles(rank * rank)
        cdef double *lengths = work.doubles(rank)
        cdef double entry, largest = 0
        with nogil:
            for i in range(rank):
                for j in range(rank):
                    entry = basis[i, 0, j] + basis[i, 1, j] * power_of_two(BITS)
                    self.floats[j * rank + i], upper[j * rank + i] = entry, rows[i, j]
                    largest = max(largest, fabs(entry))
            memset(q, 0, rank * rank * sizeof(double))
            factorise(upper, rank, q, lengths)
            for j in range(rank):
                entry = 1 / lengths[j]
                for i in range(rank):
                    self.projector[j * rank + i] = q[i * rank + j] * entry
                    self.mu[i * rank + j] = upper[j * rank + i] * entry if i > j else i == j
                self.log2_spacing += log2(fabs(lengths[j])) / rank
                self.squared_lengths[j] = lengths[j] * lengths[j]
        self.largest, self.digit_bits = largest, 51 - ilogb(rank * largest)

    cpdef double squared_radius(self, double bits) noexcept:
        """Return that of a ball which holds ``2**-bits`` lattice points on average."""
        return exp2(2 * (self.log2_spacing - (bits + self.log2_ball) / self.rank))

    def triangle(self):
        """Return the rows along the normalised Gram-Schmidt vectors."""
        result = np.empty((self.rank, self.rank))
        cdef double[:, ::1] mu = result
        memcpy(&mu[0, 0], self.mu, self.rank * self.rank * sizeof(double))
        return result * [sqrt(self.squared_lengths[i]) for i in range(self.rank)]

    cdef int choose_rivals(self, const double[:, ::1] rows) except -1:
        cdef Py_ssize_t i, j, best, rank = self.rank
        cdef double squares[MAX_RANK]
        self.rival_count = min(RIVALS, rank)
        self.rivals = self.memory.doubles(RIVALS * rank)
        self.rival_squares = self.memory.doubles(RIVALS)
        memset(squares, 0, rank * sizeof(double))
        for j in range(rank):
            for i in range(rank):
                squares[i] += rows[i, j] * rows[i, j]
        for j in range(self.rival_count):
            best = 0
            for i in range(rank):
                best = i if squares[i] < squares[best] else best
            memcpy(self.rivals + j * rank, &rows[best, 0], rank * sizeof(double))
            self.rival_squares[j], squares[best] = squares[best], INFINITY
        return 0

    cdef void subtract(
        self, int64_t **points, double *steps, int64_t scale, double *scratch
    ) noexcept nogil:
        """Subtract ``scale * steps @ basis`` from each lane's point, exactly; NULL has none.

        The tile of `steps` is used up.
        """
        cdef Py_ssize_t j, lane, rank = self.rank
        cdef double totals[LANES]
        cdef double most = 0
        cdef int64_t *point
        cdef int64_t is_wide = False
        memset(totals, 0, sizeof(totals))
        for j in range(rank):
            for lane in range(LANES):
                totals[lane] += fabs(steps[j * LANES + lane])
        for lane in range(LANES):
            point = points[lane]
            if point != NULL:
                most = max(most, totals[lane] * self.largest)
                is_wide |= kernels().magnitudes(point + rank, rank) != 0
                is_wide |= kernels().magnitudes(point, rank) >> 61
        if is_wide or not (most < 2.0**53 and most * scale < 2.0**61):
            self.combine(steps, <wrapping *>scratch, scratch + 2 * rank * LANES)
            for lane in range(LANES):
                if points[lane] != NULL:
                    subtract_wide(points[lane], rank, <wrapping *>scratch + lane, scale)
            return
        kernels().multiply(self.floats, rank, steps, rank, LANES, LANES, scratch)
        for lane in range(LANES):
            point = points[lane]
            for j in range(rank if point != NULL else 0):
                point[j] -= <int64_t>scratch[j * LANES + lane] * scale

    cdef void combine(self, double *steps, wrapping *out, double *scratch) noexcept nogil:
        """Write the tile of ``steps @ basis`` modulo 2**128: products may wrap, but they cancel."""
        cdef Py_ssize_t i, j, rank = self.rank, size = rank * LANES
        cdef int shift = 0
        cdef double *digits = scratch + size
        cdef double above, radix = power_of_two(self.digit_bits), shrink = 1 / radix
        cdef wrapping step
        cdef bint more = True
        memset(out, 0, size * sizeof(wrapping))
        if self.digit_bits < LEAST_DIGIT_BITS:
            for i in range(size):
                step = <wrapping><wide>steps[i]
                for j in range(rank if step else 0):
                    out[j * LANES + i % LANES] += step * joined(
                        self.basis + i // LANES * 2 * rank, rank, j
                    )
            return
        while more and shift < 128:
            # The last digit is shifted out of each step. Its product with the basis is exact.
            for i in range(size):
                above = nearest(steps[i] * shrink)
                digits[i], steps[i] = steps[i] - above * radix, above
            kernels().multiply(self.floats, rank, digits, rank, LANES, LANES, scratch)
            more, step = False, <wrapping>1 << shift
            for i in range(size):
                out[i] += <wrapping><wide><int64_t>scratch[i] * step
                more |= steps[i] != 0
            shift += self.digit_bits

    def enumerate(
        self,
        const double[::1] target,
        const double[::1] pruning,
        double squared_radius,
        int64_t budget,
    ):
        """Search depth first, nearest branch first (Schnorr and Euchner), for the closest vector.

        A branch is cut once coordinates ``i`` and up add to more than ``pruning[i]`` of the squared
        radius, which shrinks with each find. Returns the best steps or None, and the nodes visited.
        """
        cdef Py_ssize_t rank = self.rank, level = rank - 1, j
        best = np.zeros(rank)
        cdef double[::1] best_steps = best
        cdef double steps[MAX_RANK]
        cdef double strides[MAX_RANK]
        cdef double partial[MAX_RANK + 1]
        # centres[i, j] is coordinate i of the target once steps j and up are taken; it is out of
        # date for j <= stale[i].
        cdef double[:, ::1] centres = np.empty((rank, rank + 1))
        cdef Py_ssize_t stale[MAX_RANK]
        cdef int64_t nodes = 0
        cdef const double *mu = self.mu
        cdef double gap, distance
        cdef bint found = False, descended = True
        with nogil:
            partial[rank] = 0
            for j in range(rank):
                centres[j, rank], stale[j] = target[j], rank - 1
            while level < rank and nodes < budget:
                nodes += 1
                if descended:
                    for j in range(stale[level], level, -1):
                        centres[level, j] = centres[level, j + 1] - steps[j] * mu[j * rank + level]
                    if level > 0:
                        stale[level - 1] = max(stale[level - 1], stale[level])
                    stale[level] = level
                    steps[level] = nearest(centres[level, level + 1])
                    strides[level] = 1 if centres[level, level + 1] >= steps[level] else -1
                else:
                    steps[level] += strides[level]
                    strides[level] = -strides[level] + (-1 if strides[level] > 0 else 1)
                if level > 0:
                    stale[level - 1] = max(stale[level - 1], level)
                gap = centres[level, level + 1] - steps[level]
                distance = partial[level + 1] + gap * gap * self.squared_lengths[level]
                descended = distance < pruning[level] * squared_radius
                if descended and level == 0:
                    for j in range(rank):
                        best_steps[j] = steps[j]
                    squared_radius, found, descended = distance, True, False
                if descended:
                    partial[level] = distance
                    level -= 1
                else:
                    level += 1
        return best if found else None, nodes


def scaled_integers(const double[:, :] rows, int bits):
    """Scale rows by a power of two so that they have so many bits, and round them for fpylll."""
    cdef Py_ssize_t i, j, height = rows.shape[0], width = rows.shape[1]
    cdef double largest = 0
    for i in range(height):
        for j in range(width):
            largest = max(largest, fabs(rows[i, j]))
    cdef double scale = power_of_two(bits - 1 - <int64_t>ilogb(largest))
    return [[<int64_t>nearest(rows[i, j] * scale) for j in range(width)] for i in range(height)]
