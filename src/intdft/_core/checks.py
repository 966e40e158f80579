"""Validate arguments, and bring them to the one form that the rest of the package expects."""

import math
import numbers
import operator
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, SupportsIndex, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from intdft._core import limits
from intdft._core.arrays import AnyArray, BoolArray, IntArray, Shape
from intdft._core.errors import InputError

ShapeLike: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | NDArray[np.integer[Any]]
BoundsLike: TypeAlias = Sequence[SupportsIndex] | NDArray[np.integer[Any]]
PrecisionLike: TypeAlias = SupportsIndex | Literal["single", "double"]
PathLike: TypeAlias = str | os.PathLike[str]
Bounds: TypeAlias = tuple[int, int]
Progress: TypeAlias = Callable[[int, int], object]
_Kind = TypeVar("_Kind")

SINGLE, DOUBLE = 24, 53
NAMED_PRECISIONS = {"single": SINGLE, "double": DOUBLE}


def as_array(value: Any, name: str, dtype: Any = None) -> AnyArray:
    """Convert to an array without dropping a mask or leaking NumPy's complaint."""
    if np.ma.isMaskedArray(value) and np.any(value.mask):
        raise InputError(f"{name} is a masked array with hidden entries. Pass a plain array.")
    try:
        return np.asarray(value, dtype)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a rectangular array of numbers.") from error


def as_integer(value: Any, name: str, *, least: int | None = None) -> int:
    """Return `value` as a Python integer, which must be at least `least`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name}={value!r} must be an integer.") from None
    if least is not None and number < least:
        raise InputError(f"{name}={number} must be at least {least}.")
    return number


def as_instance(value: object, name: str, kind: type[_Kind], remedy: str = "") -> _Kind:
    """Return `value`, which must be of this class."""
    if isinstance(value, kind):
        return value
    fault = f"{name} must be a {kind.__name__} object, not {type(value).__name__}."
    raise InputError(f"{fault} {remedy}".rstrip())


def as_choice(value: object, name: str, *choices: str) -> str:
    """Return `value`, which must be one of these words."""
    if isinstance(value, str) and value in choices:
        return value
    *others, last = (f'"{choice}"' for choice in choices)
    raise InputError(f"{name}={value!r} must be {', '.join(others)} or {last}.")


def as_progress(progress: Progress | None) -> Progress | None:
    """Return `progress`, which must be a function or None."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress={progress!r} must be a function of two counts.")
    return progress


def as_path(path: PathLike) -> Path:
    """Return `path` as a `Path`."""
    try:
        return Path(path)
    except TypeError:
        raise InputError(f"path={path!r} must be a string or a pathlib.Path.") from None


def as_real(value: object, name: str, least: float, greatest: float) -> float:
    """Return a number within this range, ends included, as a float."""
    # Compared with a narrow NumPy float, the limits would overflow.
    number = cast(float, value.item() if isinstance(value, np.floating) else value)
    if not isinstance(value, numbers.Real) or not least <= number <= greatest:
        raise InputError(f"{name}={value!r} must be a number from {least:g} to {greatest:g}.")
    return float(min(number, sys.float_info.max))


def as_shape(shape: ShapeLike) -> Shape:
    """Return a tuple of positive lengths, within the size limit."""
    lengths: Any = shape if np.iterable(shape) else [shape]
    try:
        result = tuple(operator.index(length) for length in lengths)
    except TypeError:
        raise InputError(f"shape={shape!r} must be an integer or a tuple of integers.") from None
    if not 1 <= len(result) <= limits.MAX_DIMENSIONS or min(result) < 1:
        raise InputError(
            f"shape={result} must have 1 to {limits.MAX_DIMENSIONS} axes, each of positive length."
        )
    if math.prod(result) > limits.MAX_SIZE:
        raise InputError(
            f"shape={result} has {math.prod(result)} entries; the limit is {limits.MAX_SIZE}."
        )
    return result


def as_precision(precision: PrecisionLike) -> int:
    """Return a precision in bits."""
    if isinstance(precision, str) and precision in NAMED_PRECISIONS:
        return NAMED_PRECISIONS[precision]
    if isinstance(precision, numbers.Integral) and 2 <= int(precision) <= limits.MAX_PRECISION:
        return int(precision)
    raise InputError(
        f'precision={precision!r} must be "single", "double" or a number of bits from 2 to '
        f"the limit of {limits.MAX_PRECISION}."
    )


def as_bounds(bounds: Any) -> Bounds:
    """Return the least and the greatest entry as Python integers."""
    try:
        low, high = bounds
        whole = int(low) == low and int(high) == high
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole or low > high:
        raise InputError(f"bounds={bounds!r} must be two integers, the least entry first.")
    return int(low), int(high)


def as_integer_array(value: ArrayLike, name: str) -> IntArray:
    """Return a new int64 array. Floats pass if they are whole and small enough to be exact."""
    array = as_array(value, name)
    if array.dtype.kind == "f" and not isinstance(value, np.ndarray):
        array = as_array(value, name, object)  # NumPy rounds a list of mixed large integers
    if array.dtype.kind == "O":
        entries = [_whole_number(entry, name) for entry in array.flat]
        array = np.array(entries, object).reshape(array.shape)
    elif array.dtype.kind == "f":
        exact = np.isfinite(array) & (array == np.rint(array))
        exact &= np.abs(array) <= array.dtype.type(2) ** (np.finfo(array.dtype).nmant + 1)
        if not exact.all():
            raise _not_an_integer(name, array[~exact][0].item())
    elif array.dtype.kind not in "biu":
        raise InputError(f"{name} must hold integers, not {array.dtype}.")
    if array.size and max(int(array.max()), -int(array.min())) >= 2**63:
        raise InputError(f"{name} holds an integer beyond the limit of 64 bits.")
    return array.astype(np.int64)


def _whole_number(entry: Any, name: str) -> int:
    if isinstance(entry, float | np.floating):
        return int(as_integer_array(np.asarray(entry), name))
    if not isinstance(entry, np.bool_) and not hasattr(entry, "__index__"):
        raise _not_an_integer(name, entry)
    return int(entry)


def _not_an_integer(name: str, entry: object) -> InputError:
    return InputError(f"{name} must hold integers, but holds {entry!r}, which is not an exact one.")


def as_signal(signal: ArrayLike, shape: Shape | None = None) -> IntArray:
    """Return an int64 signal of this shape, or a batch of them, within the magnitude limit."""
    array = as_integer_array(signal, "signal")
    shape = as_shape(array.shape) if shape is None else shape
    if array.shape[-len(shape) :] != shape or array.size == 0:
        raise InputError(
            f"signal has shape {array.shape}, but must have shape {shape}, after any batch axes."
        )
    totals = np.abs(array.reshape(-1, math.prod(shape))).sum(axis=1, dtype=np.float64)
    if totals.max() >= 2.0**limits.MAX_TOTAL_BITS:
        raise InputError(
            f"The signal's absolute values sum to {totals.max():.3g}; "
            f"the limit is 2**{limits.MAX_TOTAL_BITS}."
        )
    return array


def as_guess(guess: ArrayLike, batch_shape: Shape, shape: Shape, bounds: Bounds | None) -> IntArray:
    """Return the nearest (signals, *shape) integers within the bounds. One may serve a batch."""
    array = as_array(guess, "guess")
    if array.dtype.kind not in "biuf":
        raise InputError(f"guess must be an array of real numbers, not of {array.dtype}.")
    if array.shape not in (shape, (*batch_shape, *shape)):
        raise InputError(
            f"guess has shape {array.shape}, but the signal has shape {(*batch_shape, *shape)}."
        )
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(f"guess is {array[*place]} at {place}. Every entry must be finite.")
    most = 2 ** (limits.MAX_TOTAL_BITS - 1) // math.prod(shape)
    low, high = (min(max(bound, -most), most) for bound in bounds or (-most, most))
    whole = np.rint(array.astype(np.float64)).clip(low, high).astype(np.int64)
    return np.broadcast_to(whole, (*batch_shape, *shape)).reshape(-1, *shape)


def as_frequencies(frequencies: ArrayLike, shape: Shape) -> IntArray:
    """Return an (m, ndim) array of indices, each reduced modulo its axis."""
    array = as_integer_array(frequencies, "frequencies")
    if array.ndim == 1 and len(shape) == 1:
        array = array[:, None]
    if array.size == 0:
        raise InputError("frequencies is empty: at least the zero frequency is needed.")
    if array.ndim != 2 or array.shape[1] != len(shape):
        raise InputError(
            f"frequencies has shape {array.shape}, but shape={shape} needs (m, {len(shape)}): "
            "one row of indices per frequency."
        )
    array %= shape
    return array


def as_mask(mask: ArrayLike) -> BoolArray:
    """Return a boolean array with at least one entry set. Zeros and ones pass too."""
    array = as_array(mask, "mask")
    if not (array.dtype == bool or (array.dtype.kind in "iuf" and np.isin(array, (0, 1)).all())):
        raise InputError("mask must be a boolean array, true at the known coefficients.")
    if array.ndim == 0 or not array.any():
        raise InputError("mask marks no coefficient as known.")
    return array.astype(bool)


def mask_of(frequencies: IntArray, shape: Shape) -> BoolArray:
    """Return the boolean array that is true at these frequencies."""
    mask = np.zeros(shape, bool)
    mask[tuple(frequencies.T)] = True
    return mask
