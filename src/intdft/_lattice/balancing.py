"""Cyclotomic units that undo the weights.

Multiplying by a unit takes an ideal to itself, and scales each coordinate by one of the unit's
conjugates. The logarithms of their sizes form a lattice, so rounding in it finds a unit that
cancels any stretch to within a few bits. That leaves a reduction little to do at any weight.
"""

import math
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.integers import divisors, half_units, totient
from intdft._arithmetic.ring import ring_of
from intdft._core.arrays import ComplexArray, FloatArray, IntArray
from intdft._core.caches import cached
from intdft._lattice import reduction
from intdft._lattice._units import Units, independent


class Unit(NamedTuple):
    """A unit: its values at `half_units`, and the points that it takes the ring's basis to."""

    log2_sizes: FloatArray
    phases: ComplexArray
    matrix: IntArray


def balancing_unit(order: int, log2_stretch: FloatArray) -> Unit:
    """Return a unit whose values, stretched by so much at each of `half_units`, are about level."""
    return Unit(*_units(order).nearest(log2_stretch))


@cached(64)
def _units(order: int) -> Units:
    """Choose among the units ``(1 - z**m) / (1 - z)``, for ``z`` a root of any dividing order."""
    candidates = [
        ((order // part, m), (order // part * m, pow(m, -1, part)))
        for part in divisors(order)
        for m in half_units(part).tolist()[1:]
    ]
    sums = np.array(candidates, np.int64).reshape(-1, 2, 2)
    below, above = np.multiply.outer(sums.T[0], half_units(order)) % order * (math.pi / order)
    log2_sizes = np.log2(np.sin(above) / np.sin(below))
    chosen = independent(log2_sizes, totient(order) // 2 - 1)
    transform = reduction.attempt(log2_sizes[chosen]).transform
    values = np.hstack([log2_sizes, below - above])[chosen]
    return Units(ring_of(order), sums[chosen], values, transform)
