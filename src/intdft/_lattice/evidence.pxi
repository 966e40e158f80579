# Weigh a candidate, however it was found. docs/guarantees.md derives the measures.
#
# Levels of error, volumes and evidence are base-2 logarithms throughout.

cdef enum:
    UNSEEN_RIVAL_BITS = 1  # for the rivals that are further away than the nearest one found
    SPARE_BITS = 8  # beyond confidence: from there on, evidence need not be measured closely
    SYMMETRY_BITS = 3  # the odds against a signal's having any one degree of symmetry
    PLAIN_BITS = 6  # the odds for symmetry from which the smaller real subfields count too


# The field or one kind of subfield: the fewest of its embeddings that the samples give, and log2 of
# its determinant over the volume of a cylinder whose radii are all one.
cdef struct Subfield:
    Py_ssize_t places, width
    double rank, free, log2_volume, log2_root_free, log2_share


@cython.final
cdef class EvidenceMeter:
    """Weighs candidates in an ideal of this index in the kernel lattice. One for each thread.

    The caller says which samples there are, fills in a candidate's `coordinates` and
    `log2_residuals`, and has it weighed. Without `reflections`, it is taken as wholly symmetric.
    """

    cdef Memory memory
    cdef const int64_t[:, ::1] labels
    cdef const int64_t[::1] kinds, ranks, widths, half_units
    cdef const double[::1] log2_determinants, log2_discs, log2_balls
    cdef const double[:, ::1] reflections
    cdef Subfield *subfields
    cdef int64_t *seen_in
    cdef double *is_sampled
    cdef double *coordinates
    cdef double *squares
    cdef double *overlaps
    cdef double *log2_residuals
    cdef double *log2_radii
    cdef Py_ssize_t order, rank, count, free
    cdef double log2_index, log2_least, log2_norm, log2_reach, enough, required
    cdef double total, unsampled, structural

    def __init__(self, order, log2_index, terms, reflections=None):
        self.order, self.rank, self.half_units = order, totient(order), half_units(order)
        subfields = subfields_of(order)
        self.labels, self.kinds, self.ranks, self.widths = subfields[:4]
        self.log2_determinants, self.log2_discs = subfields[4:]
        self.log2_balls, self.reflections = volumes.log2_ball_volumes(self.rank), reflections
        cdef Memory memory = Memory()
        self.memory, self.overlaps = memory, memory.doubles(order)
        self.subfields = <Subfield *>memory.take(self.ranks.shape[0] * sizeof(Subfield))
        self.coordinates, self.squares = memory.doubles(self.rank), memory.doubles(self.rank)
        self.is_sampled, self.seen_in = memory.doubles(self.rank), memory.integers(order)
        self.log2_residuals, self.log2_radii = memory.doubles(self.rank), memory.doubles(self.rank)
        self.log2_reach, _, self.required, confident = terms
        self.log2_index = log2_index
        self.log2_least = volumes.log2_least_deviation(order, log2_index)
        self.log2_norm = 2 * volumes.log2_kernel_determinant(order) + log2_index
        self.enough = confident + SPARE_BITS

    cdef void use_samples(self, const int64_t *columns, Py_ssize_t count) noexcept nogil:
        """Take the pairs of coordinates that start at these columns as the sampled ones."""
        cdef Py_ssize_t i, j, label, distinct
        cdef Subfield *field
        self.count, self.free = count, self.rank - 2 * count
        memset(self.is_sampled, 0, self.rank * sizeof(double))
        memset(self.seen_in, -1, self.order * sizeof(int64_t))
        for j in range(count):
            self.is_sampled[columns[j]] = self.is_sampled[columns[j] + 1] = 1
        for i in range(self.ranks.shape[0]):
            self.subfields[i].places = min(count, self.ranks[i] // self.widths[i])
        for i in range(self.labels.shape[0]):
            field, distinct, j = self.subfields + self.kinds[i], 0, 0
            while j < count and distinct < field.places:
                label = self.labels[i, self.half_units[columns[j] // 2]]
                distinct, j = distinct + (self.seen_in[label] != i), j + 1
                self.seen_in[label] = i
            field.places = distinct
        for i in range(self.ranks.shape[0]):
            field = self.subfields + i
            field.rank, field.width = self.ranks[i], self.widths[i]
            field.free = field.rank - field.width * field.places
            field.log2_volume = self.log2_determinants[i] + self.log2_index * field.rank / self.rank
            field.log2_volume -= (
                self.log2_balls[<int>field.free] + field.places * self.log2_discs[i]
            )
            field.log2_root_free = log2(field.free) / 2
            field.log2_share = log2(field.rank / self.rank)

    def weigh_all(
        self,
        const double[:, ::1] coordinates,
        const int64_t[::1] starts,
        const int64_t[::1] columns,
        const double[::1] log2_residuals,
        const double[::1] log2_floor,
        const double[::1] log2_bound,
        const double[::1] log2_worst,
    ):
        """Return the evidence, and that by structure, of candidates that have no reduced basis.

        Candidate ``i`` has the samples ``starts[i]:starts[i + 1]``. Its nearest rival is taken to
        be as near as the ideal's norm allows.
        """
        result = np.empty((2, coordinates.shape[0]))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t i, j, first
        cdef double bits, length, nearest
        with nogil:
            for i in range(coordinates.shape[0]):
                first = starts[i]
                self.use_samples(&columns[first], starts[i + 1] - first)
                for j in range(self.rank):
                    self.coordinates[j] = coordinates[i, j]
                for j in range(self.count):
                    self.log2_residuals[j] = log2_residuals[first + j]
                bits = self.weigh(&log2_floor[first], &log2_bound[first], &log2_worst[first])
                if bits < INFINITY:
                    length = sqrt(self.unsampled)
                    nearest = exp2(min(self.log2_least_difference(self.log2_radii), 400.0)) - length
                    bits = min(bits, self.odds(max(nearest, 0.0) ** 2, self.unsampled))
                out[0, i], out[1, i] = bits, self.structural
        return result

    cdef double weigh(
        self, const double *log2_floor, const double *log2_bound, const double *log2_worst
    ) noexcept nogil:
        """Return the candidate's evidence by volume, or infinity if it is proved.

        It is proved if no signal within the bounds is as far from it as a rival would have to be.
        """
        cdef Py_ssize_t i
        cdef double square, reach
        self.total, self.unsampled, self.structural = 0, 0, INFINITY
        for i in range(0, self.rank, 2):
            square = self.coordinates[i] ** 2 + self.coordinates[i + 1] ** 2
            self.total += square
            self.unsampled += square * (1 - self.is_sampled[i])
        if self.log2_reach < INFINITY:
            # The margin absorbs the rounding of these sums.
            reach = log2(sqrt(self.total) + exp2(self.log2_reach)) + 1e-3 / self.free
            if reach < self.log2_least_difference(log2_worst):
                return INFINITY
        return self.by_volume(self.choose_radii(log2_floor, log2_bound))

    cdef double log2_least_difference(self, const double *log2_errors) noexcept nogil:
        """Bound the length of the unsampled part of the difference from any other point that fits.

        The coefficients of a nonzero difference multiply to the ideal's norm or more. The errors
        bound the sampled ones, and by the inequality of the means the rest cannot be short.
        """
        cdef Py_ssize_t j
        cdef double product = self.log2_norm
        for j in range(self.count):
            product -= 2 * log2_sum(self.log2_residuals[j], log2_errors[j])
        return product / self.free - log2(<double>self.order / self.free) / 2

    cdef double choose_radii(
        self, const double *log2_floor, const double *log2_bound
    ) noexcept nogil:
        """Fill in how well the samples count as fitted, the worst first.

        The radii are either the allowed errors, or one level fitted to the residuals. Returns
        the range of each radius that this had to choose from, in natural logarithms.
        """
        cdef Py_ssize_t j, place
        cdef double widest, radius, level = -INFINITY, gain = 0, choices = 0, excess = 0
        for j in range(self.count):
            if self.log2_residuals[j] > log2_floor[j]:
                level = max(level, self.log2_residuals[j])
                excess = max(excess, self.log2_residuals[j] - log2_bound[j])
        for j in range(self.count):
            widest = log2_bound[j] + excess
            gain += 2 * (widest - max(log2_floor[j], min(level, widest)))
            choices += M_LN2 * max(widest - log2_floor[j], 0.0) / self.count
        if gain < 2 * log2(1 + self.count * choices):
            level, choices = INFINITY, 0
        for j in range(self.count):
            widest = log2_bound[j] + excess
            radius, place = max(log2_floor[j], min(level, widest)), j
            while place > 0 and self.log2_radii[place - 1] < radius:
                self.log2_radii[place] = self.log2_radii[place - 1]
                place -= 1
            self.log2_radii[place] = radius
        return choices

    cdef double by_volume(self, double choices) noexcept nogil:
        """Count, by volume, the points that are this short and fit the samples this well.

        The worst count over the subfields goes into `structural`.
        """
        cdef Py_ssize_t kind, j, places, width
        cdef double rank, free, bits, whole = -INFINITY, symmetry = -1, length, odds, rival
        # Doubles resolve the unsampled part only relative to the whole.
        cdef double tiny = power_of_two(-96)
        cdef double log2_unsampled = log2(self.unsampled + self.total * tiny) / 2
        cdef double log2_sampled = log2((self.total - self.unsampled) / (2 * self.count) + tiny) / 2
        cdef const Subfield *field
        for kind in range(self.ranks.shape[0]):
            field = self.subfields + kind
            rank, free, places, width = field.rank, field.free, field.places, field.width
            if free == 0:
                continue
            # The radii were chosen in one of two ways, and perhaps at a fitted level.
            bits = field.log2_volume - 1 - (log2(1 + width * places * choices) if choices else 0)
            for j in range(places):
                bits -= width * self.log2_radii[j]
            # Zero and the sparse signals are short by nature, not by a rare chance.
            length = max(log2_unsampled, self.log2_least + field.log2_root_free)
            bits -= free * length
            if 4 * rank <= self.rank:
                # In so small a part, the signal that the point would be mistaken for is far
                # larger than it. That signal must also have had the luck of such small samples.
                rival = length + bits / free - field.log2_root_free
                bits += width * places * max(min(rival - log2_sampled, bits / free), 0.0)
                if width == 1:
                    bits -= field.log2_share  # the odds against being symmetric as well
            if width == 1 and bits < self.enough:
                # A real subfield holds only what is symmetric, and counts as far as the point is.
                symmetry = self.symmetry() if symmetry < 0 else symmetry
                odds = self.rank * log2(1 - symmetry * symmetry) / 4 + log2(self.order)
                if 2 * rank < self.rank and odds > -PLAIN_BITS:
                    continue
                bits += log2_sum(0, odds + SYMMETRY_BITS) - free * log2((1 + symmetry) / 2) / 2
            if rank < self.rank:
                self.structural = min(self.structural, bits)
            else:
                whole = bits
        # The parts' chances do not add up over a call: it errs only if each structured class does.
        return whole if self.structural >= self.required else min(whole, self.structural)

    cdef double by_rivals(
        self, const double *offset, ReducedBasis reduced, double scale
    ) noexcept nogil:
        """Return the odds against the nearest rival along the shortest vectors of a reduced basis.

        Volume overrates a lattice with unusually short vectors; this looks at those themselves,
        turned by each root of unity. `offset` leads from the target to the candidate.
        """
        cdef Py_ssize_t i, j
        cdef const double *rival
        cdef double change, nearest, length = 0
        for j in range(0, self.rank, 2):
            length += offset[j] * offset[j] + offset[j + 1] * offset[j + 1]
        # The triangle inequality settles most candidates, and saves looking at the directions.
        nearest = max(scale * sqrt(reduced.rival_squares[0]) - sqrt(length), 0.0) ** 2
        if self.odds(nearest, length) < self.enough:
            nearest = INFINITY
            for i in range(reduced.rival_count):
                rival = reduced.rivals + i * self.rank
                for j in range(0, self.rank, 2):
                    self.squares[j] = offset[j] * rival[j] + offset[j + 1] * rival[j + 1]
                    self.squares[j + 1] = offset[j + 1] * rival[j] - offset[j] * rival[j + 1]
                change = scale * reduced.rival_squares[i] - 2 * self.largest_turn(self.squares)
                nearest = min(nearest, length + scale * change)
        return self.odds(nearest, length)

    cdef double odds(self, double nearest, double length) noexcept nogil:
        """Compare two squared lengths, if all amplitudes are equally likely."""
        cdef double least = self.rank * exp2(2 * self.log2_least)
        return self.rank * log2(max(nearest, least) / max(length, least)) / 2 - UNSEEN_RIVAL_BITS

    cdef double largest_turn(self, const double *values) noexcept nogil:
        """Return the largest size of the product of these coordinates with a root of unity's."""
        # At an even order, the second half of the roots only changes the signs.
        cdef Py_ssize_t i, count = self.order if self.order % 2 else self.order // 2
        cdef double most = 0
        cdef const double *reflections = &self.reflections[0, 0]
        kernels().multiply(values, 1, reflections, self.rank, count, self.order, self.overlaps)
        for i in range(count):
            most = max(most, fabs(self.overlaps[i]))
        return most

    cdef double symmetry(self) noexcept nogil:
        """Return the most that the even and the odd energy differ about any centre, as a share.

        A large sample is scaled down, since any one coefficient is symmetric about some centre.
        """
        cdef Py_ssize_t i
        cdef double real, imag, size, share, most, total = 0
        cdef double typical = 2 * self.unsampled / self.free
        if self.reflections is None:
            return 1
        for i in range(0, self.rank, 2):
            real, imag = self.coordinates[i], self.coordinates[i + 1]
            size = real * real + imag * imag
            share = typical / size if self.is_sampled[i] and size > typical else 1
            self.squares[i] = share * (real * real - imag * imag)
            self.squares[i + 1] = share * 2 * real * imag
            total += share * size
        most = self.largest_turn(self.squares)
        return most / total if most < total else 1


def subfield_volumes(order, multipliers):
    """Return a `Subfield` as a dictionary for each kind that these samples see only in part."""
    cdef EvidenceMeter meter = EvidenceMeter(order, 0, (0, 0, 0, 0))
    cdef const int64_t[::1] columns = 2 * half_units(order).searchsorted(multipliers)
    meter.use_samples(&columns[0], columns.shape[0])
    return [meter.subfields[i] for i in range(meter.ranks.shape[0]) if meter.subfields[i].free]
