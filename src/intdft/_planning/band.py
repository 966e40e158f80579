"""Plans that are a low-pass band along one axis."""

import math
from typing import SupportsIndex

import numpy as np

from intdft._arithmetic.integers import divisors
from intdft._core import checks
from intdft._core.arrays import BoolArray, IntArray, Shape
from intdft._core.errors import InputError
from intdft._core.fft_error import log2_fft_error
from intdft._core.isolation import isolated
from intdft._core.options import REQUIRED_BITS
from intdft._core.plan import Plan
from intdft._core.results import describe_shape
from intdft._planning import planners
from intdft._steps.band import band_design
from intdft._steps.band.filter import ROUNDING_LIMIT, Filter, columns_of, copies
from intdft._steps.band.risk import log2_chance
from intdft._steps.model.prior import Prior

# A bound must pass by this much, so that another machine's rounding of it cannot break a proof.
_PLANNED_LIMIT = 0.998 * ROUNDING_LIMIT
_RESIDUAL_ULPS = 4  # of the largest entry: how closely a row fits the output of an FFT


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
    shape : int or tuple of int
    bounds : (int, int)
        The least and the greatest value of an entry, both included.
    precision : int, "single" or "double"
        Bits in each value. More than a double's do not narrow the band.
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
        planners.plan(prior.shape, bounds=prior.bounds, precision=prior.precision)  # may refuse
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


def _reach(prior: Prior) -> float:
    return (prior.bounds[1] - prior.bounds[0]) / 2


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

    for edge in (
        band_design.edges(bits, _reach(prior)) if band_design.has_bands(shape, axis) else ()
    ):
        choices = [
            _with_weak_orders(fir, prior)
            for fir in Filter.all_at(shape[axis], edge, bits)
            if not fir.is_hopeless(_reach(prior)) and is_enough(fir)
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
        if (
            log2_chance(order, int(needed[columns].sum()), _reach(prior), residual)
            > -REQUIRED_BITS - 1
        ):
            needed[columns] = True
    return needed


def _frequencies(shape: Shape, axis: int, columns: BoolArray) -> IntArray:
    """Return the columns' frequencies; a column that holds its own conjugates needs only half."""
    others = shape[:axis] + shape[axis + 1 :]
    numbers = np.arange(math.prod(others)).reshape(others)
    mirrors = numbers[np.ix_(*(-np.arange(length) for length in others))]
    mask = columns & ((numbers <= mirrors)[..., None] | (copies(shape[axis]) == 2))
    return np.argwhere(np.moveaxis(mask, -1, axis))
