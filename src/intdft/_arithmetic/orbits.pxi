# Loops between a spectrum and its classes. Frequencies are flat, C-order indices.


cdef void write_multiples(
    const int64_t[::1] shape, int64_t frequency, const double[::1] factors, bint in_half,
    double *flat
) noexcept nogil:
    """Write the frequency times each factor, as a place in the whole spectrum or in an `rfftn`."""
    cdef Py_ssize_t axis, last = shape.shape[0] - 1, count = factors.shape[0]
    cdef int64_t stride = 1
    memset(flat, 0, count * sizeof(double))
    for axis in range(last, -1, -1):
        kernels().add_residues(
            &factors[0], count, frequency % shape[axis], shape[axis], stride, flat
        )
        frequency //= shape[axis]
        stride *= shape[axis] // 2 + 1 if in_half and axis == last else shape[axis]


cdef void into_half(
    const int64_t[::1] shape, int64_t frequency, const double[::1] factors, double side,
    double[::1] turned, double *flat
) noexcept nogil:
    """Do so in an `rfftn`, after giving each factor the sign that leads there, times `side`."""
    cdef Py_ssize_t j, count = factors.shape[0]
    cdef int64_t length = shape[shape.shape[0] - 1]
    memset(flat, 0, count * sizeof(double))
    kernels().add_residues(&factors[0], count, frequency % length, length, 1, flat)
    for j in range(count):
        turned[j] = copysign(factors[j], (length - 2 * flat[j] + 0.5) * side)
    write_multiples(shape, frequency, turned, True, flat)


def label_classes(
    tuple sides, const int32_t[::1] orders, int64_t order, Py_ssize_t count, int32_t[:, ::1] labels
):
    """Return the generators of the `count` classes of one order: the first frequency of each.

    Each frequency of that order gets two `labels`, which must start out negative: its class, and
    its multiple of the generator. Side by side, they cost one miss of the cache.
    """
    result = np.empty(count, np.int64)
    cdef int64_t[::1] generators = result, shape = np.array(sides)
    cdef double[::1] factors = units(order).astype(float), members = np.empty(factors.shape[0])
    cdef int64_t frequency = 0, member, j, row
    with nogil:
        for row in range(count):
            while orders[frequency] != order or labels[frequency, 0] >= 0:
                frequency += 1
            generators[row] = frequency
            write_multiples(shape, frequency, factors, False, &members[0])
            for j in range(factors.shape[0]):
                member = <int64_t>members[j]
                labels[member, 0], labels[member, 1] = <int32_t>row, <int32_t>factors[j]
    return result


def scatter(table, order, const double[:, ::1] values, Py_ssize_t first, double[:, ::1] spectra):
    """Write classes' coefficients at `half_units`, and their conjugates, into flat `rfftn`s.

    Row ``i`` of `values` is for class number ``first + i``, counted over all signals.
    Real and imaginary parts alternate.
    """
    cdef const int64_t[::1] shape = np.array(table.shape), generators = table.generators[order]
    cdef double[::1] factors = half_units(order).astype(float)
    cdef Py_ssize_t i, j, side, count = factors.shape[0], classes = generators.shape[0]
    cdef int64_t generator, place, length = shape[shape.shape[0] - 1]
    cdef double[::1] turned = np.empty(count), flat = np.empty(count)
    cdef double *spectrum
    with nogil:
        for i in range(values.shape[0]):
            generator = generators[(first + i) % classes]
            spectrum = &spectra[(first + i) // classes, 0]
            # The layout holds a frequency or its opposite; at its two edges, it holds both.
            for side in range(1 + (2 * generator % length == 0)):
                into_half(shape, generator, factors, 1 - 2 * side, turned, &flat[0])
                for j in range(count):
                    place = 2 * <int64_t>flat[j]
                    spectrum[place] = values[i, 2 * j]
                    spectrum[place + 1] = values[i, 2 * j + 1] * copysign(1, turned[j])


def gather(table, order, multipliers, const double complex[:, :] spectra):
    """Read flat `rfftn`s at these multiples of the generators: a row per signal and class."""
    cdef const int64_t[::1] shape = np.array(table.shape), generators = table.generators[order]
    cdef Py_ssize_t count = len(multipliers)
    result = np.empty((spectra.shape[0], generators.shape[0], count), np.complex128)
    cdef double complex[:, :, ::1] out = result
    cdef double[::1] factors = multipliers.astype(float)
    cdef double[::1] turned = np.empty(count), flat = np.empty(count)
    cdef Py_ssize_t member, row, j
    cdef double complex value
    with nogil:
        for row in range(generators.shape[0]):
            into_half(shape, generators[row], factors, 1, turned, &flat[0])
            for member in range(spectra.shape[0]):
                for j in range(count):
                    value = spectra[member, <int64_t>flat[j]]
                    out[member, row, j].real = value.real
                    out[member, row, j].imag = value.imag * copysign(1, turned[j])
    return result.reshape(-1, count)


def places_in_half(tuple sides, const int64_t[:, :] frequencies):
    """Return where each frequency or else its opposite lies in a flat `rfftn`, and 1 or -1."""
    found = np.empty(frequencies.shape[0], np.int64), np.empty(frequencies.shape[0], np.int8)
    cdef int64_t[::1] places = found[0], shape = np.array(sides)
    cdef int8_t[::1] signs = found[1]
    cdef Py_ssize_t i, axis, last = shape.shape[0] - 1
    cdef int64_t sign, place, length
    with nogil:
        for i in range(frequencies.shape[0]):
            sign, place = 1 - 2 * (2 * frequencies[i, last] > shape[last]), 0
            for axis in range(last + 1):
                length = shape[axis]
                place *= length if axis < last else length // 2 + 1
                place += wrapped(length * (sign < 0) + sign * frequencies[i, axis], length)
            places[i], signs[i] = place, <int8_t>sign
    return found


def round_in_place(double[:, ::1] signals):
    """Return the nearest integers, in the same memory, and the most that each row has moved."""
    gaps = np.zeros(signals.shape[0])
    cdef double[::1] most = gaps
    cdef Py_ssize_t i, t
    cdef double value, gap
    cdef int64_t whole
    with nogil:
        for i in range(signals.shape[0]):
            gap = 0
            for t in range(signals.shape[1]):
                value = nearest(signals[i, t])
                gap, whole = max(gap, fabs(signals[i, t] - value)), <int64_t>value
                memcpy(&signals[i, t], &whole, sizeof(whole))
            most[i] = gap
    return np.asarray(signals.base).view(np.int64), gaps
