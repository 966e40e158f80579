"""The lattice that a sampling pattern defines, at any weight."""

import math
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import fixed, unit_dft, volumes
from intdft._arithmetic.integers import half_units, totient
from intdft._arithmetic.ring import Ring, ring_of
from intdft._core.arrays import AnyArray, ComplexArray, FloatArray, IntArray, frozen
from intdft._core.caches import cached
from intdft._lattice.lattice_loops import Embedder, antisymmetric_first, kernel_signals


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

    def within(self, unfolded: tuple[int, ...], factors: tuple[int, ...]) -> "WeightedLattice":
        """Return the lattice of the same samples in another ideal."""
        return WeightedLattice(self.order, self.multipliers, self.coarser_bits, factors, unfolded)

    def first_basis(self) -> IntArray:
        """Return a basis whose first half has no real part, once embedded."""
        return _first_basis(self.order, self.factors, self.unfolded)

    @property
    def plain_rows(self) -> ComplexArray:
        """The values of `first_basis` at `half_units`, before `log2_stretch`."""
        return _plain_rows(self.order, self.unfolded)

    @property
    def reflections(self) -> FloatArray:
        """The (rank, order) coordinates of the roots of unity."""
        return _reflections(self.order)

    def log2_stretch(self, weight: int) -> FloatArray:
        """Return how much the weight and the factors stretch each value at `half_units`."""
        stretch = _product_of(self.order, self.factors).log2_sizes.copy()
        stretch[half_units(self.order).searchsorted(self.multipliers)] += self.shifts(weight)
        return stretch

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
        return Embedder(*_axes(self.order, self.factors), self.multipliers, roots, places)

    def embed(self, points: IntArray, weight: int) -> FloatArray:
        """Return the coordinates of lattice vectors at a weight, to the precision of doubles."""
        embedder = self.embedder(fixed.places_for(weight + 72))
        return embedder.vectors(points, self.shifts(weight), 50 - int(self.log2_spacing(weight)))


class _Product(NamedTuple):
    """The product of a lattice's factors, at `half_units`.

    `rotation` has the coordinates' scale, and takes the product's phase back out.
    """

    log2_sizes: FloatArray
    rotation: ComplexArray


@cached(64)
def _product_of(order: int, factors: tuple[int, ...]) -> _Product:
    angles = np.multiply.outer(half_units(order), np.array(factors, np.int64)) % order
    values = (1 - np.exp(-2j * math.pi / order * angles)).prod(axis=1)
    log2_sizes = np.log2(np.abs(values))
    rotation = (values / np.abs(values)).conj() * 2 ** volumes.log2_coordinate_scale(order)
    return _Product(frozen(log2_sizes), frozen(rotation))


@cached(1024)
def _log2_index(order: int, factors: tuple[int, ...], unfolded: tuple[int, ...]) -> float:
    lacking = sum(totient(order) / (prime - 1) * math.log2(prime) for prime in unfolded)
    return 2 * float(_product_of(order, factors).log2_sizes.sum()) - lacking


@cached(64)
def kernel_basis(order: int, unfolded: tuple[int, ...] = ()) -> IntArray:
    """Return (rank, order) signals that span the kernel lattice, its antisymmetric part first.

    The folds of the odd `unfolded` primes are left free. That of 2 only doubles the coefficients.
    """
    ring = ring_of(order)
    kept = [prime == 2 or prime not in unfolded for prime in ring.primes.tolist()]
    signals = kernel_signals(order, ring.primes[kept], ring.anchors[kept], ring.free)
    return frozen(antisymmetric_first(signals, ring.free))


@cached(64)
def _first_basis(order: int, factors: tuple[int, ...], unfolded: tuple[int, ...]) -> IntArray:
    signals = kernel_basis(order, unfolded).copy()
    for shift in factors:
        signals = signals - np.roll(signals, shift, axis=1)
    return frozen(ring_of(order).coordinates(signals) // (2 if 2 in unfolded else 1))


@cached(16)
def _plain_rows(order: int, unfolded: tuple[int, ...]) -> ComplexArray:
    powers = unit_dft.powers(order)[ring_of(order).free].view(np.float64)
    scale = 2 ** volumes.log2_coordinate_scale(order)
    rows: FloatArray = _first_basis(order, (), unfolded) @ (scale * powers)
    return frozen(rows.view(np.complex128))


@cached(16)
def _axes(order: int, factors: tuple[int, ...]) -> tuple[FloatArray, AnyArray, IntArray, IntArray]:
    """Return the first arguments of `Embedder`, which depend on the ideal but not the samples."""
    free, rotation = ring_of(order).free, _product_of(order, factors).rotation
    fourier = (unit_dft.powers(order)[free] * rotation).view(np.float64).T.copy()
    return fourier, rotation, free, half_units(order).searchsorted(np.arange(order // 2 + 1))


@cached(16)
def _reflections(order: int) -> FloatArray:
    return frozen(unit_dft.powers(order).view(np.float64).T.copy())
