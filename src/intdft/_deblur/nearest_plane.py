"""Solve a separable blur by nearest planes, and read a proof or evidence off their margins.

A rival has a last coordinate at which it differs, and there it is a whole unit away. The errors
reach that coordinate through its dual row, so they rule the rival out unless they can add up to
what the answer's own residual leaves of that unit.
"""

import itertools
import math
import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import cast

import numpy as np

from intdft._core import tuning
from intdft._core.arrays import FloatArray
from intdft._core.options import LEAST_RISK
from intdft._deblur import _banded
from intdft._deblur.blur import BandMatrix, Blur
from intdft._deblur.factorisation import Factorisation, factorise
from intdft._deblur.float_errors import gain_errors
from intdft._deblur.independence import Independence
from intdft._deblur.plain_solve import inverse_norm
from intdft._deblur.problem import BlurProblem, Candidate, Failure, ImageFit

WIDEST_BAND = 512  # taps; a window is several times as long, and is factorised as a dense matrix
_LEAST_RIDGE, _SMALL_RIDGE = 2.0**-44, 2.0**-28  # the leak grows with its square
_FLOAT_SUMS = 4  # times an image's rounding, that sums in its own type reach in practice
_MANY = 200  # independent errors, which show their deviation
_WEAKEST = 16  # coordinates of each axis, whose patterns are tried as rivals
_MOST_PRODUCTS, _RIVAL_WORK = 4096, 2**17  # of those patterns; and the entries of all tried


def solve(problem: BlurProblem, *, thorough: bool = False) -> Candidate | Failure | None:
    """Assume nothing of the signal's size, so that a proof needs no bounds.

    If `thorough`, assume entries of about the image's size, and take longer dual rows.
    """
    return _NearestPlane(problem, thorough=thorough).run() if is_banded(problem.blur) else None


def as_one_axis(problem: BlurProblem) -> Candidate | Failure | None:
    """Solve a small image as one dense system, whether or not its blur is separable."""
    blur = problem.blur
    most = tuning.DENSE_SIZE if blur.bands else tuning.DENSE_INSEPARABLE
    if len(blur.bands) == 1 or blur.size > most or problem.image.size > 4 * most:
        return None
    matrix = blur.as_sparse.toarray()
    band = BandMatrix(blur.size, np.where(matrix, np.arange(blur.size), -1), matrix)
    found = _NearestPlane(problem, thorough=False, bands=(band,)).run()
    if isinstance(found, Candidate) and found.risk <= problem.most_risk:
        return found
    second = _NearestPlane(problem, thorough=True, bands=(band,)).run()
    return second if isinstance(second, Candidate) else found


def linear_estimate(problem: BlurProblem) -> FloatArray | None:
    """Return a regularised solution, with no rounding."""
    if not is_banded(problem.blur):
        return None
    problem = replace(problem, bounds=None)
    solver = _NearestPlane(problem, thorough=True, reach=problem.reach / 2**10)
    return solver.decode(problem.readings[0].values, rounds=False)


def is_decisive(problem: BlurProblem) -> bool:
    """Whether `solve` would surely solve an image that is as stated."""
    return is_banded(problem.blur) and _NearestPlane(problem, thorough=False).is_decisive()


def is_banded(blur: Blur) -> bool:
    """Whether the blur is separable, with bands that are narrow enough."""
    widths = [min(band.columns.shape[1], band.length) for band in blur.bands]
    return bool(widths) and max(widths) <= WIDEST_BAND


class _NearestPlane:
    """Works on the blur's bands, or on one band for the flattened image."""

    def __init__(
        self,
        problem: BlurProblem,
        *,
        thorough: bool,
        bands: tuple[BandMatrix, ...] = (),
        reach: float = 0,
    ) -> None:
        self._problem, self._bands = problem, bands or problem.blur.bands
        self._shape = tuple(band.length for band in self._bands)
        self._image_shape = tuple(len(band.columns) for band in self._bands)
        self._unseen = problem.blur.relative_error  # what the bands may lack of the true blur
        error = float(np.max(problem.readings[0].error)) / problem.blur.norm
        ridge = min(error / (4 * (reach or problem.reach)), math.inf if thorough else _SMALL_RIDGE)
        # A power of two, so that the signals of a batch share their factorisations.
        ridge = 2.0 ** math.floor(math.log2(max(ridge, _LEAST_RIDGE)))
        self._axes = [_factorised(band, ridge, thorough=thorough) for band in self._bands]
        self._centre = float(sum(problem.bounds) // 2) if thorough and problem.bounds else 0.0

    def run(self) -> Candidate | Failure | None:
        """Return the first signal that fits, weighed under every reading."""
        problem = self._problem
        usual = math.prod(float(np.median(factors.two_norms)) for factors in self._axes)
        if usual * float(np.min(problem.readings[0].error)) > tuning.HOPELESS_ERROR:
            return None
        signals = (self.decode(reading.values, rounds=True) for reading in problem.readings)
        for signal in signals:
            fits = problem.fits(signal)
            if any(fit.holds for fit in fits):
                risk = sum(self._risk(signal, fit) for fit in fits)
                if risk <= problem.most_risk:
                    return Candidate(signal, risk)
                faint = self._faint(max(float(np.max(fit.error)) for fit in fits))
                changes = itertools.chain((other - signal for other in signals), faint)
                return Candidate(signal, risk, problem.rival_among(signal, fits, changes))
        return Failure(self.is_decisive())

    def is_decisive(self) -> bool:
        """Whether the errors stay well below half a unit at every coordinate."""
        problem = self._problem
        error = problem.worst_error * (_FLOAT_SUMS if problem.is_float else 1)
        gain = min(self._largest("one_norms"), tuning.BLUR_DEVIATIONS * self._largest("peak_gains"))
        return error * gain + self._leak() * problem.reach < 0.5

    def decode(self, image: FloatArray, *, rounds: bool) -> FloatArray:
        """Return the solution of an image."""
        blur = self._problem.blur
        if self._centre:
            image = image - blur.apply(np.full(blur.shape, self._centre))
        signal = _substituted(self._axes, self._duals_times(image), rounds=rounds)
        return (signal + self._centre if self._centre else signal).reshape(blur.shape)

    def _duals_times(self, image: FloatArray, *, absolute: bool = False) -> FloatArray:
        image = image.reshape(self._image_shape)
        for axis, factors in enumerate(self._axes):
            image = factors.duals_times(image, axis, absolute=absolute)
        return image

    def _risk(self, signal: FloatArray, fit: ImageFit) -> float:
        """Return the chance that a rival fits this reading, which is zero if none can."""
        problem, largest_error = self._problem, float(np.max(fit.error))
        margins = np.abs(self._duals_times(fit.residuals))
        np.subtract(1 - 1e-9, margins, out=margins)
        if isinstance(fit.error, float):
            worst = self._outer("one_norms", fit.error)
        else:
            worst = self._duals_times(fit.error, absolute=True)
        spare, leak = float((margins - worst).min()), self._leak()
        # A rival's image is within its own error and the answer's residual of the answer's.
        moved = largest_error + (largest_error if fit.holds else float(np.abs(fit.residuals).max()))
        is_proof = spare > 0 and (
            (problem.bounds is not None and leak * problem.reach < spare)
            or self._leak_without_bounds() * moved < spare
        )
        # Sums in a float's own type can err by more than its rounding, and periodic ones unseen.
        # A proof stands only if such errors cannot reach a unit at any frequency.
        from_sums = 2 * _FLOAT_SUMS * float(np.max(problem.readings[0].error))
        if is_proof and not (problem.is_float and from_sums * self._largest("peak_gains") > 1):
            return 0.0

        independence, variance = Independence.of(fit), (largest_error - fit.from_weights) ** 2
        if independence.lines == 1:
            seen = float(np.mean(fit.residuals**2))
            is_shown = fit.holds and fit.residuals.size >= _MANY
            brightest = tuning.UNEVENNESS**2 * seen if is_shown else math.inf
            variance = max(seen, min(variance / 3, brightest))
        elif problem.as_rounded(signal):
            if is_proof:
                return 0.0
        elif problem.is_float:
            seen = max(float(np.max(problem.readings[0].error)), float(np.abs(fit.residuals).max()))
            usual = problem.usual_sums_error(problem.largest_entry) * problem.has_few_values
            variance = max(2 * seen, usual / 3) ** 2
            worst *= max(2 * seen / largest_error, 1)
        variances = self._outer("two_norms") ** 2
        if independence.lines < 1:
            # Errors that repeat add up as one frequency does, as far as they repeat.
            share = max(independence.lines, 1e-12)
            variances = np.minimum(variances / share, self._outer("peak_gains") ** 2)
        variances = variance * variances + self._duals_times(gain_errors(problem, signal)) ** 2
        margins -= leak * problem.reach
        unproved = margins <= worst
        exponents = margins[unproved].clip(0) ** 2 / (2 * variances[unproved] + 1e-300)
        risk = 2 * float(np.exp(-np.minimum(exponents, 700)).sum())  # by Hoeffding's inequality
        return 0.0 if is_proof and risk <= problem.most_risk else max(risk, LEAST_RISK)

    def _largest(self, name: str) -> float:
        """Return the largest entry of `_outer`."""
        return math.prod(float(getattr(factors, name).max()) for factors in self._axes)

    def _outer(self, name: str, factor: float = 1.0) -> FloatArray:
        """Return a size of each coordinate's dual row, which is a product of the axes'."""
        first, *others = (getattr(factors, name) for factors in self._axes)
        return np.asarray(reduce(np.multiply.outer, others, factor * first))

    def _leak(self) -> float:
        """Bound what a rival's earlier coordinates add to any margin, per unit of its entries."""
        whole, leak, norms = 1.0, 0.0, 1.0
        for band, factors in zip(self._bands, self._axes, strict=True):
            norm, axis_leak = float(factors.one_norms.max()), float(factors.leaks.max())
            gain = norm * band.norm + axis_leak
            whole, leak, norms = whole * gain, leak * gain + whole * axis_leak, norms * norm
        return leak + norms * self._unseen

    def _leak_without_bounds(self) -> float:
        """Bound the same per unit of the rival's image, which the inverse takes to its entries."""
        norms = [float(factors.one_norms.max()) for factors in self._axes]
        inverses = list(map(_inverse_norm, self._bands, self._axes))
        # What the true blur has beyond the bands moves the image by this share more.
        if not (unseen := self._unseen * math.prod(inverses)) < 1 / 2:
            return math.inf
        leaks = map(operator.mul, (float(factors.leaks.max()) for factors in self._axes), inverses)
        return math.prod(map(operator.add, norms, leaks)) / (1 - unseen) - math.prod(norms)

    def _faint(self, error: float) -> Iterator[FloatArray]:
        """Yield products of the patterns that each axis shows least, if their images are faint."""
        patterns, peaks = [], []
        for band, factors in zip(self._bands, self._axes, strict=True):
            # A step in one coordinate, with the earlier ones chosen to make up for it.
            count = max(min(_WEAKEST, 2**18 // factors.length), 1)
            coordinates = np.arange(factors.length)
            steps = np.equal.outer(coordinates, np.argsort(-factors.two_norms)[:count])
            weakest = _substituted([factors], steps.astype(np.float64), rounds=True)
            places = np.linspace(0, factors.length - 1, count).astype(int)
            found = [weakest, np.equal.outer(coordinates, places)]
            for shift in range(1, min(weakest.shape[1], _WEAKEST // 4)):
                found += [weakest[:, shift:] + sign * weakest[:, :-shift] for sign in (1, -1)]
            columns = np.hstack(found)
            sizes = np.abs(band.apply(columns, 0)).max(axis=0)
            kept = np.argsort(sizes)[: round(_MOST_PRODUCTS ** (1 / len(self._axes)))]
            patterns.append(columns.T[kept])
            peaks.append(sizes[kept])
        products = reduce(np.multiply.outer, peaks)
        most = max(_RIVAL_WORK // self._problem.blur.size, _WEAKEST)
        for flat in np.argsort(products, axis=None)[: min(np.sum(products <= 3 * error), most)]:
            chosen = map(np.ndarray.__getitem__, patterns, np.unravel_index(flat, products.shape))
            yield reduce(np.multiply.outer, chosen).reshape(self._problem.blur.shape)


def _factorised(band: BandMatrix, ridge: float, *, thorough: bool) -> Factorisation:
    width = min(band.columns.shape[1], band.length)
    window = max(tuning.QR_WINDOW, 4 * width)
    if thorough:
        window = max(tuning.LONG_QR_WINDOW, min(10 * width, 2048))
    if (window, ridge) not in band.cache:
        tail = min(max(tuning.LLL_TAIL, 2 * width), tuning.LONGEST_LLL_TAIL)
        band.cache[window, ridge] = factorise(band, window, tail, ridge * band.norm)
    return cast(Factorisation, band.cache[window, ridge])


def _substituted(axes: list[Factorisation], targets: FloatArray, *, rounds: bool) -> FloatArray:
    triangles = [factors.triangle for factors in axes]
    solution = _banded.substitute(triangles, targets.ravel(), rounds).reshape(targets.shape)
    for axis, factors in enumerate(axes):
        solution = factors.entries(solution, axis)
    return solution


def _inverse_norm(band: BandMatrix, factors: Factorisation) -> float:
    if factors not in band.cache:
        band.cache[factors] = inverse_norm(
            lambda signals: band.apply(signals, 0),
            lambda images: _substituted([factors], factors.duals_times(images, 0), rounds=False),
            (len(band.columns), band.length),
        )[0]
    return float(band.cache[factors])
