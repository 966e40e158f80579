# Complex products in fixed point, laid out as in `digits`.
#
# A value is (2, places + 1) digits, and a factor (2, places) fraction digits. Each product is cut
# off after the last place, which costs it fewer than `places` units there.

cdef enum:
    USUAL_PLACES = 4  # doubles need these, so the loops over them are unrolled


cdef inline void add_product(
    const int64_t *start, const int64_t *value, const int64_t *factor, Py_ssize_t places,
    int64_t *out,
) noexcept nogil:
    """Store ``start + value * factor``; `out` may be `start`."""
    cdef wide real = 0, imag = 0
    cdef Py_ssize_t width = places + 1, place, i, other
    for place in range(width, 0, -1):
        for i in range(max(0, place - places), place):
            other = place - i - 1
            real += <wide>value[i] * factor[other]
            real += <wide>value[width + i] * -factor[places + other]
            imag += <wide>value[i] * factor[places + other]
            imag += <wide>value[width + i] * factor[other]
        if place == width:
            carry_out(&real)
            carry_out(&imag)
        else:
            real += start[place]
            imag += start[width + place]
            out[place] = carry_out(&real)
            out[width + place] = carry_out(&imag)
    out[0] = start[0] + <int64_t>real
    out[width] = start[width] + <int64_t>imag


cdef inline int add_products(
    const int64_t *starts, const int64_t *values, Py_ssize_t count, const int64_t *factor,
    Py_ssize_t places, int64_t *out, Py_ssize_t *work,
) except -1 nogil:
    """Do so for a run of values with one factor."""
    cdef Py_ssize_t i, at
    for i in range(count):
        at = 2 * (places + 1) * i
        if places == USUAL_PLACES:
            add_product(starts + at, values + at, factor, USUAL_PLACES, out + at)
        else:
            add_product(starts + at, values + at, factor, places, out + at)
        count_work(work, (places + 1) * (places + 1))
    return 0


cdef inline void reflect(
    const int64_t *centres, const int64_t *numbers, Py_ssize_t count, Py_ssize_t width, int64_t *out
) noexcept nogil:
    """Store ``2 * centre - number`` for a run of real numbers."""
    cdef Py_ssize_t i, at
    cdef wide total
    for i in range(count):
        total = 0
        for at in range((i + 1) * width - 1, i * width, -1):
            total += 2 * centres[at] - numbers[at]
            out[at] = carry_out(&total)
        at = i * width
        out[at] = 2 * centres[at] - numbers[at] + <int64_t>total


def multiply(const int64_t[:, :, :, ::1] values, const int64_t[:, :, ::1] factors):
    """Return ``values[row, i] * factors[i]``; a single factor serves every ``i``."""
    result = np.zeros_like(values)
    cdef int64_t[:, :, :, ::1] out = result
    cdef Py_ssize_t row, i, work = 0, step = factors.shape[0] > 1
    with nogil:
        for row in range(values.shape[0]):
            for i in range(values.shape[1]):
                add_products(
                    &out[row, i, 0, 0], &values[row, i, 0, 0], 1, &factors[i * step, 0, 0],
                    factors.shape[2], &out[row, i, 0, 0], &work,
                )
    return result


def combine(
    const int64_t[:, :, :, :, ::1] blocks,
    const int64_t[::1] parents,
    const int64_t[:, :, :, ::1] factors,
):
    """Return, for each child, its parent's first block plus the others times its own factors.

    `blocks` is (rows, parents, radix, length, digits of a value), and `factors` has ``radix - 1``
    for each child. Two children of one parent at radix two must have opposite factors.
    """
    cdef Py_ssize_t radix = blocks.shape[2], length = blocks.shape[3], places = factors.shape[3]
    result = np.empty((blocks.shape[0], parents.shape[0], length, blocks.shape[4]), np.int64)
    cdef int64_t[:, :, :, ::1] out = result
    cdef Py_ssize_t row, child, block, work = 0
    cdef const int64_t *first
    cdef int64_t *sums
    with nogil:
        for row in range(blocks.shape[0]):
            for child in range(parents.shape[0]):
                first, sums = &blocks[row, parents[child], 0, 0, 0], &out[row, child, 0, 0]
                if radix == 2 and child and parents[child] == parents[child - 1]:
                    reflect(first, &out[row, child - 1, 0, 0], 2 * length, places + 1, sums)
                    continue
                for block in range(1, radix):
                    add_products(
                        first if block == 1 else sums, &blocks[row, parents[child], block, 0, 0],
                        length, &factors[child, block - 1, 0, 0], places, sums, &work,
                    )
    return result


def root_powers(const int64_t[:, :, ::1] squares, Py_ssize_t order):
    """Return all the powers of a root of this order as factors, from its repeated squares."""
    cdef Py_ssize_t i, t, step, part, place, places = squares.shape[2] - 1, half = order // 2 + 1
    cdef Py_ssize_t work = 0
    result = np.empty((order, 2, places), np.int64)
    cdef int64_t[:, :, ::1] out = result, values = np.zeros((half, 2, places + 1), np.int64)
    cdef int64_t[:, ::1] factor = np.empty((2, places), np.int64)
    with nogil:
        values[0, 0, 0] = 1
        for i in range(squares.shape[0] if half > 1 else 0):
            step = 1 << i
            as_factor(&squares[i, 0, 0], places, &factor[0, 0])
            add_products(
                &values[step, 0, 0], &values[0, 0, 0], min(step, half - step), &factor[0, 0],
                places, &values[step, 0, 0], &work,
            )
        for t in range(half):
            as_factor(&values[t, 0, 0], places, &out[t, 0, 0])
        for t in range(half, order):
            for part in range(2):
                for place in range(places):
                    out[t, part, place] = (1 - 2 * part) * out[order - t, part, place]
    return result


cdef inline void as_factor(const int64_t *value, Py_ssize_t places, int64_t *out) noexcept nogil:
    cdef Py_ssize_t part, place
    for part in range(2):
        for place in range(places):
            out[part * places + place] = value[part * (places + 1) + place + 1]
        out[part * places] += value[part * (places + 1)] * (<int64_t>1 << BITS)
