"""Weigh a candidate, however it was found. docs/guarantees.md derives the three measures.

Levels of error, volumes and evidence are base-2 logarithms throughout.
"""

cimport cython
from libc.math cimport INFINITY, M_LN2, exp2, fabs, floor, log2, sqrt

from intdft._arithmetic.vectors cimport LANES, kernels, power_of_two
from intdft._core.sizes cimport log2_sum

from intdft._arithmetic import geometry
from intdft._evidence import subfields

cdef enum:
    GUARD_BITS = 10  # a miss is known to this many bits below its floor
    UNSEEN_RIVAL_BITS = 1  # for the rivals that are further away than the nearest one found
    SPARE_BITS = 8  # beyond confidence: from there on, evidence need not be measured closely
    SYMMETRY_BITS = 3  # the odds against a signal's having any one degree of symmetry
    PLAIN_BITS = 6  # the odds for symmetry from which the smaller real subfields count too


@cython.final
cdef class Judge:
    """Weighs candidates for one batch of `Targets`. Not to be shared between threads."""

    def __init__(self, embedder, targets):
        lattice, graded, terms = targets.lattice, targets.graded, targets.terms
        self.embedder, self.order, self.scale = embedder, lattice.order, targets.scale
        self.log2_floor, self.log2_bound = graded.log2_floor, graded.log2_bound
        self.log2_worst = graded.log2_worst
        self.rank, self.count = lattice.rank, len(lattice.multipliers)
        self.free = self.rank - 2 * self.count
        cdef Memory memory = Memory()
        self.memory, self.overlaps = memory, memory.doubles(self.order)
        self.offset, self.squares = memory.doubles(self.rank), memory.doubles(self.rank)
        self.products, self.is_sampled = memory.doubles(self.rank), memory.doubles(self.rank)
        self.log2_misses, self.log2_radii = memory.doubles(self.count), memory.doubles(self.count)
        cdef Py_ssize_t i
        for i in range(self.rank):
            self.is_sampled[i] = 0
        for i in range(2 * self.count):
            self.is_sampled[self.embedder.columns[i // 2] + i % 2] = 1

        cdef double log2_index = lattice.log2_index + self.rank * log2(self.scale)
        self.list_subfields(subfields.subfield_volumes(self.order, lattice.multipliers), log2_index)
        self.unit = exp2(-geometry.log2_coordinate_scale(self.order))
        self.log2_least = geometry.log2_least_deviation(self.order, log2_index)
        self.log2_norm = 2 * geometry.log2_kernel_determinant(self.order) + log2_index
        self.required, self.log2_order = terms.required, log2(self.order)
        self.log2_own_error = terms.log2_relative_error + self.log2_order / 2
        self.log2_reach, self.enough = terms.log2_reach, terms.confident + SPARE_BITS
        self.least_square = self.rank * exp2(2 * self.log2_least)
        self.rival_margin = exp2(2 * (self.enough + UNSEEN_RIVAL_BITS) / self.rank)

    cdef int list_subfields(self, const double[:, ::1] volumes, double log2_index) except -1:
        cdef Py_ssize_t kind
        cdef Subfield *own
        self.subfield_count = volumes.shape[0]
        self.subfields = <Subfield *>self.memory.take(self.subfield_count * sizeof(Subfield))
        for kind in range(self.subfield_count):
            own = self.subfields + kind
            own.rank, own.places = volumes[kind, 0], <Py_ssize_t>volumes[kind, 1]
            own.width = 1 if volumes[kind, 2] else 2
            own.free = own.rank - own.width * own.places
            own.log2_room = volumes[kind, 3] + log2_index * own.rank / self.rank
            own.log2_root_free, own.log2_share = log2(own.free) / 2, log2(own.rank / self.rank)
        return 0

    cdef double weigh(
        self, Py_ssize_t row, Py_ssize_t lane, const int64_t *values, ReducedBasis reduced,
        bint *fits
    ) noexcept nogil:
        """Return the evidence for the embedder's point in this lane as the answer to target `row`.

        It is infinite if the point is proved.
        """
        cdef Py_ssize_t i
        cdef double evidence, square, unsampled = 0, total = 0
        cdef const double *coordinates = self.embedder.coordinates + lane
        cdef double *offset = self.offset
        self.structural = INFINITY
        for i in range(0, self.rank, 2):
            offset[i], offset[i + 1] = coordinates[i * LANES], coordinates[(i + 1) * LANES]
            square = offset[i] * offset[i] + offset[i + 1] * offset[i + 1]
            total, unsampled = total + square, unsampled + square * (1 - self.is_sampled[i])
        fits[0] = self.measure_misses(row, lane, values, reduced, total)
        if self.log2_reach < INFINITY and self.is_proved(row, sqrt(total)):
            return INFINITY
        evidence = self.by_volume(lane, unsampled, total, self.choose_radii(row))
        return min(evidence, self.by_rivals(reduced)) if evidence > -self.rank else evidence

    cdef bint measure_misses(
        self, Py_ssize_t row, Py_ssize_t lane, const int64_t *values, ReducedBasis reduced,
        double squared_length
    ) noexcept nogil:
        """Fill in `log2_misses` and the sampled part of `offset`; return whether all are in bounds.

        A point far longer than its samples accounts for a larger error of the FFT by itself.
        """
        cdef Py_ssize_t j, stride = 2 * self.embedder.places + 2
        cdef int64_t shift
        cdef double size, stretch, own, allowed, slack = power_of_two(1 - GUARD_BITS)
        cdef double *pair
        cdef double *misses = self.log2_misses
        cdef bint fits = True
        for j in range(self.count):
            pair = self.offset + self.embedder.columns[j]
            shift = -<int64_t>floor(self.log2_floor[row, j])
            self.embedder.difference(lane, j, values + j * stride, shift, GUARD_BITS, pair)
            misses[j] = sqrt(pair[0] * pair[0] + pair[1] * pair[1]) * self.unit
            stretch = power_of_two(min(reduced.shifts[j] - shift, 40))
            pair[0], pair[1] = pair[0] * stretch, pair[1] * stretch
        # Apart from the loop above, the logarithms do not wait for one another.
        for j in range(self.count):
            size, shift = misses[j], -<int64_t>floor(self.log2_floor[row, j])
            misses[j] = log2(size + slack) - shift
            if misses[j] > self.log2_bound[row, j]:
                own = log2(squared_length + 1) / 2 + self.log2_own_error
                allowed = max(self.log2_bound[row, j], min(own, self.log2_worst[row, j]))
                fits &= size <= slack + exp2(allowed + shift)
        return fits

    cdef double choose_radii(self, Py_ssize_t row) noexcept nogil:
        """Fill in how well the samples count as fitted, the worst first.

        The radii are either the allowed errors, or one level that is fitted to the misses. Returns
        the range of each radius that this had to choose from, in natural logarithms.
        """
        cdef Py_ssize_t j, place
        cdef double widest, radius, level = -INFINITY, gain = 0, choices = 0, excess = 0
        for j in range(self.count):
            if self.log2_misses[j] > self.log2_floor[row, j]:
                level = max(level, self.log2_misses[j])
                excess = max(excess, self.log2_misses[j] - self.log2_bound[row, j])
        for j in range(self.count):
            widest = self.log2_bound[row, j] + excess
            gain += 2 * (widest - max(self.log2_floor[row, j], min(level, widest)))
            choices += M_LN2 * max(widest - self.log2_floor[row, j], 0.0) / self.count
        if gain < 2 * log2(1 + self.count * choices):
            level, choices = INFINITY, 0
        for j in range(self.count):
            widest = self.log2_bound[row, j] + excess
            radius, place = max(self.log2_floor[row, j], min(level, widest)), j
            while place > 0 and self.log2_radii[place - 1] < radius:
                self.log2_radii[place] = self.log2_radii[place - 1]
                place -= 1
            self.log2_radii[place] = radius
        return choices

    cdef double by_volume(
        self, Py_ssize_t lane, double unsampled, double total, double choices
    ) noexcept nogil:
        """Count, by volume, the points that are this short and fit the samples this well.

        `unsampled` and `total` are squared lengths. The worst count over the parts that `subfields`
        lists goes into `structural`.
        """
        cdef Py_ssize_t kind, j, places, width
        cdef double rank, free, bits, whole = -INFINITY, symmetry = -1, length, odds, rival
        # Doubles resolve the unsampled part only relative to the whole.
        cdef double tiny = power_of_two(-96)
        cdef double log2_unsampled = log2(unsampled + total * tiny) / 2
        cdef double log2_sampled = log2((total - unsampled) / (2 * self.count) + tiny) / 2
        cdef const Subfield *own
        for kind in range(self.subfield_count):
            own = self.subfields + kind
            rank, free, places, width = own.rank, own.free, own.places, own.width
            # The radii were chosen in one of two ways, and perhaps at a fitted level.
            bits = own.log2_room - 1 - (log2(1 + width * places * choices) if choices else 0)
            for j in range(places):
                bits -= width * self.log2_radii[j]
            # Zero and the sparse signals are short by nature, not by a rare chance.
            length = max(log2_unsampled, self.log2_least + own.log2_root_free)
            bits -= free * length
            if 4 * rank <= self.rank:
                # In so small a part, the signal that the point would be mistaken for is far
                # larger than it. That signal must also have had the luck of such small samples.
                rival = length + bits / free - own.log2_root_free
                bits += width * places * max(min(rival - log2_sampled, bits / free), 0.0)
                if width == 1:
                    bits -= own.log2_share  # the odds against being symmetric as well
            if width == 1 and bits < self.enough:
                # A real subfield holds only what is symmetric, and counts as far as the point is.
                symmetry = self.symmetry(lane, unsampled) if symmetry < 0 else symmetry
                odds = self.rank * log2(1 - symmetry * symmetry) / 4 + self.log2_order
                if 2 * rank < self.rank and odds > -PLAIN_BITS:
                    continue
                bits += log2_sum(0, odds + SYMMETRY_BITS) - free * log2((1 + symmetry) / 2) / 2
            if rank < self.rank:
                self.structural = min(self.structural, bits)
            else:
                whole = bits
        # The parts' chances do not add up over a call: it errs only if each structured class does.
        return whole if self.structural >= self.required else min(whole, self.structural)

    cdef double by_rivals(self, ReducedBasis reduced) noexcept nogil:
        """Return the odds against the nearest known rival, if all amplitudes are equally likely.

        Volume misjudges a lattice with unusually short vectors; this looks at those themselves.
        """
        cdef Py_ssize_t i
        cdef double change, nearest, own = 0, least = self.least_square
        for i in range(0, self.rank, 2):
            own += self.offset[i] * self.offset[i] + self.offset[i + 1] * self.offset[i + 1]
        # The triangle inequality settles most candidates, and saves looking at the directions.
        nearest = max(self.scale * sqrt(reduced.rival_squares[0]) - sqrt(own), 0.0) ** 2
        if nearest < max(own, least) * self.rival_margin:
            nearest = INFINITY
            for i in range(reduced.rival_count):
                change = self.scale * reduced.rival_squares[i]
                change -= 2 * self.overlap(reduced.rivals + i * self.rank)
                nearest = min(nearest, own + self.scale * change)
        return self.rank * log2(max(nearest, least) / max(own, least)) / 2 - UNSEEN_RIVAL_BITS

    cdef double overlap(self, const double *rival) noexcept nogil:
        """Return the largest product of `offset` with the rival, turned by any root of unity."""
        cdef Py_ssize_t i
        for i in range(0, self.rank, 2):
            self.products[i] = self.offset[i] * rival[i] + self.offset[i + 1] * rival[i + 1]
            self.products[i + 1] = self.offset[i + 1] * rival[i] - self.offset[i] * rival[i + 1]
        return self.largest_turn(self.products)

    cdef double largest_turn(self, const double *values) noexcept nogil:
        """Return the largest size of the product of these coordinates with a root of unity's."""
        # At an even order, the second half of the roots only changes the signs.
        cdef Py_ssize_t i, count = self.order if self.order % 2 else self.order // 2
        cdef double most = 0
        cdef const double *reflections = &self.embedder.axes.reflections[0, 0]
        kernels().multiply(values, 1, reflections, self.rank, count, self.order, self.overlaps)
        for i in range(count):
            most = max(most, fabs(self.overlaps[i]))
        return most

    cdef bint is_proved(self, Py_ssize_t row, double length) noexcept nogil:
        """Whether every signal within the bounds that fits the samples has this very point.

        The coefficients of a nonzero difference multiply to the ideal's norm or more. The errors
        bound the sampled ones, and by the inequality of the means the length bounds the rest.
        """
        cdef Py_ssize_t j
        cdef double product = log2(length + exp2(self.log2_reach))
        product = self.free * (product + log2(<double>self.order / self.free) / 2)
        for j in range(self.count):
            product += 2 * log2_sum(self.log2_misses[j], self.log2_worst[row, j])
        return product + 1e-3 < self.log2_norm  # the margin absorbs this sum's own rounding

    cdef double symmetry(self, Py_ssize_t lane, double unsampled) noexcept nogil:
        """Return the most that the even and the odd energy differ about any centre, as a share.

        A large sample is scaled down, since any one coefficient is symmetric about some centre.
        """
        cdef Py_ssize_t i
        cdef const double *coordinates = self.embedder.coordinates + lane
        cdef double real, imag, size, share, most, total = 0, typical = 2 * unsampled / self.free
        for i in range(0, self.rank, 2):
            real, imag = coordinates[i * LANES], coordinates[(i + 1) * LANES]
            size = real * real + imag * imag
            share = typical / size if self.is_sampled[i] and size > typical else 1
            self.squares[i] = share * (real * real - imag * imag)
            self.squares[i + 1] = share * 2 * real * imag
            total += share * size
        most = self.largest_turn(self.squares)
        return most / total if most < total else 1
