"""Volumes and lengths of the weighted lattices, in closed form. Everything is a base-2 logarithm.

A lattice point's coordinates are its DFT coefficients at half the units, times sqrt(2 / order), so
that with no weights the lattice is the kernel lattice itself, turned.
"""

import math

import numpy as np

from intdft._arithmetic.integers import primes_of, totient
from intdft._core.arrays import FloatArray, frozen
from intdft._core.caches import cached

# Gaussian noise of deviation s fills this much more than s per coordinate: log2(sqrt(2 pi e)).
GAUSSIAN_WIDTH = math.log2(2 * math.pi * math.e) / 2


@cached(1024)
def log2_kernel_determinant(order: int) -> float:
    """Return log2 of the determinant in Lemma 4.2, which is the root of the kernel's ideal norm."""
    return sum(totient(order) / (prime - 1) * math.log2(prime) for prime in primes_of(order)) / 2


def log2_ball_volume(dimension: int) -> float:
    """Return log2 of the volume of the unit ball."""
    return (dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)) / math.log(2)


@cached(64)
def log2_ball_volumes(largest: int) -> FloatArray:
    """Return `log2_ball_volume` for each dimension up to `largest`, and at least up to two."""
    dimensions = range(max(largest, 2) + 1)
    return frozen(np.array([log2_ball_volume(dimension) for dimension in dimensions]))


def log2_coordinate_scale(order: int) -> float:
    """Return log2 of the factor from a DFT coefficient to a lattice coordinate."""
    return math.log2(2 / order) / 2


def log2_least_deviation(order: int, log2_index: float) -> float:
    """Return the amplitude per coordinate under which points are too few to count by volume."""
    return (log2_kernel_determinant(order) + log2_index) / totient(order) - GAUSSIAN_WIDTH


def rounding_loss(rank: int) -> float:
    """Return how many bits per coordinate nearest-plane rounding falls short of the volume bound.

    Half a bit for the halves, a deviation of a ninth of the shortest Gram-Schmidt length, and the
    slope that LLL leaves in a half.
    """
    return 0.5 + math.log2(9) - GAUSSIAN_WIDTH + 0.013 * rank


def search_loss(rank: int) -> float:
    """Return the same for BKZ and enumeration, whose budget buys less as the rank grows."""
    return min(rounding_loss(rank), 0.75 + 0.03 * max(rank - 52, 0))
