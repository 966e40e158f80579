"""The smallest plan for a signal that is known."""

import math

import numpy as np
from numpy.typing import ArrayLike

from intdft._data import checks
from intdft._data.arrays import AnyArray, FloatArray, IntArray, Shape
from intdft._data.errors import InputError, RecoveryError
from intdft._data.plan import Plan
from intdft._data.samples import Samples
from intdft._data.values import log2_of
from intdft._forecast.allocation import Allocator
from intdft._forecast.outlook import (
    PLANNED_RANK,
    Outlook,
    needed_bits,
    planned_parts,
    preferred_cosets,
)
from intdft._group.classes import ClassTable, class_table
from intdft._group.integers import totient
from intdft._recovery.recover import recover
from intdft._recovery.solver import Progress
from intdft._sampling import sample

_SAFETY_BITS = 2  # a class that falls short holds up all those that counted on it


def fit_plan(
    signal: ArrayLike,
    *,
    precision: checks.PrecisionLike = "double",
    progress: Progress | None = None,
) -> Plan:
    """Choose as few frequencies as this one signal needs, and check them by recovering it.

    The check is made on `sample(signal, plan)` and, in single and double precision, on the output
    of `numpy.fft.fftn` in double rounded to that precision. Other signals may need more.

    Parameters
    ----------
    signal : integer array
    precision : int, "single" or "double"
    progress : callable, optional
        Called now and then with the work done and its total, which grows if a check fails.

    Raises
    ------
    InputError
        If even the full spectrum would be too coarse.

    Examples
    --------
    >>> image = np.random.default_rng(0).integers(0, 2, (30, 30))
    >>> len(fit_plan(image)) == len(minimal_frequencies(image.shape))
    True
    """
    array, bits = checks.as_signal(signal), checks.as_precision(precision)
    table, spectrum = class_table(array.shape), np.fft.fftn(array)
    kind = {checks.SINGLE: "complex64", checks.DOUBLE: "complex128"}.get(bits)
    measured = None if kind is None else spectrum.astype(kind)
    steps = _Steps(progress, table.size, 2 if measured is None else 3)
    flat = _allocate(table, spectrum.ravel(), _log2_errors(array, spectrum, measured, bits), steps)
    fitted = Plan(array.shape, table.unflatten(flat), bits)
    while True:
        try:
            for samples in _measurements(array, fitted, measured):
                if not np.array_equal(recover(samples, progress=steps.next()).signal, array):
                    raise _indistinguishable(bits)
        except RecoveryError as error:
            if not len(error.suggested):
                raise InputError(
                    f"precision={bits} bits is too coarse for this signal, however many "
                    f"frequencies are taken. {error}"
                ) from None
            fitted = Plan(array.shape, np.vstack([fitted.frequencies, error.suggested]), bits)
            steps.extend()
        else:
            return fitted


class _Steps:
    """Joins the progress of several stages, each of `size` units, into one count."""

    def __init__(self, progress: Progress | None, size: int, stages: int) -> None:
        self._progress, self._size, self._checks = progress, size, stages - 1
        self._stage, self._stages = -1, stages

    def next(self) -> Progress:
        """Return the callback for the next stage."""
        self._stage += 1

        def report(done: int, _total: int) -> None:
            if self._progress is not None:
                self._progress(self._stage * self._size + done, self._stages * self._size)

        return report

    def extend(self) -> None:
        """Make room for checking again."""
        self._stages = self._stage + 1 + self._checks


def _measurements(signal: IntArray, fitted: Plan, measured: AnyArray | None) -> list[Samples]:
    by_fft = [] if measured is None else [Samples.from_spectrum(measured, fitted.mask)]
    return [*by_fft, sample(signal, fitted)]


def _indistinguishable(bits: int) -> InputError:
    return InputError(
        f"At precision={bits} bits this signal's samples pass for those of a smaller signal. "
        "Use more bits, or plan(), which covers every signal within its bounds."
    )


def _log2_errors(
    signal: IntArray, spectrum: AnyArray, measured: AnyArray | None, bits: int
) -> FloatArray:
    """Return log2 of each coefficient's error: its rounding, or the FFT's if that is larger."""
    rounding = log2_of(np.maximum(np.abs(spectrum), 1e-3)) - bits - 1
    if measured is None:
        return rounding.ravel()
    # Where long double is no wider than double, the checks make up for what this misses.
    missed = np.abs(measured - np.fft.fftn(signal.astype(np.longdouble))).astype(np.float64)
    return np.maximum(rounding, log2_of(missed)).ravel()


def _allocate(table: ClassTable, spectrum: AnyArray, errors: FloatArray, steps: _Steps) -> IntArray:
    allocator, report, chosen, done = Allocator(table), steps.next(), [], 0
    for order, generators in table.generators.items():
        parts = planned_parts(order)
        cosets = table.lines(order)[:, preferred_cosets(order, parts)]
        counts = np.full(len(generators), cosets.shape[1])
        if 2 < totient(order // parts) <= PLANNED_RANK:
            outlook = _outlook(table.shape, order, np.abs(spectrum[cosets]), errors[cosets])
            prospects = {row: (outlook, row) for row in range(len(generators))}
            counts = allocator.allocate(order, prospects).options + 1
        allocator.solved[order][:] = True
        chosen.append(cosets[np.arange(cosets.shape[1]) < counts[:, None]].ravel())
        done += len(generators) * totient(order)
        report(done, table.size)
    return np.concatenate(chosen)


def _outlook(shape: Shape, order: int, magnitudes: FloatArray, errors: FloatArray) -> Outlook:
    """Return the outlook for each number of cosets, from (classes, cosets, parts) arrays."""
    _, options, parts = magnitudes.shape
    small, counts = order // parts, np.arange(1, options + 1)
    energies = (magnitudes**2).mean(axis=2) * 2 / order
    left = np.cumsum(energies[:, ::-1], axis=1)[:, ::-1] - energies
    squared = np.logaddexp2.accumulate(np.logaddexp2.reduce(2 * errors, axis=2), axis=1)
    error = (squared - np.log2(counts * parts**2)) / 2
    # The worst of many parts lies some deviations of a chi-square above their mean.
    spread = math.sqrt(math.log(parts) * totient(small)) / math.log(2)
    needed = needed_bits(small, parts, shape, thorough=True) + spread + _SAFETY_BITS
    return Outlook(small, parts, counts, log2_of(np.maximum(left, 0)) / 2, error, needed)
