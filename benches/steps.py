"""Run some of the steps of `recover` alone, so that no other answers in their place."""

import intdft
from benches.signals import Signal
from intdft._recovery.steps import run_steps
from intdft._steps.band.band_step import BandStep
from intdft._steps.bounds.certificate_step import CertificateStep
from intdft._steps.bounds.proposals import BoxStep
from intdft._steps.classes.class_step import ClassStep
from intdft._steps.filters.filter_step import FilterStep
from intdft._steps.knowledge import Knowledge, Update

_STEPS = {
    "classes": [ClassStep],
    "band": [BandStep],
    "filters": [FilterStep],
    "bounds": [BoxStep, CertificateStep],
}


def alone(
    name: str,
    samples: intdft.Samples,
    bounds: tuple[int, int] | None = None,
    guess: Signal | None = None,
) -> Update:
    """Return what they found. Any `signals` there have passed the last check."""
    known = Knowledge(samples, bounds, 20).plus(
        Update(guess=None if guess is None else guess[None])
    )
    return run_steps(known, [step() for step in _STEPS[name]]).found
