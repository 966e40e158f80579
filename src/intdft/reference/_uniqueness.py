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

import numpy as np
import sympy
from numpy.typing import ArrayLike

from intdft._core import checks, limits
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._core.results import Recovery
from intdft._samples.samples import Samples
from intdft.reference._cyclotomic import root_above, scaled_roots
from intdft.reference._frequencies import Frequency, traces
from intdft.reference._separation import is_least, separates
from intdft.reference._verify import SampledClass, fits, norm_of, paired, relative_fft_error

Gaps = dict[Frequency, Fraction]  # how far two signals' coefficients can differ

MAX_RADIUS = 2 << limits.MAX_TOTAL_BITS  # no two signals within the limits are further apart
_BITS = 96  # of the roots of unity in a certificate, each of which is off by less than a unit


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
    return bool(bounds[0] <= signal.min() <= signal.max() <= bounds[1])


def has_no_rival(signal: AnyArray, classes: list[SampledClass], bounds: checks.Bounds) -> bool:
    """Whether a signal that fits is proved to be the only one within the bounds."""
    low, high = bounds
    norms = norm_of(signal), signal.size * max(abs(low), abs(high))
    slack = int(((signal - low) * (high - signal)).sum())
    below_others = {
        sampled.generator.times(prime)
        for sampled in classes
        for prime in sympy.primefactors(sampled.order)
    }
    for sampled in classes:
        sums, line = sampled.generator.project(signal), sampled.line
        tolerances = sampled.tolerances(*norms)
        farthest = sum(max(total - line * low, line * high - total) ** 2 for total in sums)
        if separates(sampled.order, tolerances, farthest):
            continue
        if not below_others.isdisjoint(sampled.generator.conjugates()):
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


@isolated
def check_certificate(result: Recovery, samples: Samples, *, bounds: checks.BoundsLike) -> bool:
    """Decide, rigorously, whether a recovery's certificate proves what it claims.

    The claim is that no other signal within the bounds fits the samples and agrees with this one
    on the classes that were solved without the bounds. It takes the square of the size, and the
    cube of the number of entries that lie strictly between the bounds.

    Examples
    --------
    >>> code = np.array([1, 0, 1, 1, 0, 0, 0, 1, 0, 1, 1, 1])
    >>> samples = Samples.from_spectrum(np.fft.fft(code), np.arange(12) < 4)
    >>> check_certificate(recover(samples, bounds=(0, 1)), samples, bounds=(0, 1))
    True
    """
    low, high = checks.as_bounds(bounds)
    if not isinstance(result, Recovery) or result.certificate is None:
        raise InputError("result must be a Recovery that the bounds finished, with a certificate.")
    signals, duals = paired(result.signal, samples), result.certificate.reshape(-1, *samples.shape)
    solved = [Frequency(r.frequency, samples.shape) for r in result.classes if not r.used_bounds]
    exact = {k: Fraction(0) for first in solved for k in first.conjugates()}
    # Two FFTs' errors, which add to the gaps of all the frequencies together, in the 2-norm.
    joint = 2 * relative_fft_error(samples) * math.prod(samples.shape) * max(-low, high)
    return all(
        is_within(signal, (low, high))
        and fits(signal, classes)
        and (
            _proves(dual, signal, _gaps(classes) | exact, joint, (low, high))
            or _proves(dual, signal, exact, Fraction(0), (low, high))
        )
        for (signal, classes), dual in zip(signals, duals, strict=True)
    )


def _gaps(classes: list[SampledClass]) -> Gaps:
    """Bound the distance between two signals that both fit, where it is small enough to help."""
    return {
        sampled.generator.times(sign * multiplier): gap
        for sampled in classes
        for multiplier, gap in sampled.tolerances(0, 0).items()
        for sign in (1, -1)
        if gap**2 * sampled.order * sampled.line <= 4
    }


def _proves(
    dual: FloatArray, signal: AnyArray, gaps: Gaps, joint: Fraction, bounds: checks.Bounds
) -> bool:
    """The certificate only suggests the coefficients of a signal ``g`` on the known frequencies.

    A rival differs by some ``d``, whose product with ``g`` the gaps keep small. But each unit of
    ``d`` at an entry on a bound lowers that product by the least push. So ``d`` is zero there; and
    then between the bounds too, if the known frequencies see enough of every signal there.
    """
    shape, size, unit = signal.shape, signal.size, Fraction(1, 1 << _BITS)
    spectrum, (low, high) = np.fft.fftn(dual), bounds
    pushes, kernel = np.zeros((2, *shape), object)
    product = rounding = energy = Fraction(0)
    for frequency, gap in gaps.items():
        cos, sin = np.array(scaled_roots(frequency.order, _BITS), object)[:, frequency.phases()]
        coefficient = spectrum[frequency.indices] * 2**40
        real, imag = round(coefficient.real), round(coefficient.imag)
        pushes += real * cos + imag * sin
        kernel += cos
        product += root_above(real**2 + imag**2) * gap
        energy += real**2 + imag**2
        rounding += (abs(real) + abs(imag)) * unit

    product += root_above(int(energy)) * joint
    inside = (low < signal) & (signal < high)
    signs = np.where(signal == high, 1, -1)
    push = min((pushes * signs)[~inside].tolist(), default=0) * unit - rounding
    spill = sum((abs(entry) * unit + rounding) ** 2 for entry in pushes[inside])

    def holds(squared_gain: Fraction) -> bool:
        # Between the bounds, d is shorter than (leak + its 1-norm on them) / gain, and leak < 1.
        squared_leak = 2 * (sum(gap**2 for gap in gaps.values()) + joint**2) / size
        if not squared_leak < squared_gain:
            return False
        return bool(product + 2 * root_above(math.ceil(spill / squared_gain)) < push)

    if not holds(Fraction(1)) or not inside.any():
        return holds(Fraction(1))
    return holds(_least_eigenvalue(kernel * unit / size, np.argwhere(inside), size * unit))


def _least_eigenvalue(kernel: AnyArray, points: AnyArray, rounding: Fraction) -> Fraction:
    """Return a lower bound for the matrix ``kernel[p - q]``, or zero. Doubles only suggest it."""
    matrix = kernel[tuple(np.subtract.outer(axis, axis) for axis in points.T)]
    guess = Fraction(float(np.linalg.eigvalsh(matrix.astype(float))[0])) / 2
    rest = (matrix + matrix.T) / 2 - np.identity(len(points), object) * guess
    while len(rest):  # it is positive definite if every pivot is positive
        if rest[0, 0] <= 0:
            return Fraction(0)
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
    return max(guess - rounding, Fraction(0))
