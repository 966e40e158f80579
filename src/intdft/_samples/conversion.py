"""Bring a user's values and errors to the forms of `RawValues`, losing no digit on the way."""

import math
import numbers
from decimal import Decimal
from typing import Any

import gmpy2
import numpy as np

from intdft._core import limits
from intdft._core.arrays import AnyArray, Shape
from intdft._core.checks import DOUBLE, SINGLE, as_array
from intdft._core.errors import InputError
from intdft._core.values import GUARD_BITS, MAX_MAGNITUDE, RawValues, approximate, object_array
from intdft._samples.numerals import Numerals, complex_parts

_EXACT_FRACTION_BITS = 256  # given to a fraction that comes with no hint of its precision
_UNTRUSTED_BITS = 8  # writers print two or three digits more than their arithmetic holds


def as_measured(values: Any, error: Any) -> RawValues:
    """Convert a user's values and error. The result shares no memory with them."""
    array = as_value_array(values, "values")
    if array.size == 0:
        raise InputError("values is empty.")
    stated = None if error is None else _as_error(error, array.shape)
    result = _convert(array, stated)
    if not (in_range := np.abs(approximate(result.values)) < MAX_MAGNITUDE).all():
        index = np.argwhere(~in_range)[0].tolist()
        raise InputError(
            f"values{index} is {array[tuple(index)]}, which is not finite or is far beyond the "
            f"limit of 2**{limits.MAX_TOTAL_BITS}. Leave out frequencies that were not measured."
        )
    return result


def as_value_array(values: Any, name: str) -> AnyArray:
    """Return an array in which every number keeps its own type, and so its precision."""
    if hasattr(values, "__array__"):
        return as_array(values, name)
    if not isinstance(values, list | tuple) or not any(map(_is_nested, values)):
        return as_array(values, name, object)
    rows = [as_value_array(row, name) for row in values]
    if len({row.shape for row in rows}) > 1:
        raise InputError(f"{name} is not a rectangular array of numbers.")
    if len({row.dtype for row in rows}) > 1:
        # NumPy would widen them all, or make Python's doubles of singles.
        rows = [object_array(list(row.flat), row.shape) for row in rows]
    return np.stack(rows)


def _is_nested(item: Any) -> bool:
    is_array = hasattr(item, "__array__") and not isinstance(item, np.generic)
    return is_array or isinstance(item, list | tuple)


def _convert(array: AnyArray, stated: AnyArray | None) -> RawValues:
    kind = array.dtype.kind
    if kind in "fc" and np.finfo(array.dtype).nmant < DOUBLE:
        return _machine(array, np.finfo(array.dtype).nmant + 1, stated)
    if kind not in "biufcOUT":
        raise InputError(f"values must be numbers or decimal strings, not {array.dtype}.")
    items = list(array.flat)
    if {isinstance(item, str | Decimal) for item in items if not _is_integer(item)} == {True}:
        return from_decimals(_decimal_parts(items), array.shape, stated)
    precision = _common_precision(items)
    if precision > limits.MAX_PRECISION:
        raise InputError(f"values have {precision} bits; the limit is {limits.MAX_PRECISION}.")
    if all(map(_fits_complex128, items)):
        return _machine(array.astype(np.complex128), precision, stated)
    items = [int(item) if _is_integer(item) else item for item in items]
    parts = [item.real for item in items] + [item.imag for item in items]
    rationals = [_rational(part, "values") for part in parts]
    return _multiprecision(rationals, array.shape, precision, stated)


def _machine(array: AnyArray, precision: int, stated: AnyArray | None) -> RawValues:
    values = array.astype(np.complex128)
    with np.errstate(over="ignore"):
        if precision <= SINGLE and np.array_equal(values.astype(np.complex64), values):
            values = values.astype(np.complex64)
    if stated is None:
        return RawValues(values, None, precision, precision)
    return RawValues(values, _doubles_above(stated), precision, None)


def _doubles_above(bounds: AnyArray) -> AnyArray:
    nearest = bounds.astype(np.float64)
    return np.where(bounds > nearest, np.nextafter(nearest, np.inf), nearest)


def _multiprecision(
    parts: list[Any], shape: Shape, precision: int, error: AnyArray | None
) -> RawValues:
    """Store rationals, real parts first, in binary: exactly, or with the rounding as error."""
    values, roundings, count = [], [], len(parts) // 2
    for real, imag in zip(parts[:count], parts[count:], strict=True):
        with gmpy2.context(precision=max(_bits_to_hold(part, precision) for part in (real, imag))):
            value = gmpy2.mpc(gmpy2.mpfr(real), gmpy2.mpfr(imag))
        values.append(value)
        roundings.append(abs(gmpy2.mpq(value.real) - real) + abs(gmpy2.mpq(value.imag) - imag))
    if error is None:
        return RawValues(object_array(values, shape), None, precision, precision)
    with gmpy2.context(precision=DOUBLE, round=gmpy2.RoundUp):
        bounds = [
            gmpy2.mpfr(gmpy2.mpq(bound) + rounding)
            for bound, rounding in zip(error.flat, roundings, strict=True)
        ]
    return RawValues(object_array(values, shape), object_array(bounds, shape), precision, None)


def _bits_to_hold(number: Any, precision: int) -> int:
    if number.denominator.bit_count() > 1:
        return precision + GUARD_BITS
    numerator = abs(number.numerator)
    return max(precision, int(numerator.bit_length() - (numerator.bit_scan1() or 0)))


def from_decimals(parts: Numerals, shape: Shape, stated: AnyArray | None) -> RawValues:
    """Convert checked real parts, and after them the imaginary parts.

    With no stated error, they have the one that their digits show.
    """
    precision = max(math.ceil(int(parts.digits.max()) * math.log2(10)), DOUBLE)
    if stated is not None:
        return _multiprecision(parts.rationals(), shape, precision, stated)
    # The error is the length of both parts' half units. Few pairs of last places are distinct.
    places = parts.last_places().reshape(2, -1)
    finest, grid = places.min(), (np.ptp(places) + 1,) * 2
    keys, which = np.unique(np.ravel_multi_index(tuple(places - finest), grid), return_inverse=True)
    pairs = (np.transpose(np.unravel_index(keys, grid)) + finest).tolist()
    with gmpy2.context(precision=DOUBLE, round=gmpy2.RoundUp):
        lengths = [gmpy2.sqrt(sum(gmpy2.mpq(100) ** place for place in pair) / 4) for pair in pairs]
    errors = object_array(lengths, (-1,))
    # The digits bound only the last rounding, so the FFT that came before it is allowed for too.
    if parts.are_doubles():
        values = np.empty(shape, np.complex128)
        values.real, values.imag = parts.nearest.reshape(2, *shape)
        return RawValues(values, _doubles_above(errors)[which].reshape(shape), DOUBLE, DOUBLE)
    result = _multiprecision(parts.rationals(), shape, precision, errors[which])
    return result._replace(fft_precision=precision - _UNTRUSTED_BITS)


def _is_integer(item: Any) -> bool:
    return isinstance(item, numbers.Integral | np.bool_)


def _decimal_parts(items: list[Any]) -> Numerals:
    """Return the real parts of strings, `Decimal` objects or integers, then the imaginary ones."""
    texts = [str(Decimal(int(item)) if _is_integer(item) else item) for item in items]
    real, imag = zip(*(complex_parts(text.strip()) or ("", "") for text in texts), strict=True)
    if parts := Numerals.scan("\n".join(real + imag), 2 * len(items)):
        parts.check_digits()
        return parts
    pairs = zip(texts, real, imag, strict=True)
    faulty = next(text for text, *pair in pairs if not Numerals.scan("\n".join(pair), 2))
    raise InputError(f"{faulty[:60]!r} is not a finite decimal number such as '1.25-3e-2j'.")


def _fits_complex128(item: Any) -> bool:
    if _is_integer(item):
        return abs(int(item)) <= 1 << DOUBLE
    return isinstance(item, float | complex | np.inexact) and _type_precision(item) <= DOUBLE


def _common_precision(items: list[Any]) -> int:
    """Return the bits of the coarsest type among the items. Integers and zeros are exact."""
    found, significands = [], []
    for item in items:
        if type(item).__module__.startswith("mpmath"):
            significands += [size for *_, size in getattr(item, "_mpc_", None) or [item._mpf_]]
        elif not (_is_integer(item) or (isinstance(item, numbers.Complex) and item == 0)):
            found.append(_type_precision(item))
    if significands:
        # mpmath numbers keep no precision, so the longest significand stands for it.
        found.append(max(DOUBLE, *map(int, significands)))
    return min(found, default=DOUBLE)


def _type_precision(item: Any) -> int:
    if isinstance(item, np.inexact):
        return int(np.finfo(item.real.dtype).nmant) + 1
    if isinstance(item, float | complex):
        return DOUBLE
    if isinstance(item, gmpy2.mpc):
        return int(min(item.precision))
    if isinstance(item, gmpy2.mpfr):
        return int(item.precision)
    if isinstance(item, numbers.Rational):
        return _EXACT_FRACTION_BITS
    raise InputError(
        f"values holds {item!r}, of type {type(item).__name__}. Give NumPy, gmpy2 or mpmath "
        "numbers, or decimal strings, and do not mix strings with floats."
    )


def _rational(number: Any, name: str) -> Any:
    """Return a real number of any supported type as an exact `mpq`."""
    if isinstance(number, str | Decimal):
        real, imag = _decimal_parts([number]).rationals()
        number = complex(real, imag) if imag else real
    if isinstance(number, numbers.Rational):
        return gmpy2.mpq(int(number.numerator), int(number.denominator))
    if isinstance(number, gmpy2.mpfr) or hasattr(number, "_mpf_"):
        sign, mantissa, exponent, bits = number._mpf_
        finite = gmpy2.is_finite(number) if isinstance(number, gmpy2.mpfr) else bits >= 0
        if finite and not mantissa:
            return gmpy2.mpq(0)
        if finite and abs(exponent) <= limits.MAX_BITS:
            return (-1) ** sign * gmpy2.mpq(int(mantissa)) * gmpy2.mpq(2) ** int(exponent)
    elif isinstance(number, float | np.floating) and np.isfinite(number):
        return gmpy2.mpq(*number.as_integer_ratio())
    raise InputError(f"{name} holds {number!r}, which is not a finite real number in range.")


def _as_error(error: Any, shape: Shape) -> AnyArray:
    """Return one non-negative bound per value: float64, or `mpq` where that would round."""
    array = as_array(error, "error")
    if array.dtype.kind == "f" and array.dtype.itemsize <= 8:
        array = array.astype(np.float64)
    else:
        array = object_array([_rational(item, "error") for item in array.flat], array.shape)
    if not np.all((array >= 0) & (array < MAX_MAGNITUDE)):
        raise InputError("error must be finite and not negative: it bounds an absolute error.")
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(
            f"error has shape {array.shape}, but must be one number or one per value, {shape}."
        ) from None
