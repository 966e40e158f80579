"""One subproblem with its parameters, as the algorithms see it, and its three guesses."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import gmpy2
import numpy as np

from intdft._arithmetic.fibres import fold
from intdft._arithmetic.integers import divisors, is_fully_sampled, totient
from intdft._core import limits, tuning
from intdft._core.arrays import AnyArray, IntArray
from intdft._paper.formulas import power_coefficients
from intdft._paper.validation import Guess
from intdft.embedding import _builder
from intdft.embedding._accuracy import Accuracy, FixedSamples
from intdft.embedding._parameters import Algorithm, Parameters

_BITS_PER_SAMPLE = 32  # that the normal equations of neighbouring frequencies may lose


def count_unknowns(order: int, algorithm: Algorithm) -> int:
    """Return the length of the ``A`` block."""
    return totient(order) if algorithm == "cyclotomic" else order


class Point(NamedTuple):
    """A rational vector."""

    numerators: list[int]
    denominator: int

    def nearest(self) -> list[int]:
        """Return the nearest integer vector."""
        return _builder.rounded(self.numerators, 1, self.denominator)

    def floats(self) -> list[float]:
        """Return the entries in double precision."""
        return [numerator / self.denominator for numerator in self.numerators]


@dataclass(eq=False)
class Instance:
    """Valid data for one algorithm. `folds` is by increasing prime, and empty if it uses none."""

    parameters: Parameters
    order: int
    frequencies: IntArray
    values: AnyArray
    accuracy: Accuracy
    folds: Mapping[int, IntArray]

    def __post_init__(self) -> None:
        algorithm = self.parameters.algorithm
        self.is_cyclotomic = algorithm == "cyclotomic"
        self.width = count_unknowns(self.order, algorithm)
        self.samples = self.fixed()
        # By the order of each class to be solved, the positions of its samples.
        orders = self.order // np.gcd(self.frequencies, self.order)
        wanted = divisors(self.order) if algorithm == "naive" else [self.order]
        self.classes = {order: np.flatnonzero(orders == order) for order in wanted}
        self.fully_sampled = all(is_fully_sampled(n, len(kept)) for n, kept in self.classes.items())

    def fixed(self, extra_bits: int = 0) -> FixedSamples:
        """Return the samples in a fixed point that resolves their error."""
        bits = self.accuracy.bits + extra_bits
        return FixedSamples(self.order, self.frequencies, self.values, bits)

    def residuals(self, signal: list[int]) -> list[Fraction] | None:
        """Return a candidate's distance to each sample, or None if it does not fit."""
        total = sum(map(abs, signal))
        if total >= 2**limits.MAX_TOTAL_BITS:
            return None
        assumed = max(tuning.SIGNAL_SIZE_MARGIN * self.accuracy.total, Fraction(total))
        return self.samples.residuals(signal, self.accuracy.allowed(assumed))

    def guess(self, guess: Guess) -> Point:
        """Return the least-norm point that fits all the data, all but the top class, or nothing.

        It is exact but for the fixed point of the roots of unity.
        """
        if guess == "zero" or (guess == "modified" and self.is_cyclotomic):
            return Point([0] * self.width, 1)
        if self.is_cyclotomic and not self.fully_sampled:
            return self._least_norm_coefficients()
        samples = self.samples
        used = (np.gcd(self.frequencies, self.order) > 1) | (guess == "full")
        numerators = self._scaled_from_folds << 2 * samples.bits
        if used.any():  # add the length times the inverse DFT of these samples and their conjugates
            copies = np.where(2 * self.frequencies % self.order == 0, 1, 2) * used
            weighted = np.array(samples.parts, object) * np.tile(copies, 2).astype(object)
            numerators += weighted @ self._sample_matrix(samples, self.order)
        if self.is_cyclotomic:
            numerators = power_coefficients(numerators)
        return Point(numerators.tolist(), self.order << 2 * samples.bits)

    @cached_property
    def _scaled_from_folds(self) -> AnyArray:
        """The length times the least-norm signal with these folds."""
        scaled = np.zeros(self.order, object)
        for prime, folded in self.folds.items():
            # The projections onto the folds commute, so each is corrected once and for all.
            missing = self.order * folded.astype(object) - fold(scaled, self.order // prime)
            scaled.reshape(prime, -1)[:] += missing // prime
        return scaled

    def _sample_matrix(self, samples: FixedSamples, width: int) -> AnyArray:
        """Return the matrix that takes the unknowns to `samples.parts`."""
        turns = np.outer(self.frequencies, np.arange(width)) % self.order
        return np.concatenate([np.array(table, object)[turns] for table in samples.roots])

    def _least_norm_coefficients(self) -> Point:
        """Solve equation (3.12) by its normal equations, which are positive definite."""
        samples = self.fixed(_BITS_PER_SAMPLE * len(self.frequencies))
        matrix = self._sample_matrix(samples, self.width)
        with gmpy2.context(precision=samples.bits):
            system = np.column_stack([matrix @ matrix.T, np.array(samples.parts, object)])
            system = system * gmpy2.mpfr(1)
            for pivot in range(len(system)):
                row = system[pivot] / system[pivot, pivot]
                system -= np.outer(system[:, pivot], row)
                system[pivot] = row
            scale = 1 << samples.bits
            return Point([int(entry * scale) for entry in system[:, -1] @ matrix], scale)
