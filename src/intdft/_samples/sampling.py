"""Measure a known signal, to the last bit."""

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic import fixed
from intdft._arithmetic.array_loops import magnitude_bits
from intdft._arithmetic.coefficients import PointBatch, batches
from intdft._arithmetic.layout import lay_out
from intdft._arithmetic.projections import points_of
from intdft._arithmetic.ring import Ring
from intdft._core import checks
from intdft._core.arrays import AnyArray, BoolArray, IntArray
from intdft._core.isolation import isolated
from intdft._core.plan import Plan
from intdft._core.values import RawValues, object_array
from intdft._samples.samples import Samples, samples_from

_GUARD_BITS = 24  # each part is known to this many bits past its last one before it is rounded
_HEADROOM_BITS = 12  # parts down to 2**-12 get those guard bits at the first attempt
_VALUES_PER_CHECK = 2**13  # gmpy2 numbers that are made between two looks at the clock


@isolated
def sample(signal: ArrayLike, plan: Plan) -> Samples:
    """Compute a signal's DFT at the frequencies of a plan, rounded to the plan's precision.

    Each real and imaginary part is within half a unit of its own last place (and ``2**-20`` of a
    unit more); zeros are exact. The samples carry that bound as their `error`.

    Parameters
    ----------
    signal : integer array
        Of the plan's shape; leading axes are a batch. Booleans and whole floats pass too.
    plan : Plan

    Returns
    -------
    Samples
        complex64 up to 24 bits (unless a part is too tiny for it), complex128 up to 53, and
        `gmpy2.mpc` beyond.

    Examples
    --------
    >>> samples = sample([3, 1, 4, 1, 5], Plan(5, [0, 1], 100))
    >>> print(samples.values[1].real)
    0.80901699437494742410229341718289
    """
    remedy = "Plan(shape, numpy.argwhere(mask), precision) makes one from a mask."
    plan = checks.as_instance(plan, "plan", Plan, remedy)
    signals = checks.as_signal(signal, plan.shape)
    layout = lay_out(plan.shape, plan.frequencies)
    points = points_of(layout.table, signals.reshape(-1, *plan.shape))
    machine = plan.precision <= checks.DOUBLE
    values = np.empty((len(points[1]), len(plan)), np.complex128 if machine else object)
    for batch, sources in batches(layout, points, plan.precision):
        found = _rounded(batch, plan.precision, _HEADROOM_BITS)
        values[:, sources] = found.reshape(-1, len(sources))
    with gmpy2.context(precision=plan.precision):
        values = np.where(layout.conjugated, values[:, layout.kept].conj(), values[:, layout.kept])
    values = values.reshape(*signals.shape[: -len(plan.shape)], len(plan))
    error = _rounding_error(values, plan.precision)
    if plan.precision <= checks.SINGLE and (values.astype(np.complex64) == values).all():
        values = values.astype(np.complex64)
    measured = RawValues(values, error, plan.precision, None)
    return samples_from(plan.shape, plan.frequencies, measured)


def _rounded(batch: PointBatch, precision: int, headroom: int) -> AnyArray:
    """Return the wanted coefficients, redoing with more places those that are tiny."""
    # So many bits of the last places may be wrong.
    noise_bits = magnitude_bits(batch.points) + batch.ring.rank.bit_length() + 1
    needed_bits = precision + _GUARD_BITS + noise_bits
    places = fixed.places_for(needed_bits + headroom)
    digits = batch.digits(places)
    vanishing = _vanishing_parts(batch.ring, batch.points).repeat(batch.wanted.sum(axis=1), axis=0)
    digits[vanishing] = 0
    spare_bits = places * fixed.DIGIT_BITS - needed_bits
    is_tiny = np.abs(fixed.rounded(digits, 2, spare_bits)) < 1
    unsure = np.asarray((is_tiny & ~vanishing).any(axis=1))
    if precision > checks.DOUBLE:
        values = _to_complex(digits, precision)
    else:
        values = fixed.rounded(digits, precision).view(np.complex128)[:, 0]
    if unsure.any():
        values[unsure] = _rounded(batch.only(unsure), precision, 2 * spare_bits + fixed.DIGIT_BITS)
    return values


def _to_complex(digits: IntArray, precision: int) -> AnyArray:
    """Round (count, 2, places + 1) digits to `mpc`s of this precision."""
    shift, values = (digits.shape[2] - 1) * fixed.DIGIT_BITS, []
    with gmpy2.context(precision=precision):
        for start in range(0, len(digits), _VALUES_PER_CHECK):
            parts = fixed.to_integers(digits[start : start + _VALUES_PER_CHECK])  # checks the time
            values += [gmpy2.div_2exp(gmpy2.mpc(x, y), shift) for x, y in parts.tolist()]
    return object_array(values, (-1,))


def _vanishing_parts(ring: Ring, points: IntArray) -> BoolArray:
    """Whether each point's real and imaginary parts are zero, at one unit and so at all of them."""
    signals = np.zeros((len(points), ring.order), np.int64)
    signals[:, -ring.free] = points
    mirrored = ring.coordinates(signals)
    return np.stack([(points == -mirrored).all(axis=1), (points == mirrored).all(axis=1)], axis=1)


def _rounding_error(values: AnyArray, precision: int) -> AnyArray:
    """Return the length of the half units in the last places of both parts, rounded up."""
    slack = 1 + 2.0**-20
    if values.dtype != object:
        fractions, exponents = np.frexp([values.real, values.imag])
        bounds: AnyArray = np.hypot(*np.ldexp(slack * (fractions != 0), exponents - precision - 1))
        return bounds
    with gmpy2.context(precision=checks.DOUBLE, round=gmpy2.RoundUp):

        def half_unit(part: object) -> object:
            return gmpy2.exp2(gmpy2.get_exp(part) - precision - 1) if part else gmpy2.zero()

        errors = [gmpy2.hypot(half_unit(z.real), half_unit(z.imag)) * slack for z in values.flat]
    return object_array(errors, values.shape)
