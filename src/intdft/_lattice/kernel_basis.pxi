# Build and tidy bases of the kernel lattice of Lemma 4.2: the signals whose folds all vanish.


def kernel_signals(Fibres fibres, const uint8_t[::1] folded):
    """Return one basis signal per free position: the product of ``1 - shift to the anchor``.

    It has a factor for each prime that is marked as `folded`.
    """
    result = np.zeros((len(fibres.free), fibres.order), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef Py_ssize_t row, subset, i, position, sign
    with nogil:
        for row in range(out.shape[0]):
            for subset in range(1 << fibres.prime_count):
                position, sign = fibres.free_at[row], 1
                for i in range(fibres.prime_count):
                    if subset >> i & folded[i]:
                        position, sign = fibres.anchor_at[i, position % fibres.counts[i]], -sign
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
