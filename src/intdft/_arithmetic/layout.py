"""Sort a set of frequencies into its classes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from intdft._arithmetic import array_loops
from intdft._arithmetic.classes import ClassName, ClassTable, class_counts, class_table
from intdft._arithmetic.integers import divisors, is_fully_sampled
from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray, Shape
from intdft._core.caches import MaskKey, cached
from intdft._core.errors import InputError
from intdft._core.results import describe_frequency, describe_shape


@dataclass(frozen=True, eq=False)
class OrderLayout:
    """The distinct samples of one order, by class and then by multiplier.

    Those of class ``row`` are ``starts[row]:starts[row + 1]``. Entry ``i`` is the coefficient at
    ``multipliers[i]`` (at most half the order) times the generator. It is found at ``sources[i]``
    among the given frequencies, where it may be conjugated.
    """

    order: int
    starts: IntArray
    multipliers: IntArray
    sources: IntArray

    @cached_property
    def counts(self) -> IntArray:
        """The number of samples in each class."""
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def is_full(self) -> BoolArray:
        """For each class, whether every coefficient or its conjugate is given."""
        return np.asarray(is_fully_sampled(self.order, self.counts))

    @cached_property
    def has_full(self) -> bool:
        """Whether any class is fully sampled."""
        return bool(is_fully_sampled(self.order, max(map(len, self.patterns[0]))))

    def reduced(self, operation: np.ufunc, field: AnyArray) -> AnyArray:
        """Combine a field of the given frequencies over each class; zero for an unsampled one."""
        result = np.zeros((*field.shape[:-1], len(self.counts)), field.dtype)
        rows = np.flatnonzero(self.counts)
        result[..., rows] = operation.reduceat(field[..., self.sources], self.starts[rows], axis=-1)
        return result

    def pattern(self, row: int) -> tuple[int, ...]:
        """Return one class's multipliers."""
        return tuple(self.multipliers_of(row).tolist())

    def multipliers_of(self, row: int) -> IntArray:
        """Return the same as an array."""
        return self.multipliers[self.starts[row] : self.starts[row + 1]]

    def only(self, rows: IntArray) -> tuple["OrderLayout", IntArray]:
        """Return the layout of these classes' samples alone, and their sources in this one."""
        counts = self.counts[rows]
        starts = np.concatenate([[0], counts.cumsum()])
        places = np.arange(starts[-1])
        entries = places + (self.starts[rows] - starts[:-1]).repeat(counts)
        alone = OrderLayout(self.order, starts, self.multipliers[entries], places)
        return alone, self.sources[entries]

    def sources_of(self, row: int, pattern: tuple[int, ...]) -> IntArray:
        """Return where one class's samples at some of its multipliers are found."""
        places = self.multipliers_of(row).searchsorted(pattern)
        return self.sources[self.starts[row] :][places]

    @cached_property
    def patterns(self) -> tuple[list[tuple[int, ...]], IntArray]:
        """The distinct tuples of multipliers, and for each class the number of its tuple."""
        return array_loops.patterns(self.starts, self.multipliers)

    def by_pattern(self, rows: IntArray) -> list[tuple[tuple[int, ...], IntArray]]:
        """Return each tuple of multipliers, and the places in `rows` that have it."""
        distinct, numbers = self.patterns
        if len(distinct) == 1 or not len(rows):
            return [(distinct[0], np.arange(len(rows)))] if len(rows) else []
        ranking = np.argsort(numbers[rows], kind="stable")
        ranked = numbers[rows[ranking]]
        edges = [0, *(np.flatnonzero(ranked[1:] != ranked[:-1]) + 1).tolist(), len(rows)]
        return [(distinct[ranked[start]], ranking[start:stop]) for start, stop in pairwise(edges)]


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each class finds its samples.

    For each given frequency, `flat` is its index, `kept` the position of the one that stands for
    it (itself, a repeat or its conjugate), and `conjugated` whether it lies past half its order.
    Its share is how many of its class's frequencies it stands for, and zero for a repeat.
    """

    table: ClassTable
    orders: dict[int, OrderLayout]
    flat: IntArray
    kept: IntArray
    conjugated: BoolArray
    shares: FloatArray

    @cached_property
    def missed(self) -> list[ClassName]:
        """The classes that have no sample."""
        return [
            (order, row)
            for order, part in self.orders.items()
            if () in part.patterns[0]
            for row in np.flatnonzero(part.counts == 0).tolist()
        ]

    @cached_property
    def all_full(self) -> bool:
        """Whether every class is fully sampled."""
        distinct = len(self.flat) - len(self.repeats)
        are_full = (part.is_full.all() for part in self.orders.values())
        return 2 * distinct >= self.table.size and all(are_full)

    @cached_property
    def repeats(self) -> IntArray:
        """The positions of the frequencies that another stands for."""
        return np.flatnonzero(self.shares == 0)


def lay_out(shape: Shape, frequencies: IntArray, preference: IntArray | None = None) -> Layout:
    """Sort (m, ndim) frequencies. Of repeats, the one that comes first in `preference` is kept."""
    layout = _in_given_sequence(MaskKey(shape, frequencies))
    if preference is None or not len(layout.repeats):
        return layout
    return _sort(shape, frequencies, preference)


@cached(2)  # one plan usually serves many signals
def _in_given_sequence(mask: MaskKey) -> Layout:
    return _sort(mask.shape, mask.frequencies, None)


def _sort(shape: Shape, frequencies: IntArray, preference: IntArray | None) -> Layout:
    table, counts = class_table(shape), class_counts(shape)
    deadline.check()
    # A key for each multiple of each generator. With the rank appended, no sort need be stable.
    offsets, total = np.zeros(max(table.generators) + 1, np.int64), 0
    for order, count in counts.items():
        offsets[order], total = total, total + order * count
    flat = table.flatten(frequencies)
    conjugated, keys = array_loops.keys_of(table, flat, offsets, preference)
    deadline.check()
    keys.sort()
    deadline.check()
    starts, multipliers, sources, kept, shares = array_loops.by_class(keys, preference, counts)
    by_order = {}
    for order, first in table.firsts.items():
        edges = starts[first : first + counts[order] + 1]
        span = slice(edges[0], edges[-1])
        by_order[order] = OrderLayout(order, edges - edges[0], multipliers[span], sources[span])
    return Layout(table, by_order, flat, kept, conjugated, shares)


def missed_on_an_axis(shape: Shape, frequencies: IntArray) -> tuple[int, ...] | None:
    """Return a frequency of such a class on an axis, which takes no table of the whole shape."""
    for axis, length in enumerate(shape):
        on_axis = ~np.delete(frequencies, axis, axis=1).any(axis=1)
        met = set(np.gcd(frequencies[on_axis, axis], length).tolist())
        for divisor in reversed(divisors(length)):
            if divisor not in met:
                return tuple(divisor % length if i == axis else 0 for i in range(len(shape)))
    return None


def require_every_axis_class(shape: Shape, frequencies: IntArray) -> None:
    """Raise `InputError` if there is one."""
    if name := missed_on_an_axis(shape, frequencies):
        raise InputError(describe_missed(shape, name, None))


def describe_missed(shape: Shape, name: tuple[int, ...], count: int | None) -> str:
    """Say that so many classes have no sample, and name one."""
    total = sum(class_counts(shape).values())
    return (
        f"The frequencies cannot determine every integer signal of shape {describe_shape(shape)}: "
        f"they miss {count or 'some'} of its {total} classes. Add the coefficient at "
        f"{describe_frequency(name)}; minimal_frequencies lists one for each class."
    )
