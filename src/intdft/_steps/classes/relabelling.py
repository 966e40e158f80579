"""Turn classes into targets in as few lattices as possible, and answers back into classes."""

import math
from dataclasses import dataclass

import numpy as np

from intdft._arithmetic import fibres, fixed
from intdft._arithmetic.integers import totient
from intdft._arithmetic.splitting import Split, split_choices
from intdft._core import limits
from intdft._core.arrays import AnyArray, BoolArray, IntArray, frozen
from intdft._core.caches import cached
from intdft._core.checks import DOUBLE
from intdft._core.fft_error import log2_fft_error
from intdft._core.values import approximate, conjugated, is_packed
from intdft._lattice.targets import Answers, GradedValues, Targets, Terms
from intdft._lattice.weighted import WeightedLattice
from intdft._steps.classes import _class_loops
from intdft._steps.congruences import ideals
from intdft._steps.congruences.ideals import Exponents


@dataclass(frozen=True, eq=False)
class Relabelling:
    """How classes with one pattern of samples reach their lattice.

    A class is split into parts. Twice an odd order is halved, which doubles the lattice. Then the
    generator changes by a unit, chosen so that equivalent patterns become the same one: a part
    is read at `reads`, as `Ring.coordinates` says, and its samples are conjugated if `flipped`.
    The class's samples are taken at `multipliers`, one coset after another.
    """

    split: Split
    lattice: WeightedLattice
    reads: IntArray
    flipped: BoolArray
    multipliers: IntArray

    @property
    def scale(self) -> int:
        """Two if the order is halved, otherwise one."""
        return self.split.order // self.lattice.order

    def to_targets(
        self, starts: AnyArray, graded: GradedValues, exponents: Exponents, terms: Terms
    ) -> Targets:
        """Return the targets. `terms.log2_reach` is that of one entry of a projection.

        The starts' coefficients are right up to these exponents. `graded` is at `multipliers`.
        """
        parts, lattice_order = self.split.parts, self.lattice.order
        ideal = ideals.generator(lattice_order, ideals.within_parts(parts, exponents))
        graded = _of_parts(self.split, graded)
        if starts.dtype == object:
            points = fixed.to_points(self.lattice.ring.coordinates(starts, self.reads))
        else:
            points = np.zeros((len(starts) * parts, 2, self.lattice.rank), np.int64)
            self.lattice.ring.coordinates(starts, self.reads, out=points[:, 0])
        return Targets(
            self.lattice.within(ideal.unfolded, ideal.factors),
            ideal.scale,
            points,
            GradedValues(conjugated(graded.values, self.flipped), *graded[1:]),
            Terms(
                terms.log2_reach + math.log2(self.scale * math.sqrt(lattice_order)),
                terms.log2_relative_error + math.log2(parts),
                terms.required,
                terms.confident,
            ),
        )

    def from_targets(self, starts: AnyArray | None, targets: Targets, answers: Answers) -> Answers:
        """Return answers whose `points` are the classes' signals, with all their parts' evidence.

        Given the starts, they are moved there, in place if they allow it, and so keep their folds.
        Otherwise only the signals' coefficients count.
        """
        ring, order = self.lattice.ring, self.split.order * self.split.parts
        origins = np.zeros_like(targets.starts) if starts is None else targets.starts
        # Entries stay within the starts' size and that of a sum of a few coordinates.
        moves: AnyArray | None = _class_loops.narrow_moves(
            answers.points, origins, fibres.NARROW_BITS - order.bit_length()
        )
        if moves is None:
            moves = fixed.from_points(answers.points).astype(object) - fixed.from_points(origins)
        if starts is None:
            signals = np.zeros((len(moves) // self.split.parts, order), moves.dtype)
            signals[:, self.reads[:, 0, ring.free].ravel()] = moves.reshape(len(signals), -1)
        else:
            signals = starts.astype(object) if moves.dtype == object else starts
            signals = signals if signals.flags.writeable else signals.copy()
            ring.add_kernel(signals, moves, self.reads)
        evidence, *others = _class_loops.of_classes(*answers[1:], self.split.parts)
        if signals.dtype == object:
            too_large = np.abs(signals).sum(axis=1) >= 2**limits.MAX_TOTAL_BITS
            signals[too_large], evidence[too_large] = 0, -np.inf
        return Answers(signals.astype(np.int64, copy=False), evidence, *others)


def _of_parts(split: Split, whole: GradedValues) -> GradedValues:
    """Return the parts' values and errors, part after part."""
    if split.parts == 1:
        return whole
    cosets = whole.values.reshape(len(whole.values), -1, split.parts)
    # The twiddle factors after the transform count as one more pass.
    rounding = -math.inf if is_packed(cosets) else log2_fft_error((split.parts, 2), DOUBLE)
    levels = _class_loops.levels_of_parts(approximate(cosets), *whole[1:], rounding)
    if is_packed(cosets):
        cosets = fixed.repacked(cosets, fixed.places_below(whole.log2_floor.min()))
    return GradedValues(split.mix(cosets), *levels)


@cached(4096)
def relabelling_for(order: int, pattern: tuple[int, ...]) -> Relabelling | None:
    """Return None if the rank is too high. The class must not be fully sampled."""
    split = Split.of(order, pattern)
    if totient(split.order) > limits.MAX_RANK:
        return None
    scale = 2 if split.order % 4 == 2 else 1
    lattice_order = split.order // scale
    unit, multipliers, places, flipped = least_relabelling(split.multipliers, lattice_order)
    return Relabelling(
        split.rearranged(places),
        WeightedLattice(lattice_order, multipliers, (0,) * len(places)),
        _reads(split.order, split.parts, lattice_order, unit),
        flipped,
        np.take(pattern, split.columns[places].ravel()),
    )


def least_relabelling(
    multipliers: IntArray, order: int
) -> tuple[int, tuple[int, ...], IntArray, BoolArray]:
    """Make that sample the generator which leaves the least sorted multipliers, up to sign.

    Returns the unit that does so, those multipliers, where each came from, and if its sign changed.
    """
    units = [pow(multiplier, -1, order) for multiplier in multipliers.tolist()]
    turned = np.multiply.outer(units, multipliers) % order
    unsigned = np.minimum(turned, order - turned)
    least, best = min(zip(np.sort(unsigned).tolist(), range(len(units)), strict=True))
    places = unsigned[best].argsort()
    return units[best], tuple(least), places, turned[best, places] != least


def rank_for(order: int, pattern: tuple[int, ...]) -> int | None:
    """Return the rank of that lattice, without the relabelling if the order cannot be split."""
    if split_choices(order) == (1,):
        return totient(order) if totient(order) <= limits.MAX_RANK else None
    mapping = relabelling_for(order, pattern)
    return mapping.lattice.rank if mapping else None


@cached(256)
def _reads(order: int, parts: int, lattice_order: int, inverse: int) -> IntArray:
    scale = order // lattice_order
    positions = np.arange(lattice_order) * inverse % lattice_order * scale
    within_part = (positions + lattice_order * np.arange(scale)[:, None]) % order
    reads: IntArray = np.arange(parts)[:, None, None] + parts * within_part
    return frozen(reads)
