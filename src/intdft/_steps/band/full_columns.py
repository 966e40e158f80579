"""Find the columns of a spectrum that are sampled in full, and lay out their values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from intdft._arithmetic.integers import copies, divisors
from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray, Shape
from intdft._core.caches import MaskKey, cached
from intdft._core.checks import DOUBLE
from intdft._core.values import approximate
from intdft._samples.samples import Samples
from intdft._steps.band.band_design import EDGES_PER_TURN, NYQUIST_EDGE, edges, has_bands
from intdft._steps.band.filter import columns_of


@dataclass(frozen=True, eq=False)
class Columns:
    """The complete columns along one axis.

    Attributes
    ----------
    sources : (rows, complete columns) integer array
        Twice the number of the sample at each place, plus one if it has to be conjugated.
    """

    shape: Shape
    axis: int
    complete: BoolArray
    sources: IntArray

    @property
    def length(self) -> int:
        """Of the axis."""
        return self.shape[self.axis]

    @property
    def others(self) -> Shape:
        """The lengths of the other axes."""
        return self.shape[: self.axis] + self.shape[self.axis + 1 :]

    def widest_edge(self, usable: BoolArray | bool = True) -> int:
        """Return the last edge whose band lies within the complete columns that are usable."""
        width = int(np.append(self.complete & usable, False).argmin())
        return min(NYQUIST_EDGE - 1, (width * EDGES_PER_TURN - 1) // self.length)

    def means(self, field: FloatArray) -> FloatArray:
        """Return the (signals, columns) means of a field over the samples; zero if incomplete."""
        means = np.zeros((len(field), len(self.complete)))
        means[:, self.complete] = field.take(self.sources >> 1, axis=1).mean(axis=1)
        return means

    def errors(self, samples: Samples) -> FloatArray | None:
        """Return the mean errors that were stated, or that rounding to doubles adds."""
        errors = None if samples.error is None else samples.error.astype(np.float64, copy=False)
        if samples.values.dtype == object:
            rounding = np.abs(approximate(samples.values)) * 2.0**-DOUBLE
            errors = rounding if errors is None else errors + rounding
        return None if errors is None else self.means(errors.reshape(-1, len(samples)))

    def variance(self, samples: Samples) -> float:
        """Return the most that the complete columns add to the variance of a signal's entries."""
        values = approximate(samples.values).reshape(-1, len(samples))
        powers = self.means(values.real**2 + values.imag**2) * copies(self.length)
        powers[:, 0] = 0  # it holds the mean
        return float((powers / (math.prod(self.shape) * self.length)).sum(axis=1).max())

    def row_spectra(self, samples: Samples) -> tuple[ComplexArray, IntArray]:
        """Return the DFT along the axis alone, at the complete columns, of each signal's rows.

        Each signal is less the whole number nearest its mean, which is returned too.
        """
        values = approximate(samples.values).reshape(-1, len(samples))
        values = values.take(self.sources >> 1, axis=1)
        np.conjugate(values, out=values, where=(self.sources & 1).astype(bool))
        size = math.prod(self.shape)
        centres = np.rint(values[:, 0, 0].real / size).clip(-(2.0**62), 2.0**62).astype(np.int64)
        values[:, 0, 0] -= [float(centre * size) for centre in centres.tolist()]
        grid = values.reshape(len(values), *self.others, -1)
        for axis in range(1, grid.ndim - 1):
            deadline.check()
            np.fft.ifft(grid, axis=axis, out=grid)
        return values.reshape(-1, values.shape[-1]), centres


def bands_in(
    shape: Shape, frequencies: IntArray, bits: int, errors: AnyArray | None = None
) -> Iterator[Columns]:
    """Yield the complete columns along each axis that may hold a band."""
    for axis in reversed(range(len(shape))):
        if (counted := _by_count(MaskKey(shape, frequencies), axis, bits)) is None:
            continue
        sources, complete = _sources(shape, frequencies, axis, counted, errors), counted.copy()
        complete[counted] = is_filled = sources.min(axis=0) >= 0  # repeats were counted too
        if _meets_every_order(complete, shape[axis]):
            yield Columns(shape, axis, complete, sources.compress(is_filled, axis=1))


def _meets_every_order(complete: BoolArray, length: int) -> bool:
    """A filter is an algebraic integer at each order, so it cannot be small at all conjugates."""
    return all(complete[columns_of(order, length)].any() for order in divisors(length))


@cached(4)
def _by_count(mask: MaskKey, axis: int, bits: int) -> BoolArray | None:
    """Mark the columns that have enough samples to be complete; None if those hold no band."""
    length = mask.shape[axis]
    narrowest = edges(bits, 0).start * length // EDGES_PER_TURN + 1
    rows = math.prod(mask.shape) // length
    if not has_bands(mask.shape, axis) or len(mask.frequencies) < (narrowest - 1) * rows:
        return None
    counts = np.bincount(mask.frequencies[:, axis], minlength=length)
    counts[1 : (length + 1) // 2] += counts[: length // 2 : -1]
    complete: BoolArray = 2 * counts[: length // 2 + 1] >= rows * copies(length)
    return complete if complete[:narrowest].all() and _meets_every_order(complete, length) else None


def _sources(
    shape: Shape, frequencies: IntArray, axis: int, complete: BoolArray, errors: AnyArray | None
) -> IntArray:
    """Return `Columns.sources`, with -1 where a sample is missing. The finest repeat is kept."""
    count = int(complete.sum())
    slots = np.full(shape[axis], count)  # samples of the other columns go to a spare one
    slots[np.flatnonzero(complete)] = np.arange(count)
    mirrored = np.flatnonzero(slots[-frequencies[:, axis]] < count)
    codes = np.concatenate([2 * mirrored + 1, 2 * np.arange(len(frequencies))])
    indices = list(np.concatenate([-frequencies[mirrored], frequencies]).T)
    columns, grid = slots[indices.pop(axis)], (*shape[:axis], *shape[axis + 1 :], count + 1)
    targets = np.ravel_multi_index((*indices, columns), grid, "wrap")
    sources = np.full(math.prod(grid), -1)
    sources[targets] = codes
    if errors is not None:
        worst = errors.reshape(-1, len(frequencies)).astype(np.float64, copy=False).max(axis=0)
        finer = np.flatnonzero(worst[codes >> 1] < worst[sources[targets] >> 1])
        finer = finer[np.argsort(-worst[codes[finer] >> 1], kind="stable")]
        sources[targets[finer]] = codes[finer]
    return sources.reshape(-1, count + 1)[:, :count]
