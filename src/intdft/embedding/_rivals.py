"""Decide whether the samples are precise enough to tell an answer from the signals near it.

A wrong signal can fit to the last digit, so a small residual alone vouches for nothing.
"""

import math
from fractions import Fraction

import numpy as np

from intdft._arithmetic.fibres import fold
from intdft._arithmetic.integers import is_fully_sampled, totient, units
from intdft._arithmetic.volumes import log2_ball_volume, log2_kernel_determinant
from intdft._core.arrays import IntArray
from intdft._paper.logarithms import log2_of_fraction
from intdft.embedding._instance import Problem

# A signal that is symmetric or antisymmetric about some index meets its rivals in half the rank,
# where there are as many as the square root of the count at twice the squared radius.
_SQUARED_RADIUS_FACTOR = 2
_LOG2_MOST_RIVALS = -28


def has_no_rival(problem: Problem, signal: list[int], residuals: list[Fraction]) -> bool:
    """Return whether, in every class, another signal is unlikely to fit as well as this one."""
    accuracy = problem.accuracy
    allowed = accuracy.allowed(max(accuracy.total, Fraction(sum(map(abs, signal)))))
    likely = accuracy.likely()
    padded = np.array(signal + [0] * (problem.order - len(signal)))
    for order, positions in problem.classes().items():
        if is_fully_sampled(order, len(positions)):
            # The conjugates of a nonzero algebraic integer have a mean square of 1 or more.
            if sum((allowed[i] + residuals[i]) ** 2 for i in positions) >= len(positions):
                return False
            continue
        sampled = problem.frequencies[positions] // (problem.order // order)
        errors = [max(likely[i], residuals[i]) for i in positions]
        folds_known = problem.algorithm != "cyclotomic"
        if _log2_rivals(fold(padded, order), sampled, errors, folds_known) > _LOG2_MOST_RIVALS:
            return False
    return True


def _log2_rivals(
    signal: IntArray, sampled: IntArray, errors: list[Fraction], folds_known: bool
) -> float:
    """Count as the paper does at gamma = 1, with each sample weighted to suit its error."""
    order, rank = len(signal), totient(len(signal))
    # Without folds, the signal's top class ranges over the dual of the kernel lattice.
    log2_determinant = log2_kernel_determinant(order) * (1 if folds_known else -1)
    unsampled = list(set(units(order).tolist()) - {*sampled.tolist(), *(-sampled % order).tolist()})
    spectrum = np.fft.fft(signal - signal.sum() // order)
    guess_error_squared = (np.abs(spectrum[unsampled]) ** 2).sum() / order
    # The volume of a small ball says too little of the points in it, so it grows by one cell.
    cell_squared = 1 + rank / 12 * math.exp2(2 * log2_determinant / rank)
    per_direction = (_SQUARED_RADIUS_FACTOR * guess_error_squared + cell_squared) / len(unsampled)
    log2_candidates = log2_ball_volume(rank) + rank / 2 * math.log2(rank * per_direction)
    log2_stretches = [
        math.log2(order * per_direction) - 2 * log2_of_fraction(error) for error in errors
    ]
    return log2_candidates - log2_determinant - float(np.logaddexp2(0, log2_stretches).sum())
