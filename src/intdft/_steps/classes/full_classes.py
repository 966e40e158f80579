"""Classes whose every coefficient is sampled: an inverse DFT and rounding, with no lattice."""

import math

import numpy as np

from intdft._arithmetic import fixed, unit_dft
from intdft._arithmetic.array_loops import log2_rms, magnitude_bits, round_in_place
from intdft._arithmetic.classes import class_table
from intdft._arithmetic.integers import divisors, half_units, primes_of, totient
from intdft._arithmetic.layout import Layout
from intdft._arithmetic.projections import Projections, project
from intdft._arithmetic.ring import fold, ring_of
from intdft._arithmetic.volumes import log2_kernel_determinant
from intdft._core import deadline, limits
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray, Shape
from intdft._core.fft_error import fft_error
from intdft._core.values import approximate, is_packed
from intdft._lattice.targets import GradedValues
from intdft._samples.samples import raw_values_of, samples_from
from intdft._steps.classes._class_loops import round_small_order
from intdft._steps.classes.error_levels import GradedState
from intdft._steps.inverse_step import nearest_integers
from intdft._steps.spectrum import Spectrum

_ENTRY_BITS = 44  # doubles transform entries up to this size with an error far below a half
_LEAST_GAP = 1e-3  # from whole numbers, that is plausible even for exact samples
_MOST_CHANGE = 0.9  # gaps along a fibre that add to less than one leave its sum as it was
_LOG2_SAFE_ERROR = -2  # an entry that is off by a quarter still rounds


def round_small_orders(state: GradedState, orders: list[int]) -> int:
    """Record and count the ready classes that `solve` would clearly accept, given a table."""
    values, gaps = approximate(state.graded.values), (_LEAST_GAP, _MOST_CHANGE)
    return sum(
        round_small_order(state, part, table, ring_of(order).fibres, values, *gaps)
        for order in orders
        if (part := state.layout.orders[order]).has_full and (table := unit_dft.table_of(order))
    )


def solve(order: int, starts: AnyArray, graded: GradedValues) -> tuple[AnyArray, BoolArray]:
    """Return the signals nearest the samples, and whether each is plausible and keeps its folds."""
    values = approximate(graded.values)
    wide = max(magnitude_bits(starts), math.log2(1 + np.abs(values).max() / order)) > _ENTRY_BITS
    if not wide:
        narrow = starts.astype(np.int64, copy=False)
        signals, gaps = _correct(narrow, unit_dft.coefficients(narrow)[0] - values)
    if wide or magnitude_bits(signals) > _ENTRY_BITS:
        signals, ring = starts.astype(object), ring_of(order)
        for _ in range(3):  # each pass gains 40 bits, and the last only measures
            ring.impose_folds(signals, {p: fold(starts, order // p) for p in primes_of(order)})
            deadline.check()
            signals, gaps = _correct(signals, _exact_residuals(signals, graded.values))
    allowed = _LEAST_GAP + 2.0 ** (min(magnitude_bits(signals), _ENTRY_BITS) - 47)
    plausible = gaps <= allowed + np.exp2(np.minimum(graded.log2_worst.max(axis=1), 0))
    for prime in primes_of(order):
        if signals.dtype == object or gaps.max() * prime > _MOST_CHANGE:
            plausible &= (fold(signals - starts, order // prime) == 0).all(axis=1)
    if signals.dtype == object:
        plausible &= np.abs(signals).sum(axis=1) < 2**limits.MAX_TOTAL_BITS
    return signals, plausible


def solve_without_folds(
    order: int, graded: GradedValues, for_proof: bool
) -> tuple[IntArray, BoolArray]:
    """Return signals with the coefficients nearest the samples, and whether each is certain."""
    signals = unit_dft.signals_of(order, approximate(graded.values))
    arithmetic_error = np.linalg.norm(signals, axis=1) * fft_error((order,))
    ring = ring_of(order)
    signals[:], signals[:, ring.free] = 0, ring.coordinates(signals)  # each prime doubles the error
    whole = np.rint(signals.clip(-(2.0**_ENTRY_BITS), 2.0**_ENTRY_BITS))
    mean_error = np.exp2(graded.log2_worst if for_proof else graded.log2_bound).mean(axis=1)
    errors = (mean_error * totient(order) / order + arithmetic_error) * 2 ** len(primes_of(order))
    gaps = np.abs(signals - whole).max(axis=1)
    return whole.astype(np.int64), (errors < 0.5) & (gaps < 0.25 + errors / 2)


def _exact_residuals(signals: AnyArray, values: AnyArray) -> ComplexArray:
    """Return coefficients less values, for Python integers too large for doubles to hold."""
    ring, places = ring_of(signals.shape[1]), 3
    halves = fixed.to_points(ring.coordinates(signals)).transpose(1, 0, 2).copy()
    low, high = (
        fixed.to_integers(fixed.coefficient_digits(ring, half, half_units(ring.order), places))
        for half in halves
    )
    coefficients = low + (high << fixed.DIGIT_BITS)
    residuals = coefficients - fixed.to_integers(fixed.to_digits(values, places))
    scaled: FloatArray = (residuals / 2 ** (places * fixed.DIGIT_BITS)).astype(np.float64)
    return scaled.view(np.complex128)[..., 0]


def _correct(signals: AnyArray, residuals: AnyArray) -> tuple[AnyArray, FloatArray]:
    """Take the rounded residuals off the signals; also return how far from whole they were."""
    change = unit_dft.signals_of(signals.shape[1], residuals)
    if signals.dtype == object:  # then the steps may not fit int64 either
        whole = np.rint(change)
        return signals - np.frompyfunc(int, 1, 1)(whole), np.abs(change - whole).max(axis=1)
    steps, gaps = round_in_place(change)
    return signals - steps, gaps


def unsettled(layout: Layout, log2_errors: FloatArray) -> BoolArray:
    """Mark the fully sampled classes that have a second answer within these errors, given folds."""
    worst, marks = log2_errors.max(axis=0), []
    for order, part in layout.orders.items():
        radius = 2 * log2_kernel_determinant(order) / totient(order) - 1
        marks.append(part.is_full & (part.has_full and part.reduced(np.maximum, worst) >= radius))
    return np.concatenate(marks)


def grid_projections(state: GradedState) -> Projections:
    """Return the projections of the largest fully sampled grid, if its errors call for that.

    In single precision the zero frequency of a photograph is often off by more than a half. The
    inverse DFT over a whole subgroup spreads that error thinly enough to round it away.
    """
    samples, layout, graded = state.samples, state.layout, state.graded
    if graded.log2_bound.max() < _LOG2_SAFE_ERROR or is_packed(graded.values):
        return {}
    grid, inside = _largest_full_grid(layout, graded.log2_typical)
    if grid is None:
        return {}
    cells = samples.frequencies[inside] // (np.array(samples.shape) // grid)
    error = None if samples.error is None else samples.error[..., inside]
    on_grid = raw_values_of(samples)._replace(values=samples.values[..., inside], error=error)
    nearest = nearest_integers(Spectrum.of(samples_from(grid, cells, on_grid)))
    return project(class_table(grid), nearest[0]) if nearest else {}


def off_the_grid(layout: Layout, log2_errors: FloatArray) -> BoolArray:
    """Mark the classes that no fully sampled grid rounds, with errors of this size."""
    grid, _ = _largest_full_grid(layout, log2_errors)
    marks = [grid is None or math.lcm(*grid) % order != 0 for order in layout.orders]
    return np.repeat(marks, [len(part.counts) for part in layout.orders.values()])


def _largest_full_grid(layout: Layout, log2_errors: FloatArray) -> tuple[Shape | None, BoolArray]:
    """Return the largest grid of evenly spaced frequencies that is sampled in full and rounds.

    Also return which samples lie on it.
    """
    full = {order for order, part in layout.orders.items() if part.is_full.all()}
    orders = [order for order in full if full.issuperset(divisors(order))]
    grids = [tuple(math.gcd(order, length) for length in layout.table.shape) for order in orders]
    grid = max(grids, key=math.prod, default=None)
    inside = math.lcm(*grid or ()) % layout.table.orders[layout.flat] == 0
    errors = log2_errors[:, layout.kept[inside]]
    if grid and log2_rms(errors).max() - math.log2(math.prod(grid)) / 2 < _LOG2_SAFE_ERROR:
        return grid, inside
    return None, inside
