# Coordinates of lattice points: in doubles, and exactly where a sample cancels them.
#
# A point is (2, rank) integers, ``low + high * 2**48``. Its high row is zero if it fits 62 bits.
# Its coordinates are the real and imaginary parts, in turn, of its values at `half_units`.

cdef enum:
    HALF = BITS // 2
    SMALL_BITS = 51 - HALF  # a point this small, times half a digit, is exact in doubles
    MOST_PLACES = 18  # beyond them, a double's exponent could overflow
    LARGEST_EXPONENT = 450  # keeps the squares of scaled numbers finite
    LARGEST_SHIFT = 400  # the same, for a factor of one digit
    ROWS_PER_CHECK = 64


@cython.final
cdef class Embedder:
    """Embeds a tile of points of one lattice at a time. Not to be shared between threads.

    Of the `axes`, `fourier` takes ring coordinates, which stand at the positions `free`, to
    coordinates. `rotation` takes plain DFT coefficients there: it scales them, and takes the phase
    of the ideal's factors out. `pairs` says which pair of coordinates each multiplier has. It is
    exact to so many `places` of `table`, the digits of the roots.
    """

    cdef const double[:, ::1] fourier
    cdef Memory memory
    cdef Py_ssize_t rank, count, places, halved, summed
    cdef int64_t *columns
    cdef int64_t *roots
    cdef double *rotation
    cdef double *floats
    cdef double *coordinates
    cdef double *halves
    cdef double *sums
    cdef const int64_t *low[LANES]
    cdef const int64_t *high[LANES]
    cdef double sizes[LANES]
    cdef int size_bits[LANES]

    def __init__(self, axes, tuple multipliers, const int64_t[:, :, ::1] table, Py_ssize_t places):
        cdef const double complex[::1] rotation
        cdef const int64_t[::1] free, pairs
        self.fourier, rotation, free, pairs = axes
        cdef Py_ssize_t j, multiplier, rank = free.shape[0], count = len(multipliers)
        cdef Py_ssize_t half_digits = 4 * count * min(places, MOST_PLACES)
        cdef Memory memory = Memory()
        self.memory, self.rank, self.count, self.places = memory, rank, count, places
        self.columns, self.rotation = memory.integers(count), memory.doubles(2 * count)
        self.floats, self.coordinates = memory.doubles(rank * LANES), memory.doubles(rank * LANES)
        self.halves = memory.doubles(half_digits * rank)
        self.sums = memory.doubles(half_digits * LANES)
        self.roots = memory.integers(2 * count * places * rank)
        for j in range(count):
            multiplier = multipliers[j]
            self.columns[j] = 2 * pairs[multiplier]
            self.rotation[2 * j] = rotation[pairs[multiplier]].real
            self.rotation[2 * j + 1] = rotation[pairs[multiplier]].imag
            gather_roots(table, multiplier, free, places, self.roots + 2 * j * places * rank)

    cdef void load(self, const int64_t **points) noexcept nogil:
        """Put a point in each lane, and write the tile of their `coordinates`, unstretched."""
        cdef Py_ssize_t i, lane, rank = self.rank
        cdef double *floats = self.floats
        cdef double sizes[LANES]
        cdef const int64_t *point
        cdef int64_t any_high
        for lane in range(LANES):
            point, any_high, sizes[lane] = points[lane], 0, 1
            for i in range(rank):
                floats[i * LANES + lane] = point[i]
            for i in range(rank, 2 * rank):
                any_high |= point[i]
            for i in range(rank if any_high else 0):
                floats[i * LANES + lane] += point[rank + i] * power_of_two(BITS)
            self.low[lane], self.high[lane] = point, point + rank if any_high else NULL
        for i in range(rank):
            for lane in range(LANES):
                sizes[lane] += fabs(floats[i * LANES + lane])
        for lane in range(LANES):
            self.sizes[lane], self.size_bits[lane] = sizes[lane], ilogb(sizes[lane])
        self.summed = 0
        kernels().multiply(&self.fourier[0, 0], rank, floats, rank, LANES, LANES, self.coordinates)

    cdef void sum_up_to(self, Py_ssize_t places) noexcept nogil:
        """Multiply the points by both halves of each digit of the roots, as far as this place."""
        cdef Py_ssize_t i, column, place, rank = self.rank, columns = 2 * self.count
        cdef Py_ssize_t done = 2 * columns * self.summed
        cdef const int64_t *digits
        cdef double *halves
        for place in range(self.halved, places):
            for column in range(columns):
                digits = self.roots + (column * self.places + place) * rank
                halves = self.halves + 2 * (place * columns + column) * rank
                for i in range(rank):
                    halves[i], halves[rank + i] = digits[i] >> HALF, digits[i] & ((1 << HALF) - 1)
        kernels().multiply(
            self.halves + done * rank, 2 * columns * places - done, self.floats, rank, LANES, LANES,
            self.sums + done * LANES
        )
        self.halved, self.summed = max(self.halved, places), places

    cdef void difference(
        self, Py_ssize_t lane, Py_ssize_t sample, const int64_t *value, int64_t shift, int guard,
        double *out
    ) noexcept nogil:
        """Write two coordinates of a lane's coefficient less a value, times ``2**shift``.

        `value` has the digits of both parts, end to end. The error is below ``2**-guard``.
        """
        cdef Py_ssize_t part, column
        cdef Py_ssize_t places = (shift + guard + self.size_bits[lane] + 2 + BITS) // BITS
        cdef double parts[2]
        cdef const double *rotation = self.rotation + 2 * sample
        places = max(1, min(places, self.places))
        cdef bint is_small = self.size_bits[lane] < SMALL_BITS and places <= MOST_PLACES
        if is_small and self.summed < places:
            self.sum_up_to(places)
        for part in range(2):
            column = 2 * sample + part
            if is_small:
                parts[part] = in_doubles(
                    self.sums + 2 * column * LANES + lane, 4 * self.count * LANES, places, value,
                    shift
                )
            else:
                parts[part] = scaled_difference(
                    self.low[lane], self.high[lane], self.rank,
                    self.roots + column * self.places * self.rank, places, value, shift
                )
            value += self.places + 1
        out[0] = parts[0] * rotation[0] + parts[1] * -rotation[1]
        out[1] = parts[0] * rotation[1] + parts[1] * rotation[0]

    def vectors(self, const int64_t[:, :, ::1] points, tuple shifts, int guard):
        """Return the coordinates of lattice vectors, each sample stretched by ``2**shifts``."""
        result = np.empty((points.shape[0], self.rank))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t i, lane, first = 0, total = points.shape[0]
        cdef const int64_t *tile[LANES]
        cdef double *row
        cdef int64_t[::1] zero = np.zeros(2 * self.places + 2, np.int64), bits = np.array(shifts)
        with nogil:
            while first < total:
                if first and first % ROWS_PER_CHECK == 0:
                    with gil:
                        deadline.check()
                for lane in range(LANES):
                    tile[lane] = &points[min(first + lane, total - 1), 0, 0]
                self.load(tile)
                for lane in range(min(LANES, total - first)):
                    row = &out[first + lane, 0]
                    for i in range(self.rank):
                        row[i] = self.coordinates[i * LANES + lane]
                    for i in range(self.count):
                        self.difference(lane, i, &zero[0], bits[i], guard, row + self.columns[i])
                first += LANES
        return result


cdef inline double in_doubles(
    const double *sums, Py_ssize_t stride, Py_ssize_t places, const int64_t *value, int64_t shift
) noexcept nogil:
    """Do what `scaled_difference` does, from a small point's sums for each half of each place.

    The total is exact for as long as the digits cancel, and needs no more once they do not.
    """
    cdef Py_ssize_t place
    cdef double total = -<double>value[0], largest = power_of_two(LARGEST_EXPONENT)
    for place in range(1, places + 1):
        total = total * (1 << HALF) + (sums[0] - (value[place] >> HALF))
        total = total * (1 << HALF) + (sums[<Py_ssize_t>LANES] - (value[place] & ((1 << HALF) - 1)))
        sums += stride
    return max(-largest, min(total * power_of_two(shift - BITS * places), largest))


cdef double scaled_difference(
    const int64_t *low,
    const int64_t *high,
    Py_ssize_t rank,
    const int64_t *roots,
    Py_ssize_t places,
    const int64_t *value,
    int64_t shift,
) noexcept nogil:
    """Return ``((low + high * 2**48) @ roots - value) * 2**shift``; `high` may be NULL."""
    cdef wide total = 0
    cdef double digit, leading = 0  # the digits so far, in units of the highest that is not zero
    cdef Py_ssize_t place, leading_place = places
    for place in range(places, -1, -1):
        total -= value[place]
        if place > 0:
            total += dot(low, roots + (place - 1) * rank, rank)
        if high != NULL and place < places:
            total += dot(high, roots + place * rank, rank)
        digit = <double>carry_out(&total) if place > 0 else <double>total if total else 0
        if digit != 0:
            leading = digit + leading * power_of_two(BITS * (place - leading_place))
            leading_place = place
    return ldexp(leading, <int>min(shift - BITS * leading_place, LARGEST_SHIFT))
