"""Signals that live on one class. They are stripes: functions of the phase of its frequency."""

import itertools
from collections.abc import Iterator

import numpy as np

from intdft._arithmetic.classes import ClassName, ClassTable, class_table
from intdft._arithmetic.integers import primes_of
from intdft._core import deadline
from intdft._core.arrays import IntArray
from intdft._core.checks import Bounds
from intdft._steps.bounds.subspace import Subspace

_MOST_PATTERNS = 64
_MOST_CLASSES = 32  # searched for a rival, the smallest first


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
