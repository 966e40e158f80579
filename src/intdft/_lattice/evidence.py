"""Weigh candidates, however they were found. docs/guarantees.md derives the three measures."""

import math

import numpy as np

from intdft._data.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray
from intdft._lattice import fixed, geometry
from intdft._lattice.rung import Rung
from intdft._lattice.targets import Answers, Targets

CALL_BITS = 20  # a call's evidence must reach this: a false-acceptance rate below 1e-6
CLASS_BITS = 22  # and each class's must reach this, so that a few marginal ones add up to it

_UNSEEN_RIVAL_BITS = 1  # for the rivals that are further away than the nearest one found
_TINY = 2.0**-500


def weigh(targets: Targets, digits: IntArray, points: AnyArray, rung: Rung) -> Answers:
    """Return the evidence for one candidate point per target; `digits` are the samples'."""
    lattice, readings = targets.lattice, targets.readings
    count = len(lattice.multipliers)
    coefficients = lattice.coefficients(points)
    shifts = -np.floor(readings.floor).astype(np.int64)
    residuals = fixed.scaled_differences(
        lattice.ring, points, lattice.sampled, shifts, digits, guard_bits=8
    )
    misses = np.log2(np.abs(residuals) + 2.0**-7) - shifts
    fits = (np.log2(np.maximum(np.abs(residuals) - 2.0**-7, _TINY)) - shifts <= readings.bound).all(
        1
    )

    squares = coefficients.view(np.float64) ** 2 * (2 / lattice.order)
    # Doubles resolve the unsampled part only relative to the whole.
    total = squares.sum(axis=1) + _TINY
    unsampled = np.log2(squares[:, 2 * count :].sum(axis=1) + total * 2.0**-96) / 2
    log2_index = lattice.log2_index + lattice.rank * math.log2(targets.scale)

    evidence = _volume_evidence(targets, log2_index, unsampled, misses)
    # A symmetric signal meets only the symmetric half of the lattice, and half of the odds.
    evidence[_is_symmetric(coefficients, lattice.order) & (evidence > 0)] /= 2
    exponents = np.minimum(lattice.shifts(rung.weight) - shifts, 40)
    offsets = lattice.embed(coefficients, residuals * np.exp2(exponents))
    evidence = np.minimum(
        evidence, _rival_evidence(offsets, rung, targets.scale, log2_index, targets.confident + 8)
    )

    if targets.log2_reach < math.inf:
        length = np.logaddexp2(np.log2(total) / 2, targets.log2_reach)
        radii = np.logaddexp2(misses, readings.worst)
        evidence[geometry.proof_bits(lattice.order, log2_index, length, radii) > 0] = np.inf
    return Answers(points, evidence, fits)


def total_evidence(evidence: FloatArray) -> float:
    """Combine the evidence of many answers: their chances of being wrong add up."""
    return float(-np.logaddexp2.reduce(-evidence, axis=None, initial=-np.inf))


def _volume_evidence(
    targets: Targets, log2_index: float, unsampled: FloatArray, misses: FloatArray
) -> FloatArray:
    """Count the points that are as short as the candidate and fit the samples as well."""
    order, floor, bound = targets.lattice.order, targets.readings.floor, targets.readings.bound
    # The samples' true error is unknown, so one level is fitted to the misses, and paid for.
    level = np.where(misses > floor, misses, -np.inf).max(axis=1, keepdims=True)
    radii = np.maximum(floor, np.minimum(level, np.maximum(bound, misses)))
    choices = 1 + 2 * math.log(2) * np.maximum(np.maximum(bound, misses) - floor, 0).sum(axis=1)
    fitted = geometry.volume_bits(order, log2_index, unsampled, radii) - np.log2(choices)
    stated = geometry.volume_bits(order, log2_index, unsampled, np.maximum(bound, misses))
    return np.maximum(fitted, stated) - 1  # one bit for having two ways to count


def _rival_evidence(
    offsets: FloatArray, rung: Rung, scale: int, log2_index: float, enough: float
) -> FloatArray:
    """Return log2 of the odds against the nearest known rival, if all amplitudes are equally likely.

    Volume misjudges a lattice with unusually short vectors; this looks at those vectors themselves.
    """
    lattice, (vectors, squared_lengths) = rung.lattice, rung.rivals
    least = lattice.rank * 4 ** geometry.log2_least_deviation(lattice.order, log2_index)
    own = np.einsum("ij,ij->i", offsets, offsets)

    def odds(nearest: FloatArray) -> FloatArray:
        ratios = np.maximum(nearest, least) / np.maximum(own, least)
        return lattice.rank / 2 * np.log2(ratios) - _UNSEEN_RIVAL_BITS

    # The triangle inequality settles most candidates, and saves looking at the directions.
    nearest = np.maximum(scale * math.sqrt(squared_lengths[0]) - np.sqrt(own), 0) ** 2
    close = odds(nearest) < enough
    if close.any():
        overlaps = np.abs(offsets[close] @ vectors.T).reshape(
            -1, len(squared_lengths), lattice.order
        )
        changes = scale * squared_lengths - 2 * overlaps.max(axis=2)
        nearest[close] = own[close] + scale * changes.min(axis=1)
    return odds(nearest)


def _is_symmetric(coefficients: ComplexArray, order: int) -> BoolArray:
    """Whether each point is even or odd about some centre, judged by its largest coefficient."""
    largest = coefficients[np.arange(len(coefficients)), np.abs(coefficients).argmax(axis=1)]
    turns = np.angle(largest) * (2 * order / math.pi)
    symmetric: BoolArray = np.abs(turns - np.rint(turns)) < 1e-9
    return symmetric
