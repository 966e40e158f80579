"""Find cyclotomic integers from conjugates with very uneven errors, without reducing a lattice.

A unit levels the errors. If they are then small, the inverse DFT of the unit times the values
rounds to the unit times the answer. The unit is divided out modulo a few primes.
"""

import itertools
import math

import gmpy2
import numpy as np

from intdft._arithmetic import unit_dft
from intdft._arithmetic.integers import half_units, primes_of, totient
from intdft._arithmetic.ring import ring_of
from intdft._core import caches, deadline
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray
from intdft._lattice.units import units_of

_SAFE, _HOPELESS = 0.05, 0.25  # deviations of a coordinate that is to be rounded
_LONGEST_PERIOD = 2**13
_LEAST_PRIME, _PRIME_COUNT = 2**18, 3  # a table of logarithms is cheap, and doubles hold the sums


def log2_roundable_error(order: int) -> float:
    """Return the geometric mean of the conjugates' errors at which about half of them round.

    The best unit that we find leaves the mean square uneven by ``0.3 sqrt(rank)`` bits (measured).
    """
    rank = totient(order)
    return math.log2(0.12 / _gain(order) / math.sqrt(rank / 2)) - 0.3 * math.sqrt(rank)


def round_through_unit(
    order: int, values: ComplexArray, log2_errors: FloatArray, period: int
) -> tuple[IntArray, BoolArray]:
    """Return the ring coordinates of the rows that are worth rounding, and which those are.

    Both arguments are (count, conjugates), at `half_units`. Orders that divide one `period` share
    their primes.
    """
    units = units_of(order)
    exponents = units.nearest(log2_errors - log2_errors.mean(axis=1, keepdims=True))

    def deviations(rows: IntArray | slice) -> FloatArray:
        levels = log2_errors[rows] + exponents[rows] @ units.log2_sizes
        return np.asarray(_gain(order) * np.linalg.norm(np.exp2(levels), axis=1))

    expected = deviations(slice(None))
    if len(rough := np.flatnonzero(expected > _SAFE)):
        exponents[rough] = units.improved(exponents[rough], log2_errors[rough])
        expected[rough] = deviations(rough)
    chosen = expected < _HOPELESS
    exponents, values = exponents[chosen], values[chosen]
    products = np.rint(_coordinates(order, units.conjugates(exponents) * values))
    nearby = np.rint(_coordinates(order, values)).astype(np.int64)
    # The quotient is built up from there, by one digit for each prime, until a digit is small.
    rows, radix = np.flatnonzero(exponents.any(axis=1)), 1
    # The units' sines need primes that have roots of unity of twice the order.
    step = 2 * (period if period <= _LONGEST_PERIOD else order)
    candidates = itertools.count(_LEAST_PRIME // step * step + 1, step)
    for prime in itertools.islice(filter(gmpy2.is_prime, candidates), _PRIME_COUNT):
        if len(rows):
            quotients = _field(order, prime).divide(products[rows], exponents[rows])
            gaps = (quotients - nearby[rows]) % prime * pow(radix, -1, prime)
            digits = (gaps + prime // 2) % prime - prime // 2
            nearby[rows] += radix * digits
            rows, radix = rows[np.abs(digits).max(axis=1) > prime // 8], radix * prime
    return nearby, chosen


def _gain(order: int) -> float:
    """Return a coordinate's deviation, for errors whose squares at `half_units` sum to one."""
    return math.sqrt(2 * math.prod(2 * p / (p - 1) for p in primes_of(order))) / order


def _coordinates(order: int, values: ComplexArray) -> FloatArray:
    return ring_of(order).coordinates(unit_dft.signals_of(order, values))


@caches.cached(_PRIME_COUNT)
def _powers(prime: int) -> tuple[AnyArray, AnyArray]:
    """Return the powers of a primitive root, and the logarithms that undo them."""
    cycle, side = prime - 1, math.isqrt(prime) + 1
    root = next(
        g for g in range(2, prime) if all(pow(g, cycle // q, prime) > 1 for q in primes_of(cycle))
    )
    high, low = ([pow(root, i * stride, prime) for i in range(side)] for stride in (side, 1))
    products = np.outer(high, np.array(low, np.float64)).ravel()[:cycle]
    powers = _reduced(products, prime).astype(np.int32)
    logarithms = np.zeros(prime, np.int32)
    logarithms[powers] = np.arange(cycle, dtype=np.int32)
    return powers, logarithms


class _PrimeField:
    """The conjugates modulo one prime. Residues are whole doubles, so that BLAS multiplies them."""

    def __init__(self, order: int, prime: int) -> None:
        self._prime, ring, (self._powers, logarithms) = prime, ring_of(order), _powers(prime)
        turns = self._powers[:: (prime - 1) // (2 * order)].astype(np.float64)
        sines = (turns[1:] - turns[:0:-1]).astype(np.int64) % prime
        self._logarithms = units_of(order).ratios(logarithms[sines].astype(np.float64))
        deadline.check()
        phases = np.multiply.outer(half_units(order), np.arange(order)) % order
        table = turns[::2].take(np.vstack([phases, -phases]))
        self._forward = table.take(ring.free, axis=1).T
        backward = np.roll(ring.coordinates(table), ring.rank // 2, axis=0)
        self._backward = _reduced(backward * pow(order, -1, prime), prime)

    def divide(self, coordinates: FloatArray, exponents: FloatArray) -> IntArray:
        """Return the residues of these points over these units."""
        deadline.check()
        prime, (count, rank) = self._prime, coordinates.shape
        conjugates = _reduced(_reduced(coordinates, prime) @ self._forward, prime)
        inverses = self._powers[_reduced(-exponents @ self._logarithms, prime - 1).astype(np.int64)]
        # A real unit has the same value at opposite multipliers.
        quotients = _reduced(conjugates.reshape(count, 2, -1) * inverses[:, None], prime)
        return (quotients.reshape(count, rank) @ self._backward).astype(np.int64)


_field = caches.cached_by_size(lambda order, prime: 24 * totient(order) ** 2)(_PrimeField)


def _reduced(integers: AnyArray, modulus: int) -> FloatArray:
    """Return the residues nearest to zero."""
    multiples: FloatArray = np.rint(integers * (1 / modulus))
    multiples *= -modulus
    multiples += integers
    return multiples
