# The subgroups of the units that fix the fields of `subfields`, and their cosets.


def subgroups(Py_ssize_t order, const int64_t[::1] units, list divisors):
    """Return the groups that fix a cyclotomic subfield, and the cyclic ones, also with minus one.

    For each: its size, whether it has minus one, and each multiplier's least equal, up to sign.
    """
    cdef Py_ssize_t i, row, divisor, power, member, size, count = units.shape[0]
    cdef Memory memory = Memory()
    cdef uint8_t *marks = <uint8_t *>memory.take(order)
    cdef dict groups = {}
    for row in range(len(divisors) + count):
        memset(marks, 0, order)
        if row < len(divisors):
            divisor = divisors[row]
            for i in range(count):
                marks[units[i]] = units[i] % divisor == 1 % divisor
        else:
            power = 1
            while not marks[power]:
                marks[power], power = True, power * units[row - len(divisors)] % order
        groups[<bytes>marks[:order]] = None
        for i in range(count):
            marks[order - units[i]] |= marks[units[i]]
        groups[<bytes>marks[:order]] = None
    sizes, is_real = np.empty(len(groups), np.int64), np.empty(len(groups), bool)
    labels = np.zeros((len(groups), order // 2 + 1), np.int64)
    cdef int64_t[:, ::1] least = labels
    cdef int64_t *members = memory.integers(count)
    cdef const uint8_t *has
    for row, group in enumerate(groups):
        has, size = <bytes>group, 0
        for i in range(count):
            members[size] = units[i]
            size += has[units[i]]
        for i in range(count):
            if 2 * units[i] < order and not least[row, units[i]]:
                for member in range(size):
                    power = units[i] * members[member] % order
                    least[row, min(power, order - power)] = units[i]
        sizes[row], is_real[row] = size, has[order - 1]
    return sizes, is_real, labels
