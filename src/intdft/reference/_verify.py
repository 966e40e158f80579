"""Sort samples into their classes as exact rationals, and decide whether a signal fits them."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError
from intdft._core.fft_error import log2_fft_error
from intdft._core.isolation import isolated
from intdft._paper.validation import as_exact, as_exact_pair
from intdft._samples.samples import Samples, as_samples
from intdft.reference._cyclotomic import CyclotomicInteger, evaluate, root_above, rough_log2
from intdft.reference._frequencies import Frequency, class_generators, dilate


class Measurement(NamedTuple):
    """The coefficient at `multiplier` times a generator, the multiplier at most half the order."""

    multiplier: int
    value: tuple[Fraction, Fraction]
    stated_error: Fraction
    fft_error: Fraction

    def allowance(self, norm: int) -> Fraction:
        """Return how far off the value may be, for a signal whose spectrum has this 2-norm."""
        return self.stated_error + self.fft_error * norm


class SampledClass(NamedTuple):
    """One class of one signal. Each of the `order` entries of its projection sums `line` entries.

    The generator is a sampled frequency if there is one, so that classes share their lattices.
    """

    generator: Frequency
    order: int
    line: int
    measurements: list[Measurement]

    def best(self) -> list[Measurement]:
        """Return the most accurate measurement at each multiplier, by increasing multiplier."""
        ranked = sorted(self.measurements, key=lambda m: (m.multiplier, -m.stated_error))
        return list({measurement.multiplier: measurement for measurement in ranked}.values())

    def tolerances(self, norm: int, other_norm: int) -> dict[int, Fraction]:
        """Bound, at each multiplier, the gap between two signals that both fit."""
        return {m.multiplier: m.allowance(norm) + m.allowance(other_norm) for m in self.best()}


def relative_fft_error(samples: Samples) -> Fraction:
    """Return the bound on an FFT's rounding, as a share of the spectrum's 2-norm."""
    if (bits := samples.fft_precision) is None:
        return Fraction(0)
    return Fraction(2 ** (log2_fft_error(samples.shape, bits) + bits)) / (1 << bits)


def sampled_classes(samples: Samples) -> list[list[SampledClass]]:
    """Return, for each signal of the batch, all the classes by increasing order."""
    shape, relative = samples.shape, relative_fft_error(samples)
    values = samples.values.reshape(-1, len(samples))
    errors = np.zeros(values.shape, int) if samples.error is None else samples.error
    errors = errors.reshape(values.shape)
    columns: dict[Frequency, list[int]] = {}
    for column, frequency in enumerate(samples.frequencies.tolist()):
        columns.setdefault(Frequency(tuple(frequency), shape), []).append(column)

    batch: list[list[SampledClass]] = [[] for _ in values]
    for first in class_generators(shape):
        generator = next((k for k in first.conjugates() if k in columns), first)
        order = generator.order
        given = [(u, c) for k, u in generator.conjugates().items() for c in columns.get(k, ())]
        for classes, value_row, error_row in zip(batch, values, errors, strict=True):
            measurements = []
            for unit, column in given:
                real, imag = as_exact_pair(value_row[column], "samples")
                if unit < order < 2 * unit:
                    unit, imag = order - unit, -imag
                error = as_exact(error_row[column], "samples")
                measurements.append(Measurement(unit, (real, imag), error, relative))
            classes.append(SampledClass(generator, order, math.prod(shape) // order, measurements))
    return batch


def paired(signal: ArrayLike, samples: Samples) -> list[tuple[AnyArray, list[SampledClass]]]:
    """Return each signal of the batch, in Python integers, with its classes."""
    samples = as_samples(samples)
    entries = checks.as_signal(signal, samples.shape)
    if entries.shape != (expected := (*samples.batch_shape, *samples.shape)):
        raise InputError(
            f"signal has shape {entries.shape}, but the samples are of shape {expected}, batch "
            "axes included. Give one signal for each row of values."
        )
    signals = entries.astype(object).reshape(-1, *samples.shape)
    return list(zip(signals, sampled_classes(samples), strict=True))


def norm_of(signal: AnyArray) -> int:
    """Return the 2-norm of the signal's spectrum, rounded up."""
    return root_above(signal.size * int((signal * signal).sum()))


@isolated
def verify(signal: ArrayLike, samples: Samples) -> bool:
    """Decide, rigorously, whether an integer array fits every sample within its error.

    A sample fits if its distance from the exact coefficient is at most ``samples.error`` plus, if
    ``samples.fft_precision`` is set, the FFT's allowance that `Samples` states. Equality fits.
    The samples need not meet every class, and every signal of a batch must fit. Other signals may
    fit too: see `prove_unique`.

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
        sums = sampled.generator.project(signal) if sampled.measurements else []
        for measurement in sampled.measurements:
            powers = dilate(sums, measurement.multiplier, sampled.order)
            if not _is_near(powers, measurement.value, measurement.allowance(norm)):
                return False
    return True


def _is_near(powers: list[int], value: tuple[Fraction, Fraction], error: Fraction) -> bool:
    """Whether DFT coefficient 1 of `powers` is no further than `error` from the value."""
    bits = first_bits = 32 + (max(0, -rough_log2(error)) if error else 0)
    while True:
        real, imag = evaluate(powers, len(powers), bits)
        squared, rounding = (real - value[0]) ** 2 + (imag - value[1]) ** 2, Fraction(2, 1 << bits)
        if squared > (error + rounding) ** 2:
            return False
        if error >= rounding and squared <= (error - rounding) ** 2:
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
