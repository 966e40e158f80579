"""Frequency classes: the sets of frequencies that generate the same cyclic subgroup."""

import math
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from intdft._arithmetic.array_loops import label_classes
from intdft._arithmetic.integers import divisors, prime_powers, primes_of, totient, units
from intdft._core import checks, deadline
from intdft._core.arrays import IntArray, Shape, frozen
from intdft._core.caches import cached

ClassName: TypeAlias = tuple[int, int]  # an order, and a row within that order


@cached(64)
def class_counts(shape: Shape) -> dict[int, int]:
    """Return the number of classes of each order, by increasing order, without listing them."""

    def of_order_dividing(number: int) -> int:
        return math.prod(math.gcd(number, length) for length in shape)

    return {
        order: math.prod(
            of_order_dividing(power) - of_order_dividing(power // prime)
            for prime, power in prime_powers(order)
        )
        // totient(order)
        for order in divisors(math.lcm(*shape))
    }


@dataclass(frozen=True, eq=False)
class ClassTable:
    """The classes of one shape. A class is named by its order and its row within that order.

    Frequencies are flat indices here. Frequency ``k`` has order ``orders[k]``, and equals
    ``multipliers[k]`` times ``generators[orders[k]][rows[k]]``.
    """

    shape: Shape
    generators: dict[int, IntArray]
    orders: NDArray[np.int32]
    rows: NDArray[np.int32]
    multipliers: NDArray[np.int32]
    _below: dict[tuple[int, int], tuple[IntArray, IntArray]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of frequencies."""
        return len(self.orders)

    def flatten(self, frequencies: IntArray) -> IntArray:
        """Return the flat indices of (..., ndim) frequencies, which may lie outside the grid."""
        axes = tuple(np.moveaxis(frequencies, -1, 0))
        return np.asarray(np.ravel_multi_index(axes, self.shape, mode="wrap"))

    def unflatten(self, flat: IntArray) -> IntArray:
        """Return the (..., ndim) frequencies with these flat indices."""
        return np.stack(np.unravel_index(flat, self.shape), axis=-1)

    def times(self, flat: IntArray, factors: IntArray | int) -> IntArray:
        """Multiply frequencies by integers, with broadcasting."""
        return self.flatten(self.unflatten(flat) * np.asarray(factors)[..., None])

    def multiples(self, order: int, factors: IntArray) -> IntArray:
        """Multiply the generators of one order by 2-D factors, or each by its own of 3-D ones."""
        return self.times(self.generators[order][:, None, None], factors)

    def below(self, order: int, prime: int) -> tuple[IntArray, IntArray]:
        """Return the row and multiplier of `prime` times each generator of this order."""
        if (order, prime) not in self._below:
            span = slice(self.firsts[order], self.firsts[order] + len(self.generators[order]))
            rows, multipliers = self.links[self.primes.index(prime), :, span]
            self._below[order, prime] = rows, multipliers
        return self._below[order, prime]

    @cached_property
    def primes(self) -> tuple[int, ...]:
        """The primes of the orders."""
        return primes_of(max(self.generators))

    @cached_property
    def links(self) -> IntArray:
        """(primes, 2, classes): what `below` returns, for all the classes in one run."""
        generators = np.concatenate(list(self.generators.values()))
        flat = self.times(generators, np.array(self.primes, np.int64)[:, None])
        return frozen(np.stack([self.rows[flat], self.multipliers[flat]], 1, dtype=np.int64))

    @cached_property
    def totients(self) -> IntArray:
        """The number of frequencies in each class, in that run."""
        counts = list(map(len, self.generators.values()))
        return frozen(np.repeat(list(map(totient, self.generators)), counts))

    @cached_property
    def firsts(self) -> dict[int, int]:
        """For each order, the number of its first class when all are numbered in one run."""
        counts = accumulate(map(len, self.generators.values()), initial=0)
        return dict(zip(self.generators, counts, strict=False))

    @cached_property
    def names(self) -> list[ClassName]:
        """The classes, in that run."""
        return [(order, row) for order, rows in self.generators.items() for row in range(len(rows))]

    def numbers(self, flat: IntArray) -> IntArray:
        """Return the numbers of these frequencies' classes, in that run."""
        places = np.searchsorted(list(self.firsts), self.orders[flat])
        numbers: IntArray = np.array(list(self.firsts.values()))[places] + self.rows[flat]
        return numbers

    def name(self, order: int, row: int) -> tuple[int, ...]:
        """Return the generator of one class, as people index it."""
        return tuple(self.unflatten(self.generators[order][row]).tolist())


@cached(4)
def class_table(shape: Shape) -> ClassTable:
    """List the classes of a shape, in time proportional to its size."""
    axis_orders = [(n // np.gcd(np.arange(n), n)).astype(np.int32) for n in shape]
    orders = reduce(_lcm_table, axis_orders).ravel()
    labels, generators = np.full((len(orders), 2), -1, np.int32), {}
    for order, count in class_counts(shape).items():
        deadline.check()
        generators[order] = frozen(label_classes(shape, orders, order, count, labels))
    return ClassTable(shape, generators, frozen(orders), *frozen(labels).T)


def _lcm_table(left: NDArray[np.int32], right: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return ``numpy.lcm.outer``, computing each distinct row once."""
    distinct, inverse = np.unique(left.ravel(), return_inverse=True)
    table: NDArray[np.int32] = np.lcm.outer(distinct, right)[inverse]
    return table


def frequency_classes(shape: checks.ShapeLike) -> list[IntArray]:
    """Partition the frequencies into the classes of Lemma 2.1.

    Any one coefficient of an integer signal determines the others in its class.

    Returns
    -------
    list of (phi(D), ndim) integer arrays
        By increasing order ``D``. Each lists the multiples of its first row by the units mod ``D``.

    Examples
    --------
    >>> [members.ravel().tolist() for members in frequency_classes(6)]
    [[0], [3], [2, 4], [1, 5]]
    """
    table = class_table(checks.as_shape(shape))
    return [
        members
        for order, generators in table.generators.items()
        for members in table.unflatten(generators)[:, None] * units(order)[:, None] % table.shape
    ]


def minimal_frequencies(shape: checks.ShapeLike) -> IntArray:
    """Return one frequency per class: enough to determine any integer signal, and the fewest.

    See Lemmas 2.1 and 2.2. `minimal_plan` adds the precision that recovery from them needs.

    Returns
    -------
    (classes, ndim) integer array
        The first row of each array that `frequency_classes` returns.

    Examples
    --------
    >>> len(minimal_frequencies((210, 210)))
    1260
    """
    table = class_table(checks.as_shape(shape))
    return table.unflatten(np.concatenate(list(table.generators.values())))
