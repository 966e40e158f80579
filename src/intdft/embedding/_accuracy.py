"""Samples in fixed point, and how far they may lie from the truth."""

import copy
import math
from fractions import Fraction

import numpy as np

from intdft._arithmetic import fixed
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.caches import cached
from intdft._core.fft_error import drift
from intdft._core.values import approximate
from intdft._samples.samples import Samples
from intdft.embedding import _builder

GUARD_BITS = 192  # of which a signal's entries can use up 62


@cached(32)
def fixed_roots(order: int, bits: int) -> list[list[int]]:
    """Return the parts of ``exp(-2 pi i t / order)`` in units of ``2**-bits``, cosines first."""
    places = fixed.places_for(bits)
    roots = fixed.root_integers(order, places) >> (places * fixed.DIGIT_BITS - bits)
    return list(roots.tolist())


class FixedSamples:
    """Samples of a one-dimensional signal, as integers in units of ``2**-bits`` or finer."""

    def __init__(self, order: int, frequencies: IntArray, values: AnyArray, bits: int) -> None:
        self.frequencies = tuple(frequencies.tolist())
        self.bits = bits + -bits % fixed.DIGIT_BITS
        self.roots = fixed_roots(order, self.bits)
        parts = [value.real for value in values] + [value.imag for value in values]
        self.parts = [fixed.in_units(part, self.bits) for part in parts]

    def differences(self, signal: list[int]) -> list[int]:
        """Return the signal's coefficients less the samples: real parts, then imaginary ones."""
        computed = _builder.transform(signal, self.frequencies, *self.roots)
        return [part - sampled for part, sampled in zip(computed, self.parts, strict=True)]

    def residuals(self, signal: list[int], allowed: list[Fraction]) -> list[Fraction] | None:
        """Return the distance to each sample, or None if one is more than allowed.

        What the fixed point may have added to a distance is taken off.
        """
        differences, count = self.differences(signal), len(self.frequencies)
        slack, distances = sum(map(abs, signal)) + 1, []
        for real, imag, bound in zip(differences, differences[count:], allowed, strict=False):
            distances.append(max(0, math.isqrt(real**2 + imag**2) - slack))
            if distances[-1] * bound.denominator > bound.numerator << self.bits:
                return None
        return [Fraction(distance, 1 << self.bits) for distance in distances]


class Accuracy:
    """The errors of the samples of one signal of a batch. A tolerance replaces what they state.

    An FFT's error grows with the whole signal, which is unknown until the end. So `norm` and
    `total` estimate its 2-norm and its 1-norm from the samples.
    """

    def __init__(
        self, samples: Samples, tolerance: Fraction | None, member: int = 0, known_sum: int = 0
    ) -> None:
        count, size = len(samples), math.prod(samples.shape)
        magnitudes = np.abs(approximate(samples.values.reshape(-1, count)[member]))
        if tolerance is not None or samples.error is None:
            self.stated = [tolerance or Fraction(0)] * count
        else:
            errors = samples.error.reshape(-1, count)[member]
            self.stated = [Fraction(*map(int, error.as_integer_ratio())) for error in errors]
        self.rounding = [Fraction(magnitude) / 2**samples.precision for magnitude in magnitudes]
        fft_bits = samples.fft_precision if tolerance is None else None
        self.fft_unit = Fraction(0) if fft_bits is None else Fraction(1, 2**fft_bits)
        self.fft_factor = math.ceil(drift(samples.shape))
        # By Parseval's relation. The largest coefficient counts once: it is often the sum.
        squares = np.sort(np.append(magnitudes, abs(known_sum))) ** 2
        norm = math.sqrt(squares[-1] / size + squares[:-1].sum() / max(1, count - 1))
        self.norm, self.total = Fraction(norm), Fraction(norm * math.sqrt(size))
        finest = min(filter(None, self.stated + self.rounding), default=Fraction(1))
        finest_bits = finest.denominator.bit_length() - finest.numerator.bit_length()
        self.bits = max(samples.precision, finest_bits) + GUARD_BITS  # resolves the least error

    def select(self, positions: IntArray) -> "Accuracy":
        """Keep some of the samples."""
        selected = copy.copy(self)
        selected.stated = [self.stated[i] for i in positions]
        selected.rounding = [self.rounding[i] for i in positions]
        return selected

    def allowed(self, total: Fraction | int) -> list[Fraction]:
        """Return each sample's error bound, if the signal's absolute values sum to `total`."""
        from_fft = self.fft_factor * self.fft_unit * total
        return [error + from_fft for error in self.stated]

    def likely(self, *, with_fft: bool = True) -> list[Fraction]:
        """Return the size of each sample's error, without the bound's margin for an FFT."""
        from_fft = self.fft_unit * self.norm if with_fft else 0
        least = Fraction(1, 1 << self.bits)
        return [
            max(least, error + rounding + from_fft)
            for error, rounding in zip(self.stated, self.rounding, strict=True)
        ]
