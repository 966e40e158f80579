"""The smallest plan for a signal that is known."""

import bisect
import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.array_loops import log2_rms
from intdft._arithmetic.classes import ClassName, ClassTable, class_table
from intdft._arithmetic.integers import totient, up_to_sign
from intdft._core import checks
from intdft._core.arrays import AnyArray, ComplexArray, FloatArray, IntArray, Shape
from intdft._core.errors import InputError, RecoveryError
from intdft._core.isolation import isolated
from intdft._core.options import is_within
from intdft._core.plan import Plan
from intdft._core.results import ClassRecord
from intdft._core.values import log2_of
from intdft._recovery.recover import recover
from intdft._recovery.steps import run_steps
from intdft._samples.samples import Samples
from intdft._samples.sampling import sample
from intdft._steps.bounds.certificate_step import CertificateStep
from intdft._steps.bounds.proposals import BoxStep
from intdft._steps.knowledge import Knowledge
from intdft._steps.model import margins
from intdft._steps.model.allocation import Allocator
from intdft._steps.model.margins import ClassModel

_USUAL_FFT_ERROR = 0.9  # in the last place of the signal's 2-norm; four values in five are closer
_SURPRISE = 2  # what a bit of error beyond that counts for
_SAFETY_BITS = 3  # a class that falls short holds up all those that counted on it


@isolated
def fit_plan(
    signal: ArrayLike,
    *,
    bounds: checks.BoundsLike | None = None,
    precision: checks.PrecisionLike = "double",
    progress: checks.Progress | None = None,
) -> Plan:
    """Choose as few frequencies as this one signal needs, and check them by recovering it.

    The check is made on `sample(signal, plan)` and, in single and double precision, on the output
    of `numpy.fft.fftn` in double rounded to that precision. Other signals may need more.

    Parameters
    ----------
    signal : integer array
    bounds : (int, int), optional
        Those that `recover` will be given. A signal that touches them can do without some classes.
    precision : int, "single" or "double"
        Bits in each value.
    progress : callable, optional
        Called now and then with the work done and its total, which grows if a check fails.

    Returns
    -------
    Plan
        The frequencies to measure, and the precision.

    Raises
    ------
    InputError
        If even the full spectrum would be too coarse, or the signal is outside the bounds.

    Examples
    --------
    >>> image = np.random.default_rng(0).integers(0, 2, (30, 30))
    >>> len(fit_plan(image)) == len(minimal_frequencies(image.shape))
    True
    """
    array, bits = checks.as_signal(signal), checks.as_precision(precision)
    box = None if bounds is None else checks.as_bounds(bounds)
    if not is_within(array, box):
        raise InputError(
            f"signal has entries from {array.min()} to {array.max()}, outside bounds={box}."
        )
    table, spectrum = class_table(array.shape), np.fft.fftn(array)
    kind = {checks.SINGLE: "complex64", checks.DOUBLE: "complex128"}.get(bits)
    measured = None if kind is None else spectrum.astype(kind)
    callback, stage, checks_per_plan = checks.as_progress(progress), 0, 1 + (measured is not None)

    def report(stage: int, last: int, done: int, _total: int) -> None:
        if callback is not None:
            callback(stage * table.size + done, (last + 1) * table.size)

    errors = _log2_errors(array, spectrum, measured, bits)
    draft = _Draft(table, spectrum, errors, partial(report, 0, checks_per_plan))
    if box is not None:
        draft.leave_out(spectrum, box)
    while True:
        fitted, last = Plan(array.shape, draft.frequencies(), bits), stage + checks_per_plan
        by_fft = [] if measured is None else [Samples.from_spectrum(measured, fitted.mask)]
        try:
            for samples in *by_fft, sample(array, fitted):
                stage += 1
                found = recover(samples, bounds=box, progress=partial(report, stage, last))
                if not np.array_equal(found.signal, array):
                    raise InputError(
                        f"At precision={bits} bits this signal's samples pass for those of a "
                        "smaller signal. Use more bits, or plan(), which covers every signal "
                        "within its bounds."
                    )
            return fitted
        except RecoveryError as error:
            if not draft.strengthen(error.classes):
                raise InputError(
                    f"precision={bits} bits is too coarse for this signal, however many "
                    f"frequencies are taken. {error}"
                ) from None


def _log2_errors(
    signal: IntArray, spectrum: AnyArray, measured: AnyArray | None, bits: int
) -> FloatArray:
    """Return log2 of each coefficient's error: its rounding, or the FFT's if that is larger."""
    rounding = log2_of(np.maximum(np.abs(spectrum), 1e-3)) - bits - 1
    if measured is None:
        return rounding.ravel()
    # Where long double is no wider than double, the checks make up for what this misses.
    missed = np.abs(measured - np.fft.fftn(signal.astype(np.longdouble))).astype(np.float64)
    # The search is weighted for the usual error: it gains little from less, and more costs it dear.
    norm = float(np.linalg.norm(signal))
    usual = np.maximum(rounding, log2_of(np.array(_USUAL_FFT_ERROR * norm)) - checks.DOUBLE)
    errors: FloatArray = usual + _SURPRISE * np.maximum(log2_of(missed) - usual, 0)
    return errors.ravel()


class _Draft:
    """A number of cosets for each class, from the spectrum and log2 of each flat entry's error."""

    def __init__(
        self, table: ClassTable, spectrum: ComplexArray, errors: FloatArray, report: checks.Progress
    ) -> None:
        self._table = table
        self._cosets: dict[int, IntArray] = {}
        self._counts: dict[int, IntArray] = {}
        self._models: dict[int, ClassModel] = {}
        self._sequence: list[ClassName] = []
        allocator, done = Allocator(table), 0
        for order, generators in table.generators.items():
            parts = margins.planned_parts(order)
            cosets = self._cosets[order] = _best_first(table, spectrum, errors, order, parts)
            self._counts[order] = np.full(len(generators), cosets.shape[1])
            if 2 < totient(order // parts) <= margins.PLANNED_RANK:
                magnitudes = np.abs(spectrum.ravel()[cosets])
                model = self._models[order] = _model(table.shape, order, magnitudes, errors[cosets])
                choices = {row: (model, row) for row in range(len(generators))}
                options, sequence = allocator.allocate(order, choices)
                self._counts[order] = options + 1
                self._sequence += [(order, row) for row in sequence]
            allocator.solved[order][:] = True
            done += len(generators) * totient(order)
            report(done, table.size)

    def leave_out(self, spectrum: ComplexArray, bounds: checks.Bounds) -> None:
        """Drop as many of the classes taken last as the bounds step can prove the signal without.

        No other class counts on those.
        """
        numbers = self._table.numbers(np.arange(self._table.size)).reshape(self._table.shape)
        last = [self._table.firsts[order] + row for order, row in reversed(self._sequence)]

        def is_too_many(count: int) -> bool:
            samples = Samples.from_spectrum(spectrum, ~np.isin(numbers, last[:count]))
            known = run_steps(Knowledge(samples, bounds, 0), [BoxStep(), CertificateStep()])
            return known.found.certificates is None

        count = bisect.bisect_left(range(1, len(last) + 1), True, key=is_too_many)
        for order, row in self._sequence[len(last) - count :]:
            self._counts[order][row] = 0

    def frequencies(self) -> IntArray:
        """Return the (m, ndim) frequencies chosen so far."""
        chosen = [
            cosets[np.arange(cosets.shape[1]) < self._counts[order][:, None]].ravel()
            for order, cosets in self._cosets.items()
        ]
        return self._table.unflatten(np.concatenate(chosen))

    def strengthen(self, records: Sequence[ClassRecord]) -> bool:
        """Give more to the classes that a failure is due to; return False if none can take more."""
        counts = self._counts
        status = {o: np.array([r.status for r in records if r.order == o]) for o in counts}
        can_grow = {order: counts[order] < self._cosets[order].shape[1] for order in counts}
        allocator = Allocator(self._table, {order: status[order] == "solved" for order in counts})
        spare = {}
        for order, model in self._models.items():
            failed = (status[order] == "failed") & can_grow[order] & (counts[order] > 0)
            for row in np.flatnonzero(failed).tolist():
                index = allocator.log2_index(order, row, model.parts)
                spare[order, row] = float(model.margins(index, row)[counts[order][row] - 1])
        # Most failed classes were only waiting for their neighbours, and the model knows which.
        least = min(0.0, max(spare.values(), default=0.0))
        growing = [name for name, margin in spare.items() if margin >= least]
        dropped = [(order, row) for order, row in self._sequence if not counts[order][row]]
        for order, row in growing or dropped[:1]:
            counts[order][row] += 1
        if growing or dropped:
            return True
        # Fully sampled classes that fail are helped by a larger fully sampled grid around them.
        for order in counts:
            if can_grow[order].any():
                counts[order][:] = self._cosets[order].shape[1]
                return True
        return False


def _best_first(
    table: ClassTable, spectrum: ComplexArray, errors: FloatArray, order: int, parts: int
) -> IntArray:
    """Return (classes, cosets, parts) flat frequencies, in the sequence that they are taken.

    Each class starts at the coset that is worth the most bits: a large one shortens what is left
    to search for, but may be coarser. The rest follow as in any plan, so classes share a lattice.
    """
    preferred = margins.preferred_cosets(order, parts)
    cosets = table.multiples(order, preferred)
    energies = (np.abs(spectrum.ravel()[cosets]) ** 2).sum(axis=2)
    left = log2_of(energies.sum(axis=1, keepdims=True) - energies + 1)
    best = ((len(preferred) - 1) * left + 2 * log2_rms(errors[cosets])).argmin(axis=1)
    multipliers = up_to_sign(np.multiply.outer(preferred[best, 0], preferred), order)
    return table.multiples(order, multipliers)


def _model(shape: Shape, order: int, magnitudes: FloatArray, errors: FloatArray) -> ClassModel:
    """Return the model for each number of cosets, from (classes, cosets, parts) arrays."""
    _, options, parts = magnitudes.shape
    small, counts = order // parts, np.arange(1, options + 1)
    energies = (magnitudes**2).mean(axis=2) * 2 / order
    left = np.cumsum(energies[:, ::-1], axis=1)[:, ::-1] - energies
    squared = np.logaddexp2.accumulate(np.logaddexp2.reduce(2 * errors, axis=2), axis=1)
    error = (squared - np.log2(counts * parts**2)) / 2
    # The worst of many parts lies some deviations of a chi-square above their mean.
    spread = math.sqrt(math.log(parts) * totient(small)) / math.log(2)
    needed = margins.needed_bits(small, parts, shape, thorough=True) + spread + _SAFETY_BITS
    return ClassModel(small, parts, counts, log2_of(np.maximum(left, 0)) / 2, error, needed)
