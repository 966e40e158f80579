"""The chance that a signal out of the filter's range passes for a smaller one.

The two would differ by an integer pattern that is negligible on the known columns. It need only
touch one row, and one order of the axis, so candidates are counted by volume in each order.
"""

import math

import numpy as np

from intdft._arithmetic.integers import divisors, primes_of, totient
from intdft._arithmetic.volumes import log2_ball_volume
from intdft._core.arrays import BoolArray, ComplexArray, IntArray
from intdft._core.options import LEAST_RISK
from intdft._steps.band.deconvolution import blocks
from intdft._steps.band.filter import Filter, columns_of


def log2_chance(order: int, known: int, amplitude: float, residual: float) -> float:
    """Count the symmetric rows of one order that are this small, and fit `known` columns so well.

    Both sizes are root mean squares over a row's entries. Without symmetry the count is squared.
    """
    columns = (totient(order) + 1) // 2
    log2_cell = sum(columns / (2 * prime - 2) * math.log2(prime) for prime in primes_of(order))
    unknown = _log2_ball(columns - known, max(1, amplitude * math.sqrt(order)))
    return unknown + _log2_ball(known, residual * math.sqrt(order)) - log2_cell


def risk_of(
    fir: Filter, rows: IntArray, spectra: ComplexArray, complete: BoolArray, finest: float
) -> float:
    """Weigh (signals, rows, length) entries. No fit counts as closer than `finest` at an entry."""
    length, needed, places = fir.length, fir.needed, np.flatnonzero(complete)
    count, rows = len(rows), rows.reshape(-1, length)
    sizes, residuals, reach = np.zeros(len(complete)), np.zeros(len(complete)), 0.0
    for block in blocks(len(rows), length):
        entries = rows[block].astype(np.float64)
        found = np.fft.rfft(entries)
        reach = max(reach, float((entries.max(axis=1) - entries.min(axis=1)).max()) / 2)
        np.maximum(sizes, np.abs(found).max(axis=0), out=sizes)
        largest = np.abs(found.take(places, axis=1) - spectra[block]).max(axis=0)
        residuals[places] = np.maximum(residuals[places], largest)
    log2_chances = [math.log2(LEAST_RISK)]
    for order in divisors(length):
        columns = columns_of(order, length)
        # A nonzero cyclotomic integer has a conjugate of size 1 or more.
        if complete[columns].all() and residuals[columns].max() < 1 / 2:
            continue
        known, scale = needed[columns], math.sqrt(2) / length
        amplitude = min(reach, scale * float(np.linalg.norm(sizes[columns[~known]])))
        residual = scale * float(np.linalg.norm(residuals[columns[known]]))
        least = finest * math.sqrt(totient(order) / length)
        log2_chances.append(log2_chance(order, int(known.sum()), amplitude, max(residual, least)))
    chances = np.exp2(np.minimum(log2_chances, 0))
    return float(max(chances.max(), count * (chances**2).sum()))


def _log2_ball(dimension: int, radius: float) -> float:
    return log2_ball_volume(dimension) + dimension * math.log2(radius)
