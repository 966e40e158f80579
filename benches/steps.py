"""Run some of the steps of `recover` alone, so that no other answers in their place."""

import intdft
from intdft._bounds.proposals import BoxStep
from intdft._bounds.step import CertificateStep
from intdft._filters.band.step import BandStep
from intdft._filters.step import FilterStep
from intdft._knowledge.knowledge import Knowledge, Update
from intdft._recovery.steps import run_steps

_STEPS = {"band": [BandStep], "filters": [FilterStep], "bounds": [BoxStep, CertificateStep]}


def alone(name: str, samples: intdft.Samples, bounds: tuple[int, int] | None = None) -> Update:
    """Return what they found. Any `signals` there have passed the last check."""
    return run_steps(Knowledge(samples, bounds, 20), [step() for step in _STEPS[name]]).found
