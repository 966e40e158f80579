"""The forms that sampled values and their errors take, and exact operations on them.

Machine values are complex64 or complex128 arrays with float64 errors. Anything finer is an object
array of `gmpy2.mpc`, with errors in `gmpy2.mpfr`, whose exponent cannot underflow. The class step
packs those into records, which hold each value both `rough` and as fixed-point `digits`.
"""

import math
import sys
from typing import Any, NamedTuple

import gmpy2
import numpy as np

from intdft._core.arrays import AnyArray, BoolArray, FloatArray
from intdft._core.checks import DOUBLE

GUARD_BITS = 64  # kept beyond a value's own, wherever a result has to be rounded
MAX_MAGNITUDE = 2.0**80  # far above any coefficient of a signal within the limits


class RawValues(NamedTuple):
    """Values, and what is known of their error."""

    values: AnyArray
    error: AnyArray | None
    precision: int
    fft_precision: int | None


def is_packed(values: AnyArray) -> bool:
    """Whether the values are such records."""
    return values.dtype.names is not None


def approximate(values: AnyArray) -> AnyArray:
    """Return the values rounded to complex128."""
    return values["rough"].copy() if is_packed(values) else values.astype(np.complex128, copy=False)


def exact_context(values: AnyArray) -> Any:
    """Return a gmpy2 context in which these values lose nothing, with bits to spare for sums."""
    bits = max(max(z.precision) for z in values.flat) if values.dtype == object else DOUBLE
    return gmpy2.context(precision=bits + GUARD_BITS)


def conjugated(values: AnyArray, where: BoolArray) -> AnyArray:
    """Return the values, conjugated exactly where `where` says so along the last axes."""
    if not np.count_nonzero(where):
        return values
    if values.dtype == np.complex128:
        result = values.copy()
        result.imag *= 1 - 2 * where.view(np.int8)
        return result
    if is_packed(values):
        result = values.copy()
        result["rough"] = conjugated(values["rough"], where)
        result["digits"][..., 1, :] *= np.where(where, -1, 1)[..., None]
        return result
    with exact_context(values):
        return np.where(where, np.conj(values), values)


def log2_of(magnitudes: AnyArray) -> FloatArray:
    """Return log2 of non-negative floats or `mpfr`s, however small; minus infinity for zero."""
    if magnitudes.dtype != object:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log2(magnitudes), np.float64)
    floats = magnitudes.astype(np.float64)
    if ((sys.float_info.min < floats) & (floats < math.inf)).all():
        return log2_of(floats)
    with gmpy2.context(precision=DOUBLE):
        parts = [gmpy2.frexp(number) for number in magnitudes.flat]
    logs = [exponent + math.log2(fraction) if fraction else -np.inf for exponent, fraction in parts]
    return np.reshape(logs, magnitudes.shape)


def object_array(items: list[Any], shape: tuple[int, ...]) -> AnyArray:
    """Return an object array of these items, without letting NumPy inspect them."""
    return np.fromiter(items, object, len(items)).reshape(shape)
