"""What is assumed of a signal and its measurement before either is known."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from intdft._arithmetic.classes import class_counts
from intdft._arithmetic.integers import primes_of, totient
from intdft._core import checks, limits
from intdft._core.arrays import IntArray, Shape
from intdft._core.errors import InputError
from intdft._core.fft_error import LARGEST_SMOOTH_PRIME, drift, prime_factors
from intdft._steps.model.margins import ClassModel, needed_bits

# The 2-norm of the error of numpy.fft and scipy.fft, in units of the last place of the spectrum's
# 2-norm, was at most 2.4 for lengths with small factors and 6.8 for those with a large prime one.
_SMOOTH_FFT_ERROR, _ROUGH_FFT_ERROR = 2.5, 7.0

_NOISE_CAUTION = 1  # bits: the search expects errors well inside their bound, and all may reach it
_ROUNDING_LIMIT = 0.45  # the error of an entry that still rounds to the right integer


@dataclass(frozen=True)
class Prior:
    """Entries within `bounds`: any such, or independent with deviation `amplitude`.

    Values come from an FFT in `precision` bits, and are then off by at most `noise` more.
    """

    shape: Shape
    bounds: checks.Bounds
    precision: int
    noise: float
    amplitude: float | None
    success: float

    @staticmethod
    def of(
        shape: checks.ShapeLike,
        bounds: checks.BoundsLike,
        precision: checks.PrecisionLike,
        noise: float | None = None,
        amplitude: float | None = None,
        binomial: float | None = None,
        success: float = 0.99,
    ) -> "Prior":
        """Validate a planner's arguments."""
        shape, (low, high) = checks.as_shape(shape), checks.as_bounds(bounds)
        largest, limit = max(1, math.prod(shape) * max(-low, high)), 2**limits.MAX_TOTAL_BITS
        if largest >= limit:
            raise InputError(
                f"With bounds={bounds}, the absolute values of {math.prod(shape)} entries can "
                f"sum to more than the limit of 2**{limits.MAX_TOTAL_BITS}."
            )
        if binomial is not None:
            if amplitude is not None:
                raise InputError("Give amplitude or binomial, not both: each models the signal.")
            chance = checks.as_real(binomial, "binomial", 0, 1)
            amplitude = math.sqrt((high - low) * chance * (1 - chance))
        elif amplitude is not None:
            amplitude = checks.as_real(amplitude, "amplitude", 0, limit)
        noise = 0.0 if noise is None else checks.as_real(noise, "noise", 0, limit)
        bits = checks.as_precision(precision)
        if noise:
            # Values must be fine enough to show an error that small.
            bits = max(bits, math.ceil(math.log2(largest) - math.log2(noise)) + 6)
        success = checks.as_real(success, "success", 0.5, 1 - 1e-9)
        return Prior(shape, (low, high), bits, noise, amplitude, success)

    @property
    def size(self) -> int:
        """The number of entries."""
        return math.prod(self.shape)

    @property
    def reach(self) -> float:
        """How far an entry can be from the middle of the bounds."""
        return (self.bounds[1] - self.bounds[0]) / 2

    @property
    def log2_fft_error(self) -> float:
        """log2 of the 2-norm of the FFT's error over the whole spectrum."""
        smooth = max(primes_of(self.size), default=1) <= LARGEST_SMOOTH_PRIME
        factor = _SMOOTH_FFT_ERROR if smooth else _ROUGH_FFT_ERROR
        return math.log2(factor * self.size * self._largest_entry) - self.precision

    @property
    def is_fine(self) -> bool:
        """Whether the bounds step can lean on single samples."""
        return (2**self.log2_fft_error + self.noise) * math.sqrt(self.size) < 1

    def model(self, order: int, parts: int, counts: IntArray, *, thorough: bool) -> ClassModel:
        """Return the model of a class with each of these numbers of samples per part."""
        small, terms = order // parts, self.size // order
        length = np.full(counts.shape, math.sqrt(small) * terms * self.reach)
        if self.amplitude is not None:
            tests = parts * sum(class_counts(self.shape).values())
            squares = _chi_square_quantile(totient(small) - 2 * counts, (1 - self.success) / tests)
            length = np.minimum(length, self.amplitude * np.sqrt(terms * squares))
        # Stripes put all of an FFT's error into one class, at worst on its sampled pairs.
        squared = 2 * self.log2_fft_error - np.log2(2 * parts * np.maximum(counts, 1))
        error = (squared - math.log2(parts)) / 2
        if self.noise:
            error = np.logaddexp2(error, math.log2(self.noise) + _NOISE_CAUTION)
        is_worst_case = self.amplitude is None
        needed = needed_bits(small, parts, self.shape, thorough=thorough, symmetric=is_worst_case)
        log2_length = np.log2(np.maximum(length, 1e-9))
        return ClassModel(small, parts, counts, log2_length[None], error[None], needed)

    def rounds_alone(self, order: int) -> bool:
        """Whether a fully sampled class rounds to the right projection by itself."""
        rank = totient(order)
        error = 2**self.log2_fft_error * math.sqrt(rank) + self.noise * rank
        return error / order < _ROUNDING_LIMIT

    def rounds_together(self, order: int) -> bool:
        """Whether all frequencies of orders that divide this one, fully sampled, round right."""
        cells = math.prod(math.gcd(order, length) for length in self.shape)
        return 2**self.log2_fft_error / math.sqrt(cells) + self.noise < _ROUNDING_LIMIT

    def is_certain(self, count: int) -> bool:
        """Whether `recover` can vouch for this many fully sampled frequencies."""
        unit = 2.0**-self.precision * self.size * self._largest_entry
        # The answer's own residual is at most a quarter of what drift can reach.
        if 1.25 * drift(self.shape) * unit / self.size >= 1:
            return False
        per_value, in_all = planned_fft_error(self.shape)
        if count == self.size and unit / count * per_value + self.noise < _ROUNDING_LIMIT:
            return True
        allowed = unit * min(per_value * math.sqrt(count), in_all)
        gap = allowed + 2**self.log2_fft_error + 2 * self.noise * math.sqrt(count)
        return gap < max(math.sqrt(self.size), self.size / math.sqrt(count))

    @property
    def _largest_entry(self) -> int:
        return max(1, -self.bounds[0], self.bounds[1])


def planned_fft_error(shape: Shape) -> tuple[int, int]:
    """Return what plans allow for an FFT's error: in one value, and in the 2-norm.

    Both are in last places of the largest spectrum. They only size masks, and no answer rests on
    them. Measurements are stored on those masks, so they must not change.
    """
    summed = convolved = 0
    for length in shape:
        primes = [prime for prime in prime_factors(length) if prime > LARGEST_SMOOTH_PRIME]
        largest = max(math.isqrt(length), 300) if length not in primes else 128
        summed += sum(prime for prime in primes if prime <= largest)
        convolved += max(primes, default=0) > largest
    return max(32, 8 + summed // 6) + 16 * convolved, max(16, 8 + summed // 6)


def _chi_square_quantile(freedom: IntArray, tail: float) -> np.ndarray:
    """Wilson and Hilferty's approximation."""
    degrees = np.maximum(freedom, 1)
    spread = 2 / (9 * degrees)
    return np.asarray(degrees * (1 - spread - NormalDist().inv_cdf(tail) * np.sqrt(spread)) ** 3)
