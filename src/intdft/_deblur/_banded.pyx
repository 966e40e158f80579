"""Products with a banded matrix, and back substitution in a Kronecker product of triangles."""

import numpy as np

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from intdft._arithmetic.array_loops cimport Memory, kernels, nearest

from intdft._core import deadline

cdef enum:
    MAX_AXES = 16
    ENTRIES_PER_CHECK = 1 << 18

cdef double LARGEST = 2.0**62  # keeps a run of wrong decisions finite


def product(const int64_t[:, :] columns, const double[:, :] weights, const double[:, :, ::1] array):
    """Multiply along the middle axis. Row ``i`` has its weights at its columns; -1 is none."""
    cdef Py_ssize_t outer, i, k, inner = array.shape[2]
    result = np.zeros((array.shape[0], columns.shape[0], inner))
    cdef double[:, :, ::1] out = result
    cdef double total, factor
    with nogil:
        for outer in range(array.shape[0]):
            for i in range(columns.shape[0]):
                total = 0
                for k in range(columns.shape[1]):
                    if columns[i, k] < 0:
                        continue
                    if inner == 1:
                        total += weights[i, k] * array[outer, columns[i, k], 0]
                    else:
                        factor = -weights[i, k]
                        kernels().subtract_outer(
                            &factor, &array[outer, columns[i, k], 0], 1, inner, inner,
                            &out[outer, i, 0]
                        )
                out[outer, i, 0] += total
    return result


# A unit upper triangle. Row `i` has `counts[which[i]]` entries after its diagonal.
cdef struct Triangle:
    Py_ssize_t length, inner, stride
    const double *rows
    const int64_t *counts
    const int64_t *which
    double *done  # the later axes' product with what has been solved
    double *feedback


def substitute(list triangles, double[::1] targets, bint rounds):
    """Solve ``kron(*triangles) @ z = targets`` from the last entry, rounding each if it `rounds`.

    With rounding, that is Babai's nearest-plane method. Any further axis of the targets is a
    batch. They are used up.
    """
    result = np.empty(targets.shape[0])
    cdef double[::1] solution = result
    cdef Triangle axes[MAX_AXES]
    cdef Memory memory = Memory()
    cdef const double[:, ::1] rows
    cdef const int64_t[::1] counts, which
    cdef Py_ssize_t axis, count = len(triangles), inner = targets.shape[0], work = 0
    for axis in range(count):
        rows, counts, which = triangles[axis]
        inner //= which.shape[0]
        axes[axis] = Triangle(
            which.shape[0], inner, rows.shape[1], &rows[0, 0], &counts[0], &which[0],
            memory.doubles(which.shape[0] * inner), memory.doubles(inner)
        )
    with nogil:
        solve(axes, count, &targets[0], &solution[0], rounds, &work)
    return result


cdef int solve(
    Triangle *axis, Py_ssize_t count, double *targets, double *solution, bint rounds,
    Py_ssize_t *work
) except -1 nogil:
    """Write the solution, and replace the targets by its product with the triangles."""
    cdef Py_ssize_t i, j, width, inner = axis.inner
    cdef const double *row
    cdef double *current
    cdef double feedback
    for i in range(axis.length - 1, -1, -1):
        row, width = axis.rows + axis.which[i] * axis.stride, axis.counts[axis.which[i]]
        if inner == 1 and count == 1:
            feedback = 0
            for j in range(width - 1, -1, -1):  # the latest decision last, so the sum need not wait
                feedback += row[j] * solution[i + 1 + j]
            solution[i] = decided(targets[i] - feedback, rounds)
            targets[i] = solution[i] + feedback
        else:
            current = targets + i * inner
            kernels().multiply(
                row, 1, axis.done + (i + 1) * inner, width, inner, inner, axis.feedback
            )
            for j in range(inner):
                current[j] -= axis.feedback[j]
            if count > 1:
                solve(axis + 1, count - 1, current, solution + i * inner, rounds, work)
            else:
                for j in range(inner):
                    current[j] = solution[i * inner + j] = decided(current[j], rounds)
            memcpy(axis.done + i * inner, current, inner * sizeof(double))
            for j in range(inner):
                current[j] += axis.feedback[j]
        work[0] += 1
        if work[0] % ENTRIES_PER_CHECK == 0:
            with gil:
                deadline.check()
    return 0


cdef inline double decided(double value, bint rounds) noexcept nogil:
    return max(-LARGEST, min(nearest(value) if rounds else value, LARGEST))
