"""Choose beta1 and beta2 from the paper's estimates, without knowing the guess error."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from intdft._arithmetic.integers import is_fully_sampled, totient
from intdft._arithmetic.volumes import log2_crowded_radius, log2_kernel_determinant
from intdft._core import limits
from intdft._core.caches import cached
from intdft._core.values import approximate
from intdft._paper.counting import Counter
from intdft._paper.logarithms import log2_of_fraction
from intdft.embedding._guesses import make_guess
from intdft.embedding._instance import Problem, count_unknowns
from intdft.embedding._parameters import Options

_LLL_LOSS = 1.015  # per dimension: how much shorter than its rivals LLL needs the target to be
_ERROR_MARGIN = 3  # on a guess error that is judged from a few samples
_ERRORS_PER_BIT = 2  # it is rounded up to these steps, so that classes share their reductions
_FIRST_GROWTH = 4  # of the assumed guess error after a failure; it is squared each time
_NOISE_MARGIN_BITS = 3  # the samples' error may be this much above or below what is likely
_BETA1_MARGIN = 1024  # over equation (4.3), for LLL's approximation factor


def beta1_for(problem: Problem, beta0: Fraction, beta2: Fraction, known_error: float) -> int:
    """Return a beta1 that meets equation (4.3) for any target that this beta2 can single out.

    `known_error` is the distance from the guess in use to the full guess. The result is a power of
    two, so that like subproblems share their reductions.
    """
    order, count = problem.order, len(problem.frequencies)
    log2_stretch = float(np.logaddexp2(0, math.log2(order / 2) + 2 * log2_of_fraction(beta2)))
    log2_reach = _log2_unit_reach(problem, order) + count * log2_stretch / totient(order)
    reach = math.exp2(min(log2_reach, limits.MAX_TOTAL_BITS))
    return 1 << math.ceil(_BETA1_MARGIN * (reach + known_error + beta0)).bit_length()


def beta2_ladder(problem: Problem, options: Options) -> Iterator[Fraction]:
    """Yield the values of beta2 to try, in turn: the user's, or powers of two.

    They start at the paper's estimate for a guess error judged from the samples, and end around
    the weight at which the samples' error makes the target as long as its rivals.
    """
    if options.beta2 is not None:
        yield options.beta2
        return
    tried = set()
    for beta2 in map(_power_of_two, _log2_ladder(problem, options)):
        if beta2 not in tried:
            tried.add(beta2)
            yield beta2


def _log2_ladder(problem: Problem, options: Options) -> Iterator[float]:
    classes = problem.classes()
    order = max(classes, key=lambda order: totient(order) / len(classes[order]))
    positions = classes[order]
    rank, count = totient(order), len(positions)
    if is_fully_sampled(order, count):
        yield -log2_of_fraction(max(problem.accuracy.likely()))
        return
    accuracy = problem.accuracy.select(positions)
    log2_top, log2_finest_top = (
        _log2_noise_limit(problem, order, count, max(accuracy.likely(with_fft=with_fft)))
        for with_fft in (True, False)
    )
    typical = math.sqrt(np.mean(np.abs(approximate(problem.values[positions])) ** 2))
    margin = _ERROR_MARGIN * _LLL_LOSS**rank
    error, growth = margin * max(1, typical * math.sqrt(rank / order)), _FIRST_GROWTH
    largest_error = margin * 2.0**limits.MAX_TOTAL_BITS
    while (log2_beta2 := _log2_estimate(problem, options, order, count, error)) < log2_top:
        yield log2_beta2
        if error >= largest_error:
            return
        error, growth = min(error * growth, largest_error), growth**2
    log2_above = min(log2_top + _NOISE_MARGIN_BITS, log2_finest_top)
    yield from (log2_top, log2_top - _NOISE_MARGIN_BITS, log2_above, log2_finest_top)


def _log2_estimate(
    problem: Problem, options: Options, order: int, count: int, error: float
) -> float:
    """Return the paper's estimate for a signal whose guess error is spread evenly."""
    error = 2 ** (math.ceil(_ERRORS_PER_BIT * math.log2(error)) / _ERRORS_PER_BIT)
    width = count_unknowns(order, problem.algorithm)
    energy = 0 if options.guess == "full" else error**2 * count * width / totient(order)
    offset = math.hypot(*make_guess(problem, "modified").floats()) if options.guess == "zero" else 0
    cyclotomic = problem.algorithm == "cyclotomic"
    return _log2_beta2(order, count, cyclotomic, float(options.beta0), error, energy, offset)


@cached(256)
def _log2_beta2(order: int, count: int, cyclotomic: bool, beta0: float, *target: float) -> float:
    counter = Counter(order, count, cyclotomic, beta0, *np.array(target, float)[:, None])
    return float(counter.log2_beta2("minimum", factorial=False)[0])


def _log2_unit_reach(problem: Problem, order: int) -> float:
    """Return the radius of a ball that holds one lattice point if the samples weigh nothing."""
    log2_determinant = 0 if problem.algorithm == "cyclotomic" else log2_kernel_determinant(order)
    return log2_crowded_radius(totient(order), log2_determinant)


def _log2_noise_limit(problem: Problem, order: int, count: int, noise: Fraction) -> float:
    """Solve ``beta2 * noise = reach(beta2) * sqrt(2 / phi)``: noise then takes its even share."""
    rank, width = totient(order), count_unknowns(order, problem.algorithm)
    log2_reach = _log2_unit_reach(problem, order) + count / rank * math.log2(width / 2)
    return (log2_reach + math.log2(2 / rank) / 2 - log2_of_fraction(noise)) / (1 - 2 * count / rank)


def _power_of_two(logarithm: float) -> Fraction:
    return Fraction(2) ** round(max(logarithm, 0))
