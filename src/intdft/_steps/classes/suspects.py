"""Which of the solved classes could be wrong after all."""

import math

import numpy as np

from intdft._arithmetic.array_loops import magnitude_bits
from intdft._arithmetic.classes import ClassName
from intdft._arithmetic.integers import primes_of, totient
from intdft._core import limits
from intdft._core.arrays import BoolArray, FloatArray, IntArray
from intdft._core.fft_error import fft_error
from intdft._core.values import approximate, log2_of
from intdft._lattice.lattice_loops import subfield_volumes
from intdft._steps import fit
from intdft._steps.classes import full_classes
from intdft._steps.classes.error_levels import GradedState
from intdft._steps.classes.relabelling import relabelling_for
from intdft._steps.classes.state import SOLVED, ByOrder, ClassState, Method


def fit_of(state: ClassState) -> fit.Residuals:
    """Compare the samples with the solved classes. The others' figures mean nothing."""
    signals = state.estimate().reshape(-1, *state.table.shape)
    return fit.measure_fit(state.samples, signals, state.projections)


def misfits(state: ClassState, log2_excused: FloatArray) -> set[ClassName]:
    """Return the solved classes that miss a sample."""
    if state.complete and (assembled := state.assemble())[1].all():
        residuals = fit.measure_fit(state.samples, assembled[0])
    else:
        residuals = fit_of(state)
    broken, numbers = residuals.broken, state.table.numbers(state.layout.flat)
    if not state.complete and state.samples.fft_precision is not None:
        # An unsolved class may hold most of the energy, which an FFT's error grows with.
        broken &= residuals.log2_residuals > log2_excused
    broken &= state.status.whole[:, numbers] == SOLVED
    return {state.table.names[number] for number in numbers[broken.any(axis=0)]}


def likely_misrounded(state: GradedState) -> BoolArray:
    """Mark the rounded classes whose likely error could have rounded them wrong."""
    likely = state.graded.log2_likely
    return unsettled(state, likely) & full_classes.off_the_grid(state.layout, likely)


def unconfirmed(state: GradedState) -> BoolArray:
    """Mark those of them that no class solved on evidence is built on."""
    is_decoded = state.is_projection.whole & (state.method.whole != Method.ROUNDED)
    confirmed = ByOrder(state.table, is_decoded.all(axis=0, keepdims=True))
    for order in reversed(state.table.generators):
        for prime in primes_of(order):
            folds = state.table.below(order, prime)[0]
            confirmed[order // prime][0, folds[confirmed[order][0]]] = True
    return np.asarray(likely_misrounded(state) & ~confirmed.whole[0])


def unsettled(state: ClassState, log2_errors: FloatArray) -> BoolArray:
    """Mark the rounded classes that have a second answer within these errors."""
    return state.is_rounded & full_classes.unsettled(state.layout, log2_errors)


def rounding_is_certain(state: ClassState, signals: IntArray, *, with_fft: bool) -> bool:
    """Whether no other integer signal differs on the rounded classes alone.

    The difference would have a spectrum within the errors, and so no entry as large as one.
    """
    samples, size, layout = state.samples, state.table.size, state.layout
    rounded, stated = state.is_rounded, np.exp2(fit.log2_stated(samples))
    count = int(state.table.totients @ rounded)
    relative = 2 ** fit.log2_worst_fft(samples) * with_fft
    # No value of the answer is further off than its last check allows.
    roughly = (relative + fft_error(samples.shape)) * size * 2.0 ** magnitude_bits(signals)
    if 2 * (roughly + stated.max()) * count < size:
        return True
    sources = np.flatnonzero(rounded[state.table.numbers(layout.flat)] & (layout.shares > 0))
    copies = layout.shares[sources]  # a sample and its conjugate, or one that is its own
    stated = np.broadcast_to(stated, (len(signals), len(samples)))
    if 2 * (roughly + stated[:, sources].max(initial=0)) * count < size:
        return True
    log2_residuals, _, arithmetic_errors = fit.measure_fit(samples, signals)
    gaps = (np.exp2(log2_residuals) + stated)[:, sources]
    # The other signal's spectrum is no longer than this one's and the difference together.
    in_all = np.sqrt(gaps**2 @ copies)
    from_fft = relative * (fit.spectrum_norms(signals) + in_all) + arithmetic_errors * with_fft
    from_fft /= max(1 - relative, 1e-9)
    by_sum = gaps @ copies + from_fft * math.sqrt(count) < size
    return bool((by_sum | (in_all + from_fft < math.sqrt(size))).all())


def cancelled(state: GradedState) -> tuple[int, ...] | None:
    """Return a frequency of a class that seems empty, but could hide a signal within the bounds."""
    bounds, graded = state.known.bounds, state.graded
    if bounds is None or state.samples.fft_precision is None:
        return None
    if (bounds[1] - bounds[0]) * state.table.size >= 2**limits.MAX_TOTAL_BITS:  # as good as none
        return None
    size, span = state.table.size, max(bounds[1] - bounds[0], 1)
    # What is left of a sum that cancels is in the last places of the signal that was hidden.
    debris = fit.log2_usual_fft(state.samples) + math.log2(span * size / 2)
    vanishes = log2_of(np.abs(approximate(graded.values))) <= np.maximum(graded.log2_bound, debris)
    # An FFT's likely error in one value of a full-scale signal.
    log2_error = math.log2(span * math.sqrt(size) / 2) - state.samples.fft_precision
    for order, part in state.layout.orders.items() if vanishes.any() else ():
        is_empty = part.reduced(np.logical_and, vanishes) & (state.evidence[order] < np.inf)
        is_solved = (state.status[order] == SOLVED).all(axis=0)
        rows = np.flatnonzero(is_empty.any(axis=0) & ~part.is_full & is_solved)
        for pattern, places in part.by_pattern(rows):
            if _could_hide(order, pattern, span * size / order, log2_error):
                source = part.sources[part.starts[rows[places[0]]]]
                return tuple(state.samples.frequencies[source].tolist())
    return None


def _could_hide(order: int, pattern: tuple[int, ...], span: float, log2_error: float) -> bool:
    """Count by volume the projections with entries in this span whose samples are this small."""
    mapping = relabelling_for(order, pattern)
    if mapping is None:
        return False
    lattice, log2_scale = mapping.lattice, math.log2(mapping.scale)
    log2_length = math.log2(span * math.sqrt(totient(lattice.order)) / 2)
    return any(
        field["log2_volume"] - (field["rank"] - field["free"]) * (log2_error - log2_scale)
        < field["free"] * log2_length
        for field in subfield_volumes(lattice.order, lattice.multipliers)
    )
