"""The main entry point."""

import math
from concurrent.futures import Executor

import numpy as np

from intdft._data import checks
from intdft._data.arrays import IntArray
from intdft._data.deadline import Deadline, OutOfTimeError
from intdft._data.errors import InputError
from intdft._data.results import Recovery
from intdft._data.samples import Samples, as_samples
from intdft._recovery import checking, diagnosis
from intdft._recovery.noise import observe
from intdft._recovery.parallel import executor_for
from intdft._recovery.solver import Solver


def recover(
    samples: Samples,
    *,
    bounds: tuple[int, int] | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: checks.Progress | None = None,
) -> Recovery:
    """Find the integer signal that has the sampled DFT coefficients.

    An answer is returned only if it fits every sample, and is either proved or has at least 20
    bits of evidence: the chance of a wrong one is built to be below one in a million per call.

    Parameters
    ----------
    samples : Samples
        At least one coefficient from every frequency class.
    bounds : (int, int), optional
        The least and the greatest value of an entry, both included. They allow a proof.
    time_limit : float, optional
        Seconds after which to give up, keeping what is solved.
    workers : int
        Processes to start for this call. They import the main module, as `multiprocessing` does.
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
        If the frequencies miss a class, or repeated or conjugate samples disagree.
    RecoveryError
        If no answer can be vouched for. It says why, keeps the solved classes, and suggests
        frequencies to measure next.

    Examples
    --------
    >>> spectrum = np.fft.fft([3, 1, 4, 1, 5, 9, 2])
    >>> result = recover(Samples(7, [0, 1], spectrum[:2]), bounds=(0, 9))
    >>> result.signal, result.proved
    (array([3, 1, 4, 1, 5, 9, 2]), True)
    """
    seconds = math.inf if time_limit is None else time_limit
    deadline = Deadline.after(checks.as_real(seconds, "time_limit", 0, math.inf))
    samples = as_samples(samples)
    bounds = None if bounds is None else checks.as_bounds(bounds)
    workers = checks.as_integer(workers, "workers", least=1)
    if executor is not None and (workers > 1 or not hasattr(executor, "submit")):
        raise InputError("executor must be a concurrent.futures.Executor, given without workers.")
    progress = checks.as_progress(progress)

    observed = observe(samples, bounds)
    try:
        with executor_for(workers, executor) as running:
            solver = Solver(samples, observed, bounds, deadline, running, progress)
            solver.run()
    except OutOfTimeError:
        raise diagnosis.out_of_time(solver, time_limit) from None
    return conclude(solver)


def conclude(solver: Solver) -> Recovery:
    """Assemble the signal and put it through every check, or raise `RecoveryError`."""
    walk, observed, bounds = solver.walk, solver.observed, solver.bounds
    if not walk.complete:
        raise diagnosis.unsolved(solver)
    signals, integral = walk.assemble()
    if not integral.all():
        raise diagnosis.not_integral(solver)
    fit = checking.measure_fit(walk, observed, signals)
    if fit.broken.any():
        raise diagnosis.unsolved(solver)

    entries = signals.reshape(len(signals), -1).astype(np.float64)
    totals, norms = np.abs(entries).sum(axis=1), np.sqrt((entries**2).sum(axis=1))
    if not checking.full_classes_are_certain(walk, observed, fit, totals, norms).all():
        raise diagnosis.too_coarse(solver)
    evidence = min(solver.budget.evidence, *(float(bits.min()) for bits in walk.evidence.values()))
    if (
        bounds is not None
        and not bounds[0] <= int(signals.min()) <= int(signals.max()) <= bounds[1]
    ):
        raise diagnosis.out_of_bounds(solver, signals)

    all_full = all(part.is_full.all() for part in walk.layout.orders.values())
    for order, bits in walk.evidence.items():
        walk.proved[order] = (bits == math.inf) & (all_full or solver.can_prove)
    proved = all(flags.all() for flags in walk.proved.values())
    signal: IntArray = signals.reshape(*walk.samples.batch_shape, *walk.samples.shape)
    return Recovery(signal=signal, evidence=evidence, proved=proved, classes=walk.records())
