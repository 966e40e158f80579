"""Find integer filters whose output has little error, by lattice reduction.

If V is the variance at each frequency, the output of a filter with response H has the variance
mean(H**2 V). That is a quadratic form in the taps, whose rank does not depend on the signal's size.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from intdft._core import tuning
from intdft._core.arrays import FloatArray, IntArray
from intdft._lattice import reduction
from intdft._steps.filters.domain import Domain

_RIDGE_STEP = 2.0**-24  # one reduction in doubles safely bridges this ratio of lengths


@dataclass(frozen=True, eq=False)
class FilterFamily:
    """Filters whose taps at opposite offsets are equal, so that their response is real.

    Attributes
    ----------
    offsets : (rank, ndim) integer array
        One for each set of equal taps.
    is_even : bool
        Whether the filters are symmetric along every axis by itself, as well.
    """

    domain: Domain
    offsets: IntArray
    is_even: bool

    def cosines(self, places: IntArray) -> FloatArray:
        """Return the response of each set of taps at these flat places of the transform."""
        indices = np.unravel_index(places, self.domain.grid)
        angles = [
            2 * np.pi / period * (np.outer(np.arange(-reach, reach + 1), index) % period)
            for reach, index, period in zip(self._reach, indices, self.domain.periods, strict=True)
        ]
        rows = (self.offsets + self._reach).T
        if self.is_even:
            product = math.prod(np.cos(angle)[row] for angle, row in zip(angles, rows, strict=True))
            return np.asarray(product * 2.0 ** np.count_nonzero(self.offsets, axis=1)[:, None])
        total = sum(angle[row] for angle, row in zip(angles, rows, strict=True))
        return np.asarray(np.cos(total) * 2.0 ** self.offsets.any(axis=1, keepdims=True))

    def response(self, coefficients: FloatArray) -> FloatArray:
        """Return one filter's response at every frequency."""
        taps = np.zeros(2 * self._reach + 1)
        choices = [(1, -1) if reach else (1,) for reach in self._reach]
        for signs in itertools.product(*choices) if self.is_even else (1, -1):
            taps[tuple((self._reach + self.offsets * signs).T)] = coefficients
        return np.ascontiguousarray(self.domain.response(taps).real)

    @cached_property
    def _reach(self) -> IntArray:
        return np.asarray(np.abs(self.offsets).max(axis=0))


class FilterBasis(NamedTuple):
    """A reduced basis of filters, and the frequencies that stand for the spectrum.

    Attributes
    ----------
    filters : (rank, rank) array
        Whole coefficients, a row for each filter.
    powers : (rank, frequencies) array
        The squares of their responses.
    variances, shares : (frequencies,) arrays
        Each frequency's variance, and the share of the spectrum that it stands for.
    """

    filters: FloatArray
    powers: FloatArray
    variances: FloatArray
    shares: FloatArray

    @property
    def deviations(self) -> FloatArray:
        """The standard deviation of each filter's output."""
        return np.sqrt(self.powers @ (self.variances * self.shares))


def families_for(domain: Domain, information: FloatArray) -> list[FilterFamily]:
    """Return ever longer families, along the axes where the information varies."""
    varies = [bool(np.ptp(information, axis=axis).any()) for axis in range(information.ndim)]
    is_even = domain.mode != "wrap" or all(
        _is_even(information, axis) for axis in range(information.ndim - 1)
    )
    ranks = tuning.FILTER_RANKS[min(max(sum(varies), 1), max(tuning.FILTER_RANKS))]
    if not is_even:  # the same reach takes twice the taps
        ranks = (*ranks, 113)[: len(tuning.FILTER_RANKS[2]) + 1]
    longest = [
        min(period // 2, n - 1) * used
        for period, n, used in zip(domain.periods, domain.shape, varies, strict=True)
    ]
    offsets = _nearest_offsets(longest, is_even, ranks[-1])
    counts = sorted({min(rank, len(offsets)) for rank in ranks})
    return [FilterFamily(domain, offsets[:count], is_even) for count in counts]


def design(family: FilterFamily, variance: FloatArray, finest: float) -> FilterBasis:
    """Reduce a family. `finest` is the error that arithmetic adds for each unit of a tap."""
    rank = len(family.offsets)
    places, shares = _draw(family.domain, variance, finest, rank)
    variances, cosines = variance.ravel()[places] + finest**2, family.cosines(places)
    form = _triangular(cosines * np.sqrt(shares * variances))
    filters, ridge = np.identity(rank), float(np.abs(form).max())
    # Each reduction starts from the last one's filters, so none meets the whole range.
    least = max(finest, math.sqrt(variances.min()) / 8)
    while True:
        ridge = max(ridge * _RIDGE_STEP, least)
        rows = _triangular(np.hstack([filters @ form, ridge * filters]))
        filters = reduction.lll(rows) @ filters
        if ridge == least:
            return FilterBasis(filters, (filters @ cosines) ** 2, variances, shares)


def _triangular(rows: FloatArray) -> FloatArray:
    """Return the shortest rows with the same inner products."""
    return np.transpose(np.linalg.qr(rows.T, mode="r"))


def _draw(
    domain: Domain, variance: FloatArray, finest: float, rank: int
) -> tuple[IntArray, FloatArray]:
    """Draw frequencies from each level of variance: an even grid would miss its narrow peaks."""
    count, shares = tuning.FREQUENCIES_PER_TAP * rank, domain.shares.ravel()
    if variance.size <= count:
        return np.arange(variance.size), shares
    strata = np.frexp(variance.ravel() + finest**2)[1] // tuning.STRATUM_BITS
    strata -= strata.min()
    sizes = np.bincount(strata)
    chances = np.minimum(max(count / np.count_nonzero(sizes), 2 * rank) / np.maximum(sizes, 1), 1)
    places = np.flatnonzero(np.random.default_rng(rank).random(variance.size) < chances[strata])
    return places, shares[places] / chances[strata[places]]


def _is_even(information: FloatArray, axis: int) -> bool:
    flipped = information.take(-np.arange(information.shape[axis]), axis)
    return bool(np.mean(np.abs(flipped - information) > (flipped + information) / 2) < 0.02)


def _nearest_offsets(longest: list[int], is_even: bool, count: int) -> IntArray:
    """Return up to `count` offsets, box by box around the origin."""
    reach, whole = 0, max(longest)
    while reach < whole and math.prod(min(reach, most) + 1 for most in longest) < count:
        reach += 1
    sides = [range(0 if is_even else -min(reach, n), min(reach, n) + 1) for n in longest]
    offsets = np.stack(np.meshgrid(*sides, indexing="ij"), axis=-1).reshape(-1, len(sides))
    offsets = offsets if is_even else offsets[len(offsets) // 2 :]
    return offsets[np.lexsort([(offsets**2).sum(axis=1), np.abs(offsets).max(axis=1)])[:count]]
