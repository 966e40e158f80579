"""Weigh a candidate, however it was found. docs/guarantees.md derives the three measures.

Levels of error, volumes and evidence are base-2 logarithms throughout.
"""

import numpy as np

from libc.math cimport INFINITY, M_LN2, M_PI, atan2, exp2, fabs, floor, ldexp, log2, rint, sqrt

from intdft._lattice._embed cimport multiply

from intdft._lattice import geometry
from intdft._lattice.rung import RIVAL_VECTORS

cdef enum:
    GUARD_BITS = 10  # a miss is known to this many bits below its floor
    UNSEEN_RIVAL_BITS = 1  # for the rivals that are further away than the nearest one found


cdef inline double log2_sum(double a, double b) noexcept nogil:
    return max(a, b) + log2(1 + exp2(-fabs(a - b)))


cdef class Judge:
    """Weighs candidates for one batch of `Targets`. Not to be shared between threads."""

    def __init__(self, embedder, targets):
        lattice, readings = targets.lattice, targets.readings
        self.embedder, self.order, self.scale = embedder, lattice.order, targets.scale
        self.floor, self.bound, self.worst = readings.floor, readings.bound, readings.worst
        self.rank, self.count = lattice.rank, len(lattice.multipliers)
        self.free = self.rank - 2 * self.count
        self.offset, self.misses = np.empty(self.rank), np.empty(self.count)
        self.overlaps = np.empty(RIVAL_VECTORS * self.order)

        log2_index = lattice.log2_index + self.rank * log2(self.scale)
        log2_kernel = geometry.log2_kernel_determinant(self.order)
        self.log2_unit = geometry.log2_coordinate_scale(self.order)
        # The determinant, less the volume of a cylinder whose radii are all one.
        self.log2_room = log2_kernel + log2_index - geometry.log2_ball_volume(self.free)
        self.log2_room -= self.count * (log2(M_PI) + 2 * self.log2_unit)
        self.log2_least = geometry.log2_least_deviation(self.order, log2_index)
        self.log2_norm = 2 * log2_kernel + log2_index
        self.log2_reach, self.enough = targets.log2_reach, targets.confident + 8

    cdef double weigh(
        self, Py_ssize_t row, const int64_t *point, const int64_t *values, Frame frame, bint *fits
    ) noexcept nogil:
        """Return the evidence for a point as the answer to target `row`: infinite if proved."""
        cdef Py_ssize_t i
        cdef double evidence, unsampled = 0, total = 0
        self.embedder.load(point, &self.offset[0])
        for i in range(self.rank - 1, -1, -1):
            total += self.offset[i] * self.offset[i]
            if i == 2 * self.count:
                unsampled = total
        cdef bint symmetric = self.is_symmetric()
        fits[0] = self.measure_misses(row, values, frame)
        if self.log2_reach < INFINITY and self.is_proved(row, sqrt(total)):
            return INFINITY
        # Doubles resolve the unsampled part only relative to the whole.
        evidence = self.by_volume(row, log2(unsampled + ldexp(total, -96)) / 2)
        if symmetric and evidence > 0:
            evidence /= 2  # it meets only the symmetric half of the lattice, and half of the odds
        return min(evidence, self.by_rivals(frame)) if evidence > -self.rank else evidence

    cdef bint measure_misses(
        self, Py_ssize_t row, const int64_t *values, Frame frame
    ) noexcept nogil:
        """Fill in `misses` and the sampled part of `offset`; return whether all are in bounds."""
        cdef Py_ssize_t j, stride = 2 * self.embedder.roots.shape[1] + 2
        cdef int64_t shift
        cdef double size, stretch
        cdef double slack = ldexp(1, 1 - GUARD_BITS), unit = exp2(-self.log2_unit)
        cdef double *pair
        cdef bint fits = True
        for j in range(self.count):
            pair, shift = &self.offset[2 * j], -<int64_t>floor(self.floor[row, j])
            self.embedder.difference(j, values + j * stride, shift, GUARD_BITS, pair)
            size = sqrt(pair[0] * pair[0] + pair[1] * pair[1]) * unit
            self.misses[j] = log2(size + slack) - shift
            if self.misses[j] > self.bound[row, j]:
                fits &= size <= slack + exp2(self.bound[row, j] + shift)
            stretch = ldexp(1, <int>min(frame.shifts[j] - shift, 40))
            pair[0], pair[1] = pair[0] * stretch, pair[1] * stretch
        return fits

    cdef double by_volume(self, Py_ssize_t row, double log2_unsampled) noexcept nogil:
        """Count, by volume, the points that are this short and fit the samples this well."""
        cdef Py_ssize_t j
        cdef double widest, level = -INFINITY, stated = 0, fitted = 0, choices = 1
        for j in range(self.count):
            if self.misses[j] > self.floor[row, j]:
                level = max(level, self.misses[j])
        # The discs have either the allowed error, or one level fitted to the misses and paid for.
        for j in range(self.count):
            widest = max(self.bound[row, j], self.misses[j])
            stated += 2 * widest
            fitted += 2 * max(self.floor[row, j], min(level, widest))
            choices += 2 * M_LN2 * max(widest - self.floor[row, j], 0.0)
        # Zero and the sparse signals are short by nature, not by a rare chance.
        log2_unsampled = max(log2_unsampled, self.log2_least + log2(self.free) / 2)
        return self.log2_room - self.free * log2_unsampled - min(stated, fitted + log2(choices)) - 1

    cdef double by_rivals(self, Frame frame) noexcept nogil:
        """Return the odds against the nearest known rival, if all amplitudes are equally likely.

        Volume misjudges a lattice with unusually short vectors; this looks at those themselves.
        """
        cdef Py_ssize_t i, count = frame.rivals.shape[1]
        cdef double change, nearest, own = 0, least = self.rank * exp2(2 * self.log2_least)
        for i in range(self.rank):
            own += self.offset[i] * self.offset[i]
        # The triangle inequality settles most candidates, and saves looking at the directions.
        nearest = max(self.scale * sqrt(frame.rival_squares[0]) - sqrt(own), 0.0) ** 2
        if nearest < max(own, least) * exp2(2 * (self.enough + UNSEEN_RIVAL_BITS) / self.rank):
            nearest = INFINITY
            multiply(&self.offset[0], &frame.rivals[0, 0], self.rank, count, &self.overlaps[0])
            for i in range(count):
                change = self.scale * frame.rival_squares[i] - 2 * fabs(self.overlaps[i])
                nearest = min(nearest, own + self.scale * change)
        return self.rank * log2(max(nearest, least) / max(own, least)) / 2 - UNSEEN_RIVAL_BITS

    cdef bint is_proved(self, Py_ssize_t row, double length) noexcept nogil:
        """Whether every signal within the bounds that fits the samples has this very point.

        The coefficients of a nonzero difference multiply to the ideal's norm or more. The errors
        bound the sampled ones, and by the inequality of the means the length bounds the rest.
        """
        cdef Py_ssize_t j
        cdef double product = log2(length + exp2(self.log2_reach))
        product = self.free * (product + log2(<double>self.order / self.free) / 2)
        for j in range(self.count):
            product += 2 * log2_sum(self.misses[j], self.worst[row, j])
        return product + 1e-3 < self.log2_norm  # the margin absorbs this sum's own rounding

    cdef bint is_symmetric(self) noexcept nogil:
        """Whether the point is even or odd about some centre, by its largest part's phase."""
        cdef Py_ssize_t i, largest = 0
        for i in range(self.rank):
            if fabs(self.offset[i]) > fabs(self.offset[largest]):
                largest = i
        largest -= largest % 2
        cdef double turns = atan2(self.offset[largest + 1], self.offset[largest])
        turns *= 2 * self.order / M_PI
        return fabs(turns - rint(turns)) < 1e-9
