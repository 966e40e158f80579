"""Prove that no short vector of K has coefficients as small as the samples' errors.

A vector ``y`` is embedded as ``SCALE * y`` and about ``2**bits`` times each sampled coefficient.
Real parts see only the even part of ``y`` and imaginary parts only the odd part, so the even and
the odd vectors of K are reduced apart, at half the rank.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from intdft._core import limits
from intdft._core.caches import cached
from intdft.reference._bases import Rows, eliminate, kernel_vectors
from intdft.reference._cyclotomic import root_above, rough_log2, scaled_roots
from intdft.reference._integral_lll import IntegralBasis

SCALE = 2**10  # makes the rounding of the roots small beside a vector's length
STEP = 16  # bits of weight added between reductions, which keeps the integers short
EVEN, ODD = 0, 1

Weights: TypeAlias = tuple[tuple[int, int], ...]  # (multiplier, bits) for each sample


@dataclass(frozen=True)
class SplitLattice:
    """Reduced bases of the even and the odd vectors of K, under one choice of weights.

    Give ``y`` the squared length ``(|embed(y + y')|**2 + |embed(y - y')|**2) / 4``, where ``y'`` is
    ``y`` reversed. For no vector of K but 0 is that less than `floor`.
    """

    order: int
    weights: Weights
    halves: tuple[IntegralBasis, IntegralBasis]
    floor: Fraction

    def decode(
        self, offset: Sequence[Fraction], values: Sequence[tuple[Fraction, Fraction]]
    ) -> list[int] | None:
        """Propose a vector ``w`` of K such that ``offset + w`` is short and has these values."""
        twice = [0] * self.order
        for parity, half in enumerate(self.halves):
            start = _embed(_mirrored(offset, parity), parity, self.weights)
            goal = [Fraction(0)] * self.order + [
                2 * value[parity] * (1 << bits)
                for value, (_, bits) in zip(values, self.weights, strict=True)
            ]
            near = half.round([round(b - a) for a, b in zip(start, goal, strict=True)])
            twice = [total + entry // SCALE for total, entry in zip(twice, near, strict=False)]
        return None if any(entry % 2 for entry in twice) else [entry // 2 for entry in twice]


@cached(256)
def split_lattice(order: int, weights: Weights) -> SplitLattice:
    """Reduce both halves, starting from their bases at lighter weights."""
    heaviest = max((bits for _, bits in weights), default=0)
    if heaviest <= STEP:
        starts = [_half_of_kernel(order, parity) for parity in (EVEN, ODD)]
    else:
        limit = (heaviest - 1) // STEP * STEP
        lighter = split_lattice(order, tuple((m, min(bits, limit)) for m, bits in weights))
        starts = [
            [[entry // SCALE for entry in vector[:order]] for vector in half.vectors]
            for half in lighter.halves
        ]
    even, odd = (_reduced(start, parity, weights) for parity, start in enumerate(starts))
    # Either y is even, or it is odd, or neither y + y' nor y - y' is 0.
    least = [min(half.squared_lengths()) for half in (even, odd) if half.vectors]
    floor = min(*least, sum(least) / Fraction(4)) if odd.vectors else least[EVEN]
    return SplitLattice(order, weights, (even, odd), floor)


def _reduced(vectors: Rows, parity: int, weights: Weights) -> IntegralBasis:
    basis = IntegralBasis(_embed(vector, parity, weights) for vector in vectors)
    basis.reduce()
    return IntegralBasis(basis.vectors)  # afresh, so that no proof rests on LLL's bookkeeping


def _half_of_kernel(order: int, parity: int) -> Rows:
    rows = [_mirrored(vector, 1 - parity) + vector for vector in kernel_vectors(order)]
    return [row[order:] for row in eliminate(rows, order)[1]]


def _mirrored(vector: Sequence[Any], parity: int) -> list[Any]:
    """Return twice the even or the odd part."""
    sign = 1 if parity == EVEN else -1
    return [entry + sign * vector[-index] for index, entry in enumerate(vector)]


def _embed(vector: Sequence[Any], parity: int, weights: Weights) -> list[Any]:
    """Append the real or the imaginary parts, each off by less than the vector's 1-norm."""
    order, result = len(vector), [SCALE * entry for entry in vector]
    for multiplier, bits in weights:
        roots = scaled_roots(order, bits)[parity]
        result.append(sum(entry * roots[multiplier * t % order] for t, entry in enumerate(vector)))
    return result


def separates(order: int, tolerances: Mapping[int, Fraction], squared_radius: int) -> bool:
    """Whether 0 is proved the only ``y`` in K within the radius and with these small coefficients.

    `tolerances` bounds the modulus of the DFT of ``y`` at each multiplier.
    """
    if squared_radius == 0 or 0 in tolerances.values():  # the latter by Lemma 2.1
        return True
    return separating_lattice(order, tolerances, squared_radius) is not None


def separating_lattice(
    order: int, tolerances: Mapping[int, Fraction], squared_radius: int
) -> SplitLattice | None:
    """Return the lightest lattice tried in which any such ``y`` would be impossibly short."""
    for weights in _rising_weights(tolerances, squared_radius):
        lattice = split_lattice(order, weights)
        if lattice.floor > SCALE**2 * squared_radius + _noise(lattice, tolerances, squared_radius):
            return lattice
    return None


def is_least(point: Sequence[Fraction], tolerances: Mapping[int, Fraction], slack: int) -> bool:
    """Whether each ``y`` in K but 0 with such coefficients adds over `slack` to ``|point|**2``.

    True is a proof.
    """
    # Any y that adds less joins two points of this ball.
    squared_radius = math.ceil(sum(entry**2 for entry in point)) + slack + 1
    weights = balanced_weights(tolerances, squared_radius, limits.MAX_PRECISION, -2)
    lattice = split_lattice(len(point), weights)
    gain = SCALE**2 * slack + _noise(lattice, tolerances, 4 * squared_radius)
    padding = [Fraction(0)] * len(weights)  # the point's weighted coordinates
    return all(
        half.always_lengthens([SCALE * a for a in _mirrored(point, parity)] + padding, 4 * gain)
        for parity, half in enumerate(lattice.halves)
    )


def _noise(
    lattice: SplitLattice, tolerances: Mapping[int, Fraction], squared_radius: int
) -> Fraction:
    """Bound what the weighted coordinates add to the squared length of such a ``y``."""
    one_norm, total = Fraction(root_above(lattice.order * squared_radius)), Fraction(0)
    for multiplier, bits in lattice.weights:
        # Rounded roots move each part of a coefficient by less than the 1-norm.
        total += ((1 << bits) * min(tolerances[multiplier], one_norm) + 2 * one_norm) ** 2
    return total


def balanced_weights(
    tolerances: Mapping[int, Fraction], squared_radius: int, limit: int, shift: int = 0
) -> Weights:
    """Weight the errors to about ``2**shift`` radii in all, but by no more than `limit` bits."""
    share = Fraction(SCALE**2 * squared_radius, max(len(tolerances), 1))
    return tuple(
        (m, max(0, min(limit, rough_log2(share / error**2) // 2 + shift)) if error else limit)
        for m, error in tolerances.items()
    )


def _rising_weights(tolerances: Mapping[int, Fraction], squared_radius: int) -> Iterator[Weights]:
    for limit in itertools.count(STEP, STEP):
        weights = balanced_weights(tolerances, squared_radius, limit, -2)
        yield weights
        if all(bits < limit for _, bits in weights):
            break
    # Light weights suit a class with few samples, heavy ones a class with nearly all.
    for shift in (0, 2, 4):
        yield balanced_weights(tolerances, squared_radius, limit + STEP, shift)
