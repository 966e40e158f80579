"""Signals that live on one class. They are stripes: functions of the phase of its frequency."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from intdft._arithmetic.classes import ClassName, ClassTable, class_table
from intdft._arithmetic.fibres import fold, signals_with_folds
from intdft._arithmetic.integers import primes_of, totient
from intdft._core import deadline
from intdft._core.arrays import AnyArray, FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._steps.bounds.subspace import Subspace

_MOST_PATTERNS = 64
_MOST_CLASSES = 32  # searched for a rival, the smallest first
_LARGEST_ORDER = 2048  # the search for levels takes the square of the order
_CENTRING_STEPS = 200
_MOVES_PER_PHASE = 30


def completed(subspace: Subspace, bounds: Bounds) -> IntArray | None:
    """If one class alone is unknown, return an integer signal in the box with the other values."""
    if subspace.share < 1 - totient(math.lcm(*subspace.shape)) / math.prod(subspace.shape) - 1e-9:
        return None
    table, unknown = class_table(subspace.shape), np.flatnonzero(~subspace.whole_mask)
    if len(set(table.numbers(unknown).tolist())) != 1:
        return None
    name = int(table.orders[unknown[0]]), int(table.rows[unknown[0]])
    if len(unknown) < totient(name[0]) or name[0] > _LARGEST_ORDER:
        return None
    order, phases = name[0], _phases(table, name)
    # Without the class, each stripe is an integer signal plus one real offset.
    rest = subspace.nearest(np.zeros(subspace.shape)).ravel()
    offsets = np.empty(order)
    offsets[phases] = rest
    whole = np.rint(rest - offsets[phases]).astype(np.int64)
    # The class has no folds, so the stripes' integer levels have those of the offsets.
    folds = {p: np.rint(fold(offsets[None], order // p)).astype(np.int64) for p in primes_of(order)}
    levels = signals_with_folds(order, folds, 1)[0]
    least, greatest = _level_ranges(whole, phases, order, bounds)
    levels = _nearest(levels, _centre(levels, least, greatest))
    signal: IntArray = (whole + levels[phases]).reshape(subspace.shape)
    inside = ((least <= levels) & (levels <= greatest)).all()
    return signal if inside and subspace.fits(signal) else None


def rival(subspace: Subspace, signal: IntArray, bounds: Bounds) -> IntArray | None:
    """Return the signal plus the least stripes of an unknown class, if that stays in the box."""
    table = class_table(subspace.shape)
    numbers = table.numbers(np.arange(table.size))
    is_unknown = ~np.isin(numbers, numbers[subspace.whole_mask.ravel()])
    names = sorted(
        set(zip(table.orders[is_unknown].tolist(), table.rows[is_unknown].tolist(), strict=True))
    )
    for name in names[:_MOST_CLASSES]:
        deadline.check()
        phases = _phases(table, name)
        least, greatest = _level_ranges(signal.ravel(), phases, name[0], bounds)
        for (places, signs), sign in itertools.product(_patterns(name[0]), (1, -1)):
            allowed = (least[places] <= sign * signs) & (sign * signs <= greatest[places])
            for shift in np.flatnonzero(allowed.all(axis=1))[:1]:
                levels = np.zeros(name[0], np.int64)
                levels[places[shift]] = sign * signs
                other: IntArray = signal + levels[phases].reshape(signal.shape)
                return other
    return None


def _phases(table: ClassTable, name: ClassName) -> IntArray:
    """Return, for each flat entry, the position in the class's projection that it adds to."""
    order, phases = name[0], np.zeros((), np.int64)
    for index, length in zip(table.name(*name), table.shape, strict=True):
        phases = np.add.outer(phases, np.arange(length) * (index * order // length))
    return phases.ravel() % order


def _level_ranges(
    entries: IntArray, phases: IntArray, order: int, bounds: Bounds
) -> tuple[IntArray, IntArray]:
    """Return the least and the greatest level that each stripe can be raised by."""
    stripes = entries[np.argsort(phases.astype(np.min_scalar_type(order)), kind="stable")].reshape(
        order, -1
    )
    return bounds[0] - stripes.min(axis=1), bounds[1] - stripes.max(axis=1)


def _patterns(order: int) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield shortest vectors of the kernel lattice: their places at each shift, and their signs."""
    primes = primes_of(order)
    choices = itertools.product(*(range(1, prime // 2 + 1) for prime in primes))
    for steps in itertools.islice(choices, _MOST_PATTERNS):
        places, signs = np.arange(order)[:, None], np.ones(1, np.int64)
        for prime, step in zip(primes, steps, strict=True):
            places = np.hstack([places, (places + step * order // prime) % order])
            signs = np.hstack([signs, -signs])
        yield places, signs


def _centre(levels: AnyArray, least: IntArray, greatest: IntArray) -> FloatArray:
    """Return real levels with the same folds, a unit inside their ranges where possible."""
    slack = np.minimum(1, (greatest - least) / 2)
    centre = (least + greatest) / 2
    for _ in range(_CENTRING_STEPS):
        change = centre.clip(least + slack, greatest - slack) - levels
        for prime in primes_of(len(levels)):
            change -= np.tile(fold(change, len(levels) // prime), prime) / prime
        centre = levels + change
    return centre


def _nearest(levels: AnyArray, centre: FloatArray) -> AnyArray:
    """Move by the kernel lattice's shortest vectors until none leads closer to the centre."""
    patterns = list(_patterns(len(levels)))
    places, signs = np.vstack([shifted for shifted, _ in patterns]), patterns[0][1]
    for _ in range(_MOVES_PER_PHASE * len(levels)):
        deadline.check()
        steps = (centre - levels)[places] @ signs / len(signs)
        best = np.abs(steps).argmax()
        if abs(steps[best]) <= 0.5 + 1e-9:
            break
        levels[places[best]] += round(steps[best]) * signs
    return levels
