"""Tell beforehand which classes are out of reach, and whether the rest are then worth the work."""

import math

import numpy as np

from intdft._arithmetic.classes import ClassName, places_in_half
from intdft._arithmetic.integers import is_fully_sampled, totient
from intdft._arithmetic.layout import Layout, lay_out
from intdft._classes.estimates import Estimator
from intdft._classes.posing import rank_for, relabelling_for
from intdft._classes.selections import first_choice
from intdft._core import deadline, limits
from intdft._core.caches import MaskKey, cached
from intdft._core.checks import Bounds
from intdft._core.values import approximate
from intdft._knowledge.spectrum import half_shape
from intdft._model.margins import PLANNED_RANK

NEARLY_ALL = 0.85  # of the frequencies, with their conjugates
# What the filter step costs, where a reduction costs its rank cubed.
_FILTERS_SETUP, _FILTERS_ENTRY = 5e7, 400
_RANK_BEFORE_BOUNDS = 100  # its lattice takes about as long as a turn of the bounds step
_HOPELESS_BITS = 3  # per coordinate: no estimate of a class's amplitude is that far off
# The share of the spectrum that the bounds can make up for: with two levels, and with more.
_MOST_UNKNOWN, _MOST_UNKNOWN_IF_GREY = 0.6, 0.3
_FAINT = 0.08  # of the mean's distance from a bound
_NO_DETAIL = 0.1  # samples that mostly vanish are those of a pattern, and say nothing of its size


def too_large(estimator: Estimator) -> set[ClassName]:
    """Return the classes beyond the rank limit whose whole cosets, if any, are far too few."""
    found, members = set(), np.arange(len(estimator.graded.values))
    for order, part in estimator.layout.orders.items():
        if totient(order) > limits.MAX_RANK:
            rows = np.flatnonzero(~part.is_full & (part.counts > 0))
            for pattern, places in part.by_pattern(rows):
                deadline.check()
                chosen, name = first_choice(order, pattern), (order, int(rows[places[0]]))
                mapping = relabelling_for(order, chosen)
                if mapping and mapping.split.columns.size < len(pattern):
                    margin = estimator.of_pattern(name, members, chosen).margins().item()
                    mapping = mapping if margin > -_HOPELESS_BITS * mapping.lattice.rank else None
                if mapping is None:
                    found |= {(order, row) for row in rows[places].tolist()}
    return found


def is_hopeless(estimator: Estimator, unsolvable: set[ClassName], bounds: Bounds | None) -> bool:
    """Whether the signal would stay unknown even if every other class were solved."""
    if bounds is None or len(unsolvable) < 2:
        return bounds is None and bool(unsolvable)
    layout = estimator.layout
    unknown = sum(totient(o) - 2 * int(layout.orders[o].counts[row]) for o, row in unsolvable)
    if bounds[1] - bounds[0] <= 1:
        return unknown > _MOST_UNKNOWN * layout.table.size
    return unknown > _MOST_UNKNOWN_IF_GREY * layout.table.size or _keeps_clear(estimator, bounds)


def _keeps_clear(estimator: Estimator, bounds: Bounds) -> bool:
    """Whether some signal's detail is far too faint for most of its entries to lie on a bound."""
    layout, values = estimator.layout, approximate(estimator.graded.values)
    size, sums = layout.table.size, layout.orders[1].sources
    if max(map(abs, bounds)) >= 2**limits.MAX_TOTAL_BITS:
        return False
    means = values[:, sums[0]].real / size if len(sums) else sum(bounds) / 2
    detail = np.median(np.abs(values), axis=1) / math.sqrt(size)
    room = np.minimum(means - bounds[0], bounds[1] - means)
    return bool(((detail > _NO_DETAIL) & (detail < _FAINT * room)).any())


@cached(2)
def is_nearly_done(mask: MaskKey) -> bool:
    """Whether most of the spectrum lies in fully sampled classes, and the rest need few lattices.

    Plans for a side with a large prime factor are like that. Filters would take far longer on them.
    """
    known = np.zeros(half_shape(mask.shape), bool)
    known.ravel()[places_in_half(mask.shape, mask.frequencies)[0]] = True
    if np.count_nonzero(known) < NEARLY_ALL * known.size:  # which saves sorting a band into classes
        return False
    layout = lay_out(mask.shape, mask.frequencies)
    work, in_full = 0.0, 0
    for order, part in layout.orders.items():
        in_full += totient(order) * int(np.count_nonzero(part.is_full))
        for pattern in part.patterns[0]:
            deadline.check()
            if not is_fully_sampled(order, len(pattern)):
                rank = rank_for(order, first_choice(order, pattern)) if pattern else None
                work += (rank or math.inf) ** 3
                if work > _FILTERS_SETUP + _FILTERS_ENTRY * layout.table.size:
                    return False
    return 2 * in_full > layout.table.size


def cheap_rank(layout: Layout, bounds: Bounds | None) -> int:
    """Return the largest rank to reduce before the other steps, which may make it needless."""
    if bounds is not None and (layout.missed or bounds[1] - bounds[0] <= 1):
        return _RANK_BEFORE_BOUNDS
    return PLANNED_RANK
