"""How many bits each class has to spare, for each number of samples that it might get."""

import math
from dataclasses import dataclass

import numpy as np

from intdft._arithmetic import volumes
from intdft._arithmetic.classes import class_counts
from intdft._arithmetic.integers import is_fully_sampled, totient, up_to_sign
from intdft._arithmetic.splitting import split_choices
from intdft._core import limits
from intdft._core.arrays import FloatArray, IntArray, Shape
from intdft._core.checks import Bounds
from intdft._core.options import REQUIRED_BITS
from intdft._lattice.lattice_loops import share_bits, subfield_volumes
from intdft._lattice.subfields import unaligned_units
from intdft._lattice.unit_rounding import log2_roundable_error

# Measured: the bits of volume that a class needs beyond the threshold, for the fitted error level
# and the nearest rival.
EVIDENCE_OVERHEAD = 10
_UNIT_CAUTION = 2  # bits per coordinate, from where half of the classes round to where all do
PLANNED_RANK = 256  # a larger lattice would save few samples, so its class is sampled in full


@dataclass(frozen=True, eq=False)
class ClassModel:
    """What to expect of classes of one order.

    Everything describes one part of a split class.

    Attributes
    ----------
    order, parts : int
        The order of a part, and how many a class has.
    counts : (options,) int array
        Samples.
    log2_length : (classes, options) float array
        Of the coordinates that those samples leave unknown.
    log2_error : (classes, options) float array
        Of the samples' root-mean-square error.
    needed : float
        Bits of volume that the search and the evidence take.
    multipliers : tuple of int, optional
        Of the samples, if there is one option and they are known. Some repeat one another.
    """

    order: int
    parts: int
    counts: IntArray
    log2_length: FloatArray
    log2_error: FloatArray
    needed: float
    multipliers: tuple[int, ...] = ()

    def margins(self, log2_index: float = 0, row: int | slice = slice(None)) -> FloatArray:
        """Return the bits to spare in a lattice of this index; infinite for full sampling."""
        counts, length, error = self.counts, self.log2_length[row], self.log2_error[row]
        rank = totient(self.order)
        free = np.maximum(rank - 2 * counts, 2)
        least = volumes.log2_least_deviation(self.order, log2_index) + np.log2(free) / 2
        ball = volumes.log2_ball_volumes(rank)[free] + free * np.maximum(length, least)
        disc = 2 * (error + volumes.log2_coordinate_scale(self.order)) + math.log2(math.pi * math.e)
        determinant = volumes.log2_kernel_determinant(self.order) + log2_index
        bits = determinant - ball - counts * disc - self.needed
        if self.multipliers:
            bits = np.minimum(bits, self._lined_up(log2_index, np.maximum(length, least), error))
        bits = np.where(counts > 0, bits, -np.inf)
        return np.where(is_fully_sampled(self.order, counts), np.inf, bits)

    def _lined_up(self, log2_index: float, length: FloatArray, error: FloatArray) -> float:
        """Return the least bits to spare in a complex subfield where samples repeat one another."""
        whole, spare = totient(self.order), math.inf
        for field in subfield_volumes(self.order, self.multipliers):
            rank, places, free = field["rank"], field["places"], field["free"]
            if field["width"] == 2 and places < len(self.multipliers):
                bits = field["log2_volume"] + log2_index * rank / whole - 2 * places * error
                bits -= free * length
                # A small subfield is credited with the luck that a larger rival would need.
                bits *= rank / free if 4 * rank <= whole else 1
                spare = min(spare, bits.item() - REQUIRED_BITS)
        return spare


def needed_bits(
    order: int,
    parts: int,
    shape: Shape,
    *,
    thorough: bool,
    symmetric: bool = False,
    required: float = REQUIRED_BITS,
) -> float:
    """Return the bits of volume at which a part is found and accepted, by rounding or by search."""
    rank = totient(order)
    evidence = share_bits(sum(class_counts(shape).values()), required) + math.log2(parts)
    # The symmetric half of the lattice has half of the bits, and the worst case is wholly in it.
    evidence = max(evidence, 2 * required + (4 + 2 * math.log2(parts) if symmetric else 0))
    loss = volumes.search_loss(rank) if thorough else volumes.rounding_loss(rank)
    if rank > limits.MAX_RANK:  # only a unit reaches it
        loss = volumes.log2_least_deviation(order, 0) + math.log2(order) / 2 + _UNIT_CAUTION
        loss -= log2_roundable_error(order)
    return max(evidence + EVIDENCE_OVERHEAD, rank * loss)


def planned_parts(order: int) -> int:
    """Return the number of parts that plans split this order into."""
    return split_choices(order)[0]


def preferred_cosets(order: int, parts: int) -> IntArray:
    """Return (cosets, parts) multipliers in the sequence that plans take them.

    Twice an odd order follows the odd order, so that the two share their lattices.
    """
    small = order // parts
    leaders = unaligned_units(small)
    if small % 4 == 2 and small > 2:
        leaders = unaligned_units(small // 2)
        leaders = leaders + (leaders % 2 == 0) * (small // 2)
    return up_to_sign(leaders[:, None] + small * np.arange(parts), order)


def share_for_bounds(size: int, bounds: Bounds | None) -> float:
    """Return the share of the spectrum from which the bounds should finish a two-level signal.

    A random subspace misses a random orthant once it leaves out half of the dimensions. The rest
    is for the spread at small sizes, and for whole classes being less than random.
    """
    if bounds is None or bounds[1] - bounds[0] > 1:
        return math.inf
    return 0.55 + 2 / math.sqrt(size)
