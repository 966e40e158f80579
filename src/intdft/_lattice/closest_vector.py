"""Find the closest lattice points: round up the ladder, then search harder only where needed."""

import math
from collections import defaultdict
from enum import Enum, auto

import numpy as np

from intdft._arithmetic import fixed, volumes
from intdft._arithmetic._array_loops import log2_rms
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.values import approximate
from intdft._lattice import ladder
from intdft._lattice._lattice_loops import Climber, Decoder, ReducedBasis
from intdft._lattice.ladder import Strength
from intdft._lattice.targets import Answers, Targets

_STRIDE = 32  # bits of weight between roundings, well within a double's 53
_LONG_STRIDE = 72  # takes two passes in doubles, less than a long climb or a large rung costs
_FINE_RUNGS = 12  # tried between the weights for the largest and the least error
_OVERSHOOT_BITS = 2  # past either end, since the best weight is only known that well
_ROUNDING_RMS_BITS = 0.5  # a rounding error's root mean square, below its largest size
_HOPE_BITS = 2.5  # a class's smaller samples are rarely this far above its amplitude
_BALL_SLACK_BITS = 6  # a fitted level of error can add this much to a candidate's evidence
_LOUD_GAP = 2  # bits of weight: a full-scale tone leaves a plan little more room than that
_UNEVEN_BITS = 6  # uneven errors get weights, and so a lattice, of their own if that gains more
_QUICK_NODES, _FULL_NODES = 100_000, 3_000_000
_RADII = (0.45, 0.6, 0.75, 0.88, 1)  # squared; the budget goes to the likeliest candidates first
_ENUMERATION_RANK = 100  # above it, the budget buys next to nothing over rounding
_COSTLY_RANK = 128  # above it, a reduction is not started on a hopeless target


class Effort(Enum):
    """How hard to search."""

    ROUNDING = auto()  # at every weight that the error might call for
    WORST_CASE = auto()  # rounding, also at the weights for the largest errors within the bounds
    QUICK = auto()  # a short enumeration, at the weight for the typical error
    FULL = auto()  # rounding, then BKZ and a long enumeration at several weights


def decode(targets: Targets, effort: Effort) -> Answers:
    """Return the best candidate for each target."""
    answers = Answers.none_for(targets)
    search = _Search(targets, answers)
    hopeful, required = search.hopeful(), targets.terms.required
    if effort is not Effort.QUICK:
        search.round(hopeful)
        if not len(hopeful := search.short_of(targets.terms.confident, hopeful)):
            return answers
        # A likely candidate that does not fit is a sign of energy that the samples miss.
        misfits = search.short_of(required, hopeful[answers.evidence[hopeful] >= required])
        search.round_loud(hopeful if effort is Effort.WORST_CASE else misfits)
    for coarser_bits, index in _by_coarseness(
        targets, search.short_of(required, hopeful), effort
    ).items():
        if any(coarser_bits):
            lattice = targets.lattice._replace(coarser_bits=coarser_bits)
            own = _Search(targets.take(index, lattice), answers.take(index))
            if effort is not Effort.QUICK:
                own.round(np.arange(len(index)))
            own.enumerate(np.arange(len(index)), effort)
            answers.put(index, own.answers)
        else:
            search.enumerate(index, effort)
    return answers


def _by_coarseness(
    targets: Targets, index: IntArray, effort: Effort
) -> dict[tuple[int, ...], IntArray]:
    """Group targets by how much coarser each of their samples is than their finest."""
    if not len(index):
        return {}
    typical = targets.graded.log2_typical[index]
    coarser_bits = typical - typical.min(axis=1, keepdims=True)
    # What one weight for all loses, in bits of volume: the mean square against the geometric mean.
    loss = 2 * (log2_rms(coarser_bits) - coarser_bits.mean(axis=1)) * coarser_bits.shape[1]
    bearable = targets.lattice.rank * (0.25 if effort is Effort.FULL else 2)
    coarser_bits[loss < _UNEVEN_BITS + bearable] = 0
    groups = defaultdict(list)
    for position, row in zip(
        index, (2 * np.rint(coarser_bits / 2)).astype(np.int64).tolist(), strict=True
    ):
        groups[tuple(row)].append(position)
    return {key: np.array(positions) for key, positions in groups.items()}


class _Search:
    """Chooses the weights at which each target is rounded or searched."""

    def __init__(self, targets: Targets, answers: Answers) -> None:
        self.targets, self.terms, self.answers = targets, targets.terms, answers
        self.lattice, self.graded = lattice, graded = targets.lattice, targets.graded
        finest = float(graded.log2_floor.min())
        places = fixed.places_below(finest)
        is_long = finest < -2 * _LONG_STRIDE or lattice.rank > _ENUMERATION_RANK
        self.stride = _LONG_STRIDE if is_long else _STRIDE
        self.rounding_loss = volumes.rounding_loss(lattice.rank)
        self.decoder = Decoder(targets, lattice.embedder(places), answers)
        self.short_of = self.decoder.short_of
        self.climber = Climber(
            targets,
            self.decoder,
            lambda weight: ladder.reduced_at(lattice, weight, Strength.HALVES),
        )

    def hopeful(self) -> IntArray:
        """Return the targets that are worth the reduction, judging by their smaller samples."""
        everything = np.arange(len(self.targets.starts))
        if self.lattice.rank <= _COSTLY_RANK:
            return everything
        weights = self.climber.weights(self.graded.log2_floor, everything)
        spacing = [self.climber.log2_spacing(weight) for weight in weights.tolist()]
        reach = np.array(spacing) - volumes.GAUSSIAN_WIDTH - self.rounding_loss
        sizes = np.sort(np.abs(approximate(self.graded.values)), axis=1)
        small = sizes[:, sizes.shape[1] // 8]
        return np.flatnonzero(small / math.sqrt(self.lattice.order) < np.exp2(reach + _HOPE_BITS))

    def round(self, index: IntArray) -> None:
        """Climb in strides to the weight for the typical error, then try those for other errors."""
        if not len(index):
            return
        # Rounding reaches less far than the volume allows, for the errors as for the signal.
        top = 4 * round(
            self.climber.weight(self.graded.log2_typical, index, self.rounding_loss) / 4
        )
        for weight in [*range(self.stride, top, self.stride), top]:
            self.climber.round_at(index, weight, self.stride)
            if not len(index := self.short_of(self.terms.confident, index)):
                return
        low = self.climber.weights(self.graded.log2_bound, index, _OVERSHOOT_BITS)
        high = self.climber.weights(self.graded.log2_floor, index, -_OVERSHOOT_BITS)
        gap = 2 ** max(1, math.ceil(math.log2(max((high - low).max(), 1) / _FINE_RUNGS)))
        self._sweep(index, low, high, min(gap, _STRIDE))

    def round_loud(self, index: IntArray) -> None:
        """Try the weights for errors beyond the bound: an FFT's grow with the unsampled energy."""
        if len(index) and self.terms.log2_relative_error > -math.inf:
            low = self.climber.weights(self.graded.log2_worst, index)
            high = self.climber.weights(self.graded.log2_bound, index, _OVERSHOOT_BITS)
            self._sweep(index, low, high, _LOUD_GAP)

    def _sweep(self, index: IntArray, low: IntArray, high: IntArray, gap: int) -> None:
        for weight in range(low.min() // gap * gap, high.max() + gap, gap):
            due = self.short_of(
                self.terms.confident, index[(low - gap < weight) & (weight < high + gap)]
            )
            if len(due):
                self.climber.round_at(due, weight, self.stride)

    def enumerate(self, index: IntArray, effort: Effort) -> None:
        """Search a ball around each target, in a stronger basis, at the likeliest weights."""
        if effort in (Effort.ROUNDING, Effort.WORST_CASE) or not len(
            index := self.short_of(self.terms.required, index)
        ):
            return
        own = self.graded.map(lambda field: field[index])
        levels, strength, budget = [own.log2_typical], Strength.LLL, _QUICK_NODES
        if self.lattice.rank > _ENUMERATION_RANK:
            strength, budget = Strength.HALVES, 0
        elif effort is Effort.FULL:
            between = (own.log2_typical + own.log2_floor) / 2
            levels += [own.log2_floor - _ROUNDING_RMS_BITS, between, own.log2_likely]
            strength, budget = Strength.BKZ, _FULL_NODES
        weights = np.array([self.climber.weights(level, np.arange(len(index))) for level in levels])
        for row, choices in zip(index.tolist(), ((weights.T + 1) // 2 * 2).tolist(), strict=True):
            for weight in dict.fromkeys(choices):
                if self.answers.standing[row] < self.terms.required:
                    self._enumerate_at(row, weight, strength, budget)

    def _enumerate_at(self, row: int, weight: int, strength: Strength, budget: int) -> None:
        self.climber.climb_to(np.array([row]), weight, _LONG_STRIDE)
        reduced = ladder.reduced_at(self.lattice, weight, strength)
        largest = self.climber.squared_radius(
            weight, min(self.terms.required - _BALL_SLACK_BITS, self.lattice.rank / 2)
        )
        self.decoder.step(
            row, reduced, _closest(reduced, self.decoder.remainder(row, reduced), largest, budget)
        )


def _closest(
    reduced: ReducedBasis, target: FloatArray, squared_radius: float, budget: int
) -> FloatArray:
    """Enumerate in growing balls, with linear pruning and a floor under it; stay put if in vain."""
    rank = len(target)
    pruning = np.minimum(1, np.arange(rank, 0, -1) / rank + 1.1 / math.sqrt(rank))
    for share in _RADII:
        steps, nodes = reduced.enumerate(target, pruning, share * squared_radius, budget)
        budget -= nodes
        if steps is not None:
            return steps
    return np.zeros(rank)
