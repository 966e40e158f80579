"""The walk's bookkeeping. Marks are (signals, classes), with all the classes in one run."""

import numpy as np

cimport cython
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from intdft._arithmetic.passes cimport MOST_PRIMES, Fibres
from intdft._arithmetic.vectors cimport Memory, kernels

cdef enum:
    _BLOCKED, _FAILED, _SOLVED

BLOCKED, FAILED, SOLVED = _BLOCKED, _FAILED, _SOLVED


# One order: where its classes start, and its (signals, count, order) projections.
cdef struct Shelf:
    Py_ssize_t order, first, count, prime_count
    int64_t *projections
    uint64_t magnitudes  # of all that it has held
    Shelf *lower[MOST_PRIMES]
    const int64_t *lower_rows[MOST_PRIMES]
    const int64_t *units[MOST_PRIMES]


@cython.final
cdef class Ledger:
    """Reads and writes a walk's arrays. `projections` holds one order's after another's."""

    cdef Memory memory
    cdef dict numbers
    cdef Shelf *shelves
    cdef const int64_t[:, :, ::1] links
    cdef int64_t[::1] projections
    cdef int8_t[:, ::1] status
    cdef double[:, ::1] evidence
    cdef uint8_t[:, ::1] is_projection

    def __init__(self, table, projections, status, evidence, is_projection, Ledger source=None):
        self.links, self.projections, self.status = table.links, projections, status
        self.evidence, self.is_projection = evidence, is_projection
        self.memory, self.numbers = Memory(), {}
        self.shelves = <Shelf *>self.memory.take(len(table.generators) * sizeof(Shelf))
        cdef Py_ssize_t i, number, prime, first = 0, start = 0
        cdef tuple primes = table.primes
        cdef Shelf *own
        for number, (order, generators) in enumerate(table.generators.items()):
            own, self.numbers[order] = self.shelves + number, number
            own.order, own.first, own.count, own.prime_count = order, first, len(generators), 0
            own.projections = &self.projections[start]
            own.magnitudes = 0 if source is None else source.shelves[number].magnitudes
            for i, prime in enumerate(primes):
                if own.order % prime == 0:
                    own.lower[own.prime_count] = self.shelf(own.order // prime)
                    own.lower_rows[own.prime_count] = &self.links[i, 0, first]
                    own.units[own.prime_count] = &self.links[i, 1, first]
                    own.prime_count += 1
            first, start = first + own.count, start + self.status.shape[0] * own.count * own.order

    cdef Shelf *shelf(self, order) except NULL:
        return self.shelves + <Py_ssize_t>self.numbers[order]

    def count(self, order, int8_t status):
        """Return how many classes of one order have this status, over all the signals."""
        cdef const Shelf *own = self.shelf(order)
        cdef Py_ssize_t member, row, total = 0
        for member in range(self.status.shape[0]):
            for row in range(own.first, own.first + own.count):
                total += self.status[member, row] == status
        return total

    def unfinished(self, order, int8_t status, bint needs_folds):
        """Return the signals and rows of the classes with this status that are no projections."""
        cdef const Shelf *own = self.shelf(order)
        cdef Py_ssize_t member, row, i, below, count = 0
        cdef bint is_due
        found = np.empty((2, self.count(order, status)), np.int64)
        cdef int64_t[:, ::1] out = found
        for member in range(self.status.shape[0]):
            for row in range(own.count):
                is_due = self.status[member, own.first + row] == status
                is_due &= not self.is_projection[member, own.first + row]
                for i in range(own.prime_count if needs_folds else 0):
                    below = own.lower[i].first + own.lower_rows[i][row]
                    is_due &= self.is_projection[member, below]
                if is_due:
                    out[0, count], out[1, count] = member, row
                    count += 1
        return found[0, :count], found[1, :count]

    def starts(self, Fibres fibres, const int64_t[:] members, const int64_t[:] rows, int bits):
        """Return signals with these classes' folds, or None if those exceed so many bits."""
        cdef const Shelf *own = self.shelf(fibres.order)
        cdef const Shelf *lower
        cdef Py_ssize_t i, k, place
        for k in range(own.prime_count):
            if own.lower[k].magnitudes >> bits:
                return None
        result = np.empty((rows.shape[0], own.order), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef Memory memory = Memory()
        cdef int64_t *sums = memory.integers(own.order)
        with nogil:
            for i in range(rows.shape[0]):
                out[i, 0] = 0  # order one has no fold
                for k in range(own.prime_count):
                    lower = own.lower[k]
                    place = (members[i] * lower.count + own.lower_rows[k][rows[i]]) * lower.order
                    fibres.impose(
                        k, lower.projections + place, own.units[k][rows[i]], &out[i, 0], sums
                    )
        return result

    def record(
        self,
        const int64_t[:] members,
        const int64_t[:] rows,
        const int64_t[:, ::1] found,
        const uint8_t[:] solved,
        const double[:] evidence,
        bint has_folds,
    ):
        """Store what was found. A single `evidence` stands for all."""
        cdef Shelf *own = self.shelf(found.shape[1])
        cdef Py_ssize_t i, member, number
        cdef bint is_shared = evidence.shape[0] == 1
        if not found.shape[0] == rows.shape[0] == solved.shape[0] or not (
            is_shared or evidence.shape[0] == rows.shape[0]
        ):
            raise ValueError("What was found does not match the classes.")
        with nogil:
            for i in range(rows.shape[0]):
                member, number = members[i], own.first + rows[i]
                own.magnitudes |= kernels().magnitudes(&found[i, 0], own.order)
                memcpy(
                    own.projections + (member * own.count + rows[i]) * own.order, &found[i, 0],
                    own.order * sizeof(int64_t)
                )
                if solved[i] or has_folds:
                    self.status[member, number] = _SOLVED if solved[i] else _FAILED
                self.evidence[member, number] = evidence[0 if is_shared else i]
                self.is_projection[member, number] = solved[i] and has_folds
