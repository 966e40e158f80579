"""The ideals that a class's coefficient can be known modulo: powers of each ``1 - zeta``.

For a prime ``p`` that divides the order exactly ``a`` times, ``zeta`` has order ``p**a``. For any
other prime of the shape, the powers are those of ``p`` itself.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from intdft._arithmetic.integers import half_units, p_part, prime_powers, primes_of, totient
from intdft._core.arrays import AnyArray
from intdft._core.caches import cached

Exponents: TypeAlias = tuple[tuple[int, int], ...]  # each prime, with its exponent if not zero


class Generator(NamedTuple):
    """An integer, times the kernel lattice without some primes' folds, times ``1 - zeta**t``."""

    scale: int
    unfolded: tuple[int, ...]
    factors: tuple[int, ...]


@cached(1024)
def of_kernel(order: int) -> Exponents:
    """Return the exponents that all the folds give."""
    return tuple((prime, p_part(order, prime) // prime) for prime in primes_of(order))


def of_modulus(order: int, modulus: int) -> Exponents:
    """Return the exponents of an integer."""
    return tuple(
        (prime, round(math.log(power, prime)) * totient(p_part(order, prime)))
        for prime, power in prime_powers(modulus)
    )


def whole_part(order: int, exponents: Exponents) -> int:
    """Return the largest integer that divides the ideal."""
    return math.prod(prime ** (e // totient(p_part(order, prime))) for prime, e in exponents)


def go_beyond_folds(order: int, exponents: Exponents) -> bool:
    """Whether it took more than the folds to know this much."""
    return any(exponent > p_part(order, prime) // prime for prime, exponent in exponents)


def within_parts(parts: int, exponents: Exponents) -> Exponents:
    """Return the exponents that still hold for each part of a split class."""
    return tuple((prime, exponent // p_part(parts, prime)) for prime, exponent in exponents)


@cached(4096)
def log2_index(order: int, exponents: Exponents) -> float:
    """Return log2 of how much thinner this ideal is than the kernel lattice; it may be denser."""

    def log2_norm(ideal: Exponents) -> float:
        return sum(e * totient(order) / totient(p_part(order, p)) * math.log2(p) for p, e in ideal)

    return log2_norm(exponents) - log2_norm(of_kernel(order))


@cached(4096)
def generator(order: int, exponents: Exponents) -> Generator:
    """Write the ideal as a well-balanced product. The order is odd, or a multiple of four."""
    beyond, unfolded = dict(exponents), []
    for prime, by_fold in of_kernel(order):
        if beyond.get(prime, 0) < by_fold:
            unfolded.append(prime)
        else:
            beyond[prime] -= by_fold
    scale, factors = 1, []
    for prime, exponent in beyond.items():
        power = p_part(order, prime)
        whole, rest = divmod(exponent, totient(power))
        scale *= prime**whole
        factors += [unit * order // power for unit in _balanced_units(power, rest)]
    return Generator(scale, tuple(unfolded), tuple(factors))


def joined(order: int, exponents: Exponents, residues: list[AnyArray]) -> AnyArray:
    """Return signals that agree with each prime's residues, by the Chinese remainder theorem."""
    moduli = [prime ** -(-e // totient(p_part(order, prime))) for prime, e in exponents]
    product = math.prod(moduli)
    kind = np.int64 if product < 2**30 else object
    total: AnyArray = sum(
        (rest % modulus).astype(kind) * (product // modulus * pow(product // modulus, -1, modulus))
        for rest, modulus in zip(residues, moduli, strict=True)
    ) + np.zeros((), kind)
    return total % product


@cached(1024)
def _balanced_units(power: int, count: int) -> tuple[int, ...]:
    """Choose conjugates of ``1 - zeta`` whose product is about as large in every embedding."""
    if count == 0:
        return ()
    units, chosen = half_units(power), []
    sizes = np.log(np.abs(np.sin(math.pi / power * np.multiply.outer(units, units))))
    total = np.zeros(len(units))
    for _ in range(count):
        best = int((total + sizes).var(axis=1).round(9).argmin())
        chosen.append(int(units[best]))
        total += sizes[best]
    return tuple(chosen)
