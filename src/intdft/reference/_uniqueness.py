"""Prove that no other signal fits.

Let ``w`` be the difference of two signals that fit, and take a class of least order on which its
DFT is not zero. The projection of ``w`` along that class has vanishing folds, so it is a vector of
K other than 0, and its sampled coefficients are at most the two signals' errors together. It is
therefore enough to show, class by class, that K has no such vector of the length in question.

Bounds give a second argument, for classes that no other class folds onto. Call the squared distance
from the middle of the bounds a signal's energy; by Parseval it is a sum over the classes. A rival
has at most the signal's energy plus the slack, sum((x - low) * (high - x)), which is 0 for a binary
signal. So there is none if every change that such a class admits adds more than the slack.
"""

import math
from fractions import Fraction

import sympy
from numpy.typing import ArrayLike

from intdft._core import checks, limits
from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._samples.samples import Samples
from intdft.reference._exact_numbers import root_above
from intdft.reference._frequencies import class_of, multiple, projection, traces
from intdft.reference._separation import is_least, separates
from intdft.reference._verify import SampledClass, fits, norm_of, paired

MAX_RADIUS = 2 << limits.MAX_TOTAL_BITS  # no two signals within the limits are further apart


@isolated
def uniqueness_radius(signal: ArrayLike, samples: Samples) -> int:
    """Return a Euclidean distance from the signal within which no other integer signal fits.

    The signal must fit, in the sense of `verify`. The result is a proved lower bound: any other
    signal that fits is strictly further away. It is 0 if nothing could be proved, and at most
    ``2**63``. For a batch, it is the least over the signals.

    Examples
    --------
    >>> samples = Samples(5, [0, 1], [14, 0.809017 + 2.040870j], error=1e-6)
    >>> uniqueness_radius([3, 1, 4, 1, 5], samples) > 100_000
    True
    """
    radius = MAX_RADIUS
    for entries, classes in paired(signal, samples):
        if not fits(entries, classes):
            raise InputError(
                "signal does not fit the samples, so it has no radius of uniqueness. "
                "Check it with verify first."
            )
        norm = norm_of(entries)
        for sampled in classes:
            proved, unproved, trial = 0, radius + 1, radius
            while trial > proved:
                if is_isolated(sampled, norm, trial):
                    proved = trial
                else:
                    unproved = trial
                trial = math.isqrt((proved + 1) * (unproved - 1))
            radius = proved
    return radius


@isolated
def prove_unique(signal: ArrayLike, samples: Samples, *, bounds: tuple[int, int]) -> bool:
    """Try to prove that the signal is the only one within the bounds that fits the samples.

    `bounds` has the least and the greatest value of an entry. True is a proof that each signal of
    the batch is within them, fits, and has no rival. False does not show that a rival exists: the
    proof takes each class alone.

    Examples
    --------
    >>> samples = Samples(5, [0, 1], [14, 0.81 + 2.04j], error=0.01)
    >>> [prove_unique([3, 1, 4, 1, 5], samples, bounds=(0, top)) for top in (5, 1000)]
    [True, False]
    """
    low, high = checks.as_bounds(bounds)
    return all(
        is_within(entries, (low, high))
        and fits(entries, classes)
        and has_no_rival(entries, classes, (low, high))
        for entries, classes in paired(signal, samples)
    )


def is_within(signal: AnyArray, bounds: checks.Bounds) -> bool:
    """Whether every entry keeps to the bounds."""
    return bool(bounds[0] <= signal.min() and signal.max() <= bounds[1])


def has_no_rival(signal: AnyArray, classes: list[SampledClass], bounds: checks.Bounds) -> bool:
    """Whether a signal that fits is proved to be the only one within the bounds."""
    low, high = bounds
    norms = norm_of(signal), signal.size * max(abs(low), abs(high))
    slack = int(((signal - low) * (high - signal)).sum())
    below_others = {
        multiple(sampled.generator, prime, signal.shape)
        for sampled in classes
        for prime in sympy.primefactors(sampled.order)
    }
    for sampled in classes:
        sums, line = projection(signal, sampled.generator), sampled.line
        tolerances = sampled.tolerances(*norms)
        farthest = sum(max(total - line * low, line * high - total) ** 2 for total in sums)
        if separates(sampled.order, tolerances, farthest):
            continue
        if not below_others.isdisjoint(class_of(sampled.generator, signal.shape)):
            return False
        centred = traces([2 * total - line * (low + high) for total in sums])
        class_part = [Fraction(entry, 2 * sampled.order) for entry in centred]
        if not is_least(class_part, tolerances, line * slack):
            return False
    return True


def is_isolated(sampled: SampledClass, norm: int, radius: int, stretch: int = 1) -> bool:
    """Whether this class is proved not to be the first in which a rival within `radius` differs.

    `stretch` widens the radius, but not the FFT error that a rival is allowed.
    """
    # By Parseval for the rival's spectrum, and by Cauchy-Schwarz for the difference's projection.
    rival_norm = norm + root_above(sampled.order * sampled.line) * radius
    tolerances = sampled.tolerances(norm, rival_norm)
    return separates(sampled.order, tolerances, sampled.line * (stretch * radius) ** 2)
