"""Test whether a failure comes from values that follow another convention of the DFT."""

import numpy as np

from intdft._data import spectra
from intdft._data.deadline import Deadline, OutOfTimeError
from intdft._data.errors import InputError
from intdft._data.samples import Samples, measured_of, samples_from
from intdft._data.values import exact_context
from intdft._recovery.noise import observe
from intdft._recovery.solver import Solver
from intdft._walk.walk import SOLVED, Walk

_TRIAL_SECONDS = 0.5


def explanation(solver: Solver) -> str | None:
    """Return advice if the lowest classes fail as given, but solve once the values are rescaled."""
    walk, samples = solver.walk, solver.walk.samples
    if _lowest_are_solved(walk):
        return None
    size = walk.table.size
    for power, norm in ((0.5, "ortho"), (1, "forward")):
        rescaled = spectra.rescaled(measured_of(samples), size, power)
        if _solves_lowest(samples_from(samples.shape, samples.frequencies, rescaled)):
            return (
                f'They do fit when multiplied by {size**power:g}, as if computed with norm="{norm}": '
                "pass that to Samples.from_spectrum. If they came from an inverse transform, its "
                "sign convention is flipped too: conjugate them, or the signal comes out reversed."
            )
    with exact_context(samples.values):
        doubled = samples.values * np.where(walk.table.orders[walk.layout.flat] > 2, 2, 1)
    measured = measured_of(samples)._replace(values=doubled)
    if _solves_lowest(samples_from(samples.shape, samples.frequencies, measured)):
        return (
            "They do fit when the complex ones are doubled, as if taken from the real part of an "
            "array whose filter kept each frequency but not its conjugate."
        )
    return None


def _lowest_are_solved(walk: Walk) -> bool:
    orders = [order for level in walk.levels()[:2] for order in level]
    return all((walk.status[order] == SOLVED).all() for order in orders)


def _solves_lowest(samples: Samples) -> bool:
    try:
        trial = Solver(samples, observe(samples, None), None, Deadline.after(_TRIAL_SECONDS))
        for level in trial.walk.levels()[:2]:
            trial.first_attempt(level)
    except (InputError, OutOfTimeError):
        return False
    return _lowest_are_solved(trial.walk)
