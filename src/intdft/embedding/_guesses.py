"""The paper's three guesses, exact but for the fixed point of the roots of unity."""

from typing import NamedTuple

import gmpy2
import numpy as np

from intdft._core.arrays import AnyArray, BoolArray
from intdft._paper.power_basis import power_coefficients
from intdft._paper.validation import Guess
from intdft.embedding import _builder
from intdft.embedding._fixed_point import FixedSamples
from intdft.embedding._instance import Problem

_BITS_PER_SAMPLE = 32  # that the normal equations of neighbouring frequencies may lose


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


def make_guess(problem: Problem, guess: Guess) -> Point:
    """Return the least-norm point that fits all the data, all but the top class, or nothing."""
    if guess == "zero" or (guess == "modified" and problem.algorithm == "cyclotomic"):
        return Point([0] * problem.width, 1)
    if problem.algorithm == "cyclotomic" and not problem.fully_sampled:
        return _least_norm_coefficients(problem)
    samples = problem.samples
    used = (np.gcd(problem.frequencies, problem.order) > 1) | (guess == "full")
    numerators = problem.scaled_from_folds << 2 * samples.bits
    if used.any():
        numerators += _from_samples(samples, used)
    if problem.algorithm == "cyclotomic":
        numerators = power_coefficients(numerators)
    return Point(numerators.tolist(), problem.order << 2 * samples.bits)


def _sample_matrix(samples: FixedSamples, width: int) -> AnyArray:
    """Return the matrix that takes the unknowns to `samples.parts`."""
    turns = np.outer(samples.frequencies, np.arange(width)) % samples.order
    return np.concatenate([np.array(table, object)[turns] for table in samples.roots])


def _from_samples(samples: FixedSamples, used: BoolArray) -> AnyArray:
    """Return the length times the inverse DFT of some samples and their conjugates."""
    copies = np.where(2 * samples.frequencies % samples.order == 0, 1, 2) * used
    weighted = np.array(samples.parts, object) * np.tile(copies, 2).astype(object)
    scaled: AnyArray = weighted @ _sample_matrix(samples, samples.order)
    return scaled


def _least_norm_coefficients(problem: Problem) -> Point:
    """Solve equation (3.12) by its normal equations, which are positive definite."""
    samples = problem.fixed(_BITS_PER_SAMPLE * len(problem.frequencies))
    matrix = _sample_matrix(samples, problem.width)
    with gmpy2.context(precision=samples.bits):
        system = np.column_stack([matrix @ matrix.T, np.array(samples.parts, object)])
        system = system * gmpy2.mpfr(1)
        for pivot in range(len(system)):
            row = system[pivot] / system[pivot, pivot]
            system -= np.outer(system[:, pivot], row)
            system[pivot] = row
        scale = 1 << samples.bits
        return Point([int(entry * scale) for entry in system[:, -1] @ matrix], scale)
