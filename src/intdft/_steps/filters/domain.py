"""The transform in which filtering is a product, for each way of continuing a signal."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal, TypeAlias

import numpy as np

from intdft._arithmetic.integers import copies
from intdft._core import deadline
from intdft._core.arrays import AnyArray, FloatArray, Shape

Mode: TypeAlias = Literal["wrap", "reflect", "mirror"]


@dataclass(frozen=True)
class Domain:
    """The DFT of a signal that is continued to a whole period, without the repeated values.

    That is an `rfftn` for "wrap", a DCT-II for "reflect" and a DCT-I for "mirror". Each is scaled
    so that white noise has the same variance before and after.
    """

    shape: Shape
    mode: Mode

    @cached_property
    def periods(self) -> Shape:
        """Of the continued signal, along each axis."""
        if self.mode == "wrap":
            return self.shape
        return tuple(2 * n if self.mode == "reflect" else max(2 * n - 2, 1) for n in self.shape)

    @cached_property
    def grid(self) -> Shape:
        """The shape of a transform."""
        return (*self.shape[:-1], self.shape[-1] // 2 + 1) if self.mode == "wrap" else self.shape

    @cached_property
    def shares(self) -> FloatArray:
        """The share of a period's frequencies that each value stands for."""
        counts = [copies(period)[:n] for n, period in zip(self.grid, self.periods, strict=True)]
        if self.mode == "wrap":
            counts[:-1] = (np.ones(n, np.int64) for n in self.shape[:-1])
        return np.asarray(reduce(np.multiply.outer, counts) / math.prod(self.periods))

    def mean(self, field: FloatArray) -> float:
        """Return the mean over all frequencies. Of variances, that is the variance of an entry."""
        return float(np.vdot(self.shares, field))

    def forward(self, signal: FloatArray) -> AnyArray:
        """Return the transform."""
        deadline.check()
        if self.mode == "wrap":
            return np.fft.rfftn(signal, norm="ortho")
        for axis in range(signal.ndim):
            signal = dct(signal, 2 if self.mode == "reflect" else 1, axis)
        return signal

    def inverse(self, values: AnyArray) -> FloatArray:
        """Undo `forward`."""
        deadline.check()
        if self.mode == "wrap":
            return np.fft.irfftn(values, self.shape, range(values.ndim), norm="ortho")
        for axis in range(values.ndim):
            values = dct(values, 3 if self.mode == "reflect" else 1, axis)
        return values

    def response(self, taps: FloatArray) -> AnyArray:
        """Return what convolution with these taps multiplies the transform by.

        Under "wrap" the taps are centred as in `scipy.ndimage`. Otherwise they are symmetric, and
        centred on their middle, which for an even count lies between two entries.
        """
        deadline.check()
        values: AnyArray = taps
        axes = range(taps.ndim)
        # The real transform of an `rfftn` comes first; a DCT's last pass should be contiguous.
        for axis in reversed(axes) if self.mode == "wrap" else axes:
            count, period = taps.shape[axis], self.periods[axis]
            if count == 1:
                continue
            rows = np.moveaxis(values, axis, -1)
            folded = np.zeros((*rows.shape[:-1], period), rows.dtype)
            places = (np.arange(count) - count // 2) % period
            np.add.at(np.moveaxis(folded, -1, 0), places, np.moveaxis(rows, -1, 0))
            if self.mode == "wrap":
                rows = np.fft.rfft(folded) if axis == axes[-1] else np.fft.fft(folded)
            else:
                rows = np.fft.rfft(folded)[..., : self.grid[axis]]
                if count % 2 == 0:
                    rows = rows * np.exp(-1j * np.pi / period * np.arange(self.grid[axis]))
                rows = rows.real
            values = np.moveaxis(rows, -1, axis)
        return np.ascontiguousarray(np.broadcast_to(values, self.grid))


def power_of(values: AnyArray) -> FloatArray:
    """Return the squared magnitudes."""
    power: FloatArray = values.real**2 + values.imag**2 if values.dtype.kind == "c" else values**2
    return power


def dct(signal: FloatArray, kind: int, axis: int) -> FloatArray:
    """Return the DCT of this type along one axis, scaled as the DFT of a whole period is."""
    import scipy.fft

    if not (period := 2 * signal.shape[axis] - 2 * (kind == 1)):
        return signal
    return np.asarray(scipy.fft.dct(signal, kind, axis=axis) / math.sqrt(period))
