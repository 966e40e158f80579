"""The smallest plan for a signal that is known."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.classes import class_table
from intdft._core import checks
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._core.checks import Progress
from intdft._core.errors import InputError, RecoveryError
from intdft._core.isolation import isolated
from intdft._core.plan import Plan
from intdft._core.values import log2_of
from intdft._planning.draft import Draft
from intdft._recovery.recover import recover
from intdft._recovery.steps import run_steps
from intdft._samples.samples import Samples
from intdft._samples.sampling import sample
from intdft._steps.bounds.bounds_steps import CertificateStep
from intdft._steps.bounds.proposals import BoxStep
from intdft._steps.knowledge import Knowledge

_USUAL_FFT_ERROR = 0.9  # in the last place of the signal's 2-norm; four values in five are closer
_SURPRISE = 2  # what a bit of error beyond that counts for


@isolated
def fit_plan(
    signal: ArrayLike,
    *,
    bounds: checks.BoundsLike | None = None,
    precision: checks.PrecisionLike = "double",
    progress: Progress | None = None,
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
    progress : callable, optional
        Called now and then with the work done and its total, which grows if a check fails.

    Returns
    -------
    Plan
        The frequencies to measure, and the precision.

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
    box = None if bounds is None else checks.as_bounds(bounds)
    if box is not None and not box[0] <= int(array.min()) <= int(array.max()) <= box[1]:
        raise InputError(
            f"signal has entries from {array.min()} to {array.max()}, outside bounds={box}."
        )
    table, spectrum = class_table(array.shape), np.fft.fftn(array)
    kind = {checks.SINGLE: "complex64", checks.DOUBLE: "complex128"}.get(bits)
    measured = None if kind is None else spectrum.astype(kind)
    steps = _Steps(checks.as_progress(progress), table.size, 2 if measured is None else 3)
    draft = Draft(table, spectrum, _log2_errors(array, spectrum, measured, bits), steps.next())
    if box is not None:
        draft.leave_out(partial(_bounds_finish, array, box))
    while True:
        fitted = Plan(array.shape, draft.frequencies(), bits)
        try:
            for samples in _measurements(array, fitted, measured):
                if not np.array_equal(
                    recover(samples, bounds=box, progress=steps.next()).signal, array
                ):
                    raise _indistinguishable(bits)
        except RecoveryError as error:
            if not draft.strengthen(error.classes):
                raise InputError(
                    f"precision={bits} bits is too coarse for this signal, however many "
                    f"frequencies are taken. {error}"
                ) from None
            steps.extend()
        else:
            return fitted


def _bounds_finish(signal: IntArray, bounds: checks.Bounds, known: BoolArray) -> bool:
    """Whether the bounds step proves the signal from these of its coefficients."""
    samples = Samples.from_spectrum(np.fft.fftn(signal), known)
    found = run_steps(Knowledge(samples, bounds, 0), [BoxStep(), CertificateStep()]).found
    return found.certificates is not None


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
    # The search is weighted for the usual error: it gains little from less, and more costs it dear.
    norm = float(np.linalg.norm(signal))
    usual = np.maximum(rounding, log2_of(np.array(_USUAL_FFT_ERROR * norm)) - checks.DOUBLE)
    errors: FloatArray = usual + _SURPRISE * np.maximum(log2_of(missed) - usual, 0)
    return errors.ravel()
