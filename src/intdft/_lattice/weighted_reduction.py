"""Reduce a weighted kernel lattice at each weight that a search asks for, and cache the bases."""

from enum import Enum, auto

import numpy as np

from intdft._core import caches, deadline
from intdft._lattice import reduction
from intdft._lattice.lattice_loops import ReducedBasis, combined, transformed
from intdft._lattice.units import units_of
from intdft._lattice.weighted import WeightedLattice

_MOST_ROUNDS = 200  # one is usual; after the last, the basis is still one, if less reduced


class Algorithm(Enum):
    """How a basis is reduced."""

    HALF_LLL = auto()  # LLL on each half of the basis, apart from the other
    LLL = auto()
    BKZ = auto()


@caches.cached_by_size(lambda lattice, *_: 5 * 8 * lattice.rank**2)
def reduced_at(lattice: WeightedLattice, weight: int, algorithm: Algorithm) -> ReducedBasis:
    """Return a basis that is reduced at this weight. It depends on no other weight's."""
    if algorithm is Algorithm.HALF_LLL:
        return _reduce_halves(lattice, weight)
    points = reduced_at(lattice, weight, Algorithm.HALF_LLL).points
    reduce = reduction.bkz if algorithm is Algorithm.BKZ else reduction.lll
    points = combined(reduce(lattice.embed(points, weight)), points)
    return ReducedBasis(points, lattice.embed(points, weight), lattice.shifts(weight))


def _reduce_halves(lattice: WeightedLattice, weight: int) -> ReducedBasis:
    """Reduce the antisymmetric sublattice, and apart from it the projection on the real parts.

    The start is the first basis times a real unit that undoes the weight, which keeps the halves.
    """
    log2_stretch, half = lattice.log2_stretch(weight), lattice.rank // 2
    units = units_of(lattice.order)
    (exponents,) = units.nearest(log2_stretch[None])
    values = lattice.plain_rows * np.exp2(log2_stretch + exponents @ units.log2_sizes)
    deadline.check()
    points = combined(lattice.first_basis().astype(np.float64), units.matrix(exponents))
    needs_attempt = True
    for _ in range(_MOST_ROUNDS):
        deadline.check()
        if needs_attempt:
            halves = values[:half].imag, values[half:].real
            transforms, unfinished = zip(*map(reduction.attempt, halves), strict=True)
            needs_attempt = any(unfinished)
        else:
            basis = ReducedBasis(points, values.view(np.float64), lattice.shifts(weight))
            triangle = basis.triangle()
            halves = triangle[:half, :half], triangle[half:, half:]
            transforms = tuple(map(reduction.correction, halves))
            if all(transform is None for transform in transforms):
                return basis
            transforms = tuple(np.identity(half) if t is None else t for t in transforms)
            needs_attempt = True
        points = transformed(points, values.imag, *transforms)
        values = lattice.embed(points, weight).view(np.complex128)
    return ReducedBasis(points, values.view(np.float64), lattice.shifts(weight))
