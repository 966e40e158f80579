"""Look for a second signal that fits a blurred image, among the patterns that blur hides best.

`margins` takes rounding errors for random. In a flat or periodic image they are not, and a faint
pattern can vanish whole. So those patterns are tried, in every place.
"""

import itertools
import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from intdft._core import deadline
from intdft._core.arrays import AnyArray, FloatArray, IntArray
from intdft._core.caches import cached
from intdft._core.checks import Bounds
from intdft._filters.blur import Blur, convolve
from intdft._filters.domain import power_of

_DIFFERENCES = (0, 1, 2, 3, 4, 6, 8)  # the orders of the local patterns
_WAVES = {3: (1, -1, 0), 4: (1, 0, -1, 0), 6: (1, 1, 0, -1, -1, 0)}  # the least of each order
_MOST_AXES = 4  # with more, only the patterns of signs are tried
_MOST_PATTERNS = 32
_PROFILE_SIZES = {1: 7, 2: 5}  # for each largest entry, the length up to which all are listed
_MOST_PROFILES = 128
_CONFIRMATIONS = 4  # for each pattern and sign
_CHUNK = 2**16
_TINY = 1e-300  # keeps a logarithm finite


class _Pattern(NamedTuple):
    """Integers that repeat along some axes, and are zero beyond the cell along the others."""

    cell: FloatArray
    repeats: tuple[bool, ...]


def find_rival(
    blur: Blur, signal: FloatArray, misses: FloatArray, allowed: FloatArray, bounds: Bounds | None
) -> FloatArray | None:
    """Return a second signal that fits. `misses` is the image less the first one's blur."""
    limit, shape = 2 * float(allowed.max()), signal.shape
    low, high = (-math.inf, math.inf) if bounds is None else bounds
    profiles = _profiles(blur, limit, misses, allowed)
    for pattern in itertools.chain(_products(blur, limit), _waves(blur, limit), profiles):
        if _largest_trace(blur, pattern) > limit:
            continue
        counts = [
            min(size, n) if repeats else n
            for size, repeats, n in zip(pattern.cell.shape, pattern.repeats, shape, strict=True)
        ]
        shifts, change = np.indices(counts).reshape(len(shape), -1), _laid_out(pattern, shape)
        trace = blur.apply(change)
        for sign in (1, -1):
            left = _surviving(shifts, sign * trace, misses - allowed, misses + allowed)
            if bounds is not None:
                left = _surviving(left, sign * change, low - signal, high - signal)
            for shift in left.T[:: max(left.shape[1] // _CONFIRMATIONS, 1)]:
                moved = sign * np.roll(change, shift, range(len(shape)))
                if (np.abs(misses - blur.apply(moved)) <= allowed).all():
                    return np.asarray(signal + moved)
    return None


def _products(blur: Blur, limit: float) -> Iterator[_Pattern]:
    """Yield the faintest products of constant, alternating and local factors."""
    domain, energies, choices = blur.domain, power_of(blur.gain) * blur.domain.shares, []
    for length, kept, period, taps in zip(
        domain.shape, domain.grid, domain.periods, blur.kernel.shape, strict=True
    ):
        indices = np.arange(kept)
        factors, weights = [_Pattern(np.ones(1), (True,))], [period * (indices == 0)]
        if period % 2 == 0 and domain.mode != "reflect":
            factors.append(_Pattern(np.array([1.0, -1.0]), (True,)))
            weights.append(period * (2 * indices == period))
        for order in _DIFFERENCES if len(domain.shape) <= _MOST_AXES else ():
            if order < length and length > 1 and (taps > 1 or not order):
                cell = np.array([(-1.0) ** j * math.comb(order, j) for j in range(order + 1)])
                factors.append(_Pattern(cell, (False,)))
                spread = min(taps + order, length)
                weights.append((2 * np.sin(np.pi * indices / period)) ** (2 * order) / spread)
        energies = np.tensordot(energies, np.array(weights, np.float64), (0, 1))
        choices.append(factors)
    # These are mean squares over each trace's extent, which its largest entry cannot be below.
    for place in np.argsort(energies, axis=None)[:_MOST_PATTERNS]:
        if energies.flat[place] <= limit**2:
            picks = zip(choices, np.unravel_index(place, energies.shape), strict=True)
            cells, repeats = zip(*(factors[pick] for factors, pick in picks), strict=True)
            yield _Pattern(reduce(np.multiply.outer, cells), sum(repeats, ()))


def _waves(blur: Blur, limit: float) -> Iterator[_Pattern]:
    """Yield the faint plane waves whose entries are 0, 1 and -1."""
    shape = np.array(blur.domain.shape)
    for order, wave in _WAVES.items() if blur.domain.mode == "wrap" else ():
        sides = np.gcd(shape, order)
        gains = blur.gain[tuple(slice(None, None, step) for step in shape // sides)]
        for index in np.argwhere(np.abs(gains) <= 2 * limit)[:_MOST_PATTERNS]:
            steps = index * order // sides
            if math.gcd(order, *steps) == 1:
                phases = np.tensordot(steps, np.indices(sides), 1) % order
                yield _Pattern(np.array(wave, np.float64)[phases], (True,) * len(shape))


def has_few_checks(
    blur: Blur, signal: FloatArray, misses: FloatArray, allowed: FloatArray, bounds: Bounds | None
) -> bool:
    """Whether the misses repeat so much that a profile of any length may hide among them.

    No list holds all those. They are feared if a short one lacks only luck, or if their room, by
    volume, holds one.
    """
    if misses.ndim == 1 or not is_repetitive(misses):
        return False
    for axis, signs, taps in _families(blur):
        if bounds is not None and not _can_move(axis, signs, signal, bounds):
            continue
        low, high = _room(axis, signs, misses, allowed)
        widths, length = np.maximum(high - low, _TINY), len(low)
        gains = np.abs(np.fft.fft(np.bincount(np.arange(len(taps)) % length, taps, length)))
        if np.log2(widths).sum() > np.log2(gains + _TINY).sum() or any(
            _surviving(np.arange(length)[None], trace, -widths, widths).size
            for _, trace in _faint_profiles(taps, length, float(widths.max()))
        ):
            return True
    return False


def is_repetitive(misses: FloatArray) -> bool:
    """Whether the misses are those of a flat or periodic image, and so far from independent."""
    return 2 * len(np.unique(misses.astype(np.float32))) <= misses.size


def _profiles(
    blur: Blur, limit: float, misses: FloatArray, allowed: FloatArray
) -> Iterator[_Pattern]:
    """Yield the short profiles of each family that may fit."""
    for axis, signs, taps in _families(blur):
        if faint := _faint_profiles(taps, misses.shape[axis], limit):
            low, high = _room(axis, signs, misses, allowed)
            others = _others(axis, misses.ndim)
            repeats, shifts = (
                tuple(i in others for i in range(misses.ndim)),
                np.arange(len(low))[None],
            )
            for cell, trace in faint:
                if any(_surviving(shifts, own, low, high).size for own in (trace, -trace)):
                    yield _Pattern(signs.cell * np.expand_dims(cell, others), repeats)


def _families(blur: Blur) -> Iterator[tuple[int, _Pattern, FloatArray]]:
    """Yield an axis, signs that are constant or alternate along the others, and the kernel there.

    A *profile* along that axis, times those signs, is blurred as by these taps alone.
    """
    domain, ndim = blur.domain, blur.kernel.ndim
    options = [
        ([1.0], [1.0, -1.0]) if period % 2 == 0 and domain.mode != "reflect" else ([1.0],)
        for period in domain.periods
    ]
    for axis in range(ndim) if ndim <= _MOST_AXES else ():
        for factors in itertools.product(*options[:axis], [[1.0]], *options[axis + 1 :]):
            signs = _Pattern(reduce(np.multiply.outer, map(np.array, factors)), (True,) * ndim)
            taps = blur.kernel * _laid_out(signs, blur.kernel.shape)
            yield axis, signs, taps.sum(axis=_others(axis, ndim))


def _room(
    axis: int, signs: _Pattern, misses: FloatArray, allowed: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the limits within which a blurred profile fits on every line."""
    signed, others = misses * _laid_out(signs, misses.shape), _others(axis, misses.ndim)
    return (signed - allowed).max(axis=others), (signed + allowed).min(axis=others)


def _can_move(axis: int, signs: _Pattern, signal: FloatArray, bounds: Bounds) -> bool:
    """Whether the bounds allow a profile any entry but zero."""
    change, others = _laid_out(signs, signal.shape), _others(axis, signal.ndim)
    return any(
        ((bounds[0] <= moved) & (moved <= bounds[1])).all(axis=others).any()
        for moved in (signal + change, signal - change)
    )


def _others(axis: int, ndim: int) -> tuple[int, ...]:
    return tuple(other for other in range(ndim) if other != axis)


def _faint_profiles(
    taps: FloatArray, length: int, limit: float
) -> list[tuple[FloatArray, FloatArray]]:
    """Return the faintest profiles whose blur is within the limit, and that blur on a circle."""
    cells = _short_profiles(min(length, max(_PROFILE_SIZES.values())))
    shifted = np.array([np.convolve(row, taps) for row in np.identity(cells.shape[1])])
    energies = np.vecdot(cells @ (shifted @ shifted.T), cells)
    cells = cells[np.argsort(energies, kind="stable")[:_MOST_PROFILES]]
    traces, places = cells @ shifted, np.arange(shifted.shape[1]) % length
    return [
        (np.trim_zeros(cells[row]), np.bincount(places, traces[row], length).astype(np.float64))
        for row in np.flatnonzero(np.abs(traces).max(axis=1) <= limit)
    ]


@cached(8)
def _short_profiles(length: int) -> FloatArray:
    """Return them as rows that start with a positive entry."""
    rows = {
        (*row, *[0] * (length - len(row)))
        for largest, size in _PROFILE_SIZES.items()
        for row in itertools.product(range(-largest, largest + 1), repeat=min(size, length))
        if row[0] > 0
    }
    return np.array(sorted(rows), np.float64)


def _largest_trace(blur: Blur, pattern: _Pattern) -> float:
    """Return the largest entry of the pattern's blur, away from the edges."""
    sides = zip(pattern.repeats, blur.kernel.shape, strict=True)
    cell = np.pad(pattern.cell, [(0, 0 if repeats else taps - 1) for repeats, taps in sides])
    return float(np.abs(convolve(cell, blur.kernel, "wrap")).max())


def _laid_out(pattern: _Pattern, shape: tuple[int, ...]) -> FloatArray:
    """Return the pattern at full size, with its local factors in the middle."""
    full = pattern.cell
    for axis, (length, repeats) in enumerate(zip(shape, pattern.repeats, strict=True)):
        spare = length - full.shape[axis]
        if repeats:
            full = full.take(np.arange(length), axis, mode="wrap")
        else:
            margins = [(0, 0)] * len(shape)
            margins[axis] = spare // 2, spare - spare // 2
            full = np.pad(full, margins)
    return full


def _surviving(shifts: IntArray, change: FloatArray, low: AnyArray, high: AnyArray) -> IntArray:
    """Return those of the (ndim, count) shifts at which a change stays within the limits."""
    sizes = np.abs(change).ravel()
    places = np.flatnonzero(sizes > sizes.max() * 1e-3)
    places = places[np.argsort(-sizes[places], kind="stable")]
    while len(places) and shifts.shape[1]:
        deadline.check()
        tried, places = np.split(places, [max(_CHUNK // shifts.shape[1], 1)])
        moved = shifts[:, :, None] + np.array(np.unravel_index(tried, change.shape))[:, None]
        flat, values = np.ravel_multi_index(tuple(moved), change.shape, "wrap"), change.flat[tried]
        shifts = shifts[:, ((low.take(flat) <= values) & (values <= high.take(flat))).all(axis=1)]
    return shifts
