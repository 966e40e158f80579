"""One subproblem, as the algorithms see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from intdft._arithmetic.fibres import fold
from intdft._arithmetic.integers import divisors, is_fully_sampled, totient, up_to_sign
from intdft._core import limits
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.errors import InputError
from intdft._paper.validation import check_units
from intdft.embedding._accuracy import Accuracy
from intdft.embedding._fixed_point import FixedSamples
from intdft.embedding._parameters import Algorithm, Options
from intdft.embedding._subproblem import Subproblem

_TOTAL_MARGIN = 16  # on the estimated size of the signal; `recover` ends with the strict test


def count_unknowns(order: int, algorithm: Algorithm) -> int:
    """Return the length of the ``A`` block."""
    return totient(order) if algorithm == "cyclotomic" else order


@dataclass(frozen=True, eq=False)
class Problem:
    """Valid data for one algorithm. `folds` is by increasing prime, and empty if it uses none."""

    algorithm: Algorithm
    order: int
    frequencies: IntArray
    values: AnyArray
    accuracy: Accuracy
    folds: Mapping[int, IntArray]

    @property
    def width(self) -> int:
        """The number of unknowns."""
        return count_unknowns(self.order, self.algorithm)

    def fixed(self, extra_bits: int = 0) -> FixedSamples:
        """Return the samples in a fixed point that resolves their error."""
        bits = self.accuracy.bits + extra_bits
        return FixedSamples.of(self.order, self.frequencies, self.values, bits)

    @cached_property
    def samples(self) -> FixedSamples:
        """The same with no extra bits."""
        return self.fixed()

    @cached_property
    def scaled_from_folds(self) -> AnyArray:
        """The length times the least-norm signal with these folds."""
        scaled = np.zeros(self.order, object)
        for prime, folded in self.folds.items():
            # The projections onto the folds commute, so each is corrected once and for all.
            missing = self.order * folded.astype(object) - fold(scaled, self.order // prime)
            scaled.reshape(prime, -1)[:] += missing // prime
        return scaled

    def allowed(self, total: int) -> list[Fraction]:
        """Return how far from each sample a candidate with this 1-norm may be."""
        assumed_total, usual = self._assumed
        return usual if total <= assumed_total else self.accuracy.allowed(total)

    @cached_property
    def _assumed(self) -> tuple[int, list[Fraction]]:
        total = _TOTAL_MARGIN * self.accuracy.total
        return int(total), self.accuracy.allowed(total)

    def classes(self) -> dict[int, IntArray]:
        """Return, by the order of each class to be solved, the positions of its samples."""
        orders = self.order // np.gcd(self.frequencies, self.order)
        wanted = divisors(self.order) if self.algorithm == "naive" else [self.order]
        return {order: np.flatnonzero(orders == order) for order in wanted}

    @property
    def fully_sampled(self) -> bool:
        """Whether an inverse DFT is all that it takes."""
        return all(is_fully_sampled(order, len(own)) for order, own in self.classes().items())


def as_problem(subproblem: Subproblem, options: Options) -> Problem:
    """Check that a user's subproblem has what the algorithm needs."""
    if not isinstance(subproblem, Subproblem):
        raise InputError(
            f"subproblem must be a Subproblem, not {type(subproblem).__name__}. "
            "Subproblem.of(signal) makes one from a signal."
        )
    samples, folds, algorithm = subproblem.samples, subproblem.folds, options.algorithm
    (order,), frequencies = samples.shape, np.ascontiguousarray(samples.frequencies[:, 0])
    if count_unknowns(order, algorithm) > limits.MAX_RANK:
        raise InputError(
            f"subproblem has length {order}; the limit is {limits.MAX_RANK} unknowns in a lattice."
        )
    if algorithm == "naive":
        _check_every_class(frequencies, order)
    else:
        check_units(frequencies, order)
    if algorithm == "decimated" and folds is None:
        raise InputError(
            'subproblem has no folds, which algorithm="decimated" needs. '
            'Give them, or use algorithm="cyclotomic".'
        )
    known_sum = int(next(iter(folds.values())).sum()) if folds else 0
    accuracy = Accuracy.of(samples, options.tolerance, known_sum=known_sum)
    used = folds if folds and algorithm == "decimated" else {}
    return Problem(algorithm, order, frequencies, samples.values, accuracy, used)


def _check_every_class(frequencies: IntArray, order: int) -> None:
    missing = set(divisors(order)) - set(np.gcd(frequencies, order).tolist())
    if missing or len(set(up_to_sign(frequencies, order).tolist())) < len(frequencies):
        raise InputError(
            f'frequencies={frequencies.tolist()} do not suit algorithm="naive", which needs '
            "frequencies that are distinct up to sign, and one in every class: for instance "
            f"{sorted(divisor % order for divisor in divisors(order))}."
        )
