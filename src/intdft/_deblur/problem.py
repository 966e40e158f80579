"""One blurred image, the ways in which it may have been stored, and what fits it."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.checks import Bounds
from intdft._core.options import is_within
from intdft._deblur.blur import ROUNDING, Blur

# Sums in the image's own type, as in OpenCV, are off by several roundings of the largest term.
_ROUNDINGS = 16
# Equal neighbourhoods give equal values with equal errors, so only distinct values test for such
# sums. With no real chance do these many all stay within one rounding, or all match to the bit.
_MANY_VALUES, _MANY_MATCHES = 128, 48
_LEVELS = 64  # in one rounding; values that differ by less have much the same error
_EXACT_WEIGHTS = 2.0**-40  # a function that was probed less finely cannot match to the bit
_UNSEEN_REACH = 16  # without bounds, rivals are weighed up to this many times the image's size


class Reading(NamedTuple):
    """What the exact blur is taken to be: within `error` of `values` at each entry.

    A float image may be further off, by what sums in its type add; see `BlurProblem.fits`.
    """

    values: FloatArray
    error: FloatArray | float
    float_type: np.dtype[np.generic] | None = None

    @property
    def rounding(self) -> FloatArray:
        """The most that storing each entry once moved it."""
        if self.float_type is None:
            return np.asarray(self.error)
        stored = np.abs(self.values).astype(self.float_type)
        return np.asarray(stored - np.nextafter(stored, -np.inf), np.float64) / 2


class ImageFit(NamedTuple):
    """A reading less a signal's blur, and the error that a rival is allowed there.

    `from_weights` is the part of it that evidence takes as a wrong gain, and not as noise.
    """

    residuals: FloatArray
    error: FloatArray | float
    holds: bool
    from_weights: float = 0.0


class Candidate(NamedTuple):
    """A signal that fits, the chance that it is wrong (zero if proved), and any second one."""

    signal: FloatArray
    risk: float
    rival: FloatArray | None = None


class Failure(NamedTuple):
    """A method found no signal that fits.

    `is_decisive` says that it would have, had the image been as stated. `gaps` are those of an
    integer filter's output from the nearest integers, and show where the image departs.
    """

    is_decisive: bool
    gaps: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class BlurProblem:
    """`most_risk` is the chance of being wrong that an answer may have."""

    blur: Blur
    image: AnyArray
    stated_error: float | None
    bounds: Bounds | None
    most_risk: float

    @cached_property
    def readings(self) -> list[Reading]:
        """Integers with no stated error have two: they were rounded, or truncated."""
        values, image = self.image.astype(np.float64), self.image
        if self.stated_error is not None:
            found = [Reading(values, self.stated_error)]
        elif image.dtype.kind == "f":
            kind = image.dtype if image.itemsize <= values.itemsize else values.dtype
            info, (fraction, exponent) = np.finfo(kind.name), math.frexp(self._largest_value)
            half_place = math.ldexp(float(info.epsneg) / 2, exponent) * (fraction > 0)
            # A separable filter rounds after each axis.
            passes = max(1, sum(band.columns.shape[1] > 1 for band in self.blur.bands))
            least = float(info.smallest_subnormal)
            found = [Reading(values, passes * max(half_place, least), kind)]
        elif abs(self.blur.step - round(self.blur.step)) < 8 * ROUNDING < 1 <= self.blur.step:
            # Sums in floats may be truncated to one less, which shows if the weights have a factor.
            found = [Reading(values, float(self.blur.step >= 3))]
        elif values.min() >= 0 and self.blur.is_nonnegative and (self.bounds or (0,))[0] >= 0:
            found = [Reading(values, 0.5), Reading(values + 0.5, 0.5)]
        else:
            towards_zero = values + np.sign(values) / 2, np.where(values == 0, 1, 0.5)
            found = [Reading(values, 0.5), Reading(*towards_zero)]
        return list(filter(None, map(self._on_the_grid, found))) or found

    @cached_property
    def reach(self) -> float:
        """The most by which a rival that evidence weighs differs from the answer in an entry."""
        if self.bounds is not None:
            return max(float(self.bounds[1] - self.bounds[0]), 1)
        return _UNSEEN_REACH * max(self.largest_entry, 1)

    @property
    def largest_entry(self) -> float:
        """The least size that the signal's largest entry can have."""
        return self._largest_value / self.blur.norm

    @cached_property
    def has_few_values(self) -> bool:
        """Whether a fit within one rounding may be chance, and so shows nothing of the sums."""
        is_narrow = self.image.itemsize < 8  # `error_of` always allows for sums in doubles
        return is_narrow and _has_fewer_values(self.image, _MANY_VALUES)

    def one_rounding(self, signal: FloatArray) -> FloatArray:
        """Return the error of each entry of a float image, had its sums been made in doubles."""
        reading = self.readings[0]
        return reading.rounding + self.error_of(reading._replace(error=0.0), np.abs(signal).max())

    def as_rounded(self, signal: FloatArray) -> ImageFit | None:
        """Return the fit to a float image's last rounding, if it shows that sums added no error."""
        (values, _, float_type), bands = self.readings[0], self.blur.bands
        if float_type is None or self.blur.weight_error >= _EXACT_WEIGHTS:
            return None
        exact, once = self.blur.apply(signal), self.one_rounding(signal)
        if _has_fewer_values(np.rint(exact / (once.max() or 1) * _LEVELS), _MANY_MATCHES):
            return None
        # SciPy blurs axis by axis and rounds in between, which leaves one rounding unexplained.
        passes = signal if bands else exact
        for axis, band in enumerate(bands):
            passes = band.apply(passes.astype(float_type).astype(np.float64), axis)
            passes /= band.norm if axis < len(bands) - 1 else band.norm / self.blur.norm
        fits = (ImageFit(values - image, once, True) for image in (exact, passes))
        return next((fit for fit in fits if (np.abs(fit.residuals) <= once).all()), None)

    def usual_sums_error(self, largest: float) -> float:
        """Return three deviations or more of sums in a float image's type, over such entries."""
        epsilon = max(float(np.finfo(self.image.dtype.name).epsneg), 2.0**-53)
        return (2 + math.sqrt(self.blur.weights.size) / 2) * epsilon * self.blur.norm * largest

    @property
    def is_float(self) -> bool:
        """Whether the error is a float's: only a bound, which the order of its sums may tighten."""
        return self.readings[0].float_type is not None

    @property
    def worst_error(self) -> float:
        """The largest error of the first reading, for entries as large as `reach`."""
        return float(np.max(self.error_of(self.readings[0], self.reach)))

    def accepts(self, candidate: Candidate) -> bool:
        """Whether the candidate has no rival, and enough evidence."""
        return candidate.rival is None and candidate.risk <= self.most_risk

    def fits(self, signal: FloatArray) -> list[ImageFit]:
        """Compare a signal's blur with each reading, in arithmetic that no search had a part in."""
        image, largest = self.blur.apply(signal), max(float(signal.max()), -float(signal.min()))
        found = []
        for reading in self.readings:
            from_weights = self.rounded_weights * largest if reading.float_type else 0.0
            residuals = reading.values - image
            error = self.error_of(reading, largest) + from_weights
            is_even = isinstance(error, float)
            sizes = max(residuals.max(), -residuals.min()) if is_even else np.abs(residuals)
            if reading.float_type is not None:
                if sizes > error or (self.has_few_values and not self.as_rounded(signal)):
                    error += self.sums_error(reading.float_type, largest)
            elif self.stated_error is None and self.image.dtype.kind != "f":
                # OpenCV sums in singles before it rounds to integers of up to 16 bits.
                extra = self.sums_error(np.dtype(np.float32), largest)
                if extra < 1 / 4 and 0 < np.max(sizes - error) <= extra:
                    error += extra
            found.append(ImageFit(residuals, error, bool(np.all(sizes <= error)), from_weights))
        return found

    def is_fitted_by(self, signal: FloatArray) -> bool:
        """Whether the signal fits some reading."""
        return any(fit.holds for fit in self.fits(signal))

    def rival_among(
        self, signal: FloatArray, fits: list[ImageFit], changes: Iterable[FloatArray]
    ) -> FloatArray | None:
        """Return the signal plus or minus one of these, if that keeps to the errors and bounds."""
        for change in filter(np.any, changes):
            image = self.blur.apply(change)
            for sign, fit in itertools.product((1, -1), fits):
                is_close = (np.abs(fit.residuals - sign * image) <= fit.error).all()
                if is_close and is_within(rival := signal + sign * change, self.bounds):
                    return rival
        return None

    @cached_property
    def _largest_value(self) -> float:
        return max(float(self.image.max()), -float(self.image.min()))

    def error_of(self, reading: Reading, largest: float) -> FloatArray | float:
        """Add the rounding of sums in doubles, here and at the source, over entries this large."""
        weights = np.abs(self.blur.weights)
        dropped = weights[weights <= 2 * ROUNDING].sum()  # as `scipy.ndimage.convolve` does
        dropped *= bool(weights.max() > 2 * ROUNDING)
        theirs = (_ROUNDINGS + math.sqrt(weights.size)) * ROUNDING * self.blur.norm + dropped
        ours = (self.blur.relative_error + theirs) * largest + ROUNDING * self._largest_value
        return reading.error + float(ours)

    @cached_property
    def rounded_weights(self) -> float:
        """The 1-norm of what OpenCV drops of the kernel, to blur an image in singles."""
        fractions, exponents = np.frexp(self.blur.weights)
        dropped = np.abs(np.ldexp(fractions - fractions.astype(np.float32), exponents)).sum()
        return float(dropped) * (self.image.itemsize < 8)

    def sums_error(self, float_type: np.dtype[np.generic], largest: float) -> float:
        """Return the most that sums in this type are taken to add, over entries this large."""
        last_place = float(np.finfo(float_type.name).epsneg) * self.blur.norm * largest
        return (_ROUNDINGS + math.sqrt(self.blur.weights.size)) * last_place

    def _on_the_grid(self, reading: Reading) -> Reading | None:
        """Where all weights are multiples of a step, so is the blur, and rounding restores it.

        Return None if the reading has no such value, and so cannot be the right one.
        """
        if not (step := self.blur.step):
            return reading
        largest = 4 * self.largest_entry + 1
        error = self.error_of(reading, largest)
        if reading.float_type is not None:
            error += self.sums_error(reading.float_type, largest)
        exact = np.rint(reading.values / step) * step
        gaps = np.abs(reading.values - exact)
        if np.any(gaps > error):
            return None
        return Reading(exact, 0.0) if np.all(step - gaps > error) else reading


def _has_fewer_values(array: AnyArray, count: int) -> bool:
    some = array.ravel()[:: array.size // (16 * count) | 1]  # which is enough for most images
    return all(len(np.unique(part)) < count for part in (some, array))
