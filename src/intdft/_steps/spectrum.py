"""For each frequency, a value and a bound on its error."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intdft._arithmetic.array_loops import places_in_half
from intdft._arithmetic.integers import copies
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray, Shape
from intdft._core.values import approximate
from intdft._samples.samples import Samples

_FINEST = 1e-100  # stands for an error of zero in a weighted mean


@dataclass(frozen=True, eq=False)
class Spectrum:
    """(signals, ...) arrays in the layout of `rfftn`. An unknown value is zero, with error inf.

    Beyond those errors, an FFT's rounding may add a signal whose 2-norm is at most `fft_error`.
    """

    shape: Shape
    values: ComplexArray
    errors: FloatArray
    fft_error: float = 0.0

    @staticmethod
    def of(samples: Samples) -> "Spectrum":
        """Lay out the samples with their stated errors alone. Repeats are averaged."""
        values = approximate(samples.values).reshape(-1, len(samples))
        errors = np.full(values.shape, _FINEST)
        if samples.error is not None:
            errors += samples.error.astype(np.float64).reshape(values.shape)
        if samples.values.dtype == object:
            errors += np.abs(values) * 2.0**-52
        half = (len(values), *samples.shape[:-1], samples.shape[-1] // 2 + 1)
        weights, sums, bounds = np.zeros(half), np.zeros(half, complex), np.zeros(half)
        finest = errors.min(axis=1, keepdims=True)
        for sign, side_values in (1, values), (-1, values.conj()):
            frequencies = sign * samples.frequencies
            inside = frequencies[:, -1] % samples.shape[-1] < half[-1]
            places = np.ravel_multi_index(tuple(frequencies[inside].T), samples.shape, "wrap")
            rows, columns = np.divmod(places, samples.shape[-1])
            places = np.arange(len(values))[:, None] * weights[0].size + rows * half[-1] + columns
            weight = np.maximum((finest / errors[:, inside]) ** 2, 1e-250)
            terms = weight, weight * side_values[:, inside], weight * errors[:, inside]
            for total, term in zip((weights, sums, bounds), terms, strict=True):
                np.add.at(total.reshape(-1), places.ravel(), term.ravel())
        known = weights > 0
        weights[~known] = 1
        sums /= weights
        return Spectrum(samples.shape, sums, np.where(known, bounds / weights, np.inf))

    @cached_property
    def known(self) -> BoolArray:
        """Where there is a value."""
        return self.errors < np.inf

    @property
    def worst_errors(self) -> FloatArray:
        """The errors if all of an FFT's fell on each value."""
        return self.errors + self.fft_error * math.sqrt(math.prod(self.shape))

    def joined(self, other: "Spectrum") -> "Spectrum":
        """Return the finer of the two at each frequency."""
        is_finer = other.worst_errors <= self.worst_errors
        values = np.where(is_finer, other.values, self.values)
        errors = np.where(is_finer, other.errors, self.errors)
        fft_error = other.fft_error + (0 if is_finer.all() else self.fft_error)
        return Spectrum(self.shape, values, errors, fft_error)

    def inverse(self) -> FloatArray:
        """Return the real (signals, *shape) array with these values."""
        return inverse(self.values, self.shape)

    def mean(self, field: FloatArray) -> FloatArray:
        """Return each signal's mean of a real field over the whole spectrum, conjugates too."""
        sums: FloatArray = (field * copies(self.shape[-1])).reshape(len(field), -1).sum(axis=1)
        return sums / math.prod(self.shape)


def forward(signals: AnyArray) -> ComplexArray:
    """Return the `rfftn` of each of (signals, *shape)."""
    half = np.fft.rfft(signals)
    for axis in range(signals.ndim - 2, 0, -1):
        np.fft.fft(half, axis=axis, out=half)
    return half


def inverse(values: AnyArray, shape: Shape) -> FloatArray:
    """Undo `forward`."""
    return np.fft.irfftn(values, shape, axes=range(1, values.ndim))


def values_at(half: AnyArray, shape: Shape, frequencies: IntArray) -> AnyArray:
    """Return the (signals, m) values of an `rfftn` at any frequencies."""
    places, signs = places_in_half(shape, frequencies)
    values = half.reshape(len(half), -1).take(places, axis=1)
    values.imag *= signs
    return values
