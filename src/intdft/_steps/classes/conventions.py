"""Test whether a failure comes from values that follow another convention of the DFT."""

import time

import numpy as np

from intdft._arithmetic.ring import ring_of
from intdft._core import deadline
from intdft._core.errors import InputError
from intdft._core.options import REQUIRED_BITS
from intdft._core.values import RawValues, exact_context
from intdft._samples import spectra
from intdft._samples.samples import Samples, raw_values_of, samples_from
from intdft._steps.classes import suspects
from intdft._steps.classes.solver import Solver
from intdft._steps.classes.state import SOLVED, ClassState
from intdft._steps.knowledge import Knowledge

_TRIAL_SECONDS = 0.5
_HIDDEN_BITS = 12  # by which an FFT's error may exceed what the samples suggest


def explanation(state: ClassState) -> str | None:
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
    state = trial.state
    if not _lowest_are_solved(state) or suspects.misfits(
        state, trial.graded.log2_bound + _HIDDEN_BITS
    ):
        return False
    if suspects.unconfirmed(state, trial.graded).any():  # almost anything fits errors that large
        return False
    # If the coefficients are all multiples of the factor, they were whole numbers to begin with.
    points = [
        ring_of(o).coordinates(state.projections[o].reshape(-1, o)) for o in _lowest_orders(state)
    ]
    return any((coordinates % factor).any() for coordinates in points)
