"""The parts of a lattice that a structured signal can be confined to.

A signal that is symmetric, or lives on one row, or on every seventh entry, is a multiple of an
element of a subfield. Samples at multipliers that agree on that subfield then repeat one another.
A wrong candidate of the same structure needs far less luck than the whole lattice suggests.
"""

import math

import numpy as np

from intdft._arithmetic import geometry
from intdft._arithmetic.integers import divisors, half_units, totient, units
from intdft._core import limits
from intdft._core.arrays import BoolArray, FloatArray, IntArray, frozen
from intdft._core.caches import cached
from intdft._evidence._subgroups import fewest_labels, subgroups

_LEADERS = 4  # by then the small subfields, which are the risk, are well covered


@cached(1024)
def subfield_volumes(order: int, multipliers: tuple[int, ...]) -> FloatArray:
    """Return a row for the field, and for each kind of subfield that the samples see in part.

    It holds the rank, the distinct embeddings sampled, whether they are real, and log2 of the least
    determinant in the kernel lattice over the volume of a cylinder whose radii are all one.
    """
    kinds, numbers = _by_kind(order)
    return _volumes(order, kinds, fewest_labels(_subfields(order)[2], numbers, multipliers))


@cached(256)
def unaligned_units(order: int) -> IntArray:
    """Return half the units, led by a few that repeat one another on as few subfields as can be."""
    remaining, chosen = half_units(order).tolist(), [half_units(order)[0]]
    if not 2 < totient(order) <= limits.MAX_RANK:
        return half_units(order)
    ranks, _, labels = _subfields(order)
    remaining.remove(chosen[0])
    while remaining and len(chosen) < _LEADERS:
        repeats = (labels[:, remaining, None] == labels[:, None, chosen]).any(axis=2)
        chosen.append(remaining.pop(int((repeats / ranks[:, None]).sum(axis=0).round(9).argmin())))
    return frozen(np.array(chosen + remaining))


@cached(1024)
def _volumes(
    order: int, kinds: tuple[tuple[int, bool], ...], places: tuple[int, ...]
) -> FloatArray:
    rows = [
        (rank, count, real, _log2_room(order, rank, count, real))
        for (rank, real), count in zip(kinds, places, strict=True)
        if count * (1 if real else 2) < rank
    ]
    return frozen(np.array(rows, np.float64))


@cached(64)
def _by_kind(order: int) -> tuple[tuple[tuple[int, bool], ...], IntArray]:
    """Return each distinct rank and realness as it first occurs, and each subfield's number."""
    ranks, is_real, _ = _subfields(order)
    kinds: dict[tuple[int, bool], int] = {}
    each = zip(ranks.tolist(), is_real.tolist(), strict=True)
    numbers = np.array([kinds.setdefault(kind, len(kinds)) for kind in each])
    return tuple(kinds), numbers


def _log2_room(order: int, rank: int, places: int, real: bool) -> float:
    whole, width = totient(order), 1 if real else 2
    # No sublattice is denser than the lattice itself, which the roots of unity act on irreducibly.
    determinant = geometry.log2_kernel_determinant(order) * rank / whole
    if real and 2 * rank == whole:
        determinant += whole / 4 - 1  # the two halves miss the glue between them
    repeats = whole / 2 / (rank / width)
    stretch = geometry.log2_coordinate_scale(order) + math.log2(repeats) / 2
    discs = places * (geometry.log2_ball_volume(width) + width * stretch)
    return determinant - geometry.log2_ball_volume(rank - width * places) - discs


@cached(64)
def _subfields(order: int) -> tuple[IntArray, BoolArray, IntArray]:
    """Return ranks, whether real, and for each multiplier a label of the embedding that it gives.

    These are the fields that one multiplier fixes, the cyclotomic ones, and their real parts.
    """
    sizes, is_real, labels = subgroups(order, units(order), divisors(order))
    return totient(order) // sizes, is_real, labels
