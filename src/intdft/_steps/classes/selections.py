"""The subsets of a class's samples to decode from, so that no further sample can do harm."""

import statistics

import numpy as np

from intdft._arithmetic.integers import is_fully_sampled, totient
from intdft._arithmetic.splitting import COMFORTABLE_RANK, whole_cosets
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.caches import cached
from intdft._core.values import approximate, log2_of

Pattern = tuple[int, ...]  # the multipliers of some samples, in increasing order

_GAP_BITS = 2  # samples that are this much coarser than all the rest may be better left out
_MOST_GAPS = 3
_TELLING_BITS = 2  # a sample tells nothing unless its error is this far below the amplitude


@cached(4096)
def first_choice(order: int, pattern: Pattern) -> Pattern:
    """Return the whole cosets, if the other samples would call for a much larger lattice."""
    if totient(order) <= 2 * COMFORTABLE_RANK or is_fully_sampled(order, len(pattern)):
        return pattern
    return whole_cosets(order, pattern) or pattern


def choices(
    order: int, pattern: Pattern, values: AnyArray, log2_errors: FloatArray
) -> list[Pattern]:
    """Return all the samples, the finer ones alone, and the whole cosets among those."""
    ranking = np.argsort(log2_errors, kind="stable")
    errors, sizes = log2_errors[ranking], log2_of(np.abs(approximate(values[ranking])))
    gaps = np.diff(errors)
    counts = {
        len(pattern),
        *(i + 1 for i in np.argsort(-gaps)[:_MOST_GAPS] if gaps[i] >= _GAP_BITS),
    }
    # The finer half shows the amplitude; in the others it may be lost in the error.
    amplitude = statistics.median(sizes[: (len(sizes) + 1) // 2].tolist())
    counts.add(int(np.count_nonzero(errors < amplitude - _TELLING_BITS)))
    # A lattice needs an unsampled coefficient, so a full class leaves out its coarsest.
    most = (totient(order) - 1) // 2
    found: dict[Pattern, None] = {}
    for count in sorted({min(count, most) for count in counts} - {0}, reverse=True):
        finest = tuple(sorted(pattern[place] for place in ranking[:count]))
        found |= {finest: None, whole_cosets(order, finest) or finest: None}
    return list(found)
