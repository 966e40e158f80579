"""Reduce a weighted kernel lattice at each weight that a search asks for, and keep the rungs."""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import fixed
from intdft._core import caches, deadline
from intdft._core.arrays import FloatArray, IntArray
from intdft._lattice import reduction
from intdft._lattice._lattice_loops import ReducedBasis, combined, transformed
from intdft._lattice.units import units_of
from intdft._lattice.weighted import WeightedLattice

_MOST_ROUNDS = 200  # one is usual; after the last, the basis is still one, if less reduced


class Strength(IntEnum):
    """How well a basis is reduced."""

    HALVES = auto()
    LLL = auto()
    BKZ = auto()


class Rung(NamedTuple):
    """A basis of a weighted lattice, and its coordinates at one weight."""

    points: IntArray
    rows: FloatArray


@caches.cached_by_size(lambda lattice, *_: 5 * 8 * lattice.rank**2)
def reduced_at(lattice: WeightedLattice, weight: int, strength: Strength) -> ReducedBasis:
    """Return `rung_at`'s basis, ready for rounding."""
    return ReducedBasis(*rung_at(lattice, weight, strength), lattice.shifts(weight))


def rung_at(lattice: WeightedLattice, weight: int, strength: Strength) -> Rung:
    """Return a basis that is reduced at this weight. It depends on no other weight's."""
    if strength is Strength.HALVES:
        return _reduce_halves(lattice, weight)
    halves = _rung(lattice, weight, reduced_at(lattice, weight, Strength.HALVES).points)
    reduce = reduction.bkz if strength is Strength.BKZ else reduction.lll
    return _rung(lattice, weight, combined(reduce(halves.rows), halves.points))


def _rung(lattice: WeightedLattice, weight: int, points: IntArray) -> Rung:
    embedder = lattice.embedder(fixed.places_for(weight + 72))
    guard_bits = 50 - int(lattice.log2_spacing(weight))
    return Rung(points, embedder.vectors(points, lattice.shifts(weight), guard_bits))


def _reduce_halves(lattice: WeightedLattice, weight: int) -> Rung:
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
        halves = values[:half].imag, values[half:].real
        if needs_attempt:
            transforms, unfinished = zip(*map(reduction.attempt, halves), strict=True)
            needs_attempt = any(unfinished)
        else:
            transforms = tuple(map(reduction.correction, halves))
            if all(transform is None for transform in transforms):
                break
            transforms = tuple(np.identity(half) if t is None else t for t in transforms)
            needs_attempt = True
        rung = _rung(lattice, weight, transformed(points, values.imag, *transforms))
        points, values = rung.points, rung.rows.view(np.complex128)
    return rung
