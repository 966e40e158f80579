"""A subproblem as the algorithms see it: its parameters, samples, errors and guesses."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import get_args

import gmpy2
import numpy as np

from intdft._arithmetic import fixed
from intdft._arithmetic.integers import divisors, is_fully_sampled, totient
from intdft._arithmetic.ring import fold
from intdft._core import checks, limits, tuning
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.caches import cached
from intdft._core.errors import InputError
from intdft._core.fft_error import drift
from intdft._core.values import approximate
from intdft._paper import validation
from intdft._paper.formulas import power_coefficients
from intdft._paper.validation import DELTA, Algorithm, Guess, RealLike, Solver, as_fraction
from intdft._samples.samples import Samples
from intdft.embedding import _builder

_LEAST_BETA3 = 1000
_BETA0_UNITS = 100  # by default, rounding changes beta0 by half a percent at most
GUARD_BITS = 192  # of which a signal's entries can use up 62
_BITS_PER_SAMPLE = 32  # that the normal equations of neighbouring frequencies may lose


class Parameters:
    """The public keywords, validated and exact. A beta of None is chosen for each subproblem."""

    def __init__(
        self,
        algorithm: Algorithm,
        guess: Guess,
        beta0: RealLike,
        beta1: RealLike | None,
        beta2: RealLike | None,
        beta3: RealLike | None,
        recentre: bool,
        solver: Solver = "lll",
        delta: float = DELTA,
        tolerance: RealLike | None = None,
    ) -> None:
        checks.as_choice(algorithm, "algorithm", *get_args(Algorithm))
        checks.as_choice(guess, "guess", *get_args(Guess))
        checks.as_choice(solver, "solver", *get_args(Solver))
        # fplll's size reduction, to 0.51, needs delta above the square of that.
        if not Fraction(27, 100) <= as_fraction(delta, "delta") <= Fraction(9999, 10000):
            raise InputError(f"delta={delta!r} must lie from 0.27 to 0.9999, as {DELTA} does.")
        self.algorithm, self.guess, self.solver = algorithm, guess, solver
        self.recentre, self.delta = bool(recentre), float(delta)
        self.beta0 = validation.as_beta0(beta0)
        self.beta1 = None if beta1 is None else as_fraction(beta1, "beta1")
        self.beta2 = None if beta2 is None else as_fraction(beta2, "beta2")
        self.beta3 = _as_beta3(beta3, self.beta0)
        self.tolerance = (
            None if tolerance is None else as_fraction(tolerance, "tolerance", zero=True)
        )

    def width(self, order: int) -> int:
        """Return the number of unknowns, which is the length of the ``A`` block."""
        return totient(order) if self.algorithm == "cyclotomic" else order


def _as_beta3(beta3: RealLike | None, beta0: Fraction) -> int:
    if beta3 is None:
        return max(_LEAST_BETA3, math.ceil(_BETA0_UNITS / beta0))
    scale = as_fraction(beta3, "beta3")
    if scale.denominator != 1:
        raise InputError(f"beta3={beta3!r} must be a whole number: it scales the identity block.")
    if 2 * scale * beta0 < 1:
        raise InputError(
            f"beta3={beta3!r} rounds beta0={float(beta0)} to zero, which hides gamma. "
            f"Raise beta3 to {math.ceil(1 / beta0)} or more."
        )
    return int(scale)


@cached(32)
def fixed_roots(order: int, bits: int) -> list[list[int]]:
    """Return the parts of ``exp(-2 pi i t / order)`` in units of ``2**-bits``, cosines first."""
    places = fixed.places_for(bits)
    digits = fixed.shared_roots(order, places)[..., :places]
    roots = fixed.to_integers(digits).T >> (places * fixed.DIGIT_BITS - bits)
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
            self.stated = [validation.as_exact(error, "error") for error in errors]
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


def nearest(rationals: AnyArray) -> AnyArray:
    """Return the nearest Python integers; ties go to the even."""
    return np.array([int(whole) for whole in map(round, rationals)], object)


@dataclass(eq=False)
class Instance:
    """Valid data for one algorithm. `folds` is by increasing prime, and empty if it uses none."""

    parameters: Parameters
    order: int
    frequencies: IntArray
    values: AnyArray
    accuracy: Accuracy
    folds: Mapping[int, IntArray]

    def __post_init__(self) -> None:
        algorithm = self.parameters.algorithm
        self.is_cyclotomic = algorithm == "cyclotomic"
        self.width = self.parameters.width(self.order)
        self.samples = self.fixed()
        # By the order of each class to be solved, the positions of its samples.
        orders = self.order // np.gcd(self.frequencies, self.order)
        wanted = divisors(self.order) if algorithm == "naive" else [self.order]
        self.classes = {order: np.flatnonzero(orders == order) for order in wanted}
        self.fully_sampled = all(is_fully_sampled(n, len(kept)) for n, kept in self.classes.items())

    def fixed(self, extra_bits: int = 0) -> FixedSamples:
        """Return the samples in a fixed point that resolves their error."""
        bits = self.accuracy.bits + extra_bits
        return FixedSamples(self.order, self.frequencies, self.values, bits)

    def residuals(self, signal: list[int]) -> list[Fraction] | None:
        """Return a candidate's distance to each sample, or None if it does not fit."""
        total = sum(map(abs, signal))
        if total >= 2**limits.MAX_TOTAL_BITS:
            return None
        assumed = max(tuning.SIGNAL_SIZE_MARGIN * self.accuracy.total, Fraction(total))
        return self.samples.residuals(signal, self.accuracy.allowed(assumed))

    def guess(self, guess: Guess) -> AnyArray:
        """Return the least-norm point that fits all the data, all but the top class, or nothing.

        Its entries are rationals, exact but for the fixed point of the roots of unity.
        """
        if guess == "zero" or (guess == "modified" and self.is_cyclotomic):
            return np.zeros(self.width, object)
        if self.is_cyclotomic and not self.fully_sampled:
            return self._least_norm_coefficients()
        samples = self.samples
        used = (np.gcd(self.frequencies, self.order) > 1) | (guess == "full")
        numerators = self._scaled_from_folds << 2 * samples.bits
        if used.any():  # add the length times the inverse DFT of these samples and their conjugates
            copies = np.where(2 * self.frequencies % self.order == 0, 1, 2) * used
            weighted = np.array(samples.parts, object) * np.tile(copies, 2).astype(object)
            numerators += weighted @ self._sample_matrix(samples, self.order)
        if self.is_cyclotomic:
            numerators = power_coefficients(numerators)
        return np.asarray(numerators * gmpy2.mpq(1, self.order << 2 * samples.bits))

    @cached_property
    def _scaled_from_folds(self) -> AnyArray:
        """The length times the least-norm signal with these folds."""
        scaled = np.zeros(self.order, object)
        for prime, folded in self.folds.items():
            # The projections onto the folds commute, so each is corrected once and for all.
            missing = self.order * folded.astype(object) - fold(scaled, self.order // prime)
            scaled.reshape(prime, -1)[:] += missing // prime
        return scaled

    def _sample_matrix(self, samples: FixedSamples, width: int) -> AnyArray:
        """Return the matrix that takes the unknowns to `samples.parts`."""
        turns = np.outer(self.frequencies, np.arange(width)) % self.order
        return np.concatenate([np.array(table, object)[turns] for table in samples.roots])

    def _least_norm_coefficients(self) -> AnyArray:
        """Solve equation (3.12) by its normal equations, which are positive definite."""
        samples = self.fixed(_BITS_PER_SAMPLE * len(self.frequencies))
        matrix = self._sample_matrix(samples, self.width)
        with gmpy2.context(precision=samples.bits):
            system = np.column_stack([matrix @ matrix.T, np.array(samples.parts, object)])
            system = system * gmpy2.mpfr(1)
            for pivot in range(len(system)):
                row = system[pivot] / system[pivot, pivot]
                system -= np.outer(system[:, pivot], row)
                system[pivot] = row
            return np.array([gmpy2.mpq(entry) for entry in system[:, -1] @ matrix], object)
