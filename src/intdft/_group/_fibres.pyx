"""In-place passes over the fibres ``{r + j * length / p}`` of a batch of signals.

The signals are int64, or Python integers where that could overflow.
"""

from libc.stdint cimport int64_t, uint64_t

ctypedef fused whole:
    int64_t
    object


def impose_sums(whole[:, ::1] signals, const int64_t[:, ::1] sums, const int64_t[::1] anchors):
    """Change each fibre's anchor so that the fibre has the given sum."""
    cdef Py_ssize_t row, r, t, count = anchors.shape[0], length = signals.shape[1]
    cdef whole missing
    with nogil(whole is int64_t):
        for row in range(signals.shape[0]):
            for r in range(count):
                missing, t = sums[row, r], r
                while t < length:
                    missing = missing - signals[row, t]
                    t += count
                signals[row, anchors[r]] = signals[row, anchors[r]] + missing


def subtract_anchors(whole[:, ::1] signals, const int64_t[::1] anchors):
    """Subtract from each fibre the entry at its anchor."""
    cdef Py_ssize_t row, r, t, count = anchors.shape[0], length = signals.shape[1]
    cdef whole level
    with nogil(whole is int64_t):
        for row in range(signals.shape[0]):
            for r in range(count):
                level, t = signals[row, anchors[r]], r
                while t < length:
                    signals[row, t] = signals[row, t] - level
                    t += count


def subtract_means(whole[:, ::1] signals, int64_t prime):
    """Subtract from each fibre its mean, which must be a whole number."""
    cdef Py_ssize_t row, r, t, length = signals.shape[1], count = length // prime
    # An exact division is a product with the inverse modulo 2**64, which is many times faster.
    cdef uint64_t inverse = pow(<object>prime, -1, 1 << <object>64) if prime > 2 else 0
    cdef whole total, mean
    with nogil(whole is int64_t):
        for row in range(signals.shape[0]):
            for r in range(count):
                total, t = 0, r
                while t < length:
                    total = total + signals[row, t]
                    t += count
                if whole is int64_t:
                    mean = <int64_t>(<uint64_t>total * inverse) if inverse else total >> 1
                else:
                    mean = total // prime
                t = r
                while t < length:
                    signals[row, t] = signals[row, t] - mean
                    t += count
