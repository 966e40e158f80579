"""Prove that no short vector of K has coefficients as small as the samples' errors."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from intdft._core import limits
from intdft.reference._exact_lattice import SCALE, STEP, WeightedLattice, Weights, weighted_lattice
from intdft.reference._rationals import root_above, rough_log2


def separates(order: int, tolerances: Mapping[int, Fraction], squared_radius: int) -> bool:
    """Whether 0 is proved the only ``y`` in K within the radius and with these small coefficients.

    `tolerances` bounds the modulus of the DFT of ``y`` at each multiplier.
    """
    if squared_radius == 0 or 0 in tolerances.values():  # the latter by Lemma 2.1
        return True
    return separating_lattice(order, tolerances, squared_radius) is not None


def separating_lattice(
    order: int, tolerances: Mapping[int, Fraction], squared_radius: int
) -> WeightedLattice | None:
    """Return the lightest lattice tried in which any such ``y`` would be impossibly short."""
    for weights in _rising_weights(tolerances, squared_radius):
        lattice = weighted_lattice(order, weights)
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
    lattice = weighted_lattice(len(point), weights)
    noise = _noise(lattice, tolerances, 4 * squared_radius)
    return lattice.always_lengthens(point, SCALE**2 * slack + noise)


def _noise(
    lattice: WeightedLattice, tolerances: Mapping[int, Fraction], squared_radius: int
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
