"""The table of steps, and the loop that runs the cheapest until one has the signals."""

import dataclasses
import math
from collections.abc import Sequence

from intdft._core import deadline
from intdft._steps.band.band_step import BandStep
from intdft._steps.bounds.certificate_step import CertificateStep
from intdft._steps.bounds.proposals import BoxStep, VariationStep
from intdft._steps.classes.class_step import ClassStep
from intdft._steps.filters.filter_step import FilterStep
from intdft._steps.fit import measure_fit, rounding_risk
from intdft._steps.inverse_step import InverseStep
from intdft._steps.knowledge import Knowledge, Step

STEPS: tuple[type[Step], ...] = (
    InverseStep,
    BandStep,
    CertificateStep,
    BoxStep,
    ClassStep,
    FilterStep,
    VariationStep,
)


def run_steps(known: Knowledge, steps: Sequence[Step]) -> Knowledge:
    """Return what is known once there are signals that pass the last check, or no step is left."""
    waiting = list(steps)
    while known.found.signals is None and (step := _cheapest(known, waiting)):
        deadline.check()
        update = step.run(known)
        if update is not None and update.is_empty:
            continue
        if after := update and _checked(known.plus(update)):
            known, waiting = after, list(steps)
        else:
            waiting.remove(step)
    return known


def _cheapest(known: Knowledge, steps: Sequence[Step]) -> Step | None:
    best, lowest = None, math.inf
    for step in steps:
        if step.least_ffts * known.fft_cost < lowest and (cost := step.cost(known)) < lowest:
            best, lowest = step, cost
    return best


def _checked(known: Knowledge) -> Knowledge | None:
    """Signals count only if they fit, and without a proof only if no FFT can have made them up."""
    found = known.found
    if found.signals is None:
        return known
    if not found.proved:
        risk = found.risk + rounding_risk(known.samples, found.signals)
        known = dataclasses.replace(known, found=dataclasses.replace(found, risk=risk))
    if known.spare_risk < 0:
        return None
    fit = measure_fit(known.samples, found.signals, worst=found.proved)
    return None if fit.broken.any() else known
