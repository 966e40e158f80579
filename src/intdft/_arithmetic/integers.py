"""The little number theory that the fast path needs, so that it can do without sympy."""

import math
from typing import Any

import numpy as np

from intdft._core.arrays import IntArray, frozen
from intdft._core.caches import cached


@cached(4096)
def prime_powers(number: int) -> tuple[tuple[int, int], ...]:
    """Return ``(p, p**a)`` for each prime ``p`` that divides `number` exactly ``a`` times."""
    found, prime = [], 2
    while number > 1:
        if prime * prime > number:
            prime = number
        power = 1
        while number % prime == 0:
            number, power = number // prime, power * prime
        if power > 1:
            found.append((prime, power))
        prime += 1
    return tuple(found)


@cached(4096)
def primes_of(number: int) -> tuple[int, ...]:
    """Return the distinct prime factors, in increasing order."""
    return tuple(prime for prime, _ in prime_powers(number))


@cached(4096)
def p_part(number: int, prime: int) -> int:
    """Return the largest power of `prime` that divides `number`."""
    return dict(prime_powers(number)).get(prime, 1)


@cached(4096)
def totient(number: int) -> int:
    """Return Euler's phi."""
    return math.prod(power - power // prime for prime, power in prime_powers(number))


def is_fully_sampled(order: int, counts: Any) -> Any:
    """Whether so many samples, with their conjugates, are all the coefficients of a class."""
    return 2 * counts >= totient(order)


def divisors(number: int) -> list[int]:
    """Return the positive divisors, in increasing order."""
    small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    return sorted({*small, *(number // d for d in small)})


@cached(256)
def units(modulus: int) -> IntArray:
    """Return the residues that are coprime to `modulus`, in increasing order."""
    coprime = np.ones(modulus, bool)
    for prime in primes_of(modulus):
        coprime[::prime] = False
    return frozen(np.flatnonzero(coprime))


@cached(256)
def half_units(modulus: int) -> IntArray:
    """Return the lesser unit of each pair ``u, -u``."""
    return units(modulus)[: (totient(modulus) + 1) // 2]


def up_to_sign(residues: IntArray, modulus: int) -> IntArray:
    """Return the lesser of ``r`` and ``-r`` modulo `modulus`."""
    return np.minimum(residues % modulus, -residues % modulus)


def copies(length: int) -> IntArray:
    """Return how many frequencies each value of an `rfft` of this length stands for."""
    return np.where(2 * np.arange(length // 2 + 1) % length == 0, 1, 2)
