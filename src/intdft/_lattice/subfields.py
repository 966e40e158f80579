"""The parts of a lattice that a structured signal can be confined to.

A signal that is symmetric, or lives on one row, or on every seventh entry, is a multiple of an
element of a subfield. Samples at multipliers that agree on that subfield then repeat one another.
A wrong candidate of the same structure needs far less luck than the whole lattice suggests.
"""

from typing import NamedTuple

import numpy as np

from intdft._arithmetic import volumes
from intdft._arithmetic.array_loops import subgroups
from intdft._arithmetic.integers import divisors, half_units, totient, units
from intdft._core import limits, tuning
from intdft._core.arrays import FloatArray, IntArray, frozen
from intdft._core.caches import cached


class Subfields(NamedTuple):
    """The fields that one multiplier fixes, the cyclotomic ones, and their real parts.

    Attributes
    ----------
    labels : (subfields, multipliers) integer array
        Of the embedding that each multiplier gives. Complex conjugates count as one.
    kinds : (subfields,) integer array
        Those of one rank that are all real, or all complex, are of one kind.
    ranks, widths : (kinds,) integer arrays
        The real dimensions of the field, and of one embedding.
    log2_determinants, log2_discs : (kinds,) float arrays
        The least determinant in the kernel lattice, and the volume of an error of one in a sample.
    """

    labels: IntArray
    kinds: IntArray
    ranks: IntArray
    widths: IntArray
    log2_determinants: FloatArray
    log2_discs: FloatArray


@cached(64)
def subfields_of(order: int) -> Subfields:
    """Return those of one order, which exceeds two."""
    sizes, is_real, labels = subgroups(order, units(order), divisors(order))
    whole = totient(order)
    keys, kinds = np.unique(2 * (whole // sizes) + is_real, return_inverse=True)
    ranks, widths = keys // 2, 2 - keys % 2
    # No sublattice is denser than the lattice itself, which the roots of unity act on irreducibly.
    determinants = volumes.log2_kernel_determinant(order) * ranks / whole
    determinants[(widths == 1) & (2 * ranks == whole)] += whole / 4 - 1  # the glue between halves
    stretch = volumes.log2_coordinate_scale(order) + np.log2(whole / 2 * widths / ranks) / 2
    discs = volumes.log2_ball_volumes(2)[widths] + widths * stretch
    return Subfields(labels, kinds, ranks, widths, determinants, discs)


@cached(256)
def unaligned_units(order: int) -> IntArray:
    """Return half the units, led by a few that repeat one another on as few subfields as can be."""
    if not 2 < totient(order) <= limits.MAX_RANK:
        return half_units(order)
    labels, kinds, ranks, *_ = subfields_of(order)
    chosen, remaining = [1], half_units(order).tolist()[1:]
    while remaining and len(chosen) < tuning.UNALIGNED_SAMPLES:
        repeats = (labels[:, remaining, None] == labels[:, None, chosen]).any(axis=2)
        costs = (repeats / ranks[kinds, None]).sum(axis=0).round(9)
        chosen.append(remaining.pop(int(costs.argmin())))
    return frozen(np.array(chosen + remaining))
