"""A reduced basis at one weight, and the rounding of targets with it."""

import math
from functools import cached_property

import numpy as np

from intdft._data.arrays import AnyArray, FloatArray, magnitude_bits
from intdft._lattice import _decode
from intdft._lattice.weighted import WeightedLattice

NARROW_BITS = 54  # integers that may grow longer than this are kept as Python objects
_RIVAL_VECTORS = 3


def narrowed(integers: AnyArray, spare_bits: int = 0) -> AnyArray:
    """Return int64 if that leaves room to work in, and Python integers otherwise."""
    wide = magnitude_bits(integers) + spare_bits > NARROW_BITS
    return integers.astype(object if wide else np.int64, copy=False)


def combine(steps: AnyArray, basis: AnyArray, log2_result: float = math.inf) -> AnyArray:
    """Return ``steps @ basis`` exactly; `log2_result` is its rough size if there is cancellation."""
    return subtract(np.zeros((len(steps), basis.shape[1]), np.int64), -steps, basis, log2_result)


def subtract(points: AnyArray, steps: AnyArray, basis: AnyArray, log2_result: float) -> AnyArray:
    """Return ``points - steps @ basis`` exactly, for whole-number steps of any type."""
    step_bits = magnitude_bits(steps)
    product_bits = step_bits + magnitude_bits(basis) + len(basis).bit_length()
    # Steps found in doubles leave a result of up to about 2**-45 of the products.
    result_bits = min(product_bits, max(log2_result + 10, product_bits - 40))
    if object in (points.dtype, basis.dtype) or max(result_bits, step_bits) > 61:
        whole = np.frompyfunc(int, 1, 1)(steps)
        return narrowed(points.astype(object) - whole @ basis.astype(object))
    if product_bits <= 53:
        return points - (steps @ basis.astype(np.float64)).astype(np.int64)
    result = points.copy()
    _decode.subtract_combinations(result, steps.astype(np.int64, order="C"), basis)
    return result


class Rung:
    """A basis of a weighted lattice, with its Gram-Schmidt frame. Treated as immutable."""

    def __init__(self, lattice: WeightedLattice, weight: int, basis: AnyArray) -> None:
        self.lattice, self.weight, self.basis = lattice, weight, narrowed(basis)
        self.rows = lattice.embed_vectors(self.basis, weight)

    @property
    def footprint(self) -> int:
        """Bytes held, once every lazy part is there."""
        return 8 * self.lattice.rank * (4 * self.lattice.rank + _RIVAL_VECTORS * self.lattice.order)

    def basis_times(self, scale: int) -> AnyArray:
        """Return the basis of a multiple of the lattice."""
        if scale > 1 and magnitude_bits(self.basis) + scale.bit_length() > NARROW_BITS:
            return self.basis.astype(object) * scale
        return self.basis * scale

    @cached_property
    def frame(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The map to Gram-Schmidt coordinates, the basis in them, and their squared lengths."""
        directions, triangle = np.linalg.qr(self.rows.T)
        lengths = np.diagonal(triangle)
        return directions / lengths, np.ascontiguousarray(triangle.T / lengths), lengths**2

    @cached_property
    def rivals(self) -> tuple[FloatArray, FloatArray]:
        """All turns of the shortest basis vectors by roots of unity, and their squared lengths."""
        order, squares = self.lattice.order, (self.rows**2).sum(axis=1)
        shortest = np.argsort(squares)[:_RIVAL_VECTORS]
        roots = np.exp(-2j * math.pi / order * np.arange(order))
        turns = roots[np.multiply.outer(np.arange(order), self.lattice.units) % order]
        turned = self.rows[shortest].view(np.complex128)[:, None] * turns
        return turned.view(np.float64).reshape(-1, self.lattice.rank), squares[shortest]
