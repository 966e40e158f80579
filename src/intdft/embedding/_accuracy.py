"""How far samples may lie from the truth, and how far they are likely to."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from intdft._core.arrays import AnyArray, IntArray
from intdft._core.fft_error import drift
from intdft._core.values import approximate
from intdft._samples.samples import Samples
from intdft.embedding._fixed_point import GUARD_BITS


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The errors of some samples of one signal.

    An FFT's error grows with the whole signal, which is unknown until the end. So `norm` and
    `total` estimate its 2-norm and its 1-norm from the samples.
    """

    stated: list[Fraction]
    rounding: list[Fraction]
    fft_unit: Fraction
    fft_factor: int
    norm: Fraction
    total: Fraction
    bits: int  # after the point, to resolve the least of these errors

    @staticmethod
    def of(
        samples: Samples, tolerance: Fraction | None, member: int = 0, known_sum: int = 0
    ) -> "Accuracy":
        """Describe one signal of a batch. A tolerance replaces what the samples say."""
        count, size = len(samples), math.prod(samples.shape)
        magnitudes = np.abs(approximate(samples.values.reshape(-1, count)[member]))
        if tolerance is not None or samples.error is None:
            stated = [tolerance or Fraction(0)] * count
        else:
            errors = samples.error.reshape(-1, count)[member]
            stated = [Fraction(*map(int, error.as_integer_ratio())) for error in errors]
        fft_bits = samples.fft_precision if tolerance is None else None
        rounding = [Fraction(magnitude) / 2**samples.precision for magnitude in magnitudes]
        norm = _estimate_norm(np.append(magnitudes, abs(known_sum)), size)
        finest = min(filter(None, stated + rounding), default=Fraction(1))
        finest_bits = finest.denominator.bit_length() - finest.numerator.bit_length()
        return Accuracy(
            stated,
            rounding,
            Fraction(0) if fft_bits is None else Fraction(1, 2**fft_bits),
            math.ceil(drift(samples.shape)),
            Fraction(norm),
            Fraction(norm * math.sqrt(size)),
            max(samples.precision, finest_bits) + GUARD_BITS,
        )

    def select(self, positions: IntArray) -> "Accuracy":
        """Keep some of the samples."""
        return replace(
            self,
            stated=[self.stated[i] for i in positions],
            rounding=[self.rounding[i] for i in positions],
        )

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


def _estimate_norm(magnitudes: AnyArray, size: int) -> float:
    """Use Parseval's relation. The largest coefficient counts once: it is often the sum."""
    squares = np.sort(magnitudes) ** 2
    return math.sqrt(squares[-1] / size + squares[:-1].sum() / max(1, len(squares) - 2))
