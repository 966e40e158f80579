"""The compiled loops of the class step. Those here pass over many classes of one order."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp2, fabs
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from intdft._arithmetic.array_loops cimport MOST_PRIMES, DftMatrix, Fibres, Memory, kernels, nearest

from intdft._core import deadline

include "store.pxi"

cdef enum:
    _ROUNDED = 1  # as in `Method`
    FOLD_BITS = 40
    CLASSES_PER_CHECK = 1 << 12

cdef double LARGEST_ERROR = 1e-5  # of the table: far within what a gap is allowed anyway


def round_small_order(
    state, part, DftMatrix table, Fibres fibres, const double complex[:, :] values,
    double least_gap, double most_change
):
    """Record what `full_classes.solve` would, where the rounding is clear, with no array made.

    `values` are (signals, samples). Returns how many classes were recorded; the rest stay.
    """
    cdef ClassStore store = state.store
    cdef OrderBlock *block = store.block_of(table.order)
    if not has_narrow_folds(block, FOLD_BITS):
        return 0
    cdef const int64_t[::1] starts = part.starts, sources = part.sources
    cdef const double[:, ::1] log2_worst = state.graded.log2_worst
    cdef uint8_t[:, ::1] method = state.method.whole
    cdef Memory memory = Memory()
    cdef int64_t *signal = memory.integers(block.order)
    cdef double *scratch = memory.doubles(2 * block.order + table.width)
    cdef double *residuals = scratch + 2 * block.order
    cdef double error, step, gap, worst
    cdef int64_t largest_prime = fibres.primes[fibres.prime_count - 1] if fibres.prime_count else 0
    cdef Py_ssize_t member, row, j, done = 0, seen = 0
    with nogil:
        for member in range(values.shape[0]):
            for row in range(block.count):
                if not (
                    2 * (starts[row + 1] - starts[row]) == table.width
                    and store.status[member, block.first + row] == _BLOCKED
                    and store.has_folds(block, member, row)
                ):
                    continue
                seen += 1
                if seen % CLASSES_PER_CHECK == 0:
                    with gil:
                        deadline.check()
                write_start(block, fibres, member, row, signal, <int64_t *>scratch)
                error, gap, worst = table.transform(signal, 1, residuals, scratch), 0, -INFINITY
                for j in range(table.width // 2):
                    residuals[2 * j] -= values[member, sources[starts[row] + j]].real
                    residuals[2 * j + 1] -= values[member, sources[starts[row] + j]].imag
                    worst = max(worst, log2_worst[member, sources[starts[row] + j]])
                if not error + table.invert(residuals, scratch) <= LARGEST_ERROR:
                    continue
                for j in range(block.order):
                    step = nearest(scratch[j])
                    gap, signal[j] = max(gap, fabs(scratch[j] - step)), signal[j] - <int64_t>step
                if gap * largest_prime <= most_change and gap <= least_gap + exp2(min(worst, 0.0)):
                    store.put(block, member, row, signal, True, INFINITY, True)
                    method[member, block.first + row], done = _ROUNDED, done + 1
    return done


def samples_at(
    graded, part, const int64_t[:] members, const int64_t[:] rows, const int64_t[::1] multipliers
):
    """Return the fields of `graded` for some classes of `part`, at multipliers that all have."""
    cdef const int64_t[::1] starts = part.starts, sources = part.sources
    cdef const int64_t[::1] present = part.multipliers
    cdef const uint8_t[:, ::1] values = graded.values.view(np.uint8)
    cdef const double[:, ::1] level
    cdef Py_ssize_t i, j, field, count = rows.shape[0], width = multipliers.shape[0]
    cdef Py_ssize_t size = graded.values.itemsize, length = values.shape[1] // size
    chosen, levels = np.empty((count, width), graded.values.dtype), np.empty((4, count, width))
    cdef uint8_t[:, ::1] out = chosen.view(np.uint8)
    cdef double[:, :, ::1] levels_view = levels
    cdef Memory memory = Memory()
    cdef int64_t *entries = memory.integers(count * width)
    cdef int64_t *source_of = memory.integers(part.order + 1)
    with nogil:
        for i in range(count):
            for j in range(starts[rows[i]], starts[rows[i] + 1]):
                source_of[present[j]] = sources[j]
            for j in range(width):
                entries[i * width + j] = members[i] * length + source_of[multipliers[j]]
        for i in range(count * width):
            if size == sizeof(double complex):  # a constant size needs no call
                memcpy(&out[0, 0] + i * size, &values[0, 0] + entries[i] * size, 16)
            else:
                memcpy(&out[0, 0] + i * size, &values[0, 0] + entries[i] * size, size)
    for field in range(4):
        level = graded[1 + field]
        with nogil:
            for i in range(count * width):
                (&levels_view[field, 0, 0])[i] = (&level[0, 0])[entries[i]]
    return chosen, levels[0], levels[1], levels[2], levels[3]
