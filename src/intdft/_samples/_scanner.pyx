"""Read a table of plain decimal numerals in one pass, noting what the digits of each show."""

import numpy as np

from libc.math cimport fabs, frexp, ldexp
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport strtol

cdef extern from "Python.h":
    double PyOS_string_to_double(const char *text, char **end, void *overflow) except? -1

cdef extern from *:
    ctypedef long long wide "__int128"

cdef enum:
    MAX_EXPONENT_DIGITS = 9
    SAFE_DIGITS = 15  # so many survive the trip through a double
    WORD_DIGITS = 19  # so many fit in 64 bits
    MAX_FIVES = 31  # 5**31 times a double's significand fits in 127 bits

cdef packed struct Cell:
    int64_t start
    double nearest
    int32_t length, digits, place
    uint8_t is_zero, is_whole, is_double

CELL = np.dtype(
    [("start", "i8"), ("nearest", "f8"), ("length", "i4"), ("digits", "i4"), ("place", "i4")]
    + [("is_zero", "u1"), ("is_whole", "u1"), ("is_double", "u1")]
)


cdef inline bint is_digit(char letter) noexcept:
    return c"0" <= letter <= c"9"


cdef bint rounds_to(double number, uint64_t significand, int place) noexcept:
    """Whether the number is less than half a unit from ``significand * 10**place``, exactly."""
    cdef int exponent, _
    cdef wide scaled = <int64_t>ldexp(frexp(number, &exponent), 53)
    cdef int shift = 53 - exponent + place
    if not (-MAX_FIVES <= place <= 0 and shift < 120):
        return False
    for _ in range(-place):
        scaled *= 5
    if shift <= 0:
        return scaled << -shift == <wide>significand
    scaled -= <wide>significand << shift
    return -(<wide>1 << shift) < 2 * scaled < <wide>1 << shift


cdef Py_ssize_t read(const char *text, Cell *cell) except -1:
    """Describe the numeral that the text starts with. Return its length, or zero for none."""
    cdef const char *at = text + (text[0] == c"-" or text[0] == c"+")
    cdef char *end
    cdef uint64_t significand = 0
    cdef int shown = 0, digits = 0, zeros = 0, place = 0, exponent, sign
    cdef bint has_point = False
    while is_digit(at[0]) or (at[0] == c"." and not has_point):
        if at[0] == c".":
            has_point = True
        else:
            significand = 10 * significand + (at[0] - c"0")
            zeros = zeros + 1 if at[0] == c"0" else 0
            digits += digits > 0 or at[0] != c"0"
            place -= has_point
            shown += 1
        at += 1
    if not shown:
        return 0
    if at[0] == c"e" or at[0] == c"E":
        sign = -1 if at[1] == c"-" else 1
        at += 1 + (at[1] == c"-" or at[1] == c"+")
        exponent = strtol(at, &end, 10) if is_digit(at[0]) else -1
        if exponent < 0 or end - at > MAX_EXPONENT_DIGITS:
            return 0
        at, place = end, place + sign * exponent
    if place == 0 and digits <= SAFE_DIGITS:
        cell.nearest = -<double>significand if text[0] == c"-" else <double>significand
    else:
        cell.nearest = PyOS_string_to_double(text, &end, NULL)
    cell.length, cell.digits, cell.place = at - text, max(digits, 1), place
    cell.is_zero, cell.is_whole = digits == 0, digits == 0 or zeros + place >= 0
    if digits <= SAFE_DIGITS:
        cell.is_double = digits == 0 or 1e-300 < fabs(cell.nearest) < 1e300
    else:
        # Just below a power of ten, so many digits reach one place further.
        cell.is_double = digits <= WORD_DIGITS and zeros < digits - 1 and rounds_to(
            fabs(cell.nearest), significand, place
        )
    return cell.length


def scan(bytes data, Py_ssize_t rows, Py_ssize_t width, char delimiter):
    """Return the (width, rows) cells; None unless each line is `width` numerals and nothing else.

    `is_double` is set where a numeral is surely a double that was rounded to its digits.
    """
    if 2 * rows * width > len(data) + 1:
        return None
    result = np.empty((width, rows), CELL)
    cdef Cell[:, ::1] cells = result
    cdef const char *text = data
    cdef Py_ssize_t at = 0, size = len(data), row, column, length
    cdef char separator
    for row in range(rows):
        for column in range(width):
            while text[at] == c" ":
                at += 1
            length = read(text + at, &cells[column, row])
            if not length:
                return None
            cells[column, row].start = at
            at += length
            while text[at] == c" ":
                at += 1
            separator = c"\n" if column == width - 1 else delimiter
            if text[at] == separator:
                at += 1
            elif not (separator == text[at - 1] == c" " or at == size):
                return None
    return result if at == size else None
