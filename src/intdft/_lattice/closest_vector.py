"""Find closest lattice points: by Babai rounding at rising weights, then by enumeration."""

import math
from collections import defaultdict
from enum import Enum, auto

import numpy as np

from intdft._arithmetic import fixed, volumes
from intdft._arithmetic.array_loops import log2_rms
from intdft._core import tuning
from intdft._core.arrays import IntArray
from intdft._core.values import approximate
from intdft._lattice.lattice_loops import Decoder, WeightSchedule
from intdft._lattice.targets import Answers, Targets
from intdft._lattice.weighted import Algorithm, reduced_at

_ROUNDING_RMS_BITS = 0.5  # a rounding error's root mean square, below its largest size


class Effort(Enum):
    """How hard to search."""

    ROUNDING = auto()  # at every weight that the error might call for
    WORST_CASE = auto()  # rounding, also at the weights for the largest errors within the bounds
    QUICK = auto()  # a short enumeration, at the weight for the typical error
    FULL = auto()  # rounding, then BKZ and a long enumeration at several weights


def decode(targets: Targets, effort: Effort) -> Answers:
    """Return the best candidate for each target."""
    answers = Answers(targets.starts.copy(), *np.full((3, len(targets.starts)), -np.inf))
    search = _BatchSearch(targets, answers)
    index, required = search.within_reach(), targets.terms.required
    if effort is not Effort.QUICK:
        search.round(index)
        if not len(index := search.short_of(targets.terms.confident, index)):
            return answers
        # A likely candidate that does not fit is a sign of energy that the samples miss.
        misfits = search.short_of(required, index[answers.evidence[index] >= required])
        search.round_for_worst_errors(index if effort is Effort.WORST_CASE else misfits)
    groups = _by_coarseness(targets, search.short_of(required, index), effort)
    for coarser_bits, rows in groups.items():
        if any(coarser_bits):
            index, lattice = np.array(rows), targets.lattice._replace(coarser_bits=coarser_bits)
            group = targets._replace(lattice=lattice).take(index)
            uneven = _BatchSearch(group, answers.take(index))
            if effort is not Effort.QUICK:
                uneven.round(np.arange(len(index)))
            uneven.enumerate(np.arange(len(index)), effort)
            for field, found in zip(answers, uneven.answers, strict=True):
                field[index] = found
        else:
            search.enumerate(np.array(rows), effort)
    return answers


def _by_coarseness(
    targets: Targets, index: IntArray, effort: Effort
) -> dict[tuple[int, ...], list[int]]:
    """Group targets by how much coarser each of their samples is than their finest."""
    if not len(index):
        return {}
    typical = targets.graded.log2_typical[index]
    coarser_bits = typical - typical.min(axis=1, keepdims=True)
    # What one weight for all loses, in bits of volume: the mean square against the geometric mean.
    loss = 2 * (log2_rms(coarser_bits) - coarser_bits.mean(axis=1)) * coarser_bits.shape[1]
    bearable = targets.lattice.rank * (0.25 if effort is Effort.FULL else 2)
    coarser_bits[loss < tuning.UNEVEN_BITS + bearable] = 0
    groups, keys = defaultdict(list), 2 * np.rint(coarser_bits / 2).astype(np.int64)
    for row, key in zip(index, keys.tolist(), strict=True):
        groups[tuple(key)].append(row)
    return groups


class _BatchSearch:
    """Chooses the weights at which each target is rounded or searched."""

    def __init__(self, targets: Targets, answers: Answers) -> None:
        self.terms, self.scale, self.answers = targets.terms, targets.scale, answers
        self.lattice, self.graded = lattice, graded = targets.lattice, targets.graded
        finest = float(graded.log2_floor.min())
        is_long = finest < -2 * tuning.LONG_STRIDE or lattice.rank > tuning.ENUMERATION_RANK
        self.stride = tuning.LONG_STRIDE if is_long else tuning.STRIDE
        self.rounding_loss = volumes.rounding_loss(lattice.rank)
        self.decoder = Decoder(targets, lattice.embedder(fixed.places_below(finest)), answers)
        self.short_of = self.decoder.short_of
        self.schedule = WeightSchedule(
            targets, self.decoder, lambda weight: reduced_at(lattice, weight, Algorithm.HALF_LLL)
        )

    def within_reach(self) -> IntArray:
        """Return the targets that are worth the reduction, to go by their smaller samples."""
        if self.lattice.rank <= tuning.COSTLY_RANK:
            return np.arange(len(self.graded.values))
        weights = self.schedule.weights(self.graded.log2_floor)
        spacing = np.array([self.lattice.log2_spacing(weight) for weight in weights.tolist()])
        reach = spacing + math.log2(self.scale) - volumes.GAUSSIAN_WIDTH - self.rounding_loss
        sizes = np.sort(np.abs(approximate(self.graded.values)), axis=1)
        small = sizes[:, sizes.shape[1] // 8] / math.sqrt(self.lattice.order)
        return np.flatnonzero(small < np.exp2(reach + tuning.SMALL_SAMPLE_BITS))

    def round(self, index: IntArray) -> None:
        """Go in strides to the weight for the typical error, then try those for other errors."""
        if not len(index):
            return
        # Rounding reaches less far than the volume allows, for the errors as for the signal.
        typical = self.schedule.mean_weight(self.graded.log2_typical, index, self.rounding_loss)
        top = 4 * round(typical / 4)
        for weight in [*range(self.stride, top, self.stride), top]:
            self.schedule.round_at(index, weight, self.stride)
            if not len(index := self.short_of(self.terms.confident, index)):
                return
        low = self.schedule.weights(self.graded.log2_bound[index], tuning.OVERSHOOT_BITS)
        high = self.schedule.weights(self.graded.log2_floor[index], -tuning.OVERSHOOT_BITS)
        gap = 2 ** max(1, math.ceil(math.log2(max((high - low).max(), 1) / tuning.FINE_WEIGHTS)))
        self._sweep(index, low, high, min(gap, tuning.STRIDE))

    def round_for_worst_errors(self, index: IntArray) -> None:
        """Try the weights for errors beyond the bound: an FFT's grow with the unsampled energy."""
        if len(index) and self.terms.log2_relative_error > -math.inf:
            low = self.schedule.weights(self.graded.log2_worst[index])
            high = self.schedule.weights(self.graded.log2_bound[index], tuning.OVERSHOOT_BITS)
            self._sweep(index, low, high, tuning.WORST_CASE_STRIDE)

    def _sweep(self, index: IntArray, low: IntArray, high: IntArray, gap: int) -> None:
        for weight in range(low.min() // gap * gap, high.max() + gap, gap):
            suited = index[(low - gap < weight) & (weight < high + gap)]
            if len(due := self.short_of(self.terms.confident, suited)):
                self.schedule.round_at(due, weight, self.stride)

    def enumerate(self, index: IntArray, effort: Effort) -> None:
        """Search a ball around each target, in a stronger basis, at the likeliest weights."""
        if effort in (Effort.ROUNDING, Effort.WORST_CASE):
            return
        graded = self.graded.map(lambda field: field[index])
        levels, algorithm, nodes = [graded.log2_typical], Algorithm.LLL, tuning.QUICK_NODES
        if self.lattice.rank > tuning.ENUMERATION_RANK:
            algorithm, nodes = Algorithm.HALF_LLL, 0
        elif effort is Effort.FULL:
            between = (graded.log2_typical + graded.log2_floor) / 2
            levels += [graded.log2_floor - _ROUNDING_RMS_BITS, between, graded.log2_likely]
            algorithm, nodes = Algorithm.BKZ, tuning.FULL_NODES
        weights = np.array([self.schedule.weights(level) for level in levels])
        for row, choices in zip(index.tolist(), ((weights.T + 1) // 2 * 2).tolist(), strict=True):
            for weight in dict.fromkeys(choices):
                if self.answers.fit_evidence[row] < self.terms.required:
                    self._enumerate_at(row, weight, algorithm, nodes)

    def _enumerate_at(self, row: int, weight: int, algorithm: Algorithm, nodes: int) -> None:
        """Enumerate in growing balls, with linear pruning and a floor under it."""
        self.schedule.approach(np.array([row]), weight, tuning.LONG_STRIDE)
        rank, reduced = self.lattice.rank, reduced_at(self.lattice, weight, algorithm)
        ball = reduced.squared_radius(min(self.terms.required - tuning.BALL_SLACK_BITS, rank / 2))
        target = self.decoder.remainder(row, reduced)
        pruning = np.minimum(1, np.arange(rank, 0, -1) / rank + 1.1 / math.sqrt(rank))
        for share in tuning.SQUARED_RADII:
            steps, visited = reduced.enumerate(target, pruning, share * ball, nodes)
            nodes -= visited
            if steps is not None:
                break
        self.decoder.step(row, reduced, np.zeros(rank) if steps is None else steps)
