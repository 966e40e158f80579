"""Finish each signal from the part of its spectrum that is known, or show that it has a rival."""

import math
import sys

import numpy as np

from intdft._bounds import proof, search, stripes
from intdft._bounds.subspace import Subspace
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._knowledge.knowledge import Knowledge, Lesson
from intdft._knowledge.spectrum import Spectrum

_LARGEST_ENTRY = 2**40  # the step works in doubles
# The errors that a proof can bear, times the root of the size: at best, and with ease.
_COARSE, _FINE = 1, 2**-10

_Finish = tuple[IntArray, FloatArray | None, IntArray | None]  # signal, certificate, rival


def finish(known: Knowledge) -> Lesson | None:
    """Return the signals with their proof, or with rivals; None if some signal has neither."""
    bounds = known.bounds
    if bounds is None or max(map(abs, bounds)) > _LARGEST_ENTRY:
        return None
    found = []
    for member in range(len(known.spectrum.values)):
        own = finish_one(known.spectrum, known.spectrum, member, bounds)
        if own is None and known.learned.spectrum and known.spectrum.fft_error > _FINE / 2**10:
            own = finish_one(known.learned.spectrum, known.spectrum, member, bounds)
        if own is None:
            return None
        found.append(own)
    signals = np.array([signal for signal, _, _ in found])
    if any(rival is not None for _, _, rival in found):
        rivals = [signal if rival is None else rival for signal, _, rival in found]
        return Lesson(signals=signals, rivals=np.array(rivals))
    return Lesson(signals=signals, proved=True, certificates=np.array([own for _, own, _ in found]))


def finish_the_mean(known: Knowledge) -> Lesson | None:
    """Do the same if a lesson has left only the mean unknown: no class is then worth solving."""
    learned = known.learned.spectrum
    lacks_one = learned is not None and np.count_nonzero(~learned.known) == len(learned.known)
    return finish(known) if lacks_one else None


def finish_one(spectrum: Spectrum, whole: Spectrum, member: int, bounds: Bounds) -> _Finish | None:
    """Lean on all that is known; if coarse values spoil the proof, on the fine ones alone."""
    root, shares = math.sqrt(math.prod(spectrum.shape)), {0.0}
    for largest_error in (_COARSE / root, _FINE / root):
        subspace = Subspace.of(spectrum, member, largest_error)
        if subspace.share in shares:
            continue
        shares.add(subspace.share)
        if bounds[0] == bounds[1]:
            return np.full(subspace.shape, bounds[0]), np.zeros(subspace.shape), None
        signal = stripes.completed(subspace, bounds)
        if signal is None and (signal := search.within_bounds(subspace, bounds)) is None:
            continue
        rival = stripes.rival(subspace, signal, bounds)
        if rival is not None and Subspace.of(whole, member, sys.float_info.max).fits(rival):
            return signal, None, rival
        if (certificate := proof.certificate(subspace, signal, bounds)) is not None:
            return signal, certificate, None
    return None
