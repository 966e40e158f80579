"""Explain why the classes were not all solved: which ones, why, and what would help."""

import dataclasses
import math
import time

import numpy as np

from intdft._arithmetic.classes import ClassName
from intdft._arithmetic.integers import is_fully_sampled, primes_of, totient
from intdft._arithmetic.layout import describe_missed
from intdft._arithmetic.projections import coordinates_of
from intdft._arithmetic.splitting import Split
from intdft._core import deadline, limits, tuning
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.errors import InputError, MissedClassError, Reason, RecoveryError
from intdft._core.options import REQUIRED_BITS
from intdft._core.results import describe_frequency
from intdft._core.values import RawValues, exact_context, log2_of
from intdft._lattice.closest_vector import Effort
from intdft._samples import spectra
from intdft._samples.samples import Samples, raw_values_of, samples_from
from intdft._steps.classes import suspects
from intdft._steps.classes.by_lattice import Problems, solve
from intdft._steps.classes.difficulty import Estimator
from intdft._steps.classes.error_levels import GradedState, disagreement
from intdft._steps.classes.relabelling import rank_for
from intdft._steps.classes.solver import Solver
from intdft._steps.classes.state import (
    FAILED,
    MISFIT,
    MISSED,
    SOLVED,
    TOO_LARGE,
    ClassRows,
    ClassState,
)
from intdft._steps.classes.suggestions import suggest
from intdft._steps.congruences import ideals
from intdft._steps.fit import log2_worst_fft, spectrum_norms
from intdft._steps.knowledge import Knowledge

_NAMED = 4  # classes or frequencies that a message lists
_LOG2_HARMLESS = 6  # an excused error below it is of a signal too loud to be likely
_MOST_TRIALS, _TRIAL_RANK = 12, 100  # of the search for the sample to blame
_SHOWN_BITS = 10  # of evidence for a class without that sample
_CHECK_VALUES = (
    "Look for a corrupted value there, check that the signal is an integer one, or state a "
    "larger error."
)


_Cause = tuple[Reason, str, bool]  # the last says whether more samples may help
_TRIAL_SECONDS = 0.5
_HIDDEN_BITS = 12  # by which an FFT's error may exceed what the samples suggest


def diagnose(solver: Solver) -> RecoveryError:
    """Find the likeliest cause. A value is only blamed where a contradiction has been shown."""
    state = solver.state
    if state.complete and (error := disagreement(state, suspects.fit_of(state).log2_allowed)):
        raise error
    repeats_differ = disagreement(state, state.graded.log2_bound) is not None
    reason, message, may_help = _cause(solver)
    suggested = suggest(solver.attempts.estimator) if may_help else state.samples.frequencies[:0]
    if len(suggested):
        shown = ", ".join(map(describe_frequency, suggested[:_NAMED].tolist()))
        digits = "" if reason == "ambiguous" else "measure more precisely, or to "
        message += (
            f" It may help to {digits}add the suggested frequencies "
            f"({len(suggested)} in all): {shown}{', ...' if len(suggested) > _NAMED else '.'}"
        )
    return unsolved(state, reason, message, suggested, is_invalid=repeats_differ)


def unsolved(
    state: ClassState, reason: Reason, message: str, suggested: IntArray, is_invalid: bool = False
) -> RecoveryError:
    """Return a refusal with all that was learned on the way."""
    is_solved, batch_shape = state.status.whole == SOLVED, state.samples.batch_shape
    if batch_shape and (unfinished := ~is_solved.all(axis=1)).any():
        first = np.argwhere(unfinished.reshape(batch_shape))[0].tolist()
        message += f" Unsolved: {unfinished.sum()} of the batch's signals, the first at {first}."
    return (MissedClassError if state.layout.missed or is_invalid else RecoveryError)(
        f"{message} Solved: {is_solved.all(axis=0).sum()} of {is_solved.shape[1]} classes.",
        reason=reason,
        classes=state.records(),
        estimate=state.estimate,
        suggested=suggested,
    )


def ambiguous(state: ClassState, signals: IntArray, rivals: IntArray) -> RecoveryError:
    """Return the refusal for two signals that fit the samples and the bounds."""
    samples, missed = state.samples, state.layout.missed
    names = dict.fromkeys([_strongest_class(state, rivals - signals), *missed])
    suggested = np.array([state.table.name(*name) for name in names])
    return (MissedClassError if missed else RecoveryError)(
        "Two signals fit the samples and the bounds. They differ in the class of frequency "
        f"{describe_frequency(suggested[0].tolist())}, and one of them is kept as the estimate. "
        "Measure the suggested frequencies, or give bounds that the signal touches.",
        reason="ambiguous",
        classes=state.records(),
        estimate=signals.astype(np.float64).reshape(*samples.batch_shape, *samples.shape),
        suggested=suggested,
    )


def _strongest_class(state: ClassState, signals: AnyArray) -> ClassName:
    flat = np.abs(np.fft.fftn(signals, axes=range(1, signals.ndim))).argmax() % state.table.size
    return int(state.table.orders[flat]), int(state.table.rows[flat])


def _cause(solver: Solver) -> _Cause:
    """Mark the classes to blame as failed."""
    state, excused = solver.state, solver.state.log2_excused
    if (missed := state.layout.missed) and solver.known.bounds is None:
        message = describe_missed(state.table.shape, state.table.name(*missed[0]), len(missed))
        return "ambiguous", message, True
    if too_large := state.names(TOO_LARGE):
        message = (
            f"{_subject(state, too_large)} would need a lattice of rank "
            f"{totient(too_large[0][0])}; the limit is {limits.MAX_RANK}."
        )
        return "limit", message, True
    orders = state.layout.orders
    if coarse := [(order, row) for order, row in state.names(FAILED) if orders[order].is_full[row]]:
        message = (
            f"{_subject(state, coarse)}: every coefficient is sampled, but the error is too large "
            "to fix the entries to the nearest integer. More precise values would help."
        )
        return "insufficient", message, True
    # An FFT's error that can spoil a rounding makes contradictions out of true values.
    is_fine = state.samples.fft_precision is None or excused.max() < _LOG2_HARMLESS
    if broken := suspects.misfits(state, excused):
        state.fail(broken, MISFIT)
    elif state.complete:
        return _unaccepted(state)
    if not missed and (hint := _other_convention(state)):
        return "inconsistent", f"No integer signal fits these samples. {hint}", False
    failed, misfits = state.names(FAILED, MISFIT, MISSED), set(state.names(MISFIT))
    faulty = misfits if is_fine else misfits & broken
    candidates = [] if solver.is_hopeless else failed
    ample = [name for name in candidates if name not in faulty and _had_ample_samples(state, name)]
    if ample and not faulty and (shown := _odd_one_out(solver, ample[0])):
        faulty = {ample[0]} if shown == ample[0] else faulty
        culprit = shown if shown != ample[0] else None
    else:
        culprit = _common_fold(state, failed, faulty)
    if culprit:
        message = f"{_subject(state, [culprit])} contradicts every class built on it."
        state.fail([culprit], MISFIT)
        return "inconsistent", f"{message} {_CHECK_VALUES}", False
    if faulty:
        subject = _subject(state, sorted(faulty))
        message = f"{subject}: no integer signal was found to fit the samples within their error."
        return "inconsistent", f"{message} {_CHECK_VALUES}", True
    message = "the samples are too few or too coarse to single out an answer."
    if ample:
        message += (
            " They would do for an integer signal of their own size. Either a far larger "
            "coefficient is not among them, as with a loud tone, or their error is larger than "
            "was allowed for."
        )
    if missed:
        message += (
            f" {len(missed)} class{'es have' if len(missed) > 1 else ' has'} no sample, such "
            f"as that of {describe_frequency(state.table.name(*missed[0]))}, and the bounds do not "
            "make up for it."
        )
    return "insufficient", f"{_subject(state, failed)}: {message}", True


def _unaccepted(state: ClassState) -> _Cause:
    """Each class has an answer, but together they are no integer signal, or a suspect one."""
    signals = state.estimate().reshape(-1, *state.table.shape)
    worst = log2_of(spectrum_norms(signals))[:, None] + log2_worst_fft(state.samples)
    errors = np.broadcast_to(worst, (len(signals), len(state.samples)))
    if suspects.unsettled(state, errors).any() or state.assemble()[1].all():
        message = (
            "The error is too large to fix the entries to the nearest integer: the rounding of an "
            "FFT can move entries of this size by a whole unit. More precise values would help, "
            "or a smaller signal, such as one with its mean taken off."
        )
        state.fail([(1, 0)])
        return "insufficient", message, False
    # The fractional parts carry the faulty class's frequencies more than any others.
    names = [_strongest_class(state, signals - np.rint(signals))]
    message = f"{_subject(state, names)} contradicts the others: no integer signal fits them all."
    state.fail(names, MISFIT)
    return "inconsistent", f"{message} {_CHECK_VALUES}", False


def _odd_one_out(solver: Solver, name: ClassName) -> ClassName | None:
    """Solve a failed class with one sample or one fold left out; return the class that it is of."""
    (order, row), state = name, solver.state
    part, folds = state.layout.orders[order], ideals.of_kernel(order)
    members = np.flatnonzero(state.status[order][:, row] >= FAILED)[:1]
    classes, pattern = ClassRows(order, members, np.array([row])), part.pattern(row)
    cosets = Split.of(order, pattern).columns
    groups = np.array_split(cosets, min(len(cosets), _MOST_TRIALS)) if len(cosets) > 1 else []
    trials = [(name, tuple(np.delete(pattern, group).tolist()), folds) for group in groups]
    for prime, below in zip(primes_of(order), _folds_of(state, order, row), strict=True):
        trials.append((below, pattern, tuple(fold for fold in folds if fold[0] != prime)))
    for culprit, kept, exponents in trials:
        if (rank_for(order, kept) or math.inf) <= _TRIAL_RANK:
            problems = Problems(classes, state.starts(classes), exponents, False, kept)
            task = dataclasses.replace(solver.attempts, can_prove=False).task(problems)
            found = solve(task, Effort.FULL)
            if min(found.fit_evidence[0], found.structural[0]) >= _SHOWN_BITS:
                return culprit
    return None


def _subject(state: ClassState, names: list[ClassName]) -> str:
    listed = [(describe_frequency(state.table.name(*name)), name[0]) for name in names[:_NAMED]]
    shown = ", ".join(f"{frequency} (order {order})" for frequency, order in listed)
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return f"The class{'es' if len(names) > 1 else ''} of frequency {shown}{more}"


def _had_ample_samples(state: GradedState, name: ClassName) -> bool:
    deadline.check()
    pattern = state.layout.orders[name[0]].pattern(name[1])
    if not pattern or is_fully_sampled(name[0], len(pattern)):
        return False
    members = np.flatnonzero(state.status[name[0]][:, name[1]] >= FAILED)
    # The bounds are left out: a class that is too large for them is no sign of a faulty sample.
    model = Estimator(state, state.graded, None).of_pattern(name, members, pattern)
    return bool(model.margins().item() > tuning.AMPLE_BITS * totient(model.order) + REQUIRED_BITS)


def _folds_of(state: ClassState, order: int, row: int) -> list[ClassName]:
    return [(order // p, int(state.table.below(order, p)[0][row])) for p in primes_of(order)]


def _common_fold(
    state: ClassState, failed: list[ClassName], suspect: set[ClassName]
) -> ClassName | None:
    """Return a solved class that is a fold of all the failed ones, and is likely to blame."""
    if len(failed) < 2 or not suspect:
        return None
    for order, row in set.intersection(*(set(_folds_of(state, *name)) for name in failed)):
        above = [(order * p, p) for p in primes_of(state.table.size) if order * p in state.status]
        spared = (
            ((state.status[o] == SOLVED).all(axis=0) & (state.table.below(o, p)[0] == row)).sum()
            for o, p in above
            if totient(o) > 2
        )
        if sum(spared) < len(failed):
            return order, row
    return None


def _other_convention(state: ClassState) -> str | None:
    """Return advice if the lowest classes fail as given, but solve once the values are rescaled."""
    samples = state.samples
    if _lowest_are_solved(state):
        return None
    with exact_context(samples.values):
        doubled = samples.values * np.where(state.table.orders[state.layout.flat] > 2, 2, 1)
    if _explains(samples, raw_values_of(samples)._replace(values=doubled), 2):
        return (
            "They do fit when the complex ones are doubled, as if taken from the real part of an "
            "array whose filter kept each frequency but not its conjugate."
        )
    size = state.table.size
    for power, norm in ((0.5, "ortho"), (1, "forward")):
        if _explains(samples, spectra.rescaled(raw_values_of(samples), size, power), size**power):
            return (
                f'They do fit when multiplied by {size**power:g}, as if norm="{norm}" was used: '
                "rescale them, or give Samples.from_spectrum that norm. If they came from an "
                "inverse transform, its sign convention is flipped too: conjugate them, or the "
                "signal comes out reversed."
            )
    return None


def _lowest_orders(state: ClassState) -> list[int]:
    return [order for level in state.levels()[:2] for order in level]


def _lowest_are_solved(state: ClassState) -> bool:
    return all((state.status[order] == SOLVED).all() for order in _lowest_orders(state))


def _explains(original: Samples, rescaled: RawValues, factor: float) -> bool:
    samples = samples_from(original.shape, original.frequencies, rescaled)
    try:
        with deadline.at(min(deadline.moment(), time.time() + _TRIAL_SECONDS)):
            trial = Solver(Knowledge(samples, None, REQUIRED_BITS))
            for level in trial.state.levels()[:2]:
                trial.first_attempt(level)
    except (InputError, deadline.OutOfTimeError):
        return False
    state, excused = trial.state, trial.graded.log2_bound + _HIDDEN_BITS
    if not _lowest_are_solved(state) or suspects.misfits(state, excused):
        return False
    if suspects.unconfirmed(state).any():  # almost anything fits errors that large
        return False
    # If the coefficients are all multiples of the factor, they were whole numbers to begin with.
    points = coordinates_of({order: state.projections[order] for order in _lowest_orders(state)})
    return any((coordinates % factor).any() for coordinates in points.values())
