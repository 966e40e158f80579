"""Guess how hard an unsolved class is, from its samples and from the solved classes' errors."""

import math
from functools import cached_property
from operator import itemgetter

import numpy as np

from intdft._arithmetic.array_loops import log2_rms
from intdft._arithmetic.classes import ClassName
from intdft._arithmetic.integers import totient
from intdft._arithmetic.layout import Layout
from intdft._arithmetic.splitting import Split
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.values import approximate, log2_of
from intdft._lattice.targets import GradedValues
from intdft._steps.classes import suspects
from intdft._steps.classes.by_unit import LOG_MEAN_BIAS
from intdft._steps.classes.error_levels import log2_rounding
from intdft._steps.classes.selections import Pattern
from intdft._steps.classes.state import SOLVED, ClassState
from intdft._steps.knowledge import Knowledge
from intdft._steps.model.margins import ClassModel, needed_bits

_VISIBLE_PRECISION = 40  # a check in doubles can see the error of an FFT that is coarser
_ENOUGH_SAMPLES = 8


def log2_amplitude(order: int, graded: GradedValues) -> float:
    """Guess the deviation of a projection's entries, in the worst of (signals, samples)."""
    magnitudes = np.maximum(log2_of(np.abs(approximate(graded.values))), graded.log2_floor)
    # A mean of logarithms is not swayed by a photograph's few large low frequencies.
    return float(magnitudes.mean(axis=1).max()) + LOG_MEAN_BIAS - math.log2(order) / 2


class Estimator:
    """Models classes from their samples, as if their unsampled coefficients were typical."""

    def __init__(self, layout: Layout, graded: GradedValues, known: Knowledge) -> None:
        self.layout, self.graded, self._known = layout, graded, known
        self.required = known.min_evidence

    def of_pattern(self, name: ClassName, members: IntArray, pattern: Pattern) -> ClassModel:
        """Return the worst model over these signals, for some of the samples that they have."""
        split = Split.of(name[0], pattern)
        return self.model(name, members, pattern, split.parts, np.array([len(split.multipliers)]))

    def model(
        self, name: ClassName, members: IntArray, pattern: Pattern, parts: int, counts: IntArray
    ) -> ClassModel:
        """Return the same for each of these numbers of such samples per part."""
        (order, row), table = name, self.layout.table
        small, part = order // parts, self.layout.orders[order]
        if pattern:
            samples = self.graded.map(itemgetter(np.ix_(members, part.sources_of(row, pattern))))
            deviation, errors = log2_amplitude(order, samples), samples.log2_typical
        else:
            deviation, errors = self._elsewhere[0] - math.log2(order) / 2, self._elsewhere[1]
        if bounds := self._known.bounds:
            # No more than independent entries at the bounds give: few signals go beyond that.
            span = max(bounds[1] - bounds[0], 1)
            deviation = min(deviation, math.log2(span * math.sqrt(table.size / order) / 2))
        length = deviation + np.log2(np.maximum(totient(small) - 2 * counts, 1)) / 2
        # Uneven errors get weights of their own, and then count by their geometric mean.
        error = np.minimum(log2_rms(errors), errors.mean(axis=1) + 1).max() - math.log2(parts) / 2
        needed = needed_bits(small, parts, table.shape, thorough=True, required=self.required)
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
    solved = np.zeros(residuals.shape, bool)
    for order, part in state.layout.orders.items():
        if totient(order) > 2:  # whole numbers are often not rounded at all
            solved[:, part.sources] = np.repeat(state.status[order] == SOLVED, part.counts, axis=1)
    rounding = log2_rounding(np.abs(approximate(graded.values)), state.samples.precision)
    excess, typical = residuals - np.maximum(rounding, -1e9), graded.log2_typical.copy()
    for member in np.flatnonzero(solved.sum(axis=1) >= _ENOUGH_SAMPLES):
        if np.median(excess[member, solved[member]]) < 0:
            typical[member] = np.maximum(rounding[member] - 0.5, graded.log2_floor[member] - 1)
    return graded._replace(log2_typical=typical)
