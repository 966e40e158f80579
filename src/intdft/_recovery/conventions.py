"""Test whether a failure comes from values that follow another convention of the DFT."""

import numpy as np

from intdft._data import spectra
from intdft._data.deadline import Deadline, OutOfTimeError
from intdft._data.errors import InputError
from intdft._data.samples import Samples, measured_of, samples_from
from intdft._data.values import Measured, exact_context
from intdft._lattice.ring import ring_of
from intdft._recovery.checking import fail_misfits, unconfirmed
from intdft._recovery.noise import observe
from intdft._recovery.solver import Solver
from intdft._walk.walk import SOLVED, Walk

_TRIAL_SECONDS = 0.5


def explanation(solver: Solver) -> str | None:
    """Return advice if the lowest classes fail as given, but solve once the values are rescaled."""
    walk, samples = solver.walk, solver.walk.samples
    if _lowest_are_solved(walk):
        return None
    with exact_context(samples.values):
        doubled = samples.values * np.where(walk.table.orders[walk.layout.flat] > 2, 2, 1)
    if _explains(samples, measured_of(samples)._replace(values=doubled), 2):
        return (
            "They do fit when the complex ones are doubled, as if taken from the real part of an "
            "array whose filter kept each frequency but not its conjugate."
        )
    size = walk.table.size
    for power, norm in ((0.5, "ortho"), (1, "forward")):
        if _explains(samples, spectra.rescaled(measured_of(samples), size, power), size**power):
            return (
                f'They do fit when multiplied by {size**power:g}, as if norm="{norm}" was used: '
                "rescale them, or give Samples.from_spectrum that norm. If they came from an "
                "inverse transform, its sign convention is flipped too: conjugate them, or the "
                "signal comes out reversed."
            )
    return None


def _lowest_orders(walk: Walk) -> list[int]:
    return [order for level in walk.levels()[:2] for order in level]


def _lowest_are_solved(walk: Walk) -> bool:
    return all((walk.status[order] == SOLVED).all() for order in _lowest_orders(walk))


def _explains(original: Samples, rescaled: Measured, factor: float) -> bool:
    samples = samples_from(original.shape, original.frequencies, rescaled)
    try:
        trial = Solver(samples, observe(samples, None), None, Deadline.after(_TRIAL_SECONDS))
        for level in trial.walk.levels()[:2]:
            trial.first_attempt(level)
    except (InputError, OutOfTimeError):
        return False
    walk = trial.walk
    if not _lowest_are_solved(walk) or fail_misfits(walk, trial.observed):
        return False
    if unconfirmed(walk, trial.observed):  # almost anything fits errors that large
        return False
    # If the coefficients are all multiples of the factor, they were whole numbers to begin with.
    points = [
        ring_of(o).coordinates(walk.projections[o].reshape(-1, o)) for o in _lowest_orders(walk)
    ]
    return any((own % factor).any() for own in points)
