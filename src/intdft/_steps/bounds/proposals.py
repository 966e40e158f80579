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
from intdft._steps.bounds.convex import LARGEST_ENTRY, Subspace, usable_bounds
from intdft._steps.knowledge import IterativeStep, Knowledge, Update

_USEFUL_ERROR = 1 / 16  # in a value, over the root of the size: what it moves an entry by
_NEARLY_WHOLE = 0.22  # gaps to the nearest integer have a deviation of 0.289 if they mean nothing

_Method = Callable[[Subspace, Bounds | None], Iterator[FloatArray]]


class _ProposalStep(IterativeStep):
    _tried_with = math.inf  # this unknown share

    def _propose(self, known: Knowledge, method: _Method) -> Iterator[Update]:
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
            self._tried_with = known.unknown_share
            yield Update(guess=np.array(proposals, np.int64))


class BoxStep(_ProposalStep):
    """Proposes any signal within the bounds. One that touches them is often the only one."""

    least_ffts = 20

    def first_iterations(self, known: Knowledge) -> float:
        bounds = usable_bounds(known.bounds)
        if bounds is None or known.unknown_share >= self._tried_with:
            return math.inf
        if known.unknown_share < tuning.NEARLY_KNOWN and known.found.solved:
            return 10
        return 15 if bounds[1] - bounds[0] <= 1 else 100

    def iterate(self, known: Knowledge) -> Iterator[Update]:
        return self._propose(known, convex.within_bounds)


class VariationStep(_ProposalStep):
    """Proposes the signal within the bounds that has the least total variation."""

    least_ffts = 300

    def first_iterations(self, known: Knowledge) -> float:
        is_due = known.unknown_share < tuning.RETRY_VARIATION_AT * self._tried_with
        return 150 if is_due else math.inf

    def iterate(self, known: Knowledge) -> Iterator[Update]:
        yield from self._propose(known, convex.least_variation)
        self._tried_with = known.unknown_share
