"""The lattice that a sampling pattern defines, and its reduced bases at any weight."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import fixed, unit_dft, volumes
from intdft._arithmetic.integers import half_units, totient
from intdft._arithmetic.ring import Ring, ring_of
from intdft._core import deadline
from intdft._core.arrays import AnyArray, ComplexArray, FloatArray, IntArray, frozen
from intdft._core.caches import cached, cached_by_size
from intdft._lattice import lattice_loops, reduction
from intdft._lattice.lattice_loops import Embedder, ReducedBasis, combined, transformed
from intdft._lattice.units import units_of

_MOST_ROUNDS = 200  # one is usual; after the last, the basis is still one, if less reduced


class WeightedLattice(NamedTuple):
    """An ideal of the cyclotomic integers, with its sampled coefficients stretched.

    Points are rows of ring coordinates. Embedded, they have one complex entry per pair of units.
    At weight ``w``, a sample is stretched by ``2**w``, less its `coarser_bits`.

    Attributes
    ----------
    order : int
        Odd, or a multiple of four.
    multipliers : tuple of int
        The sampled units, each less than half the order.
    coarser_bits : tuple of int
        By how many bits each sample is coarser than the finest.
    factors : tuple of int
        The ideal is the kernel lattice times ``1 - zeta**t`` for each of these ``t``.
    unfolded : tuple of int
        The primes whose folds are not known, and so are left out of that kernel lattice.
    """

    order: int
    multipliers: tuple[int, ...]
    coarser_bits: tuple[int, ...]
    factors: tuple[int, ...] = ()
    unfolded: tuple[int, ...] = ()

    @property
    def ring(self) -> Ring:
        """The ring that the points belong to."""
        return ring_of(self.order)

    @property
    def rank(self) -> int:
        """The dimension of the lattice."""
        return totient(self.order)

    @property
    def log2_index(self) -> float:
        """log2 of the index of this lattice in the kernel lattice."""
        return _log2_index(self.order, self.factors, self.unfolded)

    def shifts(self, weight: int) -> tuple[int, ...]:
        """Return log2 of the stretch of each sample."""
        if not any(self.coarser_bits):
            return (weight,) * len(self.coarser_bits)
        return tuple(max(weight - drop, 0) for drop in self.coarser_bits)

    def log2_spacing(self, weight: int) -> float:
        """Return log2 of the geometric mean of the Gram-Schmidt lengths, for any basis."""
        unstretched = volumes.log2_kernel_determinant(self.order) + self.log2_index
        return (unstretched + 2 * sum(self.shifts(weight))) / self.rank

    def embedder(self, places: int) -> Embedder:
        """Return a new embedder that is exact to so many fixed-point places."""
        roots = fixed.shared_roots(self.order, places)
        return Embedder(_axes(self.order, self.factors), self.multipliers, roots, places)

    def embed(self, points: IntArray, weight: int) -> FloatArray:
        """Return the coordinates of lattice vectors at a weight, to the precision of doubles."""
        embedder = self.embedder(fixed.places_for(weight + 72))
        return embedder.vectors(points, self.shifts(weight), 50 - int(self.log2_spacing(weight)))


class Algorithm(Enum):
    """How a basis is reduced."""

    HALF_LLL = auto()  # LLL on each half of the basis, apart from the other
    LLL = auto()
    BKZ = auto()


@cached_by_size(lambda lattice, *_: 5 * 8 * lattice.rank**2)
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
    order, half, units = lattice.order, lattice.rank // 2, units_of(lattice.order)
    log2_stretch = np.log2(np.abs(_product_of(order, lattice.factors)))
    log2_stretch[half_units(order).searchsorted(lattice.multipliers)] += lattice.shifts(weight)
    (exponents,) = units.nearest(log2_stretch[None])
    log2_stretch += exponents @ units.log2_sizes
    values = _plain_rows(order, lattice.unfolded) * np.exp2(log2_stretch)
    deadline.check()
    first = first_basis(order, lattice.factors, lattice.unfolded)
    points = combined(first.astype(np.float64), units.matrix(exponents))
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


@cached(64)
def _product_of(order: int, factors: tuple[int, ...]) -> AnyArray:
    """Return the product of a lattice's factors, at `half_units`."""
    angles = np.multiply.outer(half_units(order), np.array(factors, np.int64)) % order
    return frozen(np.asarray((1 - np.exp(-2j * math.pi / order * angles)).prod(axis=1)))


@cached(1024)
def _log2_index(order: int, factors: tuple[int, ...], unfolded: tuple[int, ...]) -> float:
    lacking = sum(totient(order) / (prime - 1) * math.log2(prime) for prime in unfolded)
    return 2 * float(np.log2(np.abs(_product_of(order, factors))).sum()) - lacking


@cached(64)
def kernel_basis(order: int, unfolded: tuple[int, ...] = ()) -> IntArray:
    """Return (rank, order) signals that span the kernel lattice, its antisymmetric part first.

    The folds of the odd `unfolded` primes are left free. That of 2 only doubles the coefficients.
    """
    ring = ring_of(order)
    folded = np.array([prime == 2 or prime not in unfolded for prime in ring.primes])
    signals = lattice_loops.kernel_signals(ring.fibres, folded)
    return frozen(lattice_loops.antisymmetric_first(signals, ring.free))


@cached(64)
def first_basis(order: int, factors: tuple[int, ...], unfolded: tuple[int, ...]) -> IntArray:
    """Return a basis of the ideal whose first half has no real part, once embedded."""
    signals = kernel_basis(order, unfolded).copy()
    for shift in factors:
        signals = signals - np.roll(signals, shift, axis=1)
    return frozen(ring_of(order).coordinates(signals) // (2 if 2 in unfolded else 1))


@cached(16)
def _plain_rows(order: int, unfolded: tuple[int, ...]) -> ComplexArray:
    """Return the values of the first basis at `half_units`, without its factors or a weight."""
    powers = unit_dft.powers(order)[ring_of(order).free].view(np.float64)
    scale = 2 ** volumes.log2_coordinate_scale(order)
    rows: FloatArray = first_basis(order, (), unfolded) @ (scale * powers)
    return frozen(rows.view(np.complex128))


@cached(16)
def _axes(order: int, factors: tuple[int, ...]) -> tuple[AnyArray, ...]:
    """Return the part of an `Embedder` that depends on the ideal, but not on the samples."""
    free, product = ring_of(order).free, _product_of(order, factors)
    rotation = (product / np.abs(product)).conj() * 2 ** volumes.log2_coordinate_scale(order)
    fourier = (unit_dft.powers(order)[free] * rotation).view(np.float64).T.copy()
    return fourier, rotation, free, half_units(order).searchsorted(np.arange(order // 2 + 1))
