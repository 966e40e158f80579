"""Prove that the bounds leave no signal but the proposed one, or show a rival."""

import itertools
import math
import sys
from collections.abc import Iterator

import numpy as np

from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._core.options import is_within
from intdft._steps.bounds import proof, stripes
from intdft._steps.bounds.subspace import Subspace, usable_bounds
from intdft._steps.knowledge import IterativeStep, Knowledge, Update

# The errors that a proof can bear, times the root of the size: at best, and with ease.
_COARSE, _FINE = 1, 2**-10
_QUICK_STRIDES = 3  # of the search for a proof, that take less than that for a rival

_Verdict = tuple[FloatArray | None, IntArray]  # a certificate and the signal, or None and a rival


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
            yield Update(signals=signals, certificates=np.array(certificates))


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
            yield from itertools.islice(verdicts, _QUICK_STRIDES)
            rival = stripes.rival(subspace, signal, bounds)
            if rival is not None and everything.fits(rival):
                yield None, rival
            yield from verdicts
