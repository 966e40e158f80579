# The passes of `relabelling`, between classes and their parts.

cdef enum:
    DOUBLE = 53


def levels_of_parts(
    const double complex[:, :, ::1] cosets,
    const double[:, ::1] log2_floor,
    const double[:, ::1] log2_typical,
    const double[:, ::1] log2_bound,
    const double[:, ::1] log2_worst,
    double log2_worst_rounding,
):
    """Return the four levels of the parts' errors, from those of (classes, cosets, parts) values.

    In doubles the transform along a coset rounds too: typically by two units, seldom by 32, and at
    most by this share of the coset's 2-norm, which is minus infinity for finer values.
    """
    cdef Py_ssize_t i, j, k, at, count = cosets.shape[1], parts = cosets.shape[2]
    result = np.empty((4, cosets.shape[0] * parts, count))
    cdef double[:, :, ::1] out = result
    # Independent errors average out over a coset; bounds on them do not.
    cdef double energy, rounding, averaging = log2(parts) / 2
    cdef double levels[4]
    cdef bint is_noisy, in_doubles = log2_worst_rounding > -INFINITY
    with nogil:
        for i in range(cosets.shape[0]):
            for j in range(count):
                energy, is_noisy, at = 0, False, j * parts
                for k in range(parts):
                    energy += cosets[i, j, k].real ** 2 + cosets[i, j, k].imag ** 2
                    is_noisy |= (cosets[i, j, k].real != 0) | (cosets[i, j, k].imag != 0)
                rounding = log2(energy / parts) / 2 - DOUBLE if in_doubles else -INFINITY
                # Values that are all zero may have had a small signal rounded out of them alike.
                levels[0] = max(log2_rms_of(&log2_floor[i, at], parts), rounding - 0.5)
                levels[0] -= averaging * is_noisy
                levels[1] = 2 * log2_rms_of(&log2_typical[i, at], parts)
                levels[1] = log2_sum(levels[1], 2 * rounding + 2) / 2 - averaging
                levels[2] = log2_sum(log2_rms_of(&log2_bound[i, at], parts), rounding + 5)
                levels[3] = log2_rms_of(&log2_worst[i, at], parts)
                levels[3] = log2_sum(levels[3], rounding + DOUBLE + log2_worst_rounding)
                for at in range(4):
                    for k in range(parts):
                        out[at, i * parts + k, j] = levels[at]
    return result


def narrow_moves(const int64_t[:, :, ::1] points, const int64_t[:, :, ::1] starts, int bits):
    """Return the points less the starts in plain int64, or None if that takes more than `bits`."""
    cdef Py_ssize_t i, j, rank = points.shape[2]
    result = np.empty((points.shape[0], rank), np.int64)
    cdef int64_t[:, ::1] moves = result
    cdef const int64_t *point
    cdef const int64_t *start
    cdef int64_t *move
    cdef uint64_t high = 0
    with nogil:
        for i in range(points.shape[0]):
            point, start, move = &points[i, 0, 0], &starts[i, 0, 0], &moves[i, 0]
            for j in range(rank):
                move[j] = point[j] - start[j]
                high |= point[rank + j] | start[rank + j]
        high |= kernels().magnitudes(&moves[0, 0], points.shape[0] * rank) >> bits
    return None if high else result


def of_classes(
    const double[::1] evidence, const double[::1] fit_evidence, const double[::1] structural,
    Py_ssize_t parts
):
    """Join the parts' three measures: their chances of being wrong add up, and the worst stands."""
    result = np.empty((3, evidence.shape[0] // parts))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, k
    cdef double least, total
    for i in range(out.shape[1]):
        least = out[1, i] = out[2, i] = INFINITY
        for k in range(i * parts, (i + 1) * parts):
            least = min(least, evidence[k])
            out[1, i], out[2, i] = min(out[1, i], fit_evidence[k]), min(out[2, i], structural[k])
        total = 0
        for k in range(i * parts, (i + 1) * parts):
            total += 1 if evidence[k] == least else exp2(least - evidence[k])
        out[0, i] = least - log2(total)
    return result[0], result[1], result[2]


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
