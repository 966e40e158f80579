"""Decide whether a signal fits its samples."""

import math
from fractions import Fraction

from numpy.typing import ArrayLike

from intdft._core.arrays import AnyArray
from intdft._core.isolation import isolated
from intdft._samples.samples import Samples
from intdft.reference._cyclotomic import CyclotomicInteger, evaluate
from intdft.reference._folds import dilate, projection
from intdft.reference._measurements import SampledClass, norm_of, paired
from intdft.reference._rationals import rough_log2


@isolated
def verify(signal: ArrayLike, samples: Samples) -> bool:
    """Decide, rigorously, whether the signal fits every sample within its error.

    A sample fits if its distance from the exact coefficient is at most ``samples.error`` plus, if
    ``samples.fft_precision`` is set, the FFT's allowance that `Samples` states. Equality fits.
    Other signals may fit too: see `prove_unique`.

    Parameters
    ----------
    signal : integer array
        Of the samples' shape, behind their batch axes. Every signal of a batch must fit.
    samples : Samples
        Any frequencies; they need not meet every class.

    Examples
    --------
    >>> samples = Samples(5, [0, 1], [14, 0.81 + 2.04j], error=0.01)
    >>> verify([3, 1, 4, 1, 5], samples), verify([3, 1, 4, 2, 4], samples)
    (True, False)
    """
    return all(fits(entries, classes) for entries, classes in paired(signal, samples))


def fits(signal: AnyArray, classes: list[SampledClass]) -> bool:
    """Whether one signal of Python integers fits all its measurements."""
    norm = norm_of(signal)
    for sampled in classes:
        sums = projection(signal, sampled.generator) if sampled.measurements else []
        for measurement in sampled.measurements:
            powers = dilate(sums, measurement.multiplier, sampled.order)
            if not _is_within(powers, measurement.value, measurement.allowance(norm)):
                return False
    return True


def _is_within(powers: list[int], value: tuple[Fraction, Fraction], error: Fraction) -> bool:
    """Whether DFT coefficient 1 of `powers` is no further than `error` from the value."""
    bits = first_bits = 32 + (max(0, -rough_log2(error)) if error else 0)
    while True:
        real, imag = evaluate(powers, len(powers), bits)
        squared, doubt = (real - value[0]) ** 2 + (imag - value[1]) ** 2, Fraction(2, 1 << bits)
        if squared > (error + doubt) ** 2:
            return False
        if error >= doubt and squared <= (error - doubt) ** 2:
            return True
        # No precision settles a tie, and enough precision settles anything else.
        if bits == first_bits and _is_tie(powers, value, error):
            return True
        bits *= 2


def _is_tie(powers: list[int], value: tuple[Fraction, Fraction], error: Fraction) -> bool:
    scale = math.lcm(value[0].denominator, value[1].denominator, error.denominator)
    # The root of order 4 is -i.
    scaled_value = CyclotomicInteger(4, [int(scale * value[0]), -int(scale * value[1])])
    gap = CyclotomicInteger(len(powers), powers) * scale - scaled_value
    return gap * gap.conjugate() == int(scale * error) ** 2
