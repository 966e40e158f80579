"""Estimate how far off each sample may be, from what is stated and from the samples themselves."""

import math

import gmpy2
import numpy as np

from intdft._arithmetic import array_loops, fixed
from intdft._arithmetic.layout import Layout, describe_missed, lay_out, missed_on_an_axis
from intdft._core import deadline, limits
from intdft._core.arrays import AnyArray, FloatArray, IntArray
from intdft._core.checks import DOUBLE, Bounds
from intdft._core.errors import InputError, MissedClassError, RecoveryError
from intdft._core.fft_error import drift, log2_fft_error
from intdft._core.plan import Plan
from intdft._core.values import GUARD_BITS, approximate, conjugated, is_packed, log2_of
from intdft._lattice.targets import GradedValues
from intdft._samples.samples import Samples
from intdft._samples.sampling import sample
from intdft._steps.classes.state import ClassState
from intdft._steps.fit import log2_stated, log2_usual_fft, log2_worst_fft, spectrum_norms
from intdft._steps.knowledge import Knowledge
from intdft._steps.spectrum import forward, values_at

# The samples can miss most of a signal's energy, and an FFT's error grows with all of it. A 32-bit
# tone is this much louder than its rounding, which may be all that the samples show.
_HIDDEN_BITS = 32

_DISC_RMS_BITS = 0.7  # an error that is spread over a disc is typically this far below its radius
_FFT_RMS_BITS = 0.5  # NumPy's typical error, above the last place of the signal's 2-norm
_COARSE_BITS = 36  # values with no more correct bits than this lose nothing in doubles
_STATED_RANGE_BITS = 12  # how much better than stated the samples are allowed to turn out
_FINER_BITS = 2  # than an FFT in doubles: a guess is then transformed exactly
_LARGE_SIZE = 2**18
_EXACT_BITS = 64  # beyond the values' precision, where an error of zero is placed


class GradedState(ClassState):
    """Also has the values: `graded` is (signals, samples), conjugated to the layout's multipliers.

    Raises `InputError` if the samples disagree.
    """

    def __init__(self, known: Knowledge) -> None:
        samples, stated = known.samples, log2_stated(known.samples)
        best_first = None if samples.error is None else stated.max(axis=0).argsort(kind="stable")
        layout = lay_out(samples.shape, samples.frequencies, best_first)
        self.known, self.graded = known, _graded(known, layout, stated)
        super().__init__(samples, layout)
        if len(layout.repeats):
            # No signal can be recovered through an FFT's error beyond the root of its size.
            most = np.maximum(self.graded.log2_bound, math.log2(known.size) / 2)
            if error := disagreement(self, np.minimum(self.log2_excused, most)):
                raise error

    @property
    def log2_excused(self) -> FloatArray:
        """The largest errors that energy which the samples miss could plausibly account for."""
        graded = self.graded
        if self.samples.fft_precision is None:
            return graded.log2_bound
        # Samples that all cancel say nothing of the signal's size, but it is at least one.
        bound = np.maximum(graded.log2_bound, log2_usual_fft(self.samples))
        if self.layout.all_full:
            return np.asarray(bound + log2_worst_fft(self.samples) - log2_usual_fft(self.samples))
        return np.asarray(np.minimum(bound + _HIDDEN_BITS, graded.log2_worst))


def log2_rounding(magnitudes: FloatArray, precision: int) -> FloatArray:
    """Return log2 of about the most that rounding to this precision moves values of this size."""
    return log2_of(magnitudes) - precision - 0.5


def refuse_if_huge(samples: Samples, bounds: Bounds | None) -> None:
    """Refuse what is past the limits before anything of the signal's size is allocated."""
    size, batch_size = math.prod(samples.shape), math.prod(samples.batch_shape)
    if size * batch_size > limits.MAX_SIZE:
        raise InputError(
            f"A batch of {batch_size} signals has {size * batch_size} entries; the limit is "
            f"{limits.MAX_SIZE}. Recover it in parts."
        )
    # Each part of each class needs a sample, and no part may exceed the rank limit.
    if size > _LARGE_SIZE and len(samples) * limits.MAX_RANK < size:
        if name := missed_on_an_axis(samples.shape, samples.frequencies):
            raise MissedClassError(
                describe_missed(samples.shape, name, None),
                reason="ambiguous" if bounds is None else "limit",
                estimate=samples.least_norm,
                suggested=np.array([name]),
            )
        raise RecoveryError(
            f"{len(samples)} samples of {size} entries would need a lattice beyond the rank limit "
            f"of {limits.MAX_RANK}, if they meet every class at all. plan() gives enough.",
            reason="limit",
        )


def _graded(known: Knowledge, layout: Layout, stated: FloatArray) -> GradedValues:
    """Give the values their four levels. Like them, all the errors here are logarithms."""
    deadline.check()
    samples, size = known.samples, layout.table.size
    values = samples.values.reshape(-1, len(samples))
    magnitudes = np.abs(rough := approximate(values))
    if magnitudes.max() >= 2.0**limits.MAX_TOTAL_BITS:
        raise InputError(
            f"A value has magnitude {magnitudes.max():.3g}, so the signal's absolute values sum to "
            f"more than the limit of 2**{limits.MAX_TOTAL_BITS}."
        )
    if values.dtype != object or (stated > log2_of(magnitudes) - _COARSE_BITS).all():
        values = rough
    rounding = log2_rounding(magnitudes, samples.precision)
    # Each sample stands for the unsampled coefficients of its class too.
    beyond_error = magnitudes if samples.error is None else (magnitudes - np.exp2(stated)).clip(0)
    energies = np.einsum("ij,ij,j->i", beyond_error, beyond_error, layout.shares)
    norms = np.sqrt(energies[:, None] / size)
    fft_noise = log2_of(norms) - (samples.fft_precision or math.inf)
    exact = np.where(np.isfinite(stated), stated, min(-samples.precision, -53) - _EXACT_BITS)

    floor, typical, bound, worst = np.empty((4, *values.shape))
    bound[:] = np.logaddexp2(exact, log2_usual_fft(samples) + log2_of(norms * math.sqrt(size)))
    worst[:] = np.logaddexp2(stated, log2_worst_fft(samples) + math.log2(known.largest_norm or 1))
    typical[:] = np.maximum(exact - _DISC_RMS_BITS, fft_noise + _FFT_RMS_BITS)
    if samples.fft_precision is not None:
        np.maximum(typical, rounding, out=typical)
    np.minimum(np.maximum(rounding, exact - _STATED_RANGE_BITS, out=floor), bound, out=floor)
    deadline.check()
    if values.dtype == object:
        fixed_digits = _digits(values, floor)
        values, coarse = fixed.packed(fixed_digits), fixed.log2_last_bits(fixed_digits)
    else:
        coarse = array_loops.log2_last_bits(values := np.ascontiguousarray(values))
    # A value that ends in many zero bits may have been rounded there, or be cancellation's debris.
    np.minimum(coarse, np.maximum(exact, fft_noise), out=coarse)
    np.minimum(np.maximum(floor, coarse, out=floor), bound, out=floor)
    deadline.check()
    return GradedValues(conjugated(values, layout.conjugated), floor, typical, bound, worst)


def _digits(values: AnyArray, log2_floor: FloatArray) -> IntArray:
    found = fixed.to_digits(values, fixed.places_below(log2_floor.min()))
    # One tiny stated error must not lengthen every value with zeros.
    return found[..., : np.flatnonzero(found.any(axis=(0, 1, 2))).max(initial=1) + 1]


def residuals(state: GradedState, guess: IntArray) -> GradedValues:
    """Return the graded values less those of (signals, *shape) integers."""
    samples, layout, graded = state.samples, state.layout, state.graded
    log2_norms = log2_of(spectrum_norms(guess))[:, None]
    log2_rms = log2_norms - math.log2(layout.table.size) / 2
    if (graded.log2_typical > log2_rms - DOUBLE - _FINER_BITS).all():
        rough = values_at(forward(guess.astype(np.float64)), samples.shape, samples.frequencies)
        values = approximate(graded.values) - conjugated(rough, layout.conjugated)
        typical = log2_rms - DOUBLE + _FFT_RMS_BITS
        worst = log2_norms + log2_fft_error(samples.shape, DOUBLE)
        bound = log2_norms + math.log2(drift(samples.shape)) - DOUBLE
    else:
        bits = max(samples.precision, DOUBLE) + GUARD_BITS
        exact = sample(guess, Plan(samples.shape, samples.frequencies, bits)).values
        with gmpy2.context(precision=bits):
            values = samples.values.reshape(exact.shape).astype(object) - exact
        packed = fixed.packed(_digits(values, graded.log2_floor))
        values, typical = conjugated(packed, layout.conjugated), np.array(-np.inf)
        bound = worst = log2_norms + 2 - bits
    # The guess may show more of the signal's energy than the samples did.
    bound = np.logaddexp2(bound, log2_norms + log2_usual_fft(samples))
    bound = np.maximum(graded.log2_bound, bound) + 1
    typical = np.logaddexp2(2 * graded.log2_typical, 2 * typical) / 2
    worst = np.logaddexp2(graded.log2_worst, worst)
    return GradedValues(values, graded.log2_floor, typical, bound, worst)


def _log2_gaps(left: AnyArray, right: AnyArray) -> FloatArray:
    if not is_packed(left):
        return log2_of(np.abs(left - right))
    gaps = array_loops.log2_distances(left.ravel()["digits"], right.ravel()["digits"])
    return gaps.reshape(left.shape)


def disagreement(state: GradedState, excused: FloatArray) -> InputError | None:
    """Return an error if repeats differ by more than log2 of these errors allow."""
    samples, layout, graded = state.samples, state.layout, state.graded
    if not len(repeats := layout.repeats):
        return None
    kept, excused = layout.kept[repeats], np.broadcast_to(excused, graded.values.shape)
    gaps = _log2_gaps(graded.values[:, repeats], graded.values[:, kept])
    excess = gaps - np.logaddexp2(excused[:, repeats], excused[:, kept]) - 1e-6
    if not excess.max() > 0:
        return None
    member, place = np.unravel_index(excess.argmax(), excess.shape)
    first, second = samples.frequencies[[kept[place], repeats[place]]].tolist()
    pair = approximate(graded.values[member, [kept[place], repeats[place]]])
    advice = "Correct one of them, or state a larger error."
    if abs(pair[0] - pair[1].conjugate()) < 1e-4 * abs(pair[0] - pair[1]):
        advice = "One of them seems to follow the opposite sign convention."
    elif first != second:
        advice = "Correct one, state a larger error, or, if they are from rfftn, give the shape."
    return InputError(
        f"The {'repeated' if first == second else 'conjugate'} samples at {first} and {second} "
        f"disagree by {2 ** gaps[member, place]:.3g}, more than their error allows; a real signal "
        f"cannot have both. {advice}"
    )
