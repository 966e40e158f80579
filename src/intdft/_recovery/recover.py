"""The main entry point."""

from concurrent.futures import Executor
from typing import SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks, deadline, tasks
from intdft._core.errors import IntdftError, RecoveryError, warn
from intdft._core.isolation import isolated
from intdft._core.options import REQUIRED_BITS, CallOptions, out_of_range
from intdft._core.results import Recovery
from intdft._recovery import hints
from intdft._recovery.steps import STEPS, run_steps
from intdft._samples.samples import Samples, as_samples
from intdft._steps.classes.class_step import ClassStep
from intdft._steps.classes.error_levels import refuse_if_huge
from intdft._steps.knowledge import Knowledge, Update

_MOST_EVIDENCE = 500  # bits; risks beyond it would not add up in doubles


@isolated
def recover(
    samples: Samples,
    *,
    bounds: checks.BoundsLike | None = None,
    guess: ArrayLike | None = None,
    min_evidence: SupportsFloat = REQUIRED_BITS,
    time_limit: SupportsFloat | None = None,
    workers: SupportsIndex = 1,
    executor: Executor | None = None,
    progress: checks.Progress | None = None,
) -> Recovery:
    """Find the integer signal that has the sampled DFT coefficients.

    An answer is returned only if it fits every sample, and is either proved or has at least
    `min_evidence` bits of evidence. By default, a wrong one should come once in a million calls.
    For a batch, the result describes the worst signal, and one that fails makes the call fail.

    Parameters
    ----------
    samples : Samples
        From any mask. Without `bounds`, every frequency class needs one at least.
    bounds : (int, int), optional
        The least and the greatest value of an entry, both included. They allow a proof, and
        finish a signal that touches them, such as a code, from a part of its classes.
    guess : real array, optional
        Near the signal, and from elsewhere: an earlier frame, a lossy copy, another method's
        estimate. It lets fewer or coarser samples do. The answer is weighed as without it, so a
        poor one only costs time. It must not be fitted to the samples' last digits.
    min_evidence : float
        The bits of evidence asked for. Fewer buy more answers, of which a share of about
        ``2**-min_evidence`` may be wrong.
    time_limit : float, optional
        Seconds after which to give up, keeping what is solved. It bounds the whole call.
    workers : int
        Threads to use for this call. They share the compiled work on the classes.
    executor : concurrent.futures.Executor, optional
        Runs the reductions and batches instead; it is left running. The result is the same.
    progress : callable, optional
        Called now and then with the number of coefficients dealt with, and their total.

    Returns
    -------
    Recovery
        The signal, and how strongly the samples single it out.

    Raises
    ------
    InputError
        If repeated or conjugate samples disagree, or the guess is not finite or has another shape.
    RecoveryError
        If no answer can be vouched for. It says why, keeps the solved classes, and suggests
        frequencies to measure next. Where a class has no sample, it is an `InputError` too.

    Warns
    -----
    UserWarning
        If the answer fits, but the data seem meant for another signal: a shifted spectrum, or
        samples that cancelled to nearly zero.

    Examples
    --------
    >>> spectrum = np.fft.fft([3, 1, 4, 1, 5, 9, 2])
    >>> result = recover(Samples(7, [0, 1], spectrum[:2]), bounds=(0, 9))
    >>> result.signal, result.proved
    (array([3, 1, 4, 1, 5, 9, 2]), True)
    """
    options = CallOptions(bounds, min_evidence, time_limit, workers, progress, (1, _MOST_EVIDENCE))
    box, progress = options.bounds, options.progress
    known = Knowledge(as_samples(samples), box, options.min_evidence)
    refuse_if_huge(samples, box)
    if guess is not None:
        rounded = checks.as_guess(guess, samples.batch_shape, samples.shape, box)
        known = known.plus(Update(guess=rounded))

    with tasks.executor_for(options.workers, executor) as running, deadline.at(options.end):
        steps = [kind(running, progress) for kind in STEPS]
        (classes,) = (step for step in steps if isinstance(step, ClassStep))
        try:
            result = _conclude(run_steps(known, steps), classes)
        except deadline.OutOfTimeError:
            raise classes.timeout(samples, time_limit) from None
        except IntdftError as error:
            error.args = (hints.for_refusal(samples, str(error)),)
            raise
    if progress is not None:
        progress(result.signal.size, result.signal.size)
    return result


def _conclude(known: Knowledge, classes: ClassStep) -> Recovery:
    """Return the answer, or raise the reason why there is none."""
    samples, bounds, signals = known.samples, known.bounds, known.found.signals
    if signals is None:
        raise classes.refusal(known)
    signal, records = signals.reshape(*samples.batch_shape, *samples.shape), classes.records(known)
    if words := out_of_range(signal, bounds, "samples"):
        reason, message = words
        if not (signal % known.size).any():
            message += " Every entry is a multiple of the size: check the transform's norm."
        found, none = signal.astype(np.float64), samples.frequencies[:0]
        raise RecoveryError(message, reason=reason, classes=records, estimate=found, suggested=none)
    if known.found.rivals is not None:
        raise classes.refusal(known)
    warnings = hints.for_answer(samples, signals, bounds), classes.warning(known)
    for warning in filter(None, warnings):
        warn(warning)
    certificates = known.found.certificates
    return Recovery(
        signal=signal,
        evidence=known.evidence,
        proved=known.found.proved,
        classes=records,
        certificate=None if certificates is None else certificates.reshape(signal.shape),
    )
