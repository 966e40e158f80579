"""Lay out the paper's bases. Indices are C integers; entries are Python integers of any size.

`cosines` and `sines` are the parts of ``exp(-2 pi i t / order)`` for each ``t``, in fixed point.
"""

from libc.stdint cimport int64_t


def rounded(list numerators, object factor, object denominator):
    """Return the integers nearest to ``factor * numerator / denominator``; ties go to the even."""
    cdef object doubled = 2 * factor, divisor = 2 * denominator
    cdef list nearest = []
    for numerator in numerators:
        quotient, remainder = divmod(doubled * numerator + denominator, divisor)
        nearest.append(quotient if remainder else quotient & -2)
    return nearest


def transform(list signal, const int64_t[::1] frequencies, list cosines, list sines):
    """Return the real parts of the signal's DFT at the frequencies, then the imaginary parts."""
    cdef Py_ssize_t order = len(cosines), count = frequencies.shape[0], j, turn
    cdef list parts = [0] * (2 * count)
    for j in range(count):
        real, imag, turn = 0, 0, 0
        for entry in signal:
            if entry:
                real += entry * cosines[turn]
                imag += entry * sines[turn]
            turn = (turn + frequencies[j]) % order
        parts[j], parts[count + j] = real, imag
    return parts


def unknown_rows(
    Py_ssize_t width,
    const int64_t[::1] fold_lengths,
    const int64_t[::1] frequencies,
    object diagonal,
    object fold_weight,
    list cosines,
    list sines,
):
    """Return every basis vector but the last. The roots come already weighted and rounded."""
    cdef Py_ssize_t order = len(cosines), count = frequencies.shape[0]
    cdef Py_ssize_t first_sample = width + 1, start, n, j, turn
    cdef list rows = [], row
    for j in range(fold_lengths.shape[0]):
        first_sample += fold_lengths[j]
    for n in range(width):
        row = [0] * (first_sample + 2 * count)
        row[n] = diagonal
        start = width + 1
        for j in range(fold_lengths.shape[0]):
            row[start + n % fold_lengths[j]] = fold_weight
            start += fold_lengths[j]
        for j in range(count):
            turn = n * frequencies[j] % order
            row[first_sample + j] = cosines[turn]
            row[first_sample + count + j] = sines[turn]
        rows.append(row)
    return rows
