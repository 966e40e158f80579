"""Undo a known digital blur exactly."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks, deadline, tasks
from intdft._core.arrays import AnyArray, FloatArray, Shape
from intdft._core.errors import InputError, Reason, RecoveryError, warn
from intdft._core.isolation import isolated
from intdft._core.options import REQUIRED_BITS, CallOptions, out_of_range
from intdft._core.results import Recovery
from intdft._deblur import causes, methods, plain_solve, probing, slips
from intdft._deblur.blur import EDGE_MODES, Blur, Mode
from intdft._deblur.problem import BlurProblem
from intdft._steps.filters.rounds import within_limit

_MODES: dict[str, Mode] = {
    **{mode: mode for mode in EDGE_MODES},
    "full": "full",
    "grid-mirror": "reflect",  # SciPy's synonyms
    "grid-wrap": "wrap",
    "grid-constant": "constant",
}
_LARGEST_ENTRY, _LEAST_NORM = 1e40, 1e-40  # so that fourth powers of their ratios stay finite
_ONLY_NONNEGATIVE = (
    "Other signals fit the image too, but each of them has a negative entry. If the signal has "
    "none, say so with bounds, and this answer is proved."
)
_CHECKED_SIGNALS = 4  # of a batch, for slips that its signals would share


class _Verdict(NamedTuple):
    """A signal and its risk; or else why there is none, with any signal that fits."""

    signal: FloatArray | None
    risk: float = 1.0
    reason: Reason | None = None
    message: str | None = None


@isolated
def deblur(
    image: ArrayLike,
    kernel: ArrayLike | Callable[[FloatArray], ArrayLike],
    *,
    mode: str = "reflect",
    shape: checks.ShapeLike | None = None,
    bounds: checks.BoundsLike | None = None,
    error: SupportsFloat | None = None,
    min_evidence: SupportsFloat = REQUIRED_BITS,
    time_limit: SupportsFloat | None = None,
    workers: SupportsIndex = 1,
    executor: Executor | None = None,
    progress: checks.Progress | None = None,
) -> Recovery:
    """Find the integer signal that a known linear blur turned into this image.

    It undoes digital blur, not that of a lens or a shaken camera: their kernels are not known to
    enough digits, and their noise is too strong.

    Parameters
    ----------
    image : array
        The blurred values, in the type that they were stored in, which sets the default `error`.
        Any axes before a kernel's are a batch, so with a kernel colour channels come first.
    kernel : callable or array
        The linear function that made the image. It is called on float64 arrays of the signal's
        shape, and its edges, scale and origin are whatever it does. Or else a kernel, as
        `scipy.ndimage.convolve` takes it, with any scale in it: for 8 bits that were blurred and
        stored in 16, it sums to 257.
    mode : {"reflect", "mirror", "wrap", "nearest", "constant", "full"}
        How a kernel's edges were continued, as in `scipy.ndimage`; "constant" is zeros. With
        "full", as in `numpy.convolve`, the answer is smaller than the image.
    shape : int or tuple of int, optional
        Of the signal, if a function changes it. By default the image's.
    bounds : (int, int), optional
        The least and the greatest value of an entry, both included. They rule out rivals, and can
        restore what a kernel erases.
    error : float, optional
        The most by which an entry of the image is off. By default it is the rounding of the image's
        type. Integers may have been rounded or truncated.
    min_evidence : float
        The bits of evidence that an answer needs if it is not proved.
    time_limit : float, optional
        Seconds after which to give up.
    workers : int
        Threads to start for the signals of a batch.
    executor : concurrent.futures.Executor, optional
        Runs them instead; it is left running. The result is the same.
    progress : callable, optional
        Called now and then with the number of entries dealt with, and their total.

    Returns
    -------
    Recovery
        The signal, and how strongly the image singles it out. It has no `classes`. Its `evidence`
        is NaN, with a warning, if other signals fit too but each has a negative entry.

    Raises
    ------
    InputError
        If the mode is "valid", or the function is not linear, is not repeatable, raises, or
        returns another shape than the image's.
    RecoveryError
        If no signal is proved or has `min_evidence`, or the job is past a limit. It names the
        likely cause, and has the best estimate if one was made.

    Warns
    -----
    UserWarning
        If the answer fits, but so would that of a likely mistake, such as the wrong mode of a box.

    Examples
    --------
    >>> blurred = np.float32([2.6, 2.0, 2.8, 2.4, 5.0, 6.8, 3.4])
    >>> deblur(blurred, [0.2, 0.6, 0.2]).signal
    array([3, 1, 4, 1, 5, 9, 2])
    >>> deblur([3, 7, 6, 9, 7, 10], lambda x: np.convolve(x, [1, 2]), shape=5).signal
    array([3, 1, 4, 1, 5])
    """
    options = CallOptions(bounds, min_evidence, time_limit, workers, progress, (0, math.inf))
    if options.min_evidence < 1:
        warn(f"With min_evidence={min_evidence}, any signal that fits is returned.")
    stored = _as_reals(image, "image")
    stated = None if error is None else checks.as_real(error, "error", 0, _LARGEST_ENTRY)
    function, batch, verdicts = None, None, list[_Verdict]()
    with tasks.executor_for(options.workers, executor) as running, deadline.at(options.end):
        try:
            if callable(kernel):
                function = _as_function(kernel, stored.shape, shape, mode)
                blur = probing.probe(function)
            else:
                blur = _as_blur(kernel, stored.shape, shape, mode)
            batch = _ImageBatch(blur, stored, stated, options)
            for verdict in batch.solve(running):
                verdicts.append(verdict)
                if verdict.reason is not None:
                    raise batch.refusal(verdicts)
            signal = batch.estimate(verdicts)
            if function is not None:
                function.check(blur, signal)
            warnings = [verdict.message for verdict in verdicts] + [batch.hint(is_refused=False)]
        except deadline.OutOfTimeError:
            estimate = None if batch is None else partial(batch.estimate, verdicts)
            message = f"The time limit of {time_limit} s ran out."
            raise RecoveryError(message, reason="timeout", estimate=estimate) from None
    if warning := next(filter(None, warnings), None):
        warn(warning)
    risk = sum(verdict.risk for verdict in verdicts)
    evidence = abs(math.log2(min(risk, 1))) if risk else math.inf
    return Recovery(signal=signal.astype(np.int64), evidence=evidence, proved=not risk, classes=())


class _ImageBatch:
    """An image, split along the axes that the blur does not mix."""

    def __init__(
        self, blur: Blur, image: AnyArray, error: float | None, options: CallOptions
    ) -> None:
        self._image, self._progress = image, options.progress
        self._has_slips = not blur.weight_error  # a probed function has no mode or scale to mistake
        leading = image.ndim - len(blur.image_shape)
        self._axes = list(range(leading))
        if blur.kernel is not None and not blur.bands and 1 in blur.kernel.shape:
            kernel, is_kept = blur.kernel, np.array(blur.kernel.shape) > 1
            self._axes += (leading + np.flatnonzero(~is_kept)).tolist()
            shape = tuple(np.array(blur.shape)[is_kept].tolist())
            blur = Blur.of_kernel(kernel.squeeze(), shape, blur.mode, blur.weight_error)
        if not methods.is_within_limits(blur):
            raise RecoveryError(
                "This blur is not separable, and with these edges more than "
                f"{plain_solve.MOST_BORDER_ROWS} entries of the image would need a dense system, "
                'which is the limit. The modes "wrap" and "full" have none.',
                reason="limit",
            )
        moved = np.moveaxis(image, self._axes, range(len(self._axes)))
        self._shape, images = moved.shape[: len(self._axes)], moved.reshape(-1, *blur.image_shape)
        most_risk = 2.0**-options.min_evidence / len(images)
        bounds = within_limit(options.bounds)
        self._problems = [BlurProblem(blur, one, error, bounds, most_risk) for one in images]

    def solve(self, executor: Executor | None) -> Iterator[_Verdict]:
        """Yield each signal's verdict in turn."""
        size, count = self._problems[0].blur.size, len(self._problems)

        def report(signals_done: float) -> None:
            if self._progress is not None:
                self._progress(int(signals_done * size), count * size)

        if count == 1:
            verdicts = iter([_verdict(self._problems[0], self._has_slips, report)])
        else:
            checked = _CHECKED_SIGNALS if self._has_slips else 0
            jobs = [(problem, place < checked) for place, problem in enumerate(self._problems)]
            verdicts = tasks.run_all(executor, _verdict, jobs)
        for done, verdict in enumerate(verdicts, 1):
            yield verdict
            report(done)

    def estimate(self, verdicts: list[_Verdict]) -> FloatArray:
        """Return the signals that were found, and linear estimates of the others."""
        found = [verdict.signal for verdict in verdicts] + [None] * len(self._problems)
        signals = [
            methods.linear_estimate(problem) if signal is None else signal
            for problem, signal in zip(self._problems, found, strict=False)
        ]
        stacked = np.stack(signals).reshape(*self._shape, *signals[0].shape)
        return np.ascontiguousarray(np.moveaxis(stacked, range(len(self._axes)), self._axes))

    def refusal(self, verdicts: list[_Verdict]) -> RecoveryError:
        """Return the error for the last of these."""
        _, _, reason, message = verdicts[-1]
        assert reason is not None
        if self._shape:
            place = list(map(int, np.unravel_index(len(verdicts) - 1, self._shape)))
            message = f"{message} This is the batch's signal at {place}."
        message = " ".join(filter(None, [message, self.hint(is_refused=True)]))
        return RecoveryError(message, reason=reason, estimate=lambda: self.estimate(verdicts))

    def hint(self, *, is_refused: bool) -> str | None:
        """Return what suggests that the leading axes were not meant as a batch."""
        image, first = self._image, self._problems[0]
        if self._axes != [0]:
            return None
        if is_refused and image.ndim == 3 and len(image) > image.shape[2] in (3, 4):
            return "If the last axis holds colours, move it to the front."
        # Only under a kernel of whole numbers can rows that are still blurred be integers.
        if self._has_slips and (is_refused or first.blur.step >= 1):
            return slips.across_the_batch(replace(first, image=image))
        return None


def _verdict(
    problem: BlurProblem, checks_for_slips: bool, report: Callable[[float], None] = lambda _: None
) -> _Verdict:
    found, failures = methods.search(problem, report=report)
    if found is None:
        return _Verdict(None, 1.0, *causes.explain(problem, found, failures))
    if found.rival is not None and (alone := methods.nonnegative(problem)) is not None:
        return _Verdict(alone, math.nan, None, _ONLY_NONNEGATIVE)
    if not problem.accepts(found) or out_of_range(found.signal, problem.bounds, "image"):
        return _Verdict(found.signal, 1.0, *causes.explain(problem, found, failures))
    warning = slips.warning(problem, found.signal) if checks_for_slips else None
    return _Verdict(found.signal, found.risk, None, warning)


def _as_reals(value: Any, name: str) -> AnyArray:
    array = checks.as_array(value, name)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}.")
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"{name} has shape {array.shape}, but must have an axis and an entry.")
    largest = max(abs(float(array.min())), abs(float(array.max())))
    if not largest <= _LARGEST_ENTRY:
        raise InputError(
            f"{name} holds {largest:g}, but its entries must be finite and below "
            f"{_LARGEST_ENTRY:g} in size."
        )
    return array.copy()  # an estimate is made later, when the caller may have written to it


def _as_function(function: Any, image_shape: Shape, shape: Any, mode: object) -> probing.Function:
    if mode != "reflect":
        raise InputError(f"mode={mode!r} is for a kernel. A function has its own edges.")
    signal_shape = checks.as_shape(image_shape if shape is None else shape)
    if math.prod(signal_shape) > math.prod(image_shape):
        raise InputError(
            f"An image of shape {image_shape} has fewer entries than a signal of shape "
            f'{signal_shape}, as in the mode "valid", so it does not determine the signal.'
        )
    return probing.Function(function, signal_shape, checks.as_shape(image_shape))


def _as_blur(kernel: Any, image_shape: Shape, shape: Any, mode: object) -> Blur:
    taps = _as_reals(kernel, "kernel").astype(np.float64)
    if not isinstance(mode, str) or mode not in _MODES:
        known = ", ".join(f'"{name}"' for name in (*EDGE_MODES, "full"))
        advice = {
            "valid": 'A "valid" convolution has fewer entries than the signal, and so does not '
            "determine it.",
            "same": 'For the "same" of NumPy and scipy.signal, which pad with zeros, pass '
            '"constant", or pass the function itself.',
        }
        message = f"mode={mode!r} is not supported: it must be one of {known}."
        raise InputError(f"{message} {advice[str(mode)]}" if str(mode) in advice else message)
    if taps.ndim > len(image_shape):
        raise InputError(
            f"kernel has {taps.ndim} axes, but image has only {len(image_shape)}. Give the kernel "
            "one axis for each that was blurred."
        )
    if np.abs(taps).sum() < _LEAST_NORM:
        raise InputError("kernel is zero, or nearly so, and leaves nothing of a signal.")
    lengths = np.array(image_shape[-taps.ndim :]) - (np.array(taps.shape) - 1) * (mode == "full")
    if lengths.min() < 1:
        raise InputError(
            f'With mode="full" the image is at least as large as the kernel, but their shapes are '
            f"{image_shape} and {taps.shape}."
        )
    signal_shape = checks.as_shape(lengths)
    if shape is not None and checks.as_shape(shape)[-taps.ndim :] != signal_shape:
        raise InputError(
            f"shape={shape}, but this kernel and mode give a signal of {signal_shape}."
        )
    return Blur.of_kernel(taps, signal_shape, _MODES[mode])
