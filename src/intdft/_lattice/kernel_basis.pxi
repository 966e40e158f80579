# Build and tidy bases of the kernel lattice of Lemma 4.2: the signals whose folds all vanish.
#
# A fibre is a set ``{t + j * order / p}`` for a prime ``p`` of the order. Each has one anchor, and
# ``anchors[i, r]`` is that of the fibre through ``r < order / primes[i]``.


def kernel_signals(
    Py_ssize_t order,
    const int64_t[::1] primes,
    const int64_t[:, ::1] anchors,
    const int64_t[::1] free,
):
    """Return one basis signal per free position: the product of ``1 - shift to the anchor``."""
    result = np.zeros((free.shape[0], order), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef Py_ssize_t row, subset, i, position, sign
    with nogil:
        for row in range(free.shape[0]):
            for subset in range(1 << primes.shape[0]):
                position, sign = free[row], 1
                for i in range(primes.shape[0]):
                    if subset >> i & 1:
                        position, sign = anchors[i, position % (order // primes[i])], -sign
                out[row, position] = sign
    return result


def antisymmetric_first(const int64_t[:, ::1] signals, const int64_t[::1] free):
    """Rebase so that the first half spans the signals with ``y[-t] = -y[t]``.

    Reversal permutes the rows of `kernel_signals` up to sign. A swapped pair gives its difference
    to the first half and one of its members to the second.
    """
    cdef Py_ssize_t rank = signals.shape[0], order = signals.shape[1]
    result = np.empty((rank, order), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef Py_ssize_t row, partner, mirror, t, first = 0, second = rank // 2
    with nogil:
        for row in range(rank):
            partner, mirror = 0, (order - free[row]) % order
            while not (signals[partner, mirror] and signals[row, (order - free[partner]) % order]):
                partner += 1
            if partner > row:
                for t in range(order):
                    out[first, t] = signals[row, t] - signals[row, (order - t) % order]
                out[second, :] = signals[row, :]
                first, second = first + 1, second + 1
            elif partner == row and signals[row, mirror] < 0:
                out[first, :] = signals[row, :]
                first += 1
            elif partner == row:
                out[second, :] = signals[row, :]
                second += 1
    return result
