"""Undo a cyclic convolution modulo a prime. Polynomials are arrays, constant term first."""

import functools

import numpy as np

from intdft._arithmetic.integers import divisors, primes_of
from intdft._core import deadline
from intdft._core.arrays import IntArray

_LONGEST_BLOCK = 2**19  # terms of a series, between two looks at the deadline


def folded(polynomial: IntArray, period: int) -> IntArray:
    """Return the polynomial modulo ``z**period - 1``."""
    padded = np.concatenate([polynomial, np.zeros(-len(polynomial) % period, np.int64)])
    sums: IntArray = padded.reshape(-1, period).sum(axis=0)
    return sums


def vanishes(polynomial: IntArray, order: int) -> bool:
    """Whether the primitive roots of unity of this order are zeros, exactly."""
    rest = folded(polynomial, order)
    for prime in primes_of(order):
        rest = rest - np.roll(rest, order // prime)  # this removes the roots of lower orders
    return not rest.any()


def cyclic_inverse(
    taps: IntArray, lines: tuple[int, ...], length: int, prime: int
) -> IntArray | None:
    """Return the inverse of a centred filter plus its lines' Ramanujan sums, if there is one.

    `lines` are the orders at which the filter vanishes. The work is linear in the length.
    """
    whole = np.trim_zeros(taps % prime)
    if not len(whole) or length % prime == 0:
        return None
    cyclotomic = functools.reduce(
        lambda product, order: np.convolve(product, _cyclotomic(order, prime)) % prime,
        lines,
        np.ones(1, np.int64),
    )
    # Off the lines, whole * series is a short polynomial, which Euclid's algorithm can finish.
    series, wrapped = _series(np.convolve(whole, cyclotomic) % prime, length, prime)
    bezout = _bezout(_divide(wrapped, cyclotomic, prime)[0], whole, prime)
    if bezout is None:
        return None
    inverse = folded(np.convolve(series, bezout[0]), length) + folded(bezout[1], length)
    inverse = np.roll(inverse % prime, len(whole) // 2)
    reciprocal = pow(length, -1, prime)
    for order in lines:
        wrong = -folded(inverse, order) % prime
        wrong[0] += reciprocal
        correction = folded(np.convolve(wrong, _ramanujan_sum(order)), order) % prime
        inverse = (inverse + np.tile(correction * reciprocal, length // order)) % prime
    return inverse


def _ramanujan_sum(order: int) -> IntArray:
    """Return one period of the sum of the primitive roots' powers."""
    units = np.gcd(np.arange(order), order) == 1
    return np.rint(np.fft.fft(units).real).astype(np.int64)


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
    return quotient, _trimmed(rest % prime)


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
    return factors[:, : len(_trimmed(factors[0] + factors[1]))]


def _trimmed(polynomial: IntArray) -> IntArray:
    return polynomial[: np.flatnonzero(polynomial).max(initial=-1) + 1]
