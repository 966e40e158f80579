"""Lay out the paper's bases. Indices are C integers; entries are Python integers of any size.

`cosines` and `sines` are the parts of ``exp(-2 pi i t / order)`` for each ``t``, in fixed point.
"""


def rounded(list numerators, object factor, object denominator):
    """Return the integers nearest to ``factor * numerator / denominator``; ties go to the even."""
    cdef object doubled = 2 * factor, divisor = 2 * denominator
    cdef list nearest = []
    for numerator in numerators:
        quotient, remainder = divmod(doubled * numerator + denominator, divisor)
        nearest.append(quotient if remainder else quotient & -2)
    return nearest


def transform(list signal, tuple frequencies, list cosines, list sines):
    """Return the real parts of the signal's DFT at the frequencies, then the imaginary parts."""
    cdef Py_ssize_t order = len(cosines), count = len(frequencies), j, frequency, turn
    cdef list parts = [0] * (2 * count)
    for j, frequency in enumerate(frequencies):
        real, imag, turn = 0, 0, 0
        for entry in signal:
            if entry:
                real += entry * cosines[turn]
                imag += entry * sines[turn]
            turn = (turn + frequency) % order
        parts[j], parts[count + j] = real, imag
    return parts


def lattice_vectors(
    list signals, tuple fold_lengths, frequencies, beta3, fold_weight, list cosines, list sines
):
    """Return the vectors with these ``alpha`` and no gamma. The roots come weighted and rounded."""
    cdef Py_ssize_t length, n
    cdef list rows = [], signal, row, folded
    for signal in signals:
        row = [beta3 * entry if entry else 0 for entry in signal] + [0]
        for length in fold_lengths:
            folded = [0] * length
            for n, entry in enumerate(signal):
                if entry:
                    folded[n % length] += fold_weight * entry
            row += folded
        rows.append(row + transform(signal, frequencies, cosines, sines))
    return rows
