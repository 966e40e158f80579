"""Close lattice vectors for a batch of targets: nearest-plane rounding, and pruned enumeration.

Targets are given along the Gram-Schmidt vectors, in units of their lengths. ``mu[i, j]`` is the
same coordinate ``j`` of basis vector ``i``: lower triangular, with ones on the diagonal.
"""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t


cdef inline double nearest(double value) noexcept nogil:
    # Rounds as rint does, which costs a library call on the baseline x86-64.
    cdef double shifter = 6755399441055744.0
    return (value + shifter) - shifter if fabs(value) < 2251799813685248.0 else value


def nearest_plane(double[:, ::1] targets, const double[:, ::1] mu):
    """Return whole-number steps, and leave ``targets - steps @ mu`` in `targets`."""
    cdef Py_ssize_t row, i, j, rank = targets.shape[1]
    result = np.empty((targets.shape[0], rank))
    cdef double[:, ::1] steps = result
    cdef double step
    cdef double *target
    cdef const double *vector
    with nogil:
        for row in range(targets.shape[0]):
            target = &targets[row, 0]
            for i in range(rank - 1, -1, -1):
                step = steps[row, i] = nearest(target[i])
                vector = &mu[i, 0]
                for j in range(i + 1):
                    target[j] -= step * vector[j]
    return result


def subtract_combinations(
    int64_t[:, ::1] points, const int64_t[:, ::1] steps, const int64_t[:, ::1] basis
):
    """Subtract ``steps @ basis`` in place, modulo 2**64: exact whenever the result fits."""
    cdef Py_ssize_t row, i, j, width = points.shape[1]
    cdef uint64_t step
    cdef uint64_t *point
    cdef const uint64_t *vector
    with nogil:
        for row in range(points.shape[0]):
            point = <uint64_t *>&points[row, 0]
            for i in range(basis.shape[0]):
                step = <uint64_t>steps[row, i]
                if step:
                    vector = <const uint64_t *>&basis[i, 0]
                    for j in range(width):
                        point[j] -= step * vector[j]


def enumerate_closest(
    const double[::1] target,
    const double[:, ::1] mu,
    const double[::1] squared_lengths,
    const double[::1] pruning,
    double squared_radius,
    int64_t budget,
):
    """Search depth first, nearest branch first (Schnorr and Euchner), for the closest vector.

    A branch is cut once coordinates ``i`` and up add to more than ``pruning[i]`` of the squared
    radius, which shrinks with each find. Returns the best steps or None, and the nodes visited.
    """
    cdef Py_ssize_t rank = target.shape[0], level = rank - 1, j
    best = np.zeros(rank)
    cdef double[::1] best_steps = best
    cdef double[::1] steps = np.zeros(rank), strides = np.zeros(rank)
    cdef double[::1] partial = np.zeros(rank + 1)
    # centres[i, j] is coordinate i of the target once steps j and up are taken; it is out of
    # date for j <= stale[i].
    cdef double[:, ::1] centres = np.repeat(np.asarray(target)[:, None], rank + 1, axis=1)
    cdef const double[:, ::1] columns = np.ascontiguousarray(np.asarray(mu).T)
    cdef Py_ssize_t[::1] stale = np.full(rank, rank - 1, np.intp)
    cdef int64_t nodes = 0
    cdef double gap, distance
    cdef bint found = False, descended = True
    with nogil:
        while level < rank and nodes < budget:
            nodes += 1
            if descended:
                for j in range(stale[level], level, -1):
                    centres[level, j] = centres[level, j + 1] - steps[j] * columns[level, j]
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
            distance = partial[level + 1] + gap * gap * squared_lengths[level]
            descended = distance < pruning[level] * squared_radius
            if descended and level == 0:
                best_steps[:] = steps
                squared_radius, found, descended = distance, True, False
            if descended:
                partial[level] = distance
                level -= 1
            else:
                level += 1
    return best if found else None, nodes
