"""The lattice that a sampling pattern defines, at any weight."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from intdft._data.arrays import AnyArray, ComplexArray, FloatArray, IntArray, frozen
from intdft._group.integers import half_units, totient
from intdft._lattice import fixed, geometry
from intdft._lattice.ring import Ring, log2_kernel_determinant, ring_of


@dataclass(frozen=True)
class WeightedLattice:
    """An ideal of the cyclotomic integers, with its sampled coefficients stretched.

    Points are rows of ring coordinates. Embedded, they have one complex entry per pair of units,
    the sampled ones first. At weight ``w``, sample ``j`` is stretched by ``2**(w - lags[j])``.

    Attributes
    ----------
    order : int
        Odd, or a multiple of four.
    multipliers : tuple of int
        The sampled units, each less than half the order.
    lags : tuple of int
        By how many bits each sample is coarser than the finest.
    twist : tuple of int
        The ideal is the kernel lattice times ``1 - zeta**t`` for each of these ``t``.
    """

    order: int
    multipliers: tuple[int, ...]
    lags: tuple[int, ...]
    twist: tuple[int, ...] = ()

    @cached_property
    def ring(self) -> Ring:
        """The ring that the points belong to."""
        return ring_of(self.order)

    @cached_property
    def rank(self) -> int:
        """The dimension of the lattice."""
        return totient(self.order)

    @cached_property
    def sampled(self) -> IntArray:
        """The multipliers, as an array."""
        return np.array(self.multipliers)

    @cached_property
    def units(self) -> IntArray:
        """The multiplier behind each complex coordinate."""
        everything = half_units(self.order)
        is_sampled = np.zeros(self.order, bool)
        is_sampled[self.sampled] = True
        return np.concatenate([self.sampled, everything[~is_sampled[everything]]])

    @cached_property
    def log2_index(self) -> float:
        """log2 of the index of this lattice in the kernel lattice."""
        return float(2 * np.log2(np.abs(self._twist_values)).sum())

    def first_basis(self) -> IntArray:
        """Return a basis whose first half has no real part, once embedded."""
        signals = self.ring.kernel_basis
        for shift in self.twist:
            signals = signals - np.roll(signals, shift, axis=1)
        return self.ring.coordinates(signals)

    def shifts(self, weight: int) -> IntArray:
        """Return log2 of the stretch of each sample."""
        return np.maximum(weight - np.array(self.lags), 0)

    def gains(self, weight: int, start: int) -> FloatArray:
        """Return how much each complex coordinate grows from one weight to another."""
        gains = np.ones(self.rank // 2)
        gains[: len(self.lags)] = np.exp2(self.shifts(weight) - self.shifts(start))
        return gains

    def log2_spacing(self, weight: int) -> float:
        """Return log2 of the geometric mean of the Gram-Schmidt lengths, for any basis."""
        stretch = 2 * sum(max(weight - lag, 0) for lag in self.lags)
        return (log2_kernel_determinant(self.order) + self.log2_index + stretch) / self.rank

    def coefficients(self, points: AnyArray) -> ComplexArray:
        """Return the points' DFT coefficients at `units`, in doubles."""
        product: ComplexArray = (points.astype(np.float64) @ _root_matrix(self)).view(np.complex128)
        return product

    def embed(self, coefficients: ComplexArray, stretched: ComplexArray) -> FloatArray:
        """Return real coordinates, with `stretched` in place of the sampled coefficients."""
        rows = np.hstack([stretched, coefficients[:, len(self.multipliers) :]])
        rows *= self._turn
        return rows.view(np.float64)

    def embed_vectors(self, vectors: AnyArray, weight: int) -> FloatArray:
        """Return the coordinates of lattice vectors, good to a double's precision."""
        guard_bits = 50 - int(self.log2_spacing(weight))
        stretched = fixed.scaled_differences(
            self.ring, vectors, self.sampled, self.shifts(weight), guard_bits=guard_bits
        )
        return self.embed(self.coefficients(vectors), stretched)

    @cached_property
    def _twist_values(self) -> ComplexArray:
        angles = np.multiply.outer(self.units, np.array(self.twist, np.int64)) % self.order
        values: ComplexArray = (1 - np.exp(-2j * math.pi / self.order * angles)).prod(axis=1)
        return values

    @cached_property
    def _turn(self) -> ComplexArray:
        """The coordinates' scale, and a rotation that takes the twist's phase back out."""
        phases = self._twist_values / np.abs(self._twist_values)
        turn: ComplexArray = phases.conj() * 2 ** geometry.log2_coordinate_scale(self.order)
        return turn


@lru_cache(maxsize=16)
def _root_matrix(lattice: WeightedLattice) -> FloatArray:
    roots = np.exp(-2j * math.pi / lattice.order * np.arange(lattice.order))
    exponents = np.multiply.outer(lattice.ring.free, lattice.units) % lattice.order
    return frozen(roots[exponents].view(np.float64))
