"""Guess the signal's power where the data hide it. A wrong guess can only cost an answer."""

import math

import numpy as np

from intdft._core.arrays import FloatArray

LEAST_POWER = 0.02  # a quarter of what rounding a smooth signal to integers adds
_CELL_SIZE = 32  # frequencies, at least
_MOST_CELLS = 256
_ABOVE_NOISE = 4  # a cell with this many times the noise's power shows the signal


def cell_means(field: FloatArray, least_size: int = _CELL_SIZE) -> FloatArray:
    """Return the means over a coarse grid of cells."""
    cells = min(_MOST_CELLS, field.size / least_size)
    for done, axis in enumerate(np.argsort(field.shape)):
        length = field.shape[axis]
        count = min(max(math.floor(cells ** (1 / (field.ndim - done))), 1), length)
        edges = np.arange(count + 1) * length // count
        sizes = np.diff(edges).reshape(-1, *[1] * (field.ndim - 1 - axis))
        field, cells = np.add.reduceat(field, edges[:-1], axis) / sizes, cells / count
    return field


def hidden_power(power: FloatArray, information: FloatArray) -> float:
    """Return the power in the faintest parts of the spectrum that show above the noise."""
    seen = information > 0
    shown = cell_means(np.where(seen, power, 0))
    noise = cell_means(np.divide(1, information, np.zeros_like(power), where=seen))
    clear = shown > _ABOVE_NOISE * noise
    if not clear.any():
        return LEAST_POWER
    levels = shown[clear] / cell_means(seen.astype(np.float64))[clear]
    return max(float(np.quantile(levels, 0.25, method="lower")), LEAST_POWER)
