"""Guess how hard the unsolved classes are, which are out of reach, and what the rest would cost."""

import math
from functools import cached_property
from operator import itemgetter

import numpy as np

from intdft._arithmetic import volumes
from intdft._arithmetic.array_loops import log2_rms
from intdft._arithmetic.classes import ClassName, class_counts
from intdft._arithmetic.integers import is_fully_sampled, p_part, primes_of, totient
from intdft._arithmetic.layout import Layout, OrderLayout
from intdft._arithmetic.splitting import Split
from intdft._core import deadline, limits, tuning
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._core.values import approximate, log2_of
from intdft._lattice.targets import GradedValues
from intdft._steps import run_times
from intdft._steps.classes import suspects
from intdft._steps.classes.by_unit import LOG_MEAN_BIAS, envelope_of
from intdft._steps.classes.error_levels import GradedState, log2_rounding
from intdft._steps.classes.relabelling import Pattern, first_choice, relabelling_for
from intdft._steps.classes.state import BLOCKED, FAILED, MISSED, SOLVED, TOO_LARGE, ClassState
from intdft._steps.congruences.families import grid_for
from intdft._steps.model.margins import ClassModel, needed_bits

_VISIBLE_PRECISION = 40  # a check in doubles can see the error of an FFT that is coarser
_ENOUGH_SAMPLES = 8
_MOST_POINTS = 128  # about, on a line
_PROBES = 4  # patterns that stand for all those of an order


def log2_amplitude(order: int, graded: GradedValues) -> float:
    """Guess the deviation of a projection's entries, in the worst of (signals, samples)."""
    magnitudes = np.maximum(log2_of(np.abs(approximate(graded.values))), graded.log2_floor)
    # A mean of logarithms is not swayed by a photograph's few large low frequencies.
    return float(magnitudes.mean(axis=1).max()) + LOG_MEAN_BIAS - math.log2(order) / 2


class Estimator:
    """Models classes from their samples, as if their unsampled coefficients were typical."""

    def __init__(self, state: GradedState, graded: GradedValues, bounds: Bounds | None) -> None:
        self.state, self.graded, self.bounds = state, graded, bounds

    @cached_property
    def envelope(self) -> FloatArray:
        """The level of the values, by signal and frequency."""
        return envelope_of(self.state.table.shape, self.state.samples.frequencies, self.graded)

    def of_pattern(self, name: ClassName, members: IntArray, pattern: Pattern) -> ClassModel:
        """Return the worst model over these signals, for some of the samples that they have."""
        split = Split.of(name[0], pattern)
        return self.model(name, members, pattern, split.parts, np.array([len(split.multipliers)]))

    def model(
        self, name: ClassName, members: IntArray, pattern: Pattern, parts: int, counts: IntArray
    ) -> ClassModel:
        """Return the same for each of these numbers of such samples per part."""
        (order, row), table = name, self.state.table
        small, part = order // parts, self.state.layout.orders[order]
        if pattern:
            samples = self.graded.map(itemgetter(np.ix_(members, part.sources_of(row, pattern))))
            deviation, errors = log2_amplitude(order, samples), samples.log2_typical
        else:
            deviation, errors = self._elsewhere[0] - math.log2(order) / 2, self._elsewhere[1]
        if bounds := self.bounds:
            # No more than independent entries at the bounds give: few signals go beyond that.
            span = max(bounds[1] - bounds[0], 1)
            deviation = min(deviation, math.log2(span * math.sqrt(table.size / order) / 2))
        length = deviation + np.log2(np.maximum(totient(small) - 2 * counts, 1)) / 2
        # Uneven errors get weights of their own, and then count by their geometric mean.
        error = np.minimum(log2_rms(errors), errors.mean(axis=1) + 1).max() - math.log2(parts) / 2
        required = self.state.known.min_evidence
        needed = needed_bits(small, parts, table.shape, thorough=True, required=required)
        return ClassModel(small, parts, counts, length[None], np.array([[error]]), needed)

    @cached_property
    def _elsewhere(self) -> tuple[float, FloatArray]:
        """The size of a coefficient and its error, for a class that has no sample."""
        return log2_amplitude(1, self.graded), np.median(self.graded.log2_typical, keepdims=True)


def with_seen_error(state: ClassState, graded: GradedValues) -> GradedValues:
    """Return a lower typical error, if solved classes show that the values were only rounded."""
    if not 0 < (state.samples.fft_precision or 0) < _VISIBLE_PRECISION:
        return graded
    residuals = suspects.fit_of(state).log2_residuals
    numbers = state.table.numbers(state.layout.flat)
    solved = (state.status.whole[:, numbers] == SOLVED) & (state.layout.shares > 0)
    solved &= state.table.totients[numbers] > 2  # whole numbers are often not rounded at all
    rounding = log2_rounding(np.abs(approximate(graded.values)), state.samples.precision)
    excess, typical = residuals - np.maximum(rounding, -1e9), graded.log2_typical.copy()
    for member in np.flatnonzero(solved.sum(axis=1) >= _ENOUGH_SAMPLES):
        if np.median(excess[member, solved[member]]) < 0:
            typical[member] = np.maximum(rounding[member] - 0.5, graded.log2_floor[member] - 1)
    return graded._replace(log2_typical=typical)


def lattices_for(part: OrderLayout, rows: IntArray) -> tuple[int, int]:
    """Estimate how many lattices these classes need, and their rank."""
    distinct, numbers = part.patterns
    if len(distinct) > 1 or not len(rows):
        distinct = [distinct[number] for number in np.unique(numbers[rows]).tolist()]
    patterns = [p for p in distinct if p and not is_fully_sampled(part.order, len(p))]
    probes = patterns[:: max(len(patterns) // _PROBES, 1)]
    mappings = [relabelling_for(part.order, first_choice(part.order, p)) for p in probes]
    lattices = {m.lattice if m else probe for m, probe in zip(mappings, probes, strict=True)}
    rank = max((m.lattice.rank if m else totient(part.order) for m in mappings), default=0)
    return len(lattices) if 2 * len(lattices) <= len(probes) else len(patterns), rank


def cost_of_congruences(layout: Layout, order: int, rows: IntArray) -> float:
    """Estimate the cost of their congruences, and of a few lattices in each class's ideal."""
    shape, count, rank = layout.table.shape, len(rows), lattices_for(layout.orders[order], rows)[1]
    total = run_times.lattices(4 * count, min(rank, limits.MAX_RANK), 0)
    for prime in primes_of(math.prod(shape)):
        grid, power = grid_for(shape, prime), p_part(order, prime)
        if max(grid) < max(power, prime):
            total += run_times.interpolation(min(power, _MOST_POINTS))
        else:
            families = min(count, class_counts(shape)[order // power])
            classes = sum(class_counts(grid).values())
            total += families * run_times.elimination(math.prod(grid), classes)
    return total


def mark_too_large(estimator: Estimator) -> None:
    """Mark the classes beyond the rank limit whose whole cosets, if any, are far too few."""
    state, members = estimator.state, np.arange(estimator.state.batch_size)
    for order, part in state.layout.orders.items():
        if totient(order) > limits.MAX_RANK:
            is_open = np.isin(state.status[order], (BLOCKED, FAILED)) & ~part.is_full
            rows = np.flatnonzero(is_open.any(axis=0))
            for pattern, places in part.by_pattern(rows):
                deadline.check()
                chosen, name = first_choice(order, pattern), (order, int(rows[places[0]]))
                mapping = relabelling_for(order, chosen)
                if mapping and mapping.split.columns.size < len(pattern):
                    margin = estimator.of_pattern(name, members, chosen).margins().item()
                    if not margin > -tuning.HOPELESS_BITS * mapping.lattice.rank:
                        continue
                is_open[:, rows[places]] &= mapping is None
            state.status[order][is_open] = TOO_LARGE


def is_hopeless(estimator: Estimator) -> bool:
    """Whether the signal would stay unknown even if every class within reach were solved."""
    state, bounds = estimator.state, estimator.bounds
    layout, lost = state.layout, state.names(TOO_LARGE, MISSED)
    is_binary = bounds is not None and bounds[1] - bounds[0] <= 1
    unknown = sum(totient(order) - 2 * int(layout.orders[order].counts[row]) for order, row in lost)
    if lost and (bounds is None or len(lost) > 1):
        most = tuning.MOST_UNKNOWN_BINARY if is_binary else tuning.MOST_UNKNOWN_GREY
        if bounds is None or unknown > most * layout.table.size:
            return True
    is_large = layout.table.size > run_times.SMALL_SIZE and state.unknown_share > 1 / 2
    most = tuning.HOPELESS_BITS if is_binary else tuning.HOPELESS_MEAN_BITS
    return is_large and _shortfall(layout, estimator) > most


def _shortfall(layout: Layout, estimator: Estimator) -> float:
    """Return the bits per coordinate that the classes lack on average, if the rest is faint.

    Congruences only move bits between the classes, so then some would fail in any sequence.
    """
    size, sampled, lost = layout.table.size, 2.0 * (layout.shares > 0), 0.0
    for order, part in layout.orders.items():
        rows = np.flatnonzero(~part.is_full)
        rank = min(lattices_for(part, rows)[1], limits.MAX_RANK)
        lost += len(rows) * totient(order) * volumes.search_loss(rank)
    levels = estimator.envelope.min(axis=1) + LOG_MEAN_BIAS
    bits = np.minimum(estimator.graded.log2_typical, levels[:, None]) @ sampled
    bits += levels * (size - sampled.sum())
    return float((bits.max() + lost) / size - math.log2(size) / 2 + volumes.GAUSSIAN_WIDTH)
