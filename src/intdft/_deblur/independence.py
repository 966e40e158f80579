"""Test whether the errors of an image are independent.

Evidence assumes that the entries' errors are independent. In a flat or periodic image they repeat,
and on a ramp they follow a rule. Either way the residuals hold far fewer independent errors.
"""

from typing import NamedTuple

import numpy as np

from intdft._core import deadline
from intdft._core.arrays import FloatArray, IntArray
from intdft._deblur.problem import ImageFit

_LEVELS = 2**20  # at which two residuals count as the same
_SLACK = 2.5  # independent errors seldom show fewer than their number over this
_COLOURING = 3  # an error that was made before the last pass is filtered, which is no repetition
_MOST_LOOKED_AT = 2**18
_SHORTEST_LINE = 8


class Independence(NamedTuple):
    """The share of the errors that are independent: in the whole image, and in its worst line.

    `distinct` is how many sizes the residuals take.
    """

    whole: float
    lines: float
    distinct: int

    @staticmethod
    def of(fit: ImageFit) -> "Independence":
        """Measure it."""
        residuals = fit.residuals / (np.max(fit.error) or 1)
        some = residuals.ravel()[:: residuals.size // _MOST_LOOKED_AT | 1]
        powers = np.abs(np.fft.rfftn(residuals).reshape(1, -1)) ** 2
        distinct = _distinct(some[None])
        whole = lines = min(distinct, _flatness(powers))
        for axis, length in enumerate(residuals.shape if residuals.ndim > 1 else ()):
            deadline.check()
            if length >= _SHORTEST_LINE:
                rows = np.moveaxis(residuals, axis, -1).reshape(-1, length)
                lines = min(lines, _distinct(rows), _flatness(np.abs(np.fft.rfft(rows)) ** 2))
        whole, lines = min(_SLACK * whole, 1), min(_SLACK * lines, 1)
        return Independence(whole, lines, round(distinct * len(some)))


def repeats(residuals: FloatArray) -> IntArray:
    """Return how often the size of each residual occurs."""
    levels = np.rint(np.abs(residuals) * (4 * _LEVELS / (np.abs(residuals).max() + 1e-200)))
    _, places, counts = np.unique(levels, return_inverse=True, return_counts=True)
    return counts[places].reshape(residuals.shape)


def _distinct(rows: FloatArray) -> float:
    """Return the least share of distinct sizes in a row."""
    levels = np.sort(np.rint(np.abs(rows) * _LEVELS))
    return float((1 + np.count_nonzero(np.diff(levels), axis=1).min()) / rows.shape[1])


def _flatness(powers: FloatArray) -> float:
    """Return the least share of a spectrum's power that is spread over it, and not in lines."""
    medians = np.median(powers, axis=1) / np.log(2)  # of white noise, that is the mean
    # Among many short rows, the median of one is this far too low by chance.
    chance = len(powers) ** (4 / powers.shape[1])
    return max(_COLOURING, chance) * float((medians / (powers.mean(axis=1) + 1e-300)).min())
