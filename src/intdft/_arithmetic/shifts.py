"""Undo `ifftshift` of the signal before its transform."""

import math
from typing import Any

import gmpy2
import numpy as np

from intdft._core.arrays import AnyArray, IntArray, Shape
from intdft._core.checks import DOUBLE
from intdft._core.values import RawValues, exact_context, object_array

_ROTATION_ULPS = 16  # covers the angle, its sine and cosine, and the complex product


def with_corner_origin(measured: RawValues, frequencies: IntArray, shape: Shape) -> RawValues:
    """Turn coefficients of ``ifftshift(x)`` into those of ``x``, counting any rounding as error."""
    period, lengths = math.lcm(*shape), np.array(shape)
    turns = (frequencies * (lengths // 2) % lengths * (period // lengths)).sum(axis=1) % period
    with exact_context(measured.values):
        values = np.where(2 * turns == period, -measured.values, measured.values)
    inexact = 2 * turns % period != 0  # only odd sides need more than a sign
    if not inexact.any():
        return measured._replace(values=values)
    if values.dtype != object:
        values = values.astype(np.complex128)
    values[..., inexact], relative_error = _rotated(values[..., inexact], turns[inexact], period)
    with gmpy2.context(precision=DOUBLE, round=gmpy2.RoundUp):
        error = np.abs(values) * relative_error * inexact.astype(np.float64)
        if measured.error is not None:
            error = error + measured.error
        return measured._replace(values=values, error=error * (1 + 2.0**-50))


def _rotated(values: AnyArray, turns: IntArray, period: int) -> tuple[AnyArray, Any]:
    """Multiply by ``exp(-2 pi i turns / period)``; return a bound on the relative error too."""
    if values.dtype == object:
        with exact_context(values) as context:
            roots = [gmpy2.root_of_unity(period, period - turn) for turn in turns.tolist()]
            relative_error = _ROTATION_ULPS * gmpy2.exp2(-context.precision)
            return values * object_array(roots, turns.shape), relative_error
    nearest_zero = np.where(2 * turns > period, turns - period, turns).astype(np.longdouble)
    angles = -8 * np.arctan(np.longdouble(1)) * nearest_zero / period
    products = values * (np.cos(angles) + 1j * np.sin(angles))
    relative_error = 2.0**-DOUBLE + _ROTATION_ULPS * float(np.finfo(np.longdouble).eps)
    return products.astype(np.complex128), relative_error
