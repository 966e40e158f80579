"""Volumes and lengths of the weighted lattices, in closed form. Everything is a base-2 logarithm.

A lattice point's coordinates are its DFT coefficients at half the units, times sqrt(2 / order), so
that with no weights the lattice is the kernel lattice itself, turned.
"""

import math
from functools import lru_cache

import numpy as np

from intdft._data.arrays import FloatArray, frozen
from intdft._group.integers import totient
from intdft._lattice.ring import log2_kernel_determinant

# Gaussian noise of deviation s fills this much more than s per coordinate: log2(sqrt(2 pi e)).
GAUSSIAN_WIDTH = math.log2(2 * math.pi * math.e) / 2


def log2_ball_volume(dimension: int) -> float:
    """Return log2 of the volume of the unit ball."""
    return (dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)) / math.log(2)


@lru_cache(maxsize=64)
def log2_ball_volumes(largest: int) -> FloatArray:
    """Return `log2_ball_volume` for each dimension up to `largest`, and at least up to two."""
    return frozen(
        np.array([log2_ball_volume(dimension) for dimension in range(max(largest, 2) + 1)])
    )


def log2_coordinate_scale(order: int) -> float:
    """Return log2 of the factor from a DFT coefficient to a lattice coordinate."""
    return math.log2(2 / order) / 2


def log2_crowded_radius(rank: int, log2_determinant: float) -> float:
    """Return the radius at which a ball holds one lattice point on average."""
    return (log2_determinant - log2_ball_volume(rank)) / rank


def log2_least_deviation(order: int, log2_index: float) -> float:
    """Return the amplitude per coordinate under which points are too few to count by volume."""
    return (log2_kernel_determinant(order) + log2_index) / totient(order) - GAUSSIAN_WIDTH


def volume_bits(
    order: int, log2_index: float, log2_unsampled: FloatArray, log2_radii: FloatArray
) -> FloatArray:
    """Return minus log2 of the number of lattice points expected, by volume, in a cylinder.

    It holds the points whose unsampled coordinates are no longer than `log2_unsampled` (...), and
    whose sampled coefficients each lie within `log2_radii` (..., J) of the samples. The lattice has
    that index in the kernel lattice.
    """
    free = totient(order) - 2 * log2_radii.shape[-1]
    # Zero and the sparse signals are short by nature, not by a rare chance.
    least = log2_least_deviation(order, log2_index) + math.log2(free) / 2
    ball = log2_ball_volume(free) + free * np.maximum(log2_unsampled, least)
    discs = (2 * (log2_radii + log2_coordinate_scale(order)) + math.log2(math.pi)).sum(axis=-1)
    bits: FloatArray = log2_kernel_determinant(order) + log2_index - ball - discs
    return bits


def proof_bits(
    order: int, log2_index: float, log2_length: FloatArray, log2_radii: FloatArray
) -> FloatArray:
    """Return a number that is positive only if no lattice vector but zero is this short and small.

    The product of a nonzero vector's phi(order) coefficients is at least the ideal's norm. The
    radii bound the sampled ones, and by the inequality of the means the length bounds the rest.
    """
    free = totient(order) - 2 * log2_radii.shape[-1]
    rest = free * (log2_length + math.log2(order / free) / 2)
    bits: FloatArray = 2 * log2_kernel_determinant(order) + log2_index
    return bits - 2 * log2_radii.sum(axis=-1) - rest - 1e-3  # the last term absorbs rounding


def rounding_loss(rank: int) -> float:
    """Return how many bits per coordinate nearest-plane rounding falls short of the volume bound.

    Half a bit for the halves, a deviation of a ninth of the shortest Gram-Schmidt length, and the
    slope that LLL leaves in a half.
    """
    return 0.5 + math.log2(9) - GAUSSIAN_WIDTH + 0.013 * rank


def search_loss(rank: int) -> float:
    """Return the same for BKZ and enumeration within their budget, which buys less as rank grows."""
    return min(rounding_loss(rank), 0.75 + 0.03 * max(rank - 52, 0))
