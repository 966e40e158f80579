"""The weight at which a target's errors look like the largest signal that can be decoded."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log2, rint
from libc.stdint cimport int64_t

from intdft._arithmetic.vectors cimport Memory
from intdft._core.sizes cimport log2_rms_of

from intdft._arithmetic.geometry import GAUSSIAN_WIDTH
from intdft._core.limits import MAX_TOTAL_BITS

cdef double LARGEST_SPACING = MAX_TOTAL_BITS + 10


@cython.final
cdef class Weights:
    """For a lattice that has this spacing at weight zero, and answers that need this evidence.

    Each sample joins in at its own weight, so the spacing grows by the largest of some lines.
    """

    cdef Memory memory
    cdef Py_ssize_t count
    cdef double *drops
    cdef double *offsets
    cdef double *errors
    cdef double slope, room, ceiling

    def __init__(self, lattice, double log2_spacing, double required):
        cdef Py_ssize_t j, rank = lattice.rank
        cdef double total = 0
        self.count, self.memory, self.slope = len(lattice.coarser_bits), Memory(), 2.0 / rank
        self.drops, self.offsets = self.memory.doubles(self.count), self.memory.doubles(self.count)
        self.errors, self.ceiling = self.memory.doubles(self.count), INFINITY
        for j, drop in enumerate(lattice.coarser_bits):
            self.drops[j] = drop
        for j, drop in enumerate(sorted(lattice.coarser_bits)):
            total += <double>drop
            self.offsets[j] = self.slope * total
            self.ceiling = min(
                self.ceiling,
                (LARGEST_SPACING - log2_spacing + self.offsets[j]) / (self.slope * (j + 1)),
            )
        self.room = log2_spacing - GAUSSIAN_WIDTH - (required + 2) / rank + log2(lattice.order) / 2

    def of_each(self, const double[:, :] log2_errors, const int64_t[::1] index, double more_bits=0):
        """Return a weight for each of these rows of errors, made larger by `more_bits`."""
        result = np.empty(index.shape[0], np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t i, j
        for i in range(index.shape[0]):
            for j in range(self.count):
                self.errors[j] = log2_errors[index[i], j]
            out[i] = self.weight(more_bits)
        return result

    def of_mean(self, const double[:, :] log2_errors, const int64_t[::1] index, double more_bits):
        """Return one weight, for the mean of those rows."""
        cdef Py_ssize_t i, j
        for j in range(self.count):
            self.errors[j] = 0
        for i in range(index.shape[0]):
            for j in range(self.count):
                self.errors[j] += log2_errors[index[i], j]
        for j in range(self.count):
            self.errors[j] /= index.shape[0]
        return self.weight(more_bits)

    cdef int64_t weight(self, double more_bits) noexcept:
        cdef Py_ssize_t j
        cdef double room, best = -INFINITY
        for j in range(self.count):
            self.errors[j] -= self.drops[j]
        room = self.room - log2_rms_of(self.errors, self.count) - more_bits
        for j in range(self.count):
            best = max(best, (room - self.offsets[j]) / (1 - self.slope * (j + 1)))
        return <int64_t>rint(max(min(best, self.ceiling), 0.0))
