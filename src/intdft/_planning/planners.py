"""Plans for a signal that is not known yet."""

import bisect
import dataclasses
import math
from typing import SupportsIndex

import numpy as np

from intdft._arithmetic.classes import class_counts, class_table, minimal_frequencies
from intdft._arithmetic.integers import copies, divisors, totient
from intdft._core import checks, limits
from intdft._core.arrays import BoolArray, IntArray, Shape
from intdft._core.errors import InputError
from intdft._core.fft_error import log2_fft_error
from intdft._core.isolation import isolated
from intdft._core.options import REQUIRED_BITS
from intdft._core.plan import Plan
from intdft._core.results import describe_shape
from intdft._steps.band import band_design
from intdft._steps.band.filter import ROUNDING_LIMIT, Filter, columns_of
from intdft._steps.band.risk import log2_chance
from intdft._steps.model.margins import PLANNED_RANK, planned_parts, preferred_cosets
from intdft._steps.model.prior import Prior

_WORTH_A_LATTICE = 0.9  # above this share of a class, taking the rest is faster and safer
# A bound must pass by this much, so that another machine's rounding of it cannot break a proof.
_PLANNED_LIMIT = 0.998 * ROUNDING_LIMIT
_RESIDUAL_ULPS = 4  # of the largest entry: how closely a row fits the output of an FFT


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
    counts, table = _coset_counts_or_refuse(prior), class_table(prior.shape)
    chosen = [
        table.multiples(order, preferred_cosets(order, planned_parts(order))[:count]).ravel()
        for order, count in counts.items()
    ]
    return Plan(prior.shape, table.unflatten(np.concatenate(chosen)), prior.precision)


@isolated
def minimal_plan(shape: checks.ShapeLike, *, bounds: checks.BoundsLike) -> Plan:
    """Take one frequency per class, at the precision that every signal within the bounds needs.

    The arguments are those of `plan`.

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


def _coset_counts_or_refuse(prior: Prior) -> dict[int, int]:
    if (counts := _coset_counts(prior)) is not None:
        return counts
    if _coset_counts(dataclasses.replace(prior, precision=limits.MAX_PRECISION)) is None:
        raise InputError(
            f"noise={prior.noise:g} cannot be planned for: even the full spectrum would leave "
            "entries in doubt by a half or more. The noise must be below 0.45."
        )
    bits = prior.precision
    while _coset_counts(dataclasses.replace(prior, precision=bits)) is None:
        bits += 1
    raise InputError(
        f"precision={prior.precision} bits is too coarse for bounds={prior.bounds} at shape "
        f"{describe_shape(prior.shape)}: even the full spectrum would not fix the entries to the "
        f"nearest integer. At least {bits} bits are needed."
    )


@isolated
def band_plan(
    shape: checks.ShapeLike,
    *,
    bounds: checks.BoundsLike,
    precision: checks.PrecisionLike = "double",
    axis: SupportsIndex | None = None,
    proof: bool = False,
) -> Plan:
    """Choose a low-pass band along one axis, and a few lines, for every signal within the bounds.

    The saving hardly depends on the shape's prime factors, and `recover` takes a few FFTs. Where
    no band is enough, or the signal is tiny, the plan is the whole half spectrum.

    Parameters
    ----------
    shape, bounds, precision
        As in `plan`. More bits than a double's narrow the band only a little.
    axis : int, optional
        The axis along which the band is narrow. By default the longest, or the last of those.
    proof : bool
        Widen the band for the worst case of an FFT, so that `recover` proves its answer when it is
        given the same bounds. That takes more of the spectrum, most where a side has a large prime
        factor.

    Returns
    -------
    Plan
        The frequencies to measure, and the precision.

    Raises
    ------
    InputError
        If even the full spectrum would be too coarse, or too coarse for the proof.

    Examples
    --------
    >>> band_plan((303, 401), bounds=(0, 255))
    Plan(303 x 401, 22877 coefficients (18.8%), 53 bits)
    """
    prior = Prior.of(shape, bounds, precision)
    along = _as_axis(axis, prior.shape)
    columns = _narrowest(prior, along, proof=bool(proof))
    if columns is None:
        worst = 2 ** log2_fft_error(prior.shape, prior.precision) * math.sqrt(prior.size)
        if proof and worst * max(map(abs, prior.bounds)) >= ROUNDING_LIMIT:
            raise InputError(
                f"precision={prior.precision} bits is too coarse for a proof with bounds="
                f"{prior.bounds}: an FFT's worst case leaves even the full spectrum in doubt."
            )
        _coset_counts_or_refuse(prior)
        columns = np.ones(prior.shape[along] // 2 + 1, bool)
    return Plan(prior.shape, _frequencies(prior.shape, along, columns), prior.precision)


def _as_axis(axis: SupportsIndex | None, shape: Shape) -> int:
    if axis is None:
        return len(shape) - 1 - shape[::-1].index(max(shape))
    number = checks.as_integer(axis, "axis")
    if not -len(shape) <= number < len(shape):
        raise InputError(
            f"axis={number} is not an axis of shape {describe_shape(shape)}. Give one from 0 to "
            f"{len(shape) - 1}, or leave it out for the longest."
        )
    return number % len(shape)


def _narrowest(prior: Prior, axis: int, *, proof: bool) -> BoolArray | None:
    """Return the columns of the first edge that has a filter whose output rounds."""
    shape, bounds, bits = prior.shape, prior.bounds, min(prior.precision, checks.DOUBLE)
    if proof:
        bits = band_design.bits_for_proof(shape, bounds, prior.precision)

    def is_enough(fir: Filter) -> bool:
        if not proof:
            return fir.planned_error(shape, bounds, prior.precision) < _PLANNED_LIMIT
        relative = 2 ** log2_fft_error(shape, prior.precision)
        return fir.worst_error(shape, bounds, bounds[0], relative) < _PLANNED_LIMIT

    for edge in band_design.edges(bits, prior.reach) if band_design.has_bands(shape, axis) else ():
        choices = [
            _with_weak_orders(fir, prior)
            for fir in Filter.all_at(shape[axis], edge, bits)
            if not fir.is_hopeless(prior.reach) and is_enough(fir)
        ]
        if choices:
            narrowest = min(choices, key=np.count_nonzero)
            # Without the bounds, `recover` needs the usual band's lines.
            usual = _narrowest(prior, axis, proof=False) if proof else narrowest
            return None if usual is None else narrowest | usual
    return None


def _with_weak_orders(fir: Filter, prior: Prior) -> BoolArray:
    """Complete the orders that have too few columns to give evidence, should bounds be left out."""
    needed = fir.needed
    residual = _RESIDUAL_ULPS * max(1, *map(abs, prior.bounds)) * 2.0**-fir.bits
    for order in divisors(fir.length):
        columns = columns_of(order, fir.length)
        known = int(needed[columns].sum())
        if log2_chance(order, known, prior.reach, residual) > -REQUIRED_BITS - 1:
            needed[columns] = True
    return needed


def _frequencies(shape: Shape, axis: int, columns: BoolArray) -> IntArray:
    """Return the columns' frequencies; a column that holds its own conjugates needs only half."""
    others = shape[:axis] + shape[axis + 1 :]
    numbers = np.arange(math.prod(others)).reshape(others)
    mirrors = numbers[np.ix_(*(-np.arange(length) for length in others))]
    mask = columns & ((numbers <= mirrors)[..., None] | (copies(shape[axis]) == 2))
    return np.argwhere(np.moveaxis(mask, -1, axis))
