"""Samples as exact rationals, sorted into their classes."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError
from intdft._core.fft_error import log2_fft_error
from intdft._samples.samples import Samples, as_samples
from intdft.reference._frequencies import Frequency, class_generators, class_of, order_of
from intdft.reference._rationals import as_fraction, as_fraction_pair, root_above


@dataclass(frozen=True)
class Measurement:
    """The coefficient at `multiplier` times a generator, the multiplier at most half the order."""

    multiplier: int
    value: tuple[Fraction, Fraction]
    stated_error: Fraction
    fft_error: Fraction

    def allowance(self, norm: int) -> Fraction:
        """Return how far off the value may be, for a signal whose spectrum has this 2-norm."""
        return self.stated_error + self.fft_error * norm


@dataclass(frozen=True)
class SampledClass:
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
        columns.setdefault(tuple(frequency), []).append(column)

    batch: list[list[SampledClass]] = [[] for _ in values]
    for first in class_generators(shape):
        generator = next((k for k in class_of(first, shape) if k in columns), first)
        order = order_of(generator, shape)
        own = [(u, c) for k, u in class_of(generator, shape).items() for c in columns.get(k, ())]
        for classes, value_row, error_row in zip(batch, values, errors, strict=True):
            measurements = []
            for unit, column in own:
                real, imag = as_fraction_pair(value_row[column], "samples")
                if unit < order < 2 * unit:
                    unit, imag = order - unit, -imag
                error = as_fraction(error_row[column], "samples")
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
