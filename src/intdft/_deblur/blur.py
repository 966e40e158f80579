"""A blur as a matrix: a convolution with its edges, one band for each axis, or any sparse one."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from intdft._core import deadline, tuning
from intdft._core.arrays import FloatArray, IntArray, Shape
from intdft._core.fft_error import fft_error
from intdft._deblur import _banded

Mode: TypeAlias = Literal["reflect", "mirror", "wrap", "nearest", "constant", "full"]
EDGE_MODES: tuple[Mode, ...] = ("reflect", "nearest", "constant", "mirror", "wrap")
_NUMPY_MODES = {"reflect": "symmetric", "mirror": "reflect", "wrap": "wrap", "nearest": "edge"}

ROUNDING = 2.0**-53
_NEARLY_SEPARABLE = 2.0**-22  # of the kernel's 1-norm, as that of a Gaussian kept in singles
_LARGEST_MULTIPLE, _LARGEST_DENOMINATOR = 2**24, 4096  # of weights that count as lying on a grid


@dataclass(frozen=True, eq=False)
class BandMatrix:
    """The matrix of one axis. Row ``i`` has ``weights[i]`` at ``columns[i]``, where -1 is none.

    In a convolution all rows have the same weights, and both arrays are views of short ones.
    """

    length: int
    columns: IntArray
    weights: FloatArray
    cache: dict[Any, Any] = field(default_factory=dict)

    @staticmethod
    def of_taps(taps: FloatArray, length: int, mode: Mode) -> "BandMatrix":
        """Return the matrix of a convolution."""
        places = np.flatnonzero(taps[::-1])
        used = slice(places[0], places[-1] + 1)
        columns = sliding_window_view(_extension(length, len(taps), mode), len(taps))[:, used]
        return BandMatrix(length, columns, np.broadcast_to(taps[::-1][used], columns.shape))

    @property
    def is_convolution(self) -> bool:
        """Whether all rows share their weights."""
        return self.weights.strides[0] == 0

    @property
    def distinct_weights(self) -> FloatArray:
        """The rows of `weights`, once if they are all the same."""
        return self.weights[:1] if self.is_convolution else self.weights

    @cached_property
    def norm(self) -> float:
        """The largest 1-norm of a row."""
        return float(np.abs(self.distinct_weights).sum(axis=1).max())

    def apply(self, array: FloatArray, axis: int) -> FloatArray:
        """Multiply along one axis."""
        deadline.check()
        before, after = array.shape[:axis], array.shape[axis + 1 :]
        stacked = np.ascontiguousarray(array).reshape(math.prod(before), self.length, -1)
        return _banded.product(self.columns, self.weights, stacked).reshape(*before, -1, *after)


@dataclass(frozen=True, eq=False)
class Blur:
    """A linear map from signals to images, in at least one of three forms.

    Attributes
    ----------
    kernel, mode
        If it is a convolution, as `scipy.ndimage.convolve` or `numpy.convolve` takes them.
    bands : tuple of BandMatrix
        If it is separable, the matrix of each axis.
    matrix : sparse array
        Otherwise.
    weight_error : float
        How far the weights may be from those that made the image, relative to `norm`.
    """

    shape: Shape
    image_shape: Shape
    kernel: FloatArray | None = None
    mode: Mode = "reflect"
    bands: tuple[BandMatrix, ...] = ()
    matrix: Any = None
    weight_error: float = 0.0

    @staticmethod
    def of_kernel(
        kernel: FloatArray, shape: Shape, mode: Mode, weight_error: float = 0.0
    ) -> "Blur":
        """Return the convolution of signals of this shape."""
        sides = zip(shape, kernel.shape, strict=True)
        image_shape = tuple(n + taps - 1 for n, taps in sides) if mode == "full" else shape
        shared: dict[tuple[int, bytes], BandMatrix] = {}  # equal axes share their factorisation
        bands = tuple(
            shared.setdefault((length, taps.tobytes()), BandMatrix.of_taps(taps, length, mode))
            for taps, length in zip(_factors(kernel), shape, strict=False)
        )
        return Blur(shape, image_shape, kernel, mode, bands, None, weight_error)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return math.prod(self.shape)

    @cached_property
    def norm(self) -> float:
        """The most by which the blur can enlarge an entry."""
        if self.kernel is not None:
            return float(np.abs(self.kernel).sum())
        if self.bands:
            return math.prod(band.norm for band in self.bands)
        return float(abs(self.matrix).sum(axis=1).max())

    @cached_property
    def inseparable(self) -> float:
        """The 1-norm of what the product of the bands leaves of the kernel."""
        if self.kernel is None or not self.bands:
            return 0.0
        return float(np.abs(reduce(np.multiply.outer, _factors(self.kernel)) - self.kernel).sum())

    @cached_property
    def weights(self) -> FloatArray:
        """The kernel, or else weights of the matrix that stand for all the others."""
        if self.kernel is not None:
            return self.kernel
        if self.bands:
            middles = (band.weights[len(band.weights) // 2] for band in self.bands)
            return np.asarray(reduce(np.multiply.outer, middles))
        return np.asarray(self.matrix[[self.matrix.shape[0] // 2]].data)

    @cached_property
    def step(self) -> float:
        """A number of which every weight is a multiple, or zero if there is none."""
        if self.kernel is None and self.bands:
            return math.prod(_step_of(band.distinct_weights) for band in self.bands)
        return _step_of(self.matrix.data if self.kernel is None else self.kernel)

    @property
    def is_nonnegative(self) -> bool:
        """Whether no weight is below zero."""
        if self.kernel is None and self.bands:
            return all(band.weights.min() >= 0 for band in self.bands)
        return bool((self.matrix.data if self.kernel is None else self.kernel).min() >= 0)

    def apply(self, signal: FloatArray) -> FloatArray:
        """Return the image."""
        if self._goes_by_bands:
            for axis, band in enumerate(self.bands):
                signal = band.apply(signal, axis)
            return signal
        if self.kernel is not None and not self.is_small:
            return _convolved(signal, self.kernel, self.mode)
        return np.asarray(self.as_sparse @ signal.ravel()).reshape(self.image_shape)

    @cached_property
    def weight_count(self) -> int:
        """About how many weights the whole matrix has."""
        return int(np.count_nonzero(self.weights)) * math.prod(self.image_shape)

    @property
    def is_small(self) -> bool:
        """Whether the whole matrix is quicker to use than its structure."""
        return self.weight_count <= tuning.SMALL_MATRIX

    @cached_property
    def as_sparse(self) -> Any:
        """The whole matrix."""
        from scipy import sparse

        if self.kernel is not None:
            return self.rows(np.arange(math.prod(self.image_shape)))
        matrices = map(sparse_of, self.bands)
        return reduce(sparse.kron, matrices).tocsr() if self.bands else self.matrix

    @cached_property
    def relative_error(self) -> float:
        """A bound on how far `apply` is from the true blur, per unit of the largest entry."""
        if self._goes_by_bands:
            terms = sum(band.columns.shape[1] + 1 for band in self.bands)
            return (terms * ROUNDING + self.weight_error) * self.norm + self.inseparable
        if self.kernel is None:
            terms = np.diff(self.matrix.indptr).max()
            return float((terms * ROUNDING + self.weight_error) * self.norm)
        if (terms := np.count_nonzero(self.kernel)) <= tuning.SUMMED_TAPS or self.is_small:
            return float((terms * ROUNDING + self.weight_error) * self.norm)
        # Of three transforms, by Cauchy-Schwarz.
        lengths = _padded_shape(self.shape, self.kernel.shape)
        error = 3 * fft_error(lengths) * math.sqrt(math.prod(lengths)) * np.linalg.norm(self.kernel)
        return float(error + self.weight_error * self.norm)

    def rows(self, rows: IntArray) -> Any:
        """Return these rows of a convolution's matrix."""
        assert self.kernel is not None
        flipped, places = np.flip(self.kernel), np.unravel_index(rows, self.image_shape)
        columns, inside = np.zeros((len(rows), np.count_nonzero(flipped)), np.int64), np.True_
        for axis, offsets in enumerate(np.nonzero(flipped)):
            extension = _extension(self.shape[axis], flipped.shape[axis], self.mode)
            sources = extension[places[axis][:, None] + offsets]
            columns, inside = columns * self.shape[axis] + sources, inside & (sources >= 0)
        weights = np.broadcast_to(flipped[flipped != 0], columns.shape)
        return sparse_of(BandMatrix(self.size, np.where(inside, columns, -1), weights))

    @property
    def _goes_by_bands(self) -> bool:
        return bool(self.bands) and self.inseparable <= 64 * ROUNDING * self.norm


def _extension(length: int, taps: int, mode: Mode) -> IntArray:
    """Return the entry that stands at each place that the taps reach, or -1 for a zero."""
    padding: Any = _NUMPY_MODES.get(mode, "constant")
    places = np.pad(np.arange(1, length + 1), taps - 1 if mode == "full" else taps // 2, padding)
    # An even kernel reaches one entry less before its centre than after it.
    return np.asarray(places - 1 if mode == "full" or taps % 2 else places[1:] - 1)


def _factors(kernel: FloatArray) -> list[FloatArray]:
    """Return taps for each axis whose outer product is the kernel; none if it is not separable."""
    peak: Any = np.unravel_index(np.abs(kernel).argmax(), kernel.shape)
    share = abs(kernel[peak]) ** (1 / kernel.ndim - 1)
    factors = [
        kernel[(*peak[:axis], slice(None), *peak[axis + 1 :])] * share
        for axis in range(kernel.ndim)
    ]
    factors[0] = factors[0] * np.sign(kernel[peak]) ** (kernel.ndim - 1)
    rest = np.abs(reduce(np.multiply.outer, factors) - kernel).sum()
    return factors if rest <= _NEARLY_SEPARABLE * np.abs(kernel).sum() else []


def _convolved(signal: FloatArray, kernel: FloatArray, mode: Mode) -> FloatArray:
    lengths = _padded_shape(signal.shape, kernel.shape)
    padded = np.pad(signal, (0, 1))  # where -1 reads its zero
    for axis, (length, taps) in enumerate(zip(signal.shape, kernel.shape, strict=True)):
        padded = padded.take(_extension(length, taps, mode), axis)
    if np.count_nonzero(kernel) > tuning.SUMMED_TAPS:
        axes = range(kernel.ndim)
        spectrum = np.fft.rfftn(padded, lengths, axes) * np.fft.rfftn(kernel, lengths, axes)
        valid = tuple(map(slice, np.subtract(kernel.shape, 1), padded.shape))
        return np.fft.irfftn(spectrum, lengths, axes)[valid]
    windows, flipped = sliding_window_view(padded, kernel.shape), np.flip(kernel)
    image = np.zeros(windows.shape[: signal.ndim])
    for tap in map(tuple, np.argwhere(flipped)):
        deadline.check()
        image += flipped[tap] * windows[(..., *tap)]
    return image


def _padded_shape(shape: Shape, taps: Shape) -> Shape:
    least = (length + 2 * count for length, count in zip(shape, taps, strict=True))
    return tuple(min(odd << (n // odd).bit_length() for odd in (1, 3, 5, 9, 15)) for n in least)


def sparse_of(band: BandMatrix) -> Any:
    """Return the band as one of SciPy's sparse arrays."""
    from scipy import sparse

    rows, places = np.nonzero(band.columns >= 0)
    entries = band.weights[rows, places], (rows, band.columns[rows, places])
    return sparse.csr_array(entries, shape=(len(band.columns), band.length))


def _step_of(weights: FloatArray) -> float:
    sizes = np.unique(np.abs(weights[weights != 0]))
    step = float(sizes[0])
    while sizes[-1] <= _LARGEST_MULTIPLE * step and sizes[0] <= _LARGEST_DENOMINATOR * step:
        ratios = sizes / step
        is_off = np.abs(ratios - np.rint(ratios)) > 32 * ROUNDING * ratios
        if not is_off.any():
            return step
        parts = Fraction(ratios[is_off][0]).limit_denominator(_LARGEST_DENOMINATOR).denominator
        if parts == 1:
            break
        step /= parts
    return 0.0
