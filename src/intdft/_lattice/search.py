"""Find the closest lattice points: round up the ladder, then search harder only where needed."""

import dataclasses
import math
from collections import defaultdict

import numpy as np

from intdft._data import limits
from intdft._data.arrays import FloatArray, IntArray, magnitude_bits
from intdft._data.deadline import Deadline
from intdft._data.values import approximate
from intdft._lattice import _decode, fixed, geometry, ladder
from intdft._lattice.evidence import CLASS_BITS, weigh
from intdft._lattice.rung import Rung, subtract
from intdft._lattice.targets import Answers, Targets

_STRIDE = 2 * ladder.STEP  # bits of weight between roundings, well within a double's 53
_FINE_RUNGS = 12
_LARGEST_SPACING = limits.MAX_TOTAL_BITS + 10
_UNEVEN_BITS = 6  # uneven errors get weights, and so a lattice, of their own if that gains more
_BLOCK_SIZE = 16
_NODE_BUDGET = 3_000_000
_ENUMERATION_RANK = 100  # above it, the budget buys next to nothing over rounding
_COSTLY_RANK = 128  # above it, a reduction is not started on a hopeless target


def decode(targets: Targets, deadline: Deadline, thorough: bool) -> Answers:
    """Return the best candidate for each target. Unless `thorough`, only rounding is tried."""
    answers = Answers.none_for(targets)
    search = _Search(targets, answers, deadline)
    hopeful = search.hopeful()
    search.round_coarsely(hopeful)
    if not len(unsettled := search.short_of(targets.confident, hopeful)):
        return answers
    search.round_finely(unsettled)
    for lags, index in _by_lags(targets, search.short_of(CLASS_BITS, hopeful)).items():
        if any(lags):
            lattice = dataclasses.replace(targets.lattice, lags=lags)
            own = _Search(targets.take(index, lattice), answers.take(index), deadline)
            everything = np.arange(len(index))
            own.round_coarsely(everything)
            own.round_finely(own.short_of(targets.confident, everything))
            if thorough:
                own.enumerate(own.short_of(CLASS_BITS, everything))
            answers.put(index, own.answers)
        elif thorough:
            search.enumerate(index)
    return answers


def _by_lags(targets: Targets, index: IntArray) -> dict[tuple[int, ...], IntArray]:
    """Group targets by how much coarser each of their samples is than their finest."""
    typical = targets.readings.typical[index]
    lags = typical - typical.min(axis=1, keepdims=True)
    # What one weight for all loses, in bits of volume: the mean square against the geometric mean.
    loss = lags.shape[1] * np.logaddexp2.reduce(2 * lags - math.log2(lags.shape[1]), axis=1)
    lags[loss - 2 * lags.sum(axis=1) < _UNEVEN_BITS + targets.lattice.rank / 4] = 0
    groups = defaultdict(list)
    for position, row in zip(index, (2 * np.rint(lags / 2)).astype(np.int64).tolist(), strict=True):
        groups[tuple(row)].append(position)
    return {key: np.array(positions) for key, positions in groups.items()}


class _Search:
    """Moves one point per target through the lattice, and keeps the best that each has been."""

    def __init__(self, targets: Targets, answers: Answers, deadline: Deadline) -> None:
        self.targets, self.answers, self.deadline = targets, answers, deadline
        self.lattice, self.readings = targets.lattice, targets.readings
        self.points = targets.starts.copy()
        self.climbed = np.zeros(len(self.points), np.int64)  # the weight each was last rounded at
        self.approximate = approximate(self.readings.values)
        places = fixed.places_for(16 - self.readings.floor.min())
        self.digits = fixed.to_digits(self.readings.values, places)

    def short_of(self, bits: float, index: IntArray) -> IntArray:
        """Return those of these targets that have no fitting answer with this much evidence."""
        return index[(self.answers.evidence[index] < bits) | ~self.answers.fits[index]]

    def hopeful(self) -> IntArray:
        """Return the targets that are worth the reduction, judging by their smallest sample."""
        index = np.arange(len(self.points))
        if self.lattice.rank <= _COSTLY_RANK:
            return index
        spacing = [self._log2_spacing(weight) for weight in self._weights_for(self.readings.floor)]
        reach = (
            np.array(spacing) - geometry.GAUSSIAN_WIDTH - geometry.rounding_loss(self.lattice.rank)
        )
        deviation = np.abs(self.approximate).min(axis=1) / math.sqrt(self.lattice.order)
        return index[deviation < np.exp2(reach + 2.5)]

    def round_coarsely(self, index: IntArray) -> None:
        """Climb in long strides to the weight that suits the typical error."""
        if len(index):
            top = 4 * round(np.median(self._weights_for(self.readings.typical[index])) / 4)
            for weight in [*range(_STRIDE, top, _STRIDE), top]:
                self._round(self.short_of(self.targets.confident, index), weight)

    def round_finely(self, index: IntArray) -> None:
        """Try each weight that some possible level of the error would call for."""
        if not len(index):
            return
        low = self._weights_for(self.readings.bound[index] + 2)
        high = self._weights_for(self.readings.floor[index] - 2)
        spacing = 2 ** max(1, math.ceil(math.log2(max((high - low).max(), 1) / _FINE_RUNGS)))
        spacing = min(spacing, _STRIDE)
        for weight in range(low.min() // spacing * spacing, high.max() + spacing, spacing):
            due = index[(low - spacing < weight) & (weight < high + spacing)]
            self._round(self.short_of(self.targets.confident, due), weight)

    def enumerate(self, index: IntArray) -> None:
        """Search a ball around each target, in a stronger basis, at the likeliest weights."""
        if not len(index) or self.lattice.rank > _ENUMERATION_RANK:
            return
        floor, typical, bound = (level[index] for level in self.readings[1:4])
        tried: list[IntArray] = []
        for level in (typical, floor - 0.5, (typical + floor) / 2, np.minimum(typical + 3, bound)):
            weights = (self._weights_for(level) + 1) // 2 * 2
            fresh = np.all([weights != earlier for earlier in tried] or [weights >= 0], axis=0)
            tried.append(weights)
            for weight in np.unique(weights[fresh]).tolist():
                due = self.short_of(CLASS_BITS, index[fresh & (weights == weight)])
                if len(due):
                    self._enumerate_at(due, weight)

    def _log2_spacing(self, weight: int) -> float:
        return self.lattice.log2_spacing(weight) + math.log2(self.targets.scale)

    def _weights_for(self, log2_error: FloatArray) -> IntArray:
        """Return the weight at which this error looks as large as the largest decodable signal."""
        lattice, lags = self.lattice, np.array(self.lattice.lags)
        finest = log2_error - lags
        peak = finest.max(axis=1)
        error = (
            peak + np.log2(np.exp2(2 * (finest - peak[:, None])).mean(axis=1) / lattice.order) / 2
        )
        room = self._log2_spacing(0) - geometry.GAUSSIAN_WIDTH - CLASS_BITS / lattice.rank - error
        # The spacing is piecewise linear in the weight, with a bend wherever a sample joins in.
        slopes = 2 * np.arange(1, len(lags) + 1) / lattice.rank
        offsets = 2 * np.cumsum(np.sort(lags)) / lattice.rank
        weights = ((room[:, None] - offsets) / (1 - slopes)).max(axis=1)
        largest = min(_LARGEST_SPACING, self.targets.log2_reach + 4 + 4 * CLASS_BITS / lattice.rank)
        ceiling = ((largest - self._log2_spacing(0) + offsets) / slopes).min()
        return np.rint(np.clip(weights, 0, max(ceiling, 0))).astype(np.int64)

    def _round(self, index: IntArray, weight: int) -> None:
        if len(index):
            self._climb_to(index, weight)
            rung = ladder.rung_at(self.lattice, weight, self.deadline)
            distances = self._move(index, rung) ** 2 @ rung.frame[2]
            self._consider(index[distances < self._squared_radius(weight, bits=0)], rung)

    def _climb_to(self, index: IntArray, weight: int) -> None:
        """Bring points within a stride of this weight, from where doubles can finish the job."""
        for stop in range((self.climbed[index].min() // _STRIDE + 1) * _STRIDE, weight, _STRIDE):
            behind = index[self.climbed[index] < min(stop, weight - _STRIDE)]
            if len(behind):
                self._move(behind, ladder.rung_at(self.lattice, stop, self.deadline))

    def _move(self, index: IntArray, rung: Rung) -> FloatArray:
        """Round the points with this basis; return what is left, in Gram-Schmidt coordinates."""
        to_frame, mu, _ = rung.frame
        while True:
            self.deadline.check()
            offsets = self._offsets(index, rung.weight) @ to_frame / self.targets.scale
            far = np.abs(offsets).max() > 2.0**40
            self._step(index, _decode.nearest_plane(offsets, mu), rung)
            if not far:
                self.climbed[index] = rung.weight
                return offsets

    def _offsets(self, index: IntArray, weight: int) -> FloatArray:
        """Return the embedded difference between each point and its target."""
        lattice, points, shifts = self.lattice, self.points[index], self.lattice.shifts(weight)
        coefficients = lattice.coefficients(points)
        guard_bits = 10 - int(self._log2_spacing(weight))
        size = max(magnitude_bits(points), math.frexp(np.abs(self.approximate).max())[1])
        if size + weight + guard_bits < 50:
            stretched = (coefficients[:, : len(shifts)] - self.approximate[index]) * np.exp2(shifts)
        else:
            stretched = fixed.scaled_differences(
                lattice.ring,
                points,
                lattice.sampled,
                shifts,
                self.digits[index],
                guard_bits=guard_bits,
            )
        return lattice.embed(coefficients, stretched)

    def _step(self, index: IntArray, steps: FloatArray, rung: Rung) -> None:
        basis = rung.basis_times(self.targets.scale)
        moved = subtract(self.points[index], steps, basis, self._log2_spacing(rung.weight))
        if moved.dtype == object:
            self.points = self.points.astype(object)
        self.points[index] = moved

    def _squared_radius(self, weight: int, bits: float) -> float:
        """Return the squared distance, in the unscaled lattice, that has this much evidence."""
        rank = self.lattice.rank
        volume = rank * self.lattice.log2_spacing(weight) - bits
        return float(4 ** geometry.log2_crowded_radius(rank, volume))

    def _consider(self, index: IntArray, rung: Rung) -> None:
        """Weigh the current points, and keep those that beat their target's best."""
        if not len(index):
            return
        found = weigh(self.targets.take(index), self.digits[index], self.points[index], rung)
        held = self.answers.take(index)
        new_grade = (found.evidence >= CLASS_BITS) * (1 + found.fits)
        old_grade = (held.evidence >= CLASS_BITS) * (1 + held.fits)
        better = np.where(
            new_grade == old_grade, found.evidence > held.evidence, new_grade > old_grade
        )
        self.answers.put(index[better], found.take(better))

    def _enumerate_at(self, index: IntArray, weight: int) -> None:
        self._climb_to(index, weight)
        rung = ladder.strong_rung_at(self.lattice, weight, _BLOCK_SIZE, self.deadline)
        remainders = self._move(index, rung)
        _, mu, squared_lengths = rung.frame
        largest = self._squared_radius(weight, bits=min(CLASS_BITS - 8, self.lattice.rank / 2))
        steps = np.zeros_like(remainders)
        for row, remainder in enumerate(remainders):
            self.deadline.check()
            steps[row] = _closest(remainder, mu, squared_lengths, largest)
        self._step(index, steps, rung)
        self._consider(index, rung)


def _closest(
    target: FloatArray, mu: FloatArray, squared_lengths: FloatArray, largest: float
) -> FloatArray:
    """Enumerate in growing balls, so that the budget goes to the likeliest candidates first."""
    rank = len(target)
    pruning = np.minimum(1, np.arange(rank, 0, -1) / rank + 1.1 / math.sqrt(rank))
    budget = _NODE_BUDGET
    for squared_radius in largest * np.array([0.45, 0.6, 0.75, 0.88, 1]):
        steps, nodes = _decode.enumerate_closest(
            target, mu, squared_lengths, pruning, squared_radius, budget
        )
        budget -= nodes
        if steps is not None:
            return steps
    return np.zeros(rank)
