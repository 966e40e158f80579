"""Round a filter's output, and undo the filter modulo primes.

Polynomials are arrays, constant term first.
"""

import math
from collections.abc import Iterator

import numpy as np

from intdft._arithmetic.integers import divisors, primes_of
from intdft._core import deadline
from intdft._core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from intdft._core.caches import cached_by_size
from intdft._core.checks import DOUBLE
from intdft._steps.band.filter import Filter, folded

_BLOCK_ENTRIES = 2**15  # a block's arrays stay in the processor's cache
_LARGEST_PRIME = 2**20  # so that products of polynomials fit machine integers
_HEADROOM = 64  # most signals decode far beyond the range that the worst case allows
_CONVOLUTION_ERROR = 144  # in last places of the sum of the products' sizes
_LARGEST_OUTPUT = 2.0**51
_LONGEST_BLOCK = 2**19  # terms of a series, between two looks at the deadline


def blocks(count: int, length: int) -> Iterator[slice]:
    """Yield a few rows at a time."""
    step = max(4, _BLOCK_ENTRIES // length)
    for start in range(0, count, step):
        deadline.check()
        yield slice(start, start + step)


def decode(
    fir: Filter, spectra: ComplexArray, complete: BoolArray
) -> tuple[IntArray, float] | None:
    """Return the rows with these complete columns, and the most that rounding moved an output.

    Return None at the first row that comes out as noise.
    """
    length, width, inverses = fir.length, fir.width, _inverses(fir)
    if not inverses:
        return None
    # One wrong rounding spreads a row over all the residues.
    largest = min(math.prod(inverses) / 4, _LARGEST_OUTPUT)
    gains, lines = fir.gains.values, np.flatnonzero(fir.needed)[width:]
    slots = (np.cumsum(complete) - 1)[lines]
    rows, gap = np.empty((len(spectra), length), np.int64), 0.0
    for block in blocks(len(spectra), length):
        known = spectra[block]
        filtered = np.zeros((len(known), len(gains)), complex)
        np.multiply(known[:, :width], gains[:width], out=filtered[:, :width])
        filtered[:, lines] = known[:, slots] * gains[lines]
        outputs = np.fft.irfft(filtered, length)
        whole = np.rint(outputs)
        outputs -= whole
        gap = max(gap, _magnitude(outputs))
        if _magnitude(whole) > _LARGEST_OUTPUT:
            return None
        entries = _undone(whole, inverses)
        if _magnitude(entries) > largest:
            return None
        rows[block] = entries
    return rows, gap


def _undone(outputs: FloatArray, inverses: dict[int, ComplexArray]) -> FloatArray:
    """Return the least entries that give these outputs modulo every prime, by Garner's method."""
    entries, modulus = outputs, 1
    for prime, spectrum in inverses.items():
        deadline.check()
        product = np.fft.rfft(_residues(outputs, prime))
        product *= spectrum
        deadline.check()
        convolved = np.fft.irfft(product, outputs.shape[1])
        found = _residues(np.rint(convolved, out=convolved), prime)
        if modulus > 1:
            steps = (found - _residues(entries, prime)) * pow(modulus, -1, prime)
            found = entries + _residues(steps, prime) * float(modulus)
        entries, modulus = found, modulus * prime
    return entries


@cached_by_size(lambda fir: 32 * fir.length)
def _inverses(fir: Filter) -> dict[int, ComplexArray]:
    """Return the inverse's `rfft` for primes whose product is well above any provable range."""
    inverses: dict[int, ComplexArray] = {}
    wanted = _HEADROOM * max(1 / max(fir.gains.leak, 1 / _LARGEST_OUTPUT), 1)
    # A convolution of two residues' arrays takes three FFTs, and should round. Residues are
    # like noise, so this is ample; a row that did not round would come out as noise.
    error = _CONVOLUTION_ERROR * fir.length * 2.0**-DOUBLE
    for prime in range(min(_LARGEST_PRIME, int(error**-0.5)), 2, -1):
        if primes_of(prime) == (prime,):
            taps = cyclic_inverse(fir.taps, fir.lines, fir.length, prime)
            if taps is not None:
                inverses[prime] = np.fft.rfft(_residues(taps.astype(np.float64), prime))
        if math.prod(inverses) > wanted:
            return inverses
    return {}


def _residues(integers: FloatArray, prime: int) -> FloatArray:
    """Return the residues nearest to zero."""
    result = integers * (1 / prime)
    np.rint(result, out=result)
    result *= -prime
    result += integers
    return result


def _magnitude(array: FloatArray) -> float:
    return float(max(array.max(), -array.min()))


def cyclic_inverse(
    taps: IntArray, lines: tuple[int, ...], length: int, prime: int
) -> IntArray | None:
    """Return the inverse of a centred filter plus its lines' Ramanujan sums, if there is one.

    `lines` are the orders at which the filter vanishes. The work is linear in the length.
    """
    whole = np.trim_zeros(taps % prime)
    if not len(whole) or length % prime == 0:
        return None
    cyclotomic = np.ones(1, np.int64)
    for order in lines:
        cyclotomic = np.convolve(cyclotomic, _cyclotomic(order, prime)) % prime
    # Off the lines, whole * series is a short polynomial, which Euclid's algorithm can finish.
    series, wrapped = _series(np.convolve(whole, cyclotomic) % prime, length, prime)
    bezout = _bezout(_divide(wrapped, cyclotomic, prime)[0], whole, prime)
    if bezout is None:
        return None
    inverse = folded(np.convolve(series, bezout[0]), length) + folded(bezout[1], length)
    inverse = np.roll(inverse % prime, len(whole) // 2)
    reciprocal = pow(length, -1, prime)
    for order in lines:
        ramanujan = np.rint(np.fft.fft(np.gcd(np.arange(order), order) == 1).real).astype(np.int64)
        wrong = -folded(inverse, order) % prime
        wrong[0] += reciprocal
        correction = folded(np.convolve(wrong, ramanujan), order) % prime
        inverse = (inverse + np.tile(correction * reciprocal, length // order)) % prime
    return inverse


def _cyclotomic(order: int, prime: int) -> IntArray:
    polynomial = np.array([prime - 1, *[0] * (order - 1), 1])
    for divisor in divisors(order)[:-1]:
        polynomial = _divide(polynomial, _cyclotomic(divisor, prime), prime)[0]
    return polynomial


def _series(divisor: IntArray, length: int, prime: int) -> tuple[IntArray, IntArray]:
    """Return `length` terms of ``1 / divisor``, and their cyclic product with the divisor."""
    series, done = np.zeros(length, np.int64), 1
    series[0] = pow(int(divisor[0]), -1, prime)
    while True:
        deadline.check()
        last = series[max(0, done - len(divisor)) : done]
        overflow = np.append(np.convolve(last, divisor)[len(last) :] % prime, 0)
        if done == length:
            overflow[0] += 1
            return series, overflow % prime
        block = min(done, length - done, _LONGEST_BLOCK)
        series[done : done + block] = -np.convolve(series[:block], overflow)[:block] % prime
        done += block


def _divide(dividend: IntArray, divisor: IntArray, prime: int) -> tuple[IntArray, IntArray]:
    rest, reciprocal = dividend.copy(), pow(int(divisor[-1]), -1, prime)
    quotient = np.zeros(max(1, len(rest) - len(divisor) + 1), np.int64)
    for place in range(len(rest) - len(divisor), -1, -1):
        quotient[place] = rest[place + len(divisor) - 1] % prime * reciprocal % prime
        rest[place : place + len(divisor)] -= quotient[place] * divisor
    return quotient, np.trim_zeros(rest % prime, "b")


def _bezout(first: IntArray, second: IntArray, prime: int) -> IntArray | None:
    """Return two rows a, b with ``a * first + b * second == 1``, unless the two share a factor."""
    width = len(first) + len(second)
    older, newer = np.zeros((2, 2, width), np.int64)
    older[0, 0] = newer[1, 0] = 1
    while len(second):
        quotient, rest = _divide(first, second, prime)
        product = np.array([np.convolve(row, quotient)[:width] for row in newer])
        first, second, older, newer = second, rest, newer, (older - product) % prime
    if len(first) > 1:
        return None
    factors: IntArray = older * pow(int(first[0]), -1, prime) % prime
    return factors[:, : len(np.trim_zeros(factors[0] + factors[1], "b"))]
