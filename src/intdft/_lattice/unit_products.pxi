# Round in the lattice of the units' logarithms, and multiply the result out. See `units`.


def nearest_planes(const double[:, ::1] mu, const double[:, :] targets):
    """Babai's rounding of each row, given along the Gram-Schmidt vectors in their own lengths."""
    cdef Py_ssize_t i, lane, first = 0, count = targets.shape[0], rank = targets.shape[1]
    result = np.empty((count, rank))
    cdef double[:, ::1] out = result
    cdef Memory memory = Memory()
    cdef double *tile = memory.doubles(rank * LANES)
    cdef double *steps = memory.doubles(rank * LANES)
    with nogil:
        while rank and first < count:
            for lane in range(LANES):
                for i in range(rank):
                    tile[i * LANES + lane] = targets[min(first + lane, count - 1), i]
            kernels().nearest_plane(&mu[0, 0], rank, tile, steps)
            for lane in range(min(LANES, count - first)):
                for i in range(rank):
                    out[first + lane, i] = steps[i * LANES + lane]
            first += LANES
    return result


def unit_matrix(
    Fibres fibres, const int64_t[::1] strides, const int64_t[::1] terms, const double[:] powers
):
    """Return the points of ``zeta**t`` times a product of units, for each free position ``t``."""
    cdef const int64_t[::1] free = fibres.free
    cdef Py_ssize_t i, j, t, count, order = fibres.order, rank = free.shape[0], centre = 0
    cdef Memory memory = Memory()
    cdef wrapping *product = <wrapping *>memory.take(order * sizeof(wrapping))
    cdef wrapping *spare = <wrapping *>memory.take(2 * order * sizeof(wrapping))
    cdef wrapping *matrix = <wrapping *>memory.take(rank * rank * sizeof(wrapping))
    cdef wrapping anchor
    with nogil:
        for i in range(powers.shape[0]):
            centre += <Py_ssize_t>powers[i] * strides[i] * (terms[i] // 2)
        memset(product, 0, order * sizeof(wrapping))
        product[(order - centre % order) % order] = 1
        for i in range(powers.shape[0]):
            t, count = strides[i], terms[i]
            if powers[i] < 0:  # the inverse is such a sum too, of powers of the root's `terms`-th
                t, count = t * terms[i] % order, 1
                while t * count % order != strides[i]:
                    count += 1
            multiply_by_sums(product, order, t, count, <Py_ssize_t>fabs(powers[i]), spare)
        for i in range(rank):
            memcpy(spare + free[i], product, (order - free[i]) * sizeof(wrapping))
            memcpy(spare, product + order - free[i], free[i] * sizeof(wrapping))
            # A fibre sums to zero in the ring, so its anchor's entry can be taken from it all.
            for j in range(fibres.prime_count):
                for t in range(fibres.counts[j]):
                    anchor = spare[fibres.anchor_at[j, t]]
                    while t < order and anchor:
                        spare[t] -= anchor
                        t += fibres.counts[j]
            for j in range(rank):
                matrix[i * rank + j] = spare[free[j]]
    return as_points(matrix, rank, rank)


cdef void multiply_by_sums(
    wrapping *signal, Py_ssize_t order, Py_ssize_t stride, Py_ssize_t terms, Py_ssize_t power,
    wrapping *spare
) noexcept nogil:
    """Replace each entry, `power` times over, by the sum of the `terms` that end there.

    They are `stride` apart, so each cycle of that stride is laid out in a row for the work.
    """
    cdef Py_ssize_t start, place, t, _, length, cycles = order, rest = stride
    cdef wrapping *cycle = spare
    cdef wrapping *sums = spare + order
    cdef wrapping total
    while rest:
        cycles, rest = rest, cycles % rest
    length = order // cycles
    for start in range(cycles if power else 0):
        place = start
        for t in range(length):
            cycle[t], place = signal[place], wrapped(place + stride, order)
        for _ in range(power):
            total = 0
            for t in range(length - terms, length):
                total += cycle[t]
            for t in range(terms):
                total += cycle[t] - cycle[t + length - terms]
                sums[t] = total
            for t in range(terms, length):
                total += cycle[t] - cycle[t - terms]
                sums[t] = total
            cycle, sums = sums, cycle
        for t in range(length):
            signal[place] = cycle[t]
            place = wrapped(place + stride, order)
