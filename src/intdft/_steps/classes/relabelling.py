"""Choose the samples to decode from, and turn classes into targets in as few lattices as possible.

Subsets of the samples are tried too, so that no further sample can do harm.
"""

import math
import statistics
from dataclasses import dataclass

import numpy as np

from intdft._arithmetic import fixed
from intdft._arithmetic.array_loops import log2_rms, magnitude_bits
from intdft._arithmetic.integers import is_fully_sampled, totient
from intdft._arithmetic.ring import NARROW_BITS
from intdft._arithmetic.splitting import COMFORTABLE_RANK, Split, split_choices, whole_cosets
from intdft._core import limits
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray, frozen
from intdft._core.caches import cached
from intdft._core.checks import DOUBLE
from intdft._core.fft_error import log2_fft_error
from intdft._core.values import approximate, conjugated, is_packed, log2_of
from intdft._lattice.targets import Answers, GradedValues, Targets, Terms
from intdft._lattice.weighted import WeightedLattice
from intdft._steps.congruences import ideals
from intdft._steps.congruences.ideals import Exponents

Pattern = tuple[int, ...]  # the multipliers of some samples, in increasing order

_GAP_BITS = 2  # samples that are this much coarser than all the rest may be better left out
_MOST_GAPS = 3
_TELLING_BITS = 2  # a sample tells nothing unless its error is this far below the amplitude


@cached(4096)
def first_choice(order: int, pattern: Pattern) -> Pattern:
    """Return the whole cosets, if the other samples would call for a much larger lattice."""
    if totient(order) <= 2 * COMFORTABLE_RANK or is_fully_sampled(order, len(pattern)):
        return pattern
    return whole_cosets(order, pattern) or pattern


def choices(
    order: int, pattern: Pattern, values: AnyArray, log2_errors: FloatArray
) -> list[Pattern]:
    """Return all the samples, the finer ones alone, and the whole cosets among those."""
    ranking = np.argsort(log2_errors, kind="stable")
    errors, sizes = log2_errors[ranking], log2_of(np.abs(approximate(values[ranking])))
    gaps = np.diff(errors)
    widest = np.argsort(-gaps)[:_MOST_GAPS]
    counts = {len(pattern), *(place + 1 for place in widest if gaps[place] >= _GAP_BITS)}
    # The finer half shows the amplitude; in the others it may be lost in the error.
    amplitude = statistics.median(sizes[: (len(sizes) + 1) // 2].tolist())
    counts.add(int(np.count_nonzero(errors < amplitude - _TELLING_BITS)))
    # A lattice needs an unsampled coefficient, so a full class leaves out its coarsest.
    most = (totient(order) - 1) // 2
    found: dict[Pattern, None] = {}
    for count in sorted({min(count, most) for count in counts} - {0}, reverse=True):
        finest = tuple(sorted(pattern[place] for place in ranking[:count]))
        found |= {finest: None, whole_cosets(order, finest) or finest: None}
    return list(found)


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
        lattice = self.lattice._replace(factors=ideal.factors, unfolded=ideal.unfolded)
        graded = GradedValues(conjugated(graded.values, self.flipped), *graded[1:])
        reach = terms.log2_reach + math.log2(self.scale * math.sqrt(lattice_order))
        terms = Terms(reach, terms.log2_relative_error + math.log2(parts), *terms[2:])
        return Targets(lattice, ideal.scale, points, graded, terms)

    def from_targets(self, starts: AnyArray | None, targets: Targets, answers: Answers) -> Answers:
        """Return answers whose `points` are the classes' signals, with all their parts' evidence.

        Given the starts, they are moved there, in place if they allow it, and so keep their folds.
        Otherwise only the signals' coefficients count.
        """
        ring, order = self.lattice.ring, self.split.order * self.split.parts
        origins = np.zeros_like(targets.starts) if starts is None else targets.starts
        # Entries stay within the starts' size and that of a sum of a few coordinates.
        moves: AnyArray = answers.points[:, 0] - origins[:, 0]
        is_wide = answers.points[:, 1].any() or origins[:, 1].any()
        if is_wide or magnitude_bits(moves) > NARROW_BITS - order.bit_length():
            moves = fixed.from_points(answers.points).astype(object) - fixed.from_points(origins)
        if starts is None:
            signals = np.zeros((len(moves) // self.split.parts, order), moves.dtype)
            signals[:, self.reads[:, 0, ring.free].ravel()] = moves.reshape(len(signals), -1)
        else:
            signals = starts.astype(object) if moves.dtype == object else starts
            signals = signals if signals.flags.writeable else signals.copy()
            ring.add_kernel(signals, moves, self.reads)
        _, evidence, *others = answers
        if (parts := self.split.parts) > 1:  # their chances of being wrong add up
            evidence = -np.logaddexp2.reduce(-evidence.reshape(-1, parts), axis=1)
            others = [bits.reshape(-1, parts).min(axis=1) for bits in others]
        if signals.dtype == object:
            too_large = np.abs(signals).sum(axis=1) >= 2**limits.MAX_TOTAL_BITS
            signals[too_large], evidence[too_large] = 0, -np.inf
        return Answers(signals.astype(np.int64, copy=False), evidence, *others)


def _of_parts(split: Split, whole: GradedValues) -> GradedValues:
    """Return the parts' values and errors, part after part."""
    if split.parts == 1:
        return whole
    cosets = whole.values.reshape(len(whole.values), -1, split.parts)
    rough, averaging = approximate(cosets), math.log2(split.parts) / 2
    floor, typical, bound, worst = (log2_rms(level.reshape(cosets.shape)) for level in whole[1:])
    if is_packed(cosets):
        cosets = fixed.packed(fixed.to_digits(cosets, fixed.places_below(whole.log2_floor.min())))
    else:
        # In doubles the transform along a coset rounds too: typically by two units, seldom by 32.
        # In the worst case, the twiddle factors after it count as one more pass.
        unit = log2_of((rough.real**2 + rough.imag**2).mean(axis=2)) / 2 - DOUBLE
        floor, bound = np.maximum(floor, unit - 0.5), np.logaddexp2(bound, unit + 5)
        typical = np.logaddexp2(2 * typical, 2 * unit + 2) / 2
        worst = np.logaddexp2(worst, unit + DOUBLE + log2_fft_error((split.parts, 2), DOUBLE))
    # Independent errors average out over a coset; bounds on them do not.
    # Values that are all zero may have had a small signal rounded out of them alike.
    levels = floor - averaging * rough.any(axis=2), typical - averaging, bound, worst
    return GradedValues(split.mix(cosets), *np.repeat(levels, split.parts, axis=1))


@cached(4096)
def relabelling_for(order: int, pattern: Pattern) -> Relabelling | None:
    """Return None if the rank is too high. The class must not be fully sampled."""
    split = Split.of(order, pattern)
    if totient(split.order) > limits.MAX_RANK:
        return None
    scale = 2 if split.order % 4 == 2 else 1
    lattice_order = split.order // scale
    unit, multipliers, places, flipped = least_relabelling(split.multipliers, lattice_order)
    cosets = split.multipliers[places], split.columns[places], split.flipped[places]
    return Relabelling(
        Split(split.parts, split.order, *cosets),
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


def rank_for(order: int, pattern: Pattern) -> int | None:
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
