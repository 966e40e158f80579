# The passes of `layout`, before and after its sort.
#
# A key is the place of a frequency among the multiples of all generators, one order after another,
# with the frequency's rank in the `preference` as its last bits.


def keys_of(table, const int64_t[:] flat, const int64_t[:] offsets, const int64_t[:] preference):
    """Return whether each frequency lies past half its order, and the keys."""
    cdef const int32_t[:] orders = table.orders, rows = table.rows, multipliers = table.multipliers
    cdef Py_ssize_t rank, i, count = flat.shape[0]
    found = np.empty(count, bool), np.empty(count, np.int64)
    cdef uint8_t[::1] conjugated = found[0]
    cdef int64_t[::1] keys = found[1]
    cdef int bits = int(count).bit_length()
    cdef int64_t place, order, multiplier
    cdef bint is_ranked = preference is not None
    with nogil:
        for rank in range(count):
            i = preference[rank] if is_ranked else rank
            order, multiplier = orders[flat[i]], multipliers[flat[i]]
            conjugated[i] = 2 * multiplier > order
            place = offsets[order] + rows[flat[i]] * order + min(multiplier, order - multiplier)
            keys[rank] = place << bits | rank
    return found


def by_class(const int64_t[::1] keys, const int64_t[:] preference, dict counts):
    """Read the sorted keys, given each order's number of classes.

    Returns where each class starts among the distinct samples, and their multipliers and sources.
    Then, for each given frequency, the one that stands for it and its share, as in `Layout`.
    """
    cdef Py_ssize_t total = keys.shape[0], at = 0, distinct = 0, number = 0, first, _, i, count
    rows = np.zeros((4, total), np.int64)  # one large array gets large pages, and so few faults
    found = np.empty(sum(counts.values()) + 1, np.int64), *rows[:3], rows[3].view(np.float64)
    cdef int64_t[::1] starts = found[0], multipliers = found[1], sources = found[2], kept = found[3]
    cdef double[::1] shares = found[4]
    cdef int bits = int(total).bit_length()
    cdef int64_t order, multiplier, source, origin = 0, mask = (<int64_t>1 << bits) - 1
    cdef double size
    cdef bint is_ranked = preference is not None
    for order, count in counts.items():
        size = totient(order)
        with nogil:
            for _ in range(count):
                first = starts[number] = distinct
                while at < total and keys[at] >> bits < origin + order:
                    multiplier, source = (keys[at] >> bits) - origin, keys[at] & mask
                    source = preference[source] if is_ranked else source
                    if distinct == first or multipliers[distinct - 1] != multiplier:
                        multipliers[distinct], sources[distinct] = multiplier, source
                        distinct += 1
                    kept[source], at = sources[distinct - 1], at + 1
                for i in range(first, distinct):
                    shares[sources[i]] = size / (distinct - first)
                number, origin = number + 1, origin + order
    starts[number] = distinct
    return found


def patterns(const int64_t[::1] starts, const int64_t[::1] multipliers):
    """Return the distinct tuples of multipliers, and for each class the number of its tuple."""
    result = np.empty(starts.shape[0] - 1, np.int64)
    cdef int64_t[::1] out = result
    cdef Py_ssize_t row, i, count
    cdef const int64_t *first
    cdef dict numbers = {}
    for row in range(out.shape[0]):
        first, count = &multipliers[0] + starts[row], starts[row + 1] - starts[row]
        if row and count == starts[row] - starts[row - 1] and (
            memcmp(first, first - count, count * sizeof(int64_t)) == 0
        ):
            out[row] = out[row - 1]
        else:
            out[row] = numbers.setdefault(tuple([first[i] for i in range(count)]), len(numbers))
    return list(numbers), result
