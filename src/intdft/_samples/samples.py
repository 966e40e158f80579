"""Known DFT coefficients of an unknown integer signal."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray, Shape, frozen
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._core.results import describe_shape
from intdft._core.values import RawValues, approximate
from intdft._samples import spectra
from intdft._samples.conversion import as_measured
from intdft._samples.files import reading, saving


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Samples:
    """Some DFT coefficients of an integer signal, or of a batch of signals. Immutable.

    Parameters
    ----------
    shape : int or tuple of int
        Of one signal.
    frequencies : (m, ndim) integer array, or (m,) in one dimension
        In any order. Negative, repeated and conjugate frequencies are all welcome.
    values : (..., m) array
        With the sign and scale of `numpy.fft.fftn`; leading axes are a batch. NumPy numbers of
        any width, gmpy2 or mpmath numbers, `Decimal` objects, or decimal strings such as
        ``"1.25-3e-2j"``.
    error : float or array, optional
        A bound on each value's absolute error. Left out, the values are taken as the output of an
        FFT in their own precision, and decimal strings as rounded to the digits that they show.
        The coarsest type among them sets the precision. mpmath numbers carry none, so their
        longest significand stands for it.

    Attributes
    ----------
    shape : tuple of int
        Of one signal.
    frequencies : (m, ndim) int64 array
        Reduced modulo the shape. Their number, m, is ``len(samples)``.
    values : (..., m) array
        complex64, complex128, or objects of type `gmpy2.mpc` for anything finer.
    error : (..., m) array or None
        The stated or shown error: float64, or `gmpy2.mpfr` beside `gmpy2.mpc` values.
    precision : int
        Bits in the values' significands.
    fft_precision : int or None
        If set, the values may be off by the rounding of an FFT in so many bits as well.
        docs/guarantees.md gives its bound.

    Examples
    --------
    >>> Samples(5, [0, 1], np.fft.fft([3, 1, 4, 1, 5])[:2])
    Samples(5, 2 coefficients (40.0%), 53 bits, error of an FFT)
    """

    shape: Shape
    frequencies: IntArray
    values: AnyArray
    error: AnyArray | None
    precision: int
    fft_precision: int | None

    @isolated
    def __init__(
        self, shape: checks.ShapeLike, frequencies: ArrayLike, values: Any, *, error: Any = None
    ) -> None:
        shape = checks.as_shape(shape)
        _fill(self, shape, checks.as_frequencies(frequencies, shape), as_measured(values, error))

    @staticmethod
    @isolated
    def from_spectrum(
        spectrum: Any,
        mask: ArrayLike,
        *,
        shape: checks.ShapeLike | None = None,
        norm: Literal["backward", "ortho", "forward"] | None = "backward",
        error: Any = None,
        centered: bool = False,
        origin: Literal["corner", "center"] = "corner",
    ) -> "Samples":
        """Take the entries of a spectrum that a mask marks as known; the rest are never read.

        Parameters
        ----------
        spectrum : array
            As from `numpy.fft.fftn` or `numpy.fft.rfftn`. Leading axes are a batch.
        mask : boolean array
            In the signal's shape or in the spectrum's layout.
        shape : int or tuple of int, optional
            The signal's. Needed when the mask has the layout of `rfftn`.
        norm : {"backward", "ortho", "forward"}
            What the transform was given.
        error : float or array, optional
            In the spectrum's own scale: one number, one per known entry, or one per entry.
        centered : bool
            Whether the spectrum, the mask and `error` are `fftshift`-ed, along every axis of the
            signal and no axis of the batch. That includes the short axis of `rfftn`.
        origin : {"corner", "center"}
            "center" if the signal was `ifftshift`-ed before the transform, as in MRI and optics.

        Warns
        -----
        UserWarning
            If the spectrum has a real type, which is usually a packed layout or a real part.

        Examples
        --------
        >>> spectrum = np.fft.rfft([3, 1, 4, 1, 5], norm="forward")
        >>> Samples.from_spectrum(spectrum, [1, 1, 0], shape=5, norm="forward").values.round(2)
        array([14.  +0.j  ,  0.81+2.04j])
        """
        parts = spectra.from_spectrum(spectrum, mask, shape, norm, error, centered, origin)
        return samples_from(*parts)

    @staticmethod
    @isolated
    def from_filtered(array: Any, mask: ArrayLike, *, error: Any = None) -> "Samples":
        """Take the samples from the real array that is left when the unknown ones are zeroed.

        Parameters
        ----------
        array : array
            A blurred signal, such as `least_norm` returns. Leading axes are a batch.
        mask : boolean array
            True at the coefficients that were kept. Their conjugates must have been kept too,
            whether or not the mask marks them.
        error : float or array, optional
            A bound on the error of each entry of `array`, beyond floating-point rounding.

        Raises
        ------
        InputError
            If the array is not zero outside the mask within its error: it was rounded, clipped or
            blurred by another filter.
        """
        return samples_from(*spectra.from_filtered(array, mask, error))

    @staticmethod
    @isolated
    def load(path: checks.PathLike) -> "Samples":
        """Read a sample file, as `save` or a person wrote it; see docs/file-format.md.

        A saved file gives back every bit. In any other, or once a saved number has changed, the
        values are taken at the precision that their digits show.

        Raises
        ------
        InputError
            If the file is not a valid sample file. It names the line and the remedy.
        OSError
            If the file cannot be read.

        Warns
        -----
        UserWarning
            If a line that is no comment is skipped, or the values may not be what they seem.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "typed.csv")
        ...     _ = path.write_text("shape,5\\nk,real,imag\\n0,14,0\\n1,0.809,2.041\\n")
        ...     recover(Samples.load(path), bounds=(0, 9)).signal
        array([3, 1, 4, 1, 5])
        """
        settings, frequencies, measured, _ = reading.read_samples(checks.as_path(path))
        return samples_from(settings.shape, frequencies, measured)

    @isolated
    def save(self, path: checks.PathLike) -> None:
        """Write a sample file that keeps every bit. An old file stays until the new one is whole.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> samples = sample([3, 1, 4, 1, 5], Plan(5, [0, 1], 300))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     samples.save(pathlib.Path(folder, "samples.csv"))
        ...     Samples.load(pathlib.Path(folder, "samples.csv")) == samples
        True
        """
        measured = raw_values_of(self)
        saving.write_samples(checks.as_path(path), self.shape, self.frequencies, measured, None)

    @property
    def batch_shape(self) -> Shape:
        """The values' leading axes; empty for one signal."""
        return tuple(self.values.shape[:-1])

    @property
    def mask(self) -> BoolArray:
        """A new boolean array of the signal's shape, true at the frequencies."""
        return checks.mask_of(self.frequencies, self.shape)

    @isolated
    def least_norm(self) -> FloatArray:
        """Return the real signal that has these coefficients, their conjugates and no others.

        Examples
        --------
        >>> Samples(4, [0, 2], [10, -2]).least_norm()
        array([2., 3., 2., 3.])
        """
        spectrum = np.zeros((*self.batch_shape, *self.shape), np.complex128)
        values = approximate(self.values)
        spectrum[(..., *(-self.frequencies).T)] = values.conj()
        spectrum[(..., *self.frequencies.T)] = values
        return np.fft.ifftn(spectrum, axes=range(-len(self.shape), 0)).real.copy()

    def __len__(self) -> int:
        return len(self.frequencies)

    @isolated
    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Samples):
            return NotImplemented
        return all(np.array_equal(value, vars(other)[name]) for name, value in vars(self).items())

    def __hash__(self) -> int:
        return hash((self.shape, self.precision, self.frequencies.tobytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return samples_from, (self.shape, self.frequencies, raw_values_of(self))

    @isolated
    def __repr__(self) -> str:
        batch = f", batch of {describe_shape(self.batch_shape)}" if self.batch_shape else ""
        error = "error of an FFT" if self.error is None else f"error up to {self.error.max():.2g}"
        return (
            f"Samples({describe_shape(self.shape)}{batch}, {len(self)} coefficients "
            f"({len(self) / math.prod(self.shape):.1%}), {self.precision} bits, {error})"
        )


def samples_from(shape: Shape, frequencies: IntArray, measured: RawValues) -> Samples:
    """Build samples from parts that are already valid, and that nothing else will write to."""
    samples = object.__new__(Samples)
    _fill(samples, shape, frequencies, measured)
    return samples


def raw_values_of(samples: Samples) -> RawValues:
    """Return the part of the samples that `samples_from` takes last."""
    return RawValues(samples.values, samples.error, samples.precision, samples.fft_precision)


def as_samples(samples: object) -> Samples:
    """Return `samples`, or say how to make some."""
    remedy = "Samples.from_spectrum(spectrum, mask) makes one from an FFT's output."
    return checks.as_instance(samples, "samples", Samples, remedy)


def _fill(samples: Samples, shape: Shape, frequencies: IntArray, measured: RawValues) -> None:
    if measured.values.shape[-1:] != (len(frequencies),):
        raise InputError(
            f"values has shape {measured.values.shape}, but its last axis must hold one value "
            f"for each of the {len(frequencies)} frequencies."
        )
    for name, field in {"shape": shape, "frequencies": frequencies, **measured._asdict()}.items():
        object.__setattr__(samples, name, frozen(field) if isinstance(field, np.ndarray) else field)
