"""Blurs that a DFT or a DCT turns into a product. Integer filters undo them past the proof."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.options import is_within
from intdft._deblur import float_errors
from intdft._deblur.blur import Blur
from intdft._deblur.independence import Independence
from intdft._deblur.problem import BlurProblem, Candidate, Failure, Reading
from intdft._steps.filters import rounds
from intdft._steps.filters.domain import Domain, dct, power_of
from intdft._steps.filters.minimum_distance import DistanceBound

_SAME_TAPS = 2.0**-48  # relative to the largest
_USUAL_NOISE, _WORST_NOISE = 2, 16  # of sums in a float's own type, against one rounding
_BEYOND_SIGNAL = 16  # times the power that the signal has elsewhere
# Stands for log2 of a squared gain of zero, relative to the kernel's norm. Through it, no signal
# within the library's limit would show.
_LOG2_VANISHED = -240.0
_WEAKEST_WAVES = 4
_SHOWS = 4  # errors: a class that moves the image by less can hide a pattern


@dataclass(frozen=True, eq=False)
class Diagonal:
    """A kernel on a domain whose transform it multiplies."""

    domain: Domain
    kernel: FloatArray
    gain_error: float

    @staticmethod
    def of(blur: Blur) -> "Diagonal | None":
        """Return None unless the edges wrap, or mirror a kernel that is symmetric."""
        kernel, mode = blur.kernel, blur.mode
        if kernel is None or not (mode == "wrap" or mode == "reflect" or mode == "mirror"):
            return None
        same = max(_SAME_TAPS, blur.weight_error)
        for axis in range(kernel.ndim) if mode != "wrap" else ():
            if (kernel := _symmetric(kernel, axis, same)) is None:
                return None
        return Diagonal(Domain(blur.shape, mode), kernel, 2 * same * blur.norm)

    @cached_property
    def gain(self) -> AnyArray:
        """The factor at each frequency, which is zero where rounding alone would be left."""
        gain = self.domain.response(self.kernel)
        return np.where(np.abs(gain) > self.gain_error, gain, 0)

    @property
    def noise_factor(self) -> float:
        """How much `transform` enlarges errors, in the mean square, by inferring a lost edge."""
        if self.domain.mode != "reflect":
            return 1.0
        sides = zip(self.domain.shape, self.kernel.shape, strict=True)
        return math.sqrt(math.prod(1 + 2 * n for n, count in sides if count % 2 == 0))

    @cached_property
    def distances(self) -> DistanceBound:
        """For an error of one."""
        return self.distances_for(1.0)

    def distances_for(self, errors: FloatArray | float) -> DistanceBound:
        """Return the bound for even errors that are this large at each frequency."""
        least = np.abs(self.kernel).sum() * 2 ** (_LOG2_VANISHED / 2)
        gains = np.maximum(np.abs(self.gain) - self.gain_error, least)
        log2_squares = 2 * (np.log2(gains) - np.log2(errors + 1e-300))
        return DistanceBound.of(self.domain, log2_squares).scaled(self.noise_factor)

    @property
    def erases_a_class(self) -> bool:
        """Whether an integer pattern vanishes under the blur."""
        norm = float(np.abs(self.kernel).sum())
        return bool(self.distances.log2_squares[0] < _LOG2_VANISHED + 2 * math.log2(norm) + 1)

    def transform(self, image: FloatArray) -> AnyArray:
        """Return what is `gain` times the signal's transform, if the image is its blur."""
        mode = self.domain.mode
        if mode == "wrap" or all(count % 2 for count in self.kernel.shape):
            return self.domain.forward(image)
        for axis, count in enumerate(self.kernel.shape):
            deadline.check()
            rows = np.moveaxis(image, axis, -1)
            if count % 2:
                rows = dct(rows, 2 if mode == "reflect" else 1, -1)
            elif rows.shape[-1] > 1:
                rows = _transform_shifted(rows, is_mirror=mode == "mirror")
            elif mode == "reflect":
                rows = rows * math.sqrt(2)
            image = np.moveaxis(rows, -1, axis)
        return np.ascontiguousarray(image)

    def divided(self, image: FloatArray) -> AnyArray:
        """Return the signal's transform as the image has it; zero where the gain is."""
        blurred = self.transform(image)
        return np.divide(blurred, self.gain, np.zeros_like(blurred), where=self.gain != 0)

    def noise_floor(self, transform: AnyArray) -> tuple[float, bool]:
        """Return the image's power where the gain is least, and whether no signal explains it."""
        powers, gains = (rounds.cell_means(power_of(values)) for values in (transform, self.gain))
        place, ratios = gains.argmin(), powers / np.maximum(gains, self.gain_error**2)
        return float(powers.flat[place]), bool(ratios.flat[place] > _BEYOND_SIGNAL * ratios.min())

    def measured(self, reading: Reading) -> tuple[AnyArray, FloatArray]:
        """Return `divided`, and the reciprocal of each value's variance."""
        expected = float(np.mean(reading.rounding**2)) / 3
        if reading.float_type is not None:
            floor, is_noise = self.noise_floor(self.transform(reading.values))
            most = _WORST_NOISE if is_noise else _USUAL_NOISE
            expected = min(max(floor, expected), most**2 * expected)
        noise = (expected + _arithmetic(reading) ** 2) * self.noise_factor**2
        return self.divided(reading.values), power_of(self.gain) / noise

    def faint_waves(self) -> Iterator[FloatArray]:
        """Yield the least integer waves of the weakest classes that hold a single frequency."""
        steps = [period // math.gcd(period, 12) for period in self.domain.periods]
        gains = np.abs(self.gain[tuple(slice(None, None, step) for step in steps)])
        phases = np.exp(1j * np.pi / 6 * np.arange(6)) if self.domain.mode == "wrap" else [1]
        for flat in np.argsort(gains, axis=None)[:_WEAKEST_WAVES]:
            place = tuple(np.multiply(np.unravel_index(flat, gains.shape), steps))
            for phase in phases:
                values = np.zeros(self.domain.grid, type(phase * 1.0))
                values[place] = phase
                wave = self.domain.inverse(values)
                sizes = np.abs(wave)
                if sizes.max() > 1e-9 / math.sqrt(wave.size):
                    yield np.rint(wave / sizes[sizes > sizes.max() / 16].min())


def solve(
    problem: BlurProblem, found: Candidate | None = None, *, filters: bool = True
) -> Candidate | Failure | None:
    """Weigh a signal that was `found`, then that of a plain division, then that of the filters."""
    if (diagonal := Diagonal.of(problem.blur)) is None:
        return None
    plain = (np.rint(diagonal.domain.inverse(diagonal.divided(r.values))) for r in problem.readings)
    signal = found.signal if found else next(filter(problem.is_fitted_by, plain), None)
    first = None if signal is None else _weighed(problem, diagonal, signal)
    if first and first.risk <= problem.most_risk and is_within(first.signal, problem.bounds):
        return first

    reading = problem.readings[0]
    at_best = diagonal.distances.scaled(float(np.max(reading.rounding)) + _arithmetic(reading))
    if at_best.risk(evenly=True, without_signs=True) > problem.most_risk:
        return None
    if not filters:
        return first
    outcome = _by_filters(problem, diagonal, reading)
    signal = outcome.signal
    if signal is None and outcome.deviation < tuning.WORST_DEVIATION and len(problem.readings) > 1:
        signal = _by_filters(problem, diagonal, problem.readings[1]).signal
    if signal is None:
        shows_all = at_best.log2_squares[0] > 2 * math.log2(_SHOWS)
        is_decisive = bool(shows_all and outcome.deviation < tuning.SAFE_DEVIATION)
        return first or Failure(is_decisive, outcome.gaps)
    if first and np.array_equal(first.signal, signal):
        return first
    return _weighed(problem, diagonal, signal, [first.signal - signal] if first else [])


def _by_filters(problem: BlurProblem, diagonal: Diagonal, reading: Reading) -> rounds.Rounds:
    measured = diagonal.measured(reading)
    return rounds.solve(diagonal.domain, *measured, problem.bounds, problem.is_fitted_by)


def _weighed(
    problem: BlurProblem, diagonal: Diagonal, signal: FloatArray, others: Sequence[FloatArray] = ()
) -> Candidate:
    """`others` are changes to the signal that may fit as well."""
    fits = problem.fits(signal)
    largest = max(float(max(np.max(fit.error), np.abs(fit.residuals).max())) for fit in fits)
    if diagonal.distances.scaled(largest + 1e-300).is_proof:
        return Candidate(signal, 0.0)

    # A signal that lies on one bound can only move one way, and a pattern that hides goes both.
    is_pinned = any((signal == bound).all() for bound in problem.bounds or ())
    mean_gain, coherent = abs(diagonal.kernel.sum()), float_errors.gain_errors(problem, signal)
    coherent_sizes = np.sqrt(3 * power_of(diagonal.domain.forward(coherent)))

    def risk_at(error: float, independence: Independence, **model: bool) -> float:
        # Errors that repeat may all lie at the ends of their range, with three times the variance.
        whole, lines = (share / (3 - 2 * share) for share in independence[:2])
        shares = (1, 1) if is_pinned and mean_gain > _SHOWS * error else (whole, lines)
        distances = diagonal.distances_for(np.hypot(error, coherent_sizes))
        return distances.risk(independent=shares, **model)

    # A constant turns the signal of one reading into that of the other.
    level = np.rint(0.5 / (mean_gain or 1))
    changes = [*others, *diagonal.faint_waves(), *(np.full(signal.shape, k) for k in {1.0, level})]
    risk, explained = float_errors.odds(problem, signal, changes), []
    for reading, fit in zip(problem.readings, fits, strict=True):
        independence, spread = Independence.of(fit), None
        if rounded := problem.as_rounded(signal):
            fit = rounded
        elif problem.is_float:
            fit, spread = float_errors.as_summed(problem, signal, fit, independence.distinct)
            # A wave may lie within the range of normal errors, but they seldom hide one.
            if spread and (normal := risk + risk_at(spread, independence)) <= problem.most_risk:
                return Candidate(signal, normal)
        explained.append(fit)
        if fit.holds:
            error = spread or float(np.max(fit.error))
            risk += risk_at(error, independence, evenly=not spread, without_signs=True)
        elif independence.whole < 1:
            # Residuals that look random tell the two readings apart, and others do not.
            other = _by_filters(problem, diagonal, reading).signal
            changes += [] if other is None else [other - signal]
    rival = problem.rival_among(signal, explained, changes)
    return Candidate(signal, risk if rival is None else 1.0, rival)


def _arithmetic(reading: Reading) -> float:
    """Return the error that a transform in doubles adds to each entry."""
    return 2.0**-52 * max(float(np.abs(reading.values).max()), 1e-30)


def _transform_shifted(rows: FloatArray, *, is_mirror: bool) -> FloatArray:
    """An even kernel moves the axes of symmetry by half a step, which swaps the two DCTs."""
    if is_mirror:
        return np.concatenate([dct(rows[..., :-1], 2, -1), np.zeros_like(rows[..., :1])], axis=-1)
    # The entry before the first is not in the image, but the alternating sum of a period is zero.
    signs = 2.0 * (-1) ** np.arange(rows.shape[-1])
    signs[-1] /= 2
    return dct(np.concatenate([(rows @ signs)[..., None], rows], axis=-1), 1, -1)[..., :-1]


def _symmetric(kernel: FloatArray, axis: int, same: float) -> FloatArray | None:
    """Return the kernel, less a zero at one end if that is all that keeps it from symmetry."""
    rows = np.moveaxis(kernel, axis, 0)
    spare, rest = (rows[-1], rows[:-1]) if len(rows) % 2 else (rows[0], rows[1:])
    for taps in [rows] if spare.any() else [rows, rest]:
        if np.abs(taps - taps[::-1]).max() <= same * np.abs(taps).max():
            return np.moveaxis(taps, 0, axis)
    return None
