"""Choose beta1 and beta2 from the paper's estimates, without knowing the guess error."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from intdft._arithmetic.integers import is_fully_sampled, totient
from intdft._arithmetic.volumes import log2_crowded_radius, log2_kernel_determinant
from intdft._core import limits, tuning
from intdft._core.caches import cached
from intdft._core.values import approximate
from intdft._paper.formulas import VectorCount, log2_of_fraction
from intdft.embedding._instance import Instance, count_unknowns


def beta1_for(instance: Instance, beta2: Fraction, known_error: float) -> int:
    """Return a beta1 that meets equation (4.3) for any target that this beta2 can single out.

    `known_error` is the distance from the guess in use to the full guess. The result is a power of
    two, so that like subproblems share their reductions.
    """
    order, count, beta0 = instance.order, len(instance.frequencies), instance.parameters.beta0
    log2_stretch = float(np.logaddexp2(0, math.log2(order / 2) + 2 * log2_of_fraction(beta2)))
    log2_reach = _log2_unit_reach(instance, order) + count * log2_stretch / totient(order)
    reach = math.exp2(min(log2_reach, limits.MAX_TOTAL_BITS))
    return 1 << math.ceil(tuning.BETA1_MARGIN * (reach + known_error + beta0)).bit_length()


def beta2_schedule(instance: Instance) -> Iterator[Fraction]:
    """Yield the values of beta2 to try, in turn: the user's, or powers of two.

    They start at the paper's estimate for a guess error inferred from the samples, and end around
    the weight at which the samples' error makes the target as long as its rivals.
    """
    if instance.parameters.beta2 is not None:
        yield instance.parameters.beta2
        return
    tried = set()
    for log2_beta2 in _log2_schedule(instance):
        if (exponent := round(max(log2_beta2, 0))) not in tried:
            tried.add(exponent)
            yield Fraction(2) ** exponent


def _log2_schedule(instance: Instance) -> Iterator[float]:
    classes = instance.classes
    order = max(classes, key=lambda order: totient(order) / len(classes[order]))
    positions = classes[order]
    rank, count = totient(order), len(positions)
    if is_fully_sampled(order, count):
        yield -log2_of_fraction(max(instance.accuracy.likely()))
        return
    accuracy = instance.accuracy.select(positions)
    log2_top, log2_finest_top = (
        _log2_noise_limit(instance, order, count, max(accuracy.likely(with_fft=with_fft)))
        for with_fft in (True, False)
    )
    typical = math.sqrt(np.mean(np.abs(approximate(instance.values[positions])) ** 2))
    margin = tuning.GUESS_ERROR_MARGIN * tuning.LLL_GAP_PER_DIMENSION**rank
    error, growth = margin * max(1, typical * math.sqrt(rank / order)), tuning.GUESS_ERROR_GROWTH
    largest_error = margin * 2.0**limits.MAX_TOTAL_BITS
    is_zero = instance.parameters.guess == "zero"
    offset = math.hypot(*instance.guess("modified").floats()) if is_zero else 0
    while (log2_beta2 := _log2_needed(instance, order, count, error, offset)) < log2_top:
        yield log2_beta2
        if error >= largest_error:
            return
        error, growth = min(error * growth, largest_error), growth**2
    log2_above = min(log2_top + tuning.BETA2_NOISE_BITS, log2_finest_top)
    yield from (log2_top, log2_top - tuning.BETA2_NOISE_BITS, log2_above, log2_finest_top)


def _log2_needed(instance: Instance, order: int, count: int, error: float, offset: float) -> float:
    """Return the paper's estimate for a signal whose guess error is spread evenly."""
    error = 2 ** (math.ceil(2 * math.log2(error)) / 2)  # in half bits, so classes share reductions
    parameters = instance.parameters
    width, beta0 = count_unknowns(order, parameters.algorithm), float(parameters.beta0)
    energy = 0 if parameters.guess == "full" else error**2 * count * width / totient(order)
    return _log2_beta2(order, count, instance.is_cyclotomic, beta0, error, energy, offset)


@cached(256)
def _log2_beta2(order: int, count: int, cyclotomic: bool, beta0: float, *target: float) -> float:
    counter = VectorCount(order, count, cyclotomic, beta0, *np.array(target, float)[:, None])
    return float(counter.log2_beta2("minimum", factorial=False)[0])


def _log2_unit_reach(instance: Instance, order: int) -> float:
    """Return the radius of a ball that holds one lattice point if the samples weigh nothing."""
    log2_determinant = 0 if instance.is_cyclotomic else log2_kernel_determinant(order)
    return log2_crowded_radius(totient(order), log2_determinant)


def _log2_noise_limit(instance: Instance, order: int, count: int, noise: Fraction) -> float:
    """Solve ``beta2 * noise = reach(beta2) * sqrt(2 / phi)``: noise then takes its even share."""
    rank, width = totient(order), count_unknowns(order, instance.parameters.algorithm)
    log2_reach = _log2_unit_reach(instance, order) + count / rank * math.log2(width / 2)
    return (log2_reach + math.log2(2 / rank) / 2 - log2_of_fraction(noise)) / (1 - 2 * count / rank)
