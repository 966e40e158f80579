"""The lattice K, with its sampled coefficients as further coordinates of great weight.

A vector ``y`` becomes ``SCALE * y`` followed by about ``2**bits`` times each sampled coefficient.
Real parts see only the even part of ``y`` and imaginary parts only the odd part, so the even and
the odd vectors of K are reduced apart, at half the rank.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, TypeVar

from intdft._core.caches import cached
from intdft.reference._echelon import Rows, eliminate
from intdft.reference._kernel import kernel_vectors
from intdft.reference._lll import Basis
from intdft.reference._roots import scaled_roots

SCALE = 2**10  # makes the rounding of the roots small beside a vector's length
STEP = 16  # bits of weight added between reductions, which keeps the integers short
EVEN, ODD = 0, 1

Weights: TypeAlias = tuple[tuple[int, int], ...]  # (multiplier, bits) for each sample
_Number = TypeVar("_Number", int, Fraction)


@dataclass(frozen=True)
class WeightedLattice:
    """Reduced bases of the even and the odd vectors of K, under one choice of weights.

    Give ``y`` the squared length ``(|embed(y + y')|**2 + |embed(y - y')|**2) / 4``, where ``y'`` is
    ``y`` reversed. For no vector of K but 0 is that less than `floor`.
    """

    order: int
    weights: Weights
    halves: tuple[Basis, Basis]
    floor: Fraction

    def always_lengthens(self, point: Sequence[Fraction], gain: Fraction) -> bool:
        """Whether every vector of K but 0 is proved to add over `gain` to the squared length.

        The point is scaled like the vectors, and its further coordinates are zero.
        """
        padding = [Fraction(0)] * len(self.weights)
        return all(
            half.always_lengthens([SCALE * a for a in _mirrored(point, parity)] + padding, 4 * gain)
            for parity, half in enumerate(self.halves)
        )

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
def weighted_lattice(order: int, weights: Weights) -> WeightedLattice:
    """Reduce both halves, starting from their bases at lighter weights."""
    heaviest = max((bits for _, bits in weights), default=0)
    if heaviest <= STEP:
        starts = [_half_of_kernel(order, parity) for parity in (EVEN, ODD)]
    else:
        limit = (heaviest - 1) // STEP * STEP
        lighter = weighted_lattice(order, tuple((m, min(bits, limit)) for m, bits in weights))
        starts = [
            [[entry // SCALE for entry in vector[:order]] for vector in half.vectors]
            for half in lighter.halves
        ]
    even, odd = (_reduced(start, parity, weights) for parity, start in enumerate(starts))
    # Either y is even, or it is odd, or neither y + y' nor y - y' is 0.
    least = [min(half.squared_lengths()) for half in (even, odd) if half.vectors]
    floor = min(*least, sum(least) / Fraction(4)) if odd.vectors else least[EVEN]
    return WeightedLattice(order, weights, (even, odd), floor)


def _reduced(vectors: Rows, parity: int, weights: Weights) -> Basis:
    basis = Basis(_embed(vector, parity, weights) for vector in vectors)
    basis.reduce()
    return Basis(basis.vectors)  # afresh, so that no proof rests on LLL's bookkeeping


def _half_of_kernel(order: int, parity: int) -> Rows:
    rows = [_mirrored(vector, 1 - parity) + vector for vector in kernel_vectors(order)]
    return [row[order:] for row in eliminate(rows, order)[1]]


def _mirrored(vector: Sequence[_Number], parity: int) -> list[_Number]:
    """Return twice the even or the odd part."""
    sign = 1 if parity == EVEN else -1
    return [entry + sign * vector[-index] for index, entry in enumerate(vector)]


def _embed(vector: Sequence[_Number], parity: int, weights: Weights) -> list[_Number]:
    """Append the real or the imaginary parts, each off by less than the vector's 1-norm."""
    order, result = len(vector), [SCALE * entry for entry in vector]
    for multiplier, bits in weights:
        roots = scaled_roots(order, bits)[parity]
        terms = [entry * roots[multiplier * index % order] for index, entry in enumerate(vector)]
        result.append(sum(terms[1:], terms[0]))
    return result
