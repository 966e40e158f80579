"""Find the columns of a spectrum that are sampled in full, and lay out their values."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intdft._arithmetic.integers import divisors
from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray, Shape
from intdft._core.caches import MaskKey, cached
from intdft._core.checks import DOUBLE
from intdft._core.values import approximate
from intdft._samples.samples import Samples
from intdft._steps.band import band_design
from intdft._steps.band.filter import columns_of, copies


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

    @staticmethod
    def find(
        shape: Shape, frequencies: IntArray, axis: int, bits: int, errors: AnyArray | None = None
    ) -> "Columns | None":
        """Return None, and quickly, unless there may be a band. Of repeats, the finest is kept."""
        if (counted := _by_count(MaskKey(shape, frequencies), axis, bits)) is None:
            return None
        complete = counted.copy()
        sources = _sources(shape, frequencies, axis, complete, errors)
        is_filled = sources.min(axis=0) >= 0  # repeats were counted too
        complete[complete] = is_filled
        return Columns(shape, axis, complete, sources if is_filled.all() else sources[:, is_filled])

    @property
    def length(self) -> int:
        """Of the axis."""
        return self.shape[self.axis]

    @property
    def others(self) -> Shape:
        """The lengths of the other axes."""
        return self.shape[: self.axis] + self.shape[self.axis + 1 :]

    def widest_edge(self, usable: BoolArray) -> int:
        """Return the last edge whose band lies within these columns."""
        width = int(np.append(usable, False).argmin())
        return min(
            band_design.NYQUIST_EDGE - 1, (width * band_design.EDGES_PER_TURN - 1) // self.length
        )

    @cached_property
    def _numbers(self) -> IntArray:
        return self.sources >> 1

    def means(self, field: FloatArray) -> FloatArray:
        """Return the (signals, columns) means of a field over the samples; zero if incomplete."""
        means = np.zeros((len(field), len(self.complete)))
        means[:, self.complete] = field.take(self._numbers, axis=1).mean(axis=1)
        return means

    def errors(self, samples: Samples) -> FloatArray | None:
        """Return the mean errors that were stated, or that rounding to doubles adds."""
        errors = None if samples.error is None else samples.error.astype(np.float64, copy=False)
        if samples.values.dtype == object:
            rounding = np.abs(approximate(samples.values)) * 2.0**-DOUBLE
            errors = rounding if errors is None else errors + rounding
        return None if errors is None else self.means(errors.reshape(-1, len(samples)))

    def powers(self, samples: Samples) -> FloatArray:
        """Return what each (signal, column) adds to the variance of the entries."""
        values = approximate(samples.values).reshape(-1, len(samples))
        powers = self.means(values.real**2 + values.imag**2) * copies(self.length)
        powers[:, 0] = 0  # it holds the mean
        return powers / (math.prod(self.shape) * self.length)

    def row_spectra(self, samples: Samples) -> tuple[ComplexArray, IntArray]:
        """Return the (signals, rows, complete columns) DFTs along the axis alone.

        Each signal is less the whole number nearest its mean, which is returned too.
        """
        values = approximate(samples.values).reshape(-1, len(samples)).take(self._numbers, axis=1)
        np.conjugate(values, out=values, where=(self.sources & 1).astype(bool))
        size = math.prod(self.shape)
        centres = np.rint(values[:, 0, 0].real / size).clip(-(2.0**62), 2.0**62).astype(np.int64)
        values[:, 0, 0] -= [float(centre * size) for centre in centres.tolist()]
        grid = values.reshape(len(values), *self.others, -1)
        for axis in range(1, grid.ndim - 1):
            deadline.check()
            np.fft.ifft(grid, axis=axis, out=grid)
        return values, centres


@cached(4)
def _by_count(mask: MaskKey, axis: int, bits: int) -> BoolArray | None:
    """Mark the columns that have enough samples to be complete; None if those hold no band."""
    length = mask.shape[axis]
    narrowest = band_design.edges(bits, 0).start * length // band_design.EDGES_PER_TURN + 1
    rows = math.prod(mask.shape) // length
    if (
        not band_design.has_bands(mask.shape, axis)
        or len(mask.frequencies) < (narrowest - 1) * rows
    ):
        return None
    counts = np.bincount(mask.frequencies[:, axis], minlength=length)
    counts[1 : (length + 1) // 2] += counts[: length // 2 : -1]
    complete: BoolArray = 2 * counts[: length // 2 + 1] >= rows * copies(length)
    if not complete[:narrowest].all():
        return None
    # A filter is an algebraic integer at each order, so it cannot be small at all conjugates.
    meets_all = all(complete[columns_of(order, length)].any() for order in divisors(length))
    return complete if meets_all else None


def _sources(
    shape: Shape, frequencies: IntArray, axis: int, complete: BoolArray, errors: AnyArray | None
) -> IntArray:
    length, count = shape[axis], int(complete.sum())
    indices = np.arange(length)
    # Samples of the other columns go to a spare one.
    slots = np.where(complete, np.cumsum(complete) - 1, count)[
        np.minimum(indices, length - indices)
    ]

    def places(chosen: IntArray, sign: int) -> IntArray:
        found, stride = slots.take(chosen[:, axis]), count + 1
        for other in reversed(range(len(shape))):
            if other != axis:
                offsets = sign * np.arange(shape[other]) % shape[other] * stride
                found += offsets.take(chosen[:, other])
                stride *= shape[other]
        return found

    own = frequencies[:, axis]
    is_upper, is_mirror = 2 * indices > length, (2 * indices >= length) | (indices == 0)
    mirrored = np.flatnonzero(is_mirror.take(own))
    direct = places(frequencies, 1)
    direct[mirrored[is_upper.take(own[mirrored])]] = count
    targets = np.concatenate([places(frequencies[mirrored], -1), direct])
    codes = np.concatenate([2 * mirrored + 1, np.arange(0, 2 * len(own), 2)])
    sources = np.full(math.prod(shape) // length * (count + 1), -1)
    sources[targets] = codes
    if errors is not None:
        worst = errors.reshape(-1, len(own)).astype(np.float64, copy=False).max(axis=0)
        finer = np.flatnonzero(worst[codes >> 1] < worst[sources[targets] >> 1])
        finer = finer[np.argsort(-worst[codes[finer] >> 1], kind="stable")]
        sources[targets[finer]] = codes[finer]
    return sources.reshape(-1, count + 1)[:, :count]
