"""The signals that have the known values, and convex methods that look for an integer one.

Each method yields its estimate every few iterations, and stops once that is no longer improving.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, Shape
from intdft._core.checks import Bounds
from intdft._core.fft_error import fft_error
from intdft._steps.knowledge import CHECK_INTERVAL
from intdft._steps.spectrum import Spectrum

LARGEST_ENTRY = 2**40  # these steps work in doubles
_LEADING_STEP = 2.0**-18  # what it moves an entry by
Projector = Callable[[FloatArray], FloatArray]

_MOST_ITERATIONS = 6000
_MOST_WORK = 2**29  # iterations times entries, though never fewer than a few hundred iterations
_SETTLED = 1e-5  # once the gap between the sets changes by less, the iteration has its answer
_LARGEST_IN_SINGLES = 2**14


@dataclass(frozen=True, eq=False)
class Subspace:
    """The part of one signal's spectrum that is known finely enough to lean on.

    Arrays are in the layout of `rfftn`; values and errors are zero where nothing is `known`.
    """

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

    def known_part(self, signal: FloatArray) -> FloatArray:
        """Return the signal without its other frequencies."""
        return self.inverse(np.fft.rfftn(signal) * self.known)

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


def _iterations(size: int) -> range:
    return range(max(min(_MOST_ITERATIONS, _MOST_WORK // size), 30 * CHECK_INTERVAL))


def douglas_rachford(
    state: FloatArray, onto_box: Projector, onto_subspace: Projector, settled: float = 0
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield a point of each convex set. They meet if the sets do."""
    last_gap = np.array(np.inf)
    for iteration in _iterations(state.size):
        deadline.check()
        boxed = onto_box(state)
        fitted = onto_subspace(2 * boxed - state)
        gap = fitted - boxed
        state = state + gap
        if iteration % CHECK_INTERVAL == 0:
            yield boxed, fitted
            if np.abs(gap - last_gap).max() < settled:
                return
            last_gap = gap


def within_bounds(subspace: Subspace, bounds: Bounds | None) -> Iterator[FloatArray]:
    """Seek any signal in the box. The first estimate takes the unknown values as zero."""
    assert bounds is not None
    low, high = bounds
    yield (start := subspace.nearest(np.full(subspace.shape, (low + high) / 2)))
    margin = min((high - low) / 20, 0.5)
    overshoot = np.mean((start < low + margin) | (start > high - margin))
    if overshoot >= tuning.LEAST_OVERSHOOT * (1 - subspace.share):
        points = douglas_rachford(start, lambda x: x.clip(low, high), subspace.nearest, _SETTLED)
        yield from (boxed for boxed, _ in points)


def least_variation(subspace: Subspace, bounds: Bounds | None) -> Iterator[FloatArray]:
    """Seek the signal in the box with the least anisotropic total variation, by ADMM.

    The values fix it only if its differences are sparse, so it stops unless they become sparser.
    If they are nearly sparse by then, it goes on with less weight on large ones (reweighted L1).
    """
    shape, axes = subspace.shape, range(len(subspace.shape))
    low, high = bounds or (-np.inf, np.inf)
    start: AnyArray = subspace.nearest(np.zeros(shape))
    kind = np.float32 if np.abs(start).max() < _LARGEST_IN_SINGLES else np.float64
    frequencies = [*map(np.fft.fftfreq, shape[:-1]), np.fft.rfftfreq(shape[-1])]
    laplacian = sum(np.ix_(*(4 * np.sin(np.pi * f) ** 2 for f in frequencies)))
    weights = laplacian + tuning.ADMM_BOX_WEIGHT
    gains: AnyArray = np.where(subspace.known, 0, 1 / weights).astype(kind)

    def differences(signal: AnyArray) -> AnyArray:
        return np.stack([np.roll(signal, -1, axis) - signal for axis in axes])

    signal = start = start.astype(kind)
    threshold = float(np.sqrt(np.mean(differences(start) ** 2)))
    limit: AnyArray = np.array(threshold, kind)
    duals, box_dual = np.zeros((len(shape), *shape), kind), np.zeros(shape, kind)
    tails, last_tail = [], math.inf
    small = max(duals.size - int(subspace.share * signal.size / 2), 1)
    for iteration in _iterations(signal.size):
        deadline.check()
        slopes = differences(signal)
        if iteration % CHECK_INTERVAL == 0:
            yield signal.astype(np.float64)
            tails.append(np.partition(np.abs(slopes).ravel(), small - 1)[:small].sum())
            wanted = tuning.ADMM_PROGRESS * min(tails[: len(tails) // 2 + 1])
            if len(tails) > tuning.ADMM_FIRST_CHECKS and min(tails) >= wanted:
                if not min(tails) < min(tuning.NEARLY_SPARSE * tails[0], last_tail / 2):
                    return
                limit = threshold**2 / (threshold + np.abs(slopes))
                last_tail, tails = min(tails), tails[:1]
        slopes += duals
        slopes -= 2 * slopes.clip(-limit, limit, out=duals)
        pulled = signal + box_dual
        box_dual = pulled - pulled.clip(low, high)
        pulled = tuning.ADMM_BOX_WEIGHT * (pulled - 2 * box_dual)
        for axis in axes:
            pulled += np.roll(slopes[axis], 1, axis) - slopes[axis]
        signal = start + subspace.inverse(np.fft.rfftn(pulled) * gains)
