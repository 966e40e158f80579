"""Prove that the bounds leave no signal but the proposed one, or show a rival."""

import itertools
import math
import sys
from collections.abc import Iterator

import numpy as np

from intdft._arithmetic.classes import ClassTable, class_table
from intdft._arithmetic.integers import primes_of
from intdft._core import deadline
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._core.options import is_within
from intdft._steps.bounds import proof
from intdft._steps.bounds.convex import Subspace, usable_bounds
from intdft._steps.knowledge import IterativeStep, Knowledge, Update

# The errors that a proof can bear, times the root of the size: at best, and with ease.
_COARSE, _FINE = 1, 2**-10
_QUICK_CHECKS = 3  # of the search for a proof, that take less than that for a rival

_Verdict = tuple[FloatArray | None, IntArray]  # a certificate and the signal, or None and a rival
_MOST_PATTERNS = 64
_MOST_CLASSES = 32  # searched for a rival, the smallest first


class CertificateStep(IterativeStep):
    """Settles all that is left of the spectrum, for a guess that has the known values."""

    def first_iterations(self, known: Knowledge) -> float:
        guess, bounds = known.found.guess, usable_bounds(known.bounds)
        if guess is None or bounds is None or not is_within(guess, bounds):
            return math.inf
        return 5 + 300 * known.unknown_share**2

    def iterate(self, known: Knowledge) -> Iterator[Update]:
        signals, verdicts = known.found.guess, []
        assert signals is not None
        assert known.bounds is not None
        for member, signal in enumerate(signals):
            for verdict in _verdicts(known, member, signal, known.bounds):
                if verdict:
                    verdicts.append(verdict)
                    break
                yield Update()
            else:
                return
        certificates, others = zip(*verdicts, strict=True)
        if any(certificate is None for certificate in certificates):
            yield Update(signals=signals, rivals=np.array(others), proved=False)
        else:
            yield Update(signals=signals, certificates=np.array(certificates), proved=True)


def _verdicts(
    known: Knowledge, member: int, signal: IntArray, bounds: Bounds
) -> Iterator[_Verdict | None]:
    """Lean on all that is known; if coarse values spoil the proof, on the fine ones alone."""
    everything, seen = Subspace.of(known.spectrum, member, sys.float_info.max), set()
    if not everything.fits(signal):
        return
    if bounds[0] == bounds[1]:
        yield np.zeros(signal.shape), signal
    spectra = [known.spectrum]
    if known.found.solved and known.spectrum.fft_error > _FINE / 2**10:
        spectra.append(known.found.solved.spectrum)
    for spectrum, error in itertools.product(spectra, (_COARSE, _FINE)):
        subspace = Subspace.of(spectrum, member, error / math.sqrt(signal.size))
        if subspace.share and (subspace.share, subspace.fft_error) not in seen:
            seen.add((subspace.share, subspace.fft_error))
            attempts = proof.certificates(subspace, signal, bounds)
            verdicts = (None if found is None else (found, signal) for found in attempts)
            yield from itertools.islice(verdicts, _QUICK_CHECKS)
            rival = _rival(subspace, signal, bounds)
            if rival is not None and everything.fits(rival):
                yield None, rival
            yield from verdicts


def _rival(subspace: Subspace, signal: IntArray, bounds: Bounds) -> IntArray | None:
    """Return the signal plus the least stripes of an unknown class, if that stays in the box.

    A signal that lives on one class is stripes: a function of the phase of its frequency.
    """
    table = class_table(subspace.shape)
    numbers = table.numbers(np.arange(table.size))
    for number in np.setdiff1d(numbers, numbers[subspace.whole_mask.ravel()])[:_MOST_CLASSES]:
        deadline.check()
        order, row = table.names[number]
        phases = _phases(table, order, row)
        ranking = np.argsort(phases.astype(np.min_scalar_type(order)), kind="stable")
        stripes = signal.ravel()[ranking].reshape(order, -1)
        # The levels that each stripe can be raised by.
        least, greatest = bounds[0] - stripes.min(axis=1), bounds[1] - stripes.max(axis=1)
        for (places, signs), sign in itertools.product(_patterns(order), (1, -1)):
            allowed = (least[places] <= sign * signs) & (sign * signs <= greatest[places])
            for shift in np.flatnonzero(allowed.all(axis=1))[:1]:
                levels = np.zeros(order, np.int64)
                levels[places[shift]] = sign * signs
                return np.asarray(signal + levels[phases].reshape(signal.shape))
    return None


def _phases(table: ClassTable, order: int, row: int) -> IntArray:
    """Return, for each flat entry, the position in the class's projection that it adds to."""
    phases = np.zeros((), np.int64)
    for index, length in zip(table.name(order, row), table.shape, strict=True):
        phases = np.add.outer(phases, np.arange(length) * (index * order // length))
    return phases.ravel() % order


def _patterns(order: int) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield shortest vectors of the kernel lattice: their places at each shift, and their signs."""
    primes = primes_of(order)
    choices = itertools.product(*(range(1, prime // 2 + 1) for prime in primes))
    for steps in itertools.islice(choices, _MOST_PATTERNS):
        places, signs = np.arange(order)[:, None], np.ones(1, np.int64)
        for prime, step in zip(primes, steps, strict=True):
            places = np.hstack([places, (places + step * order // prime) % order])
            signs = np.hstack([signs, -signs])
        yield places, signs
