"""Explain why the classes were not all solved: which ones, why, and what would help."""

import dataclasses
import math

import numpy as np

from intdft._arithmetic.classes import ClassName
from intdft._arithmetic.integers import is_fully_sampled, primes_of, totient
from intdft._arithmetic.layout import describe_missed
from intdft._arithmetic.splitting import Split
from intdft._core import deadline, limits, tuning
from intdft._core.errors import Reason, RecoveryError
from intdft._core.options import REQUIRED_BITS
from intdft._core.results import describe_frequency
from intdft._core.values import log2_of
from intdft._lattice.closest_vector import Effort
from intdft._steps.classes import conventions, suspects
from intdft._steps.classes.by_lattice import solve
from intdft._steps.classes.difficulty import Estimator
from intdft._steps.classes.error_levels import disagreement
from intdft._steps.classes.problems import Problems
from intdft._steps.classes.refusals import unsolved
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

_NAMED = 4  # classes that a message lists by name

_LOG2_HARMLESS = 6  # an excused error below it is of a signal too loud to be likely
_MOST_TRIALS, _TRIAL_RANK = 12, 100  # of the search for the sample to blame
_SHOWN_BITS = 10  # of evidence for a class without that sample
_CHECK_VALUES = (
    "Look for a corrupted value there, check that the signal is an integer one, or state a "
    "larger error."
)


_Cause = tuple[Reason, str, bool]  # the last says whether more samples may help


def diagnose(solver: Solver) -> RecoveryError:
    """Find the likeliest cause. A value is only blamed where a contradiction has been shown."""
    state = solver.state
    if state.complete and (
        error := disagreement(solver.sorted, suspects.fit_of(state).log2_allowed)
    ):
        raise error
    repeats_differ = disagreement(solver.sorted, solver.graded.log2_bound) is not None
    reason, message, may_help = _cause(solver)
    suggested = suggest(state, solver.attempts.estimator, solver.known.bounds) if may_help else None
    return unsolved(state, reason, message, suggested, is_invalid=repeats_differ)


def _cause(solver: Solver) -> _Cause:
    """Mark the classes to blame as failed."""
    state, excused = solver.state, solver.sorted.log2_excused
    if (missed := state.layout.missed) and solver.known.bounds is None:
        message = describe_missed(state.table.shape, state.table.name(*missed[0]), len(missed))
        return "ambiguous", message, True
    if too_large := state.names(TOO_LARGE):
        message = (
            f"{_subject(state, too_large)} would need a lattice of rank "
            f"{totient(too_large[0][0])}; the limit is {limits.MAX_RANK}."
        )
        return "limit", message, True
    if coarse := [
        (o, row) for o, row in state.names(FAILED) if state.layout.orders[o].is_full[row]
    ]:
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
    if not missed and (hint := conventions.explanation(state)):
        return "inconsistent", f"No integer signal fits these samples. {hint}", False
    failed, misfits = state.names(FAILED, MISFIT, MISSED), set(state.names(MISFIT))
    faulty = misfits if is_fine else misfits & broken
    ample = [name for name in failed if name not in faulty and _had_ample_samples(solver, name)]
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
    spectra = np.abs(np.fft.fftn(signals - np.rint(signals), axes=range(1, signals.ndim)))
    flat = int(spectra.argmax()) % state.table.size
    names = [(int(state.table.orders[flat]), int(state.table.rows[flat]))]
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
    for prime in primes_of(order):
        below = order // prime, int(state.table.below(order, prime)[0][row])
        trials.append((below, pattern, tuple(fold for fold in folds if fold[0] != prime)))
    for culprit, kept, exponents in trials:
        if (rank_for(order, kept) or math.inf) <= _TRIAL_RANK:
            problems = Problems(classes, state.starts(classes), exponents, False, kept)
            found = solve(
                dataclasses.replace(solver.attempts, can_prove=False).task(problems),
                Effort.FULL,
            )
            if min(found.fit_evidence[0], found.structural[0]) >= _SHOWN_BITS:
                return culprit
    return None


def _subject(state: ClassState, names: list[ClassName]) -> str:
    shown = ", ".join(
        f"{describe_frequency(state.table.name(*name))} (order {name[0]})"
        for name in names[:_NAMED]
    )
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return f"The class{'es' if len(names) > 1 else ''} of frequency {shown}{more}"


def _had_ample_samples(solver: Solver, name: ClassName) -> bool:
    deadline.check()
    pattern = solver.state.layout.orders[name[0]].pattern(name[1])
    if not pattern or is_fully_sampled(name[0], len(pattern)) or solver.is_hopeless:
        return False
    members = np.flatnonzero(solver.state.status[name[0]][:, name[1]] >= FAILED)
    # The bounds are left out: a class that is too large for them is no sign of a faulty sample.
    unbounded = dataclasses.replace(solver.known, bounds=None)
    model = Estimator(solver.state.layout, solver.graded, unbounded).of_pattern(
        name, members, pattern
    )
    return bool(model.margins().item() > tuning.AMPLE_BITS * totient(model.order) + REQUIRED_BITS)


def _common_fold(
    state: ClassState, failed: list[ClassName], suspect: set[ClassName]
) -> ClassName | None:
    """Return a solved class that is a fold of all the failed ones, and is likely to blame."""
    if len(failed) < 2 or not suspect:
        return None
    shared = set.intersection(
        *(
            {(order // p, int(state.table.below(order, p)[0][row])) for p in primes_of(order)}
            for order, row in failed
        )
    )
    for order, row in shared:
        above = [(order * p, p) for p in primes_of(state.table.size) if order * p in state.status]
        spared = (
            ((state.status[o] == SOLVED).all(axis=0) & (state.table.below(o, p)[0] == row)).sum()
            for o, p in above
            if totient(o) > 2
        )
        if sum(spared) < len(failed):
            return order, row
    return None
