"""Propose signals from the leading digits of what is known. Other steps check them."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from intdft._core import tuning
from intdft._core.arrays import FloatArray
from intdft._core.checks import Bounds
from intdft._core.options import is_within
from intdft._steps.bounds import convex
from intdft._steps.bounds.subspace import LARGEST_ENTRY, Subspace, usable_bounds
from intdft._steps.knowledge import IterativeStep, Knowledge, Update

_USEFUL_ERROR = 1 / 16  # in a value, over the root of the size: what it moves an entry by
_NEARLY_WHOLE = 0.22  # gaps to the nearest integer have a deviation of 0.289 if they mean nothing


class BoxStep(IterativeStep):
    """Proposes any signal within the bounds. One that touches them is often the only one."""

    least_ffts = 20
    _tried_with = math.inf  # this unknown share

    def first_iterations(self, known: Knowledge) -> float:
        bounds = usable_bounds(known.bounds)
        if bounds is None or known.unknown_share >= self._tried_with:
            return math.inf
        if known.unknown_share < tuning.NEARLY_KNOWN and known.found.solved:
            return 10
        return 15 if bounds[1] - bounds[0] <= 1 else 100

    def iterate(self, known: Knowledge) -> Iterator[Update]:
        for update in _propose(known, convex.within_bounds):
            if not update.is_empty:
                self._tried_with = known.unknown_share
            yield update


class VariationStep(IterativeStep):
    """Proposes the signal within the bounds that has the least total variation."""

    least_ffts = 300
    _tried_with = math.inf  # this unknown share

    def first_iterations(self, known: Knowledge) -> float:
        return (
            150 if known.unknown_share < tuning.RETRY_VARIATION_AT * self._tried_with else math.inf
        )

    def iterate(self, known: Knowledge) -> Iterator[Update]:
        for update in _propose(known, convex.least_variation):
            if not update.is_empty:
                self._tried_with = known.unknown_share
            yield update
        self._tried_with = known.unknown_share


def _propose(
    known: Knowledge, method: Callable[[Subspace, Bounds | None], Iterator[FloatArray]]
) -> Iterator[Update]:
    """End with a new guess, if each signal's estimate fits once rounded, or is nearly whole."""
    bounds, guess, proposals = usable_bounds(known.bounds), known.found.guess, []
    for member in range(len(known.spectrum.values)):
        subspace = Subspace.of(known.spectrum, member, _USEFUL_ERROR * math.sqrt(known.size))
        subspace, earlier = subspace.leading_digits(), [] if guess is None else [guess[member]]
        for estimate in itertools.chain(earlier, method(subspace, bounds)):
            if subspace.fits(whole := np.rint(estimate)) and is_within(whole, bounds):
                break
            yield Update()
        else:
            # An estimate may be whole where it is flat or clipped, however wrong it is.
            gap = np.std(subspace.nearest(estimate) - whole)
            if gap > _NEARLY_WHOLE or known.unknown_share > tuning.NEARLY_KNOWN:
                return
        if np.abs(whole).max() > LARGEST_ENTRY:
            return
        proposals.append(whole.clip(*bounds) if bounds else whole)
    if guess is None or not np.array_equal(proposals, guess):
        yield Update(guess=np.array(proposals, np.int64))
