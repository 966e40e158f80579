"""Plans for a signal that is not known yet."""

import bisect
import dataclasses
import math

import numpy as np

from intdft._arithmetic.classes import class_counts, class_table, minimal_frequencies
from intdft._arithmetic.integers import divisors, totient
from intdft._core import checks, limits
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._core.plan import Plan
from intdft._core.results import describe_shape
from intdft._steps.model.margins import PLANNED_RANK, planned_parts, preferred_cosets
from intdft._steps.model.prior import Prior

_WORTH_A_LATTICE = 0.9  # above this share of a class, taking the rest is faster and safer


@isolated
def plan(
    shape: checks.ShapeLike,
    *,
    bounds: checks.BoundsLike,
    precision: checks.PrecisionLike = "double",
    noise: float | None = None,
    amplitude: float | None = None,
    binomial: float | None = None,
    success: float = 0.99,
) -> Plan:
    """Choose enough frequencies to recover every signal within the bounds.

    The plan allows for the rounding of `numpy.fft` or `scipy.fft` in that precision. It rests on a
    model of the decoder, not on a proof; `recover` checks its answer regardless.

    Parameters
    ----------
    shape : int or tuple of int
    bounds : (int, int)
        The least and the greatest value of an entry, both included.
    precision : int, "single" or "double"
        Bits in each value.
    noise : float, optional
        A bound on each value's absolute error, to be stated as the samples' `error`. The plan's
        precision is raised if it is too coarse to show so small an error.
    amplitude : float, optional
        Plan only for independent entries with this standard deviation. Photographs are not such.
    binomial : float, optional
        Plan only for independent entries ``low + binomial(high - low, p)``, with this ``p``.
    success : float
        The share of such random signals that must be recovered; at least a half.

    Returns
    -------
    Plan
        The frequencies to measure, and the precision.

    Raises
    ------
    InputError
        If even the full spectrum would be too coarse.

    Examples
    --------
    >>> plan((60, 60), bounds=(0, 255))
    Plan(60 x 60, 818 coefficients (22.7%), 53 bits)
    >>> plan((60, 60), bounds=(0, 1), binomial=0.5)
    Plan(60 x 60, 494 coefficients (13.7%), 53 bits)
    """
    prior = Prior.of(shape, bounds, precision, noise, amplitude, binomial, success)
    counts = _coset_counts(prior)
    if counts is None:
        raise _too_coarse(prior)
    table = class_table(prior.shape)
    chosen = [
        table.lines(order)[:, preferred_cosets(order, planned_parts(order))[:count].ravel()].ravel()
        for order, count in counts.items()
    ]
    return Plan(prior.shape, table.unflatten(np.concatenate(chosen)), prior.precision)


@isolated
def minimal_plan(shape: checks.ShapeLike, *, bounds: checks.BoundsLike) -> Plan:
    """Take one frequency per class, at the precision that every signal within the bounds needs.

    Parameters
    ----------
    shape : int or tuple of int
    bounds : (int, int)
        The least and the greatest value of an entry, both included.

    Returns
    -------
    Plan
        The frequencies to measure, and the precision.

    Raises
    ------
    InputError
        If the shape has a class too large for one sample; `plan` can still cover it.

    Examples
    --------
    >>> minimal_plan((30, 30), bounds=(0, 255))
    Plan(30 x 30, 140 coefficients (15.6%), 89 bits)
    """
    prior = Prior.of(shape, bounds, limits.MAX_PRECISION)
    orders = class_counts(prior.shape)
    rank = max(map(totient, orders))
    if rank > limits.MAX_RANK:
        raise InputError(
            f"One coefficient per class of shape {describe_shape(prior.shape)} needs a lattice of "
            f"rank {rank}; the limit is {limits.MAX_RANK}. Use plan(), which takes more."
        )

    def suffices(bits: int) -> bool:
        trial = dataclasses.replace(prior, precision=bits)
        models = (trial.model(order, 1, np.array([1]), thorough=False) for order in orders)
        return (
            trial.rounds_alone(1)
            and trial.is_certain(sum(totient(o) * n for o, n in orders.items() if totient(o) <= 2))
            and all(model.margins().item() >= 0 for model in models)
        )

    bits = bisect.bisect_left(range(limits.MAX_PRECISION), True, 2, key=suffices)
    return Plan(prior.shape, minimal_frequencies(prior.shape), bits)


def _coset_counts(prior: Prior) -> dict[int, int] | None:
    """Return how many cosets each order needs, or None if no number will do."""
    classes, counts, full = class_counts(prior.shape), {}, {}
    for order in classes:
        parts = planned_parts(order)
        full[order] = counts[order] = (totient(order // parts) + 1) // 2
        if totient(order // parts) <= PLANNED_RANK:
            model = prior.model(order, parts, np.arange(1, full[order] + 1), thorough=False)
            counts[order] = int((model.margins()[0] >= 0).argmax()) + 1
            if counts[order] > _WORTH_A_LATTICE * full[order]:
                counts[order] = full[order]

    # Classes too noisy to round alone must lie in a fully sampled grid that rounds as a whole.
    noisy = [o for o in classes if counts[o] == full[o] and not prior.rounds_alone(o)]
    if noisy:
        grids = [o for o in classes if o % math.lcm(*noisy) == 0 and prior.rounds_together(o)]
        if not grids:
            return None
        counts |= {order: full[order] for order in divisors(grids[0])}
    sampled = sum(totient(o) * n for o, n in classes.items() if counts[o] == full[o])
    return counts if prior.is_certain(sampled) else None


def _too_coarse(prior: Prior) -> InputError:
    finest = dataclasses.replace(prior, precision=limits.MAX_PRECISION)
    if _coset_counts(finest) is None:
        return InputError(
            f"noise={prior.noise:g} cannot be planned for: even the full spectrum would leave "
            "entries in doubt by a half or more. The noise must be below 0.45."
        )
    bits = prior.precision
    while _coset_counts(dataclasses.replace(prior, precision=bits)) is None:
        bits += 1
    return InputError(
        f"precision={prior.precision} bits is too coarse for bounds={prior.bounds} at shape "
        f"{describe_shape(prior.shape)}: even the full spectrum would not fix the entries to the "
        f"nearest integer. At least {bits} bits are needed."
    )
