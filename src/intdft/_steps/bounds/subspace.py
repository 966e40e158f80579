"""The part of one signal's spectrum that is known finely enough to lean on."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, Shape
from intdft._core.checks import Bounds
from intdft._core.fft_error import fft_error
from intdft._steps.spectrum import Spectrum

LARGEST_ENTRY = 2**40  # these steps work in doubles
_LEADING_STEP = 2.0**-18  # what it moves an entry by


@dataclass(frozen=True, eq=False)
class Subspace:
    """Arrays in the layout of `rfftn`; values and errors are zero where nothing is `known`."""

    shape: Shape
    known: BoolArray
    values: ComplexArray
    errors: FloatArray
    fft_error: float

    @staticmethod
    def of(spectrum: Spectrum, member: int, largest_error: float) -> "Subspace":
        """Take the frequencies whose error is no more than this."""
        known = spectrum.errors[member] <= largest_error
        values, errors = (np.where(known, a[member], 0) for a in (spectrum.values, spectrum.errors))
        return Subspace(spectrum.shape, known, values, errors, spectrum.fft_error)

    @cached_property
    def share(self) -> float:
        """Of the whole spectrum."""
        return self.mean(self.known)

    @cached_property
    def whole_mask(self) -> BoolArray:
        """`known` in the layout of `fftn`."""
        return np.fft.fftn(self.inverse(self.known)).real > 0.5

    def mean(self, field: AnyArray) -> float:
        """Return the mean of a real field over the whole spectrum."""
        return float(Spectrum(self.shape, self.values, self.errors).mean(field[None])[0])

    def inverse(self, values: AnyArray) -> FloatArray:
        """Return the real signal with these values."""
        return np.fft.irfftn(values, self.shape, axes=range(len(self.shape)))

    def leading_digits(self) -> "Subspace":
        """Return the same with values that are only as fine as rounding a signal needs."""
        step = _LEADING_STEP * math.sqrt(math.prod(self.shape))
        values, errors = np.round(self.values / step) * step, self.errors + step * self.known
        return dataclasses.replace(self, values=values, errors=errors)

    def nearest(self, signal: FloatArray) -> FloatArray:
        """Return the nearest signal that has the known values."""
        spectrum = np.fft.rfftn(signal)
        np.copyto(spectrum, self.values, where=self.known)
        return self.inverse(spectrum)

    def residuals(self, signal: AnyArray) -> FloatArray:
        """Return a bound on the signal's distance from each known value."""
        distances = np.abs(np.fft.rfftn(signal) - self.values) + self.arithmetic_error(signal)
        return np.where(self.known, distances, 0)

    def fits(self, signal: AnyArray) -> bool:
        """Whether the signal has the known values, within their errors."""
        excess = (self.residuals(signal) - self.errors - 2 * self.arithmetic_error(signal)).clip(0)
        return math.sqrt(self.mean(excess**2)) <= self.fft_error

    def arithmetic_error(self, signal: AnyArray) -> float:
        """Return the most that an FFT in doubles is off in one value of this signal's."""
        return fft_error(self.shape) * math.sqrt(signal.size) * float(np.linalg.norm(signal))


def usable_bounds(bounds: Bounds | None) -> Bounds | None:
    """Return None for bounds that are too wide to work with."""
    return bounds if bounds and max(map(abs, bounds)) <= LARGEST_ENTRY else None
