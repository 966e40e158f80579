"""Classes whose every coefficient is sampled: an inverse DFT and rounding, with no lattice."""

import math

import numpy as np

from intdft._data import limits
from intdft._data.arrays import AnyArray, BoolArray, FloatArray, magnitude_bits
from intdft._data.values import approximate, conjugated
from intdft._group.integers import divisors, half_units, primes_of, totient
from intdft._group.projections import fold
from intdft._lattice import fixed
from intdft._lattice.ring import log2_kernel_determinant, ring_of
from intdft._lattice.targets import Readings
from intdft._recovery.noise import NORM_SLACK_BITS
from intdft._walk.layout import Layout

_DOUBLE_RANGE_BITS = 40  # below this, one FFT in doubles rounds to the right integers


def solve(order: int, starts: AnyArray, readings: Readings) -> tuple[AnyArray, BoolArray]:
    """Return the signals nearest the samples, and whether each is plausible and keeps its folds."""
    multipliers, values = half_units(order), approximate(readings.values)
    size_bits = max(magnitude_bits(starts), math.frexp(np.abs(values).max())[1])
    if size_bits < _DOUBLE_RANGE_BITS:
        signals, gaps = _correct(starts, np.fft.rfft(starts)[:, multipliers] - values)
    else:
        ring, digits = ring_of(order), fixed.to_digits(readings.values, 1)
        signals, shifts = starts.astype(object), np.zeros(len(multipliers), np.int64)
        for _ in range(3):  # each pass gains 40 bits, and the last only measures
            points = ring.coordinates(signals)
            misses = fixed.scaled_differences(
                ring, points, multipliers, shifts, digits, guard_bits=20
            )
            signals, gaps = _correct(signals, misses)
    plausible = gaps <= 1e-3 + np.exp2(readings.bound.max(axis=1) + NORM_SLACK_BITS)
    for prime in primes_of(order):
        plausible &= (fold(signals - starts, order // prime) == 0).all(axis=1)
    if signals.dtype == object:
        plausible &= np.abs(signals).sum(axis=1) < 2**limits.MAX_TOTAL_BITS
    return signals, plausible


def _correct(signals: AnyArray, misses: AnyArray) -> tuple[AnyArray, FloatArray]:
    """Take the rounded misses off the signals; also return how far from whole they were."""
    order = signals.shape[1]
    spectra = np.zeros((len(signals), order // 2 + 1), np.complex128)
    spectra[:, half_units(order)] = misses
    change = np.fft.irfft(spectra, order)
    whole = np.rint(change)
    steps = np.frompyfunc(int, 1, 1)(whole) if signals.dtype == object else whole.astype(np.int64)
    return signals - steps, np.abs(change - whole).max(axis=1)


def settles_alone(order: int, log2_error: float) -> bool:
    """Whether errors this large leave a fully sampled class one answer, once its folds are known."""
    return log2_error + 1 < 2 * log2_kernel_determinant(order) / totient(order)


def sharpened(layout: Layout, readings: Readings) -> Readings:
    """Replace the values on the largest fully sampled grid by those of the integers they round to.

    In single precision the zero frequency of a photograph is often off by more than a half. The
    inverse DFT over a whole subgroup spreads that error thinly enough to round it away.
    """
    table, values = layout.table, readings.values
    if readings.bound.max() < -2 or np.abs(approximate(values)).max() > 2.0**_DOUBLE_RANGE_BITS:
        return readings
    full = {o for o, part in layout.orders.items() if part.is_full.all()}
    grids = [
        tuple(math.gcd(order, length) for length in table.shape)
        for order in full
        if full.issuperset(divisors(order))
    ]
    grid = max(grids, key=math.prod)
    frequencies, strides = table.unflatten(layout.flat), np.array(table.shape) // grid
    inside = np.flatnonzero((frequencies % strides == 0).all(axis=1))
    cells, flipped = (frequencies[inside] // strides).T, layout.conjugated[inside]

    spectra = np.zeros((len(values), *grid), np.complex128)
    known = conjugated(approximate(values[:, layout.kept[inside]]), flipped)
    spectra[(slice(None), *-cells)] = known.conj()
    spectra[(slice(None), *cells)] = known
    axes = range(1, spectra.ndim)
    exact = np.fft.fftn(np.rint(np.fft.ifftn(spectra, axes=axes).real), axes=axes)
    values = values.copy()
    values[:, inside] = conjugated(exact[(slice(None), *cells)], flipped)
    return readings._replace(values=values)
