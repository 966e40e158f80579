# The digits of `mpc`s, from gmpy2's portable format: five times as fast as from their parts.

# The format gives each part of an `mpc` four bytes, of which the second has these flags.
# Its precision follows, and unless it is zero, its exponent and its limbs. All are little-endian.
cdef enum:
    MPC_TYPE = 5
    NOT_ZERO = 1
    NEGATIVE = 2
    LONG_SIZES = 4
    NOT_FINITE = 8 | 16
    NEGATIVE_EXPONENT = 32
    LONG_LIMBS = 64


def of_precise(list values, Py_ssize_t places):
    """Return the (2 * count, places + 1) digits of the values' parts, which are below ``2**63``."""
    result = np.zeros((2 * len(values), places + 1), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef Py_ssize_t row, used
    cdef bytes octets
    cdef const unsigned char *data
    for row in range(len(values)):
        data = octets = to_binary(values[row])
        used = read_part(data, len(octets), places, &out[2 * row, 0])
        used += read_part(data + used, len(octets) - used, places, &out[2 * row + 1, 0])
        require(used == len(octets))
    return result


cdef int require(bint holds) except -1:
    if not holds:
        raise ValueError("A value is no finite mpc, or gmpy2 has changed its binary format.")
    return 0


cdef Py_ssize_t read_part(
    const unsigned char *data, Py_ssize_t available, Py_ssize_t places, int64_t *zeros
) except -1:
    """Write the digits, rounded half away from zero, and return how many bytes that took."""
    require(available >= 8 and data[0] == MPC_TYPE and not data[1] & NOT_FINITE)
    cdef Py_ssize_t place, size = 8 if data[1] & LONG_SIZES else 4
    if not data[1] & NOT_ZERO:
        return 4 + size
    require(available > 4 + 2 * size)
    cdef int64_t limb = 64 if data[1] & LONG_LIMBS else 32, sign = -1 if data[1] & NEGATIVE else 1
    cdef int64_t count = (bits_from(data + 4, size, 0) + limb - 1) // limb * limb // 8
    cdef int64_t exponent = bits_from(data + 4 + size, size, 0)
    cdef int64_t point = 8 * count + (exponent if data[1] & NEGATIVE_EXPONENT else -exponent)
    require(available >= 4 + 2 * size + count)
    data += 4 + 2 * size
    cdef int64_t mask = (1LL << BITS) - 1
    cdef int64_t carry = bits_from(data, count, point - BITS * places - 1) & 1
    for place in range(places, 0, -1):
        carry += bits_from(data, count, point - BITS * place) & mask
        zeros[place], carry = sign * (carry & mask), carry >> BITS
    zeros[0] = sign * (bits_from(data, count, point) + carry)
    return 4 + 2 * size + count


cdef inline int64_t bits_from(const unsigned char *data, int64_t count, int64_t lowest) noexcept:
    """Return 64 bits of an unsigned integer of `count` bytes, which has zeros on either side."""
    cdef int64_t at, first = lowest >> 3
    cdef wrapping window = 0
    for at in range(min(first + 8, count - 1), max(first, 0) - 1, -1):
        window |= <wrapping>data[at] << 8 * (at - first)
    return <int64_t><uint64_t>(window >> (lowest & 7))
