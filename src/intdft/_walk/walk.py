"""Visit the classes so that each comes after those that hold its folds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np

from intdft._data.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._data.results import ClassRecord, Status
from intdft._data.samples import Samples
from intdft._data.values import approximate
from intdft._group import fibres, projections
from intdft._group.integers import prime_powers, primes_of
from intdft._walk.layout import Layout

BLOCKED, FAILED, SOLVED = range(3)
_STATUS_NAMES: tuple[Status, ...] = ("blocked", "failed", "solved")


@dataclass(frozen=True, eq=False)
class Subproblems:
    """Classes of one order that are ready to solve: class ``rows[i]`` of signal ``members[i]``."""

    order: int
    members: IntArray
    rows: IntArray


class Walk:
    """The state of a recovery. Each array is indexed by order, signal of the batch, and class.

    A solver loops over `levels`, takes the `ready` classes of each order and their `folds`, calls
    `record` with what it finds, and ends with `assemble`.
    """

    def __init__(self, samples: Samples, layout: Layout) -> None:
        self.samples, self.layout, self.table = samples, layout, layout.table
        self.batch_size = samples.values.size // len(samples)
        sizes = {
            order: (self.batch_size, len(generators))
            for order, generators in self.table.generators.items()
        }
        self.projections = {
            order: np.zeros((*size, order), np.int64) for order, size in sizes.items()
        }
        self.status = {order: np.full(size, BLOCKED, np.int8) for order, size in sizes.items()}
        self.evidence = {order: np.full(size, np.nan) for order, size in sizes.items()}
        self.proved = {order: np.zeros(size, bool) for order, size in sizes.items()}
        self.helped = {order: np.zeros(size, bool) for order, size in sizes.items()}

    def levels(self) -> list[list[int]]:
        """Group the orders by their number of prime factors; within a group, none needs another."""
        depths = {
            order: sum(round(math.log(power, p)) for p, power in prime_powers(order))
            for order in self.status
        }
        return [
            [order for order, depth in depths.items() if depth == level]
            for level in range(max(depths.values()) + 1)
        ]

    def ready(self, order: int, *, needs_folds: bool = True) -> Subproblems:
        """Return the classes not yet tried whose folds are known, or all if none are needed."""
        waiting = self.status[order] == BLOCKED
        for prime in primes_of(order) if needs_folds else ():
            lower_rows, _ = self.table.below(order, prime)
            waiting &= self.status[order // prime][:, lower_rows] == SOLVED
        return Subproblems(order, *np.nonzero(waiting))

    def folds(self, classes: Subproblems) -> dict[int, IntArray]:
        """For each prime ``p`` of the order ``D``, return the projections folded to ``D / p``."""
        return projections.known_folds(
            self.table, self.projections, classes.order, classes.members, classes.rows
        )

    def starts(self, classes: Subproblems) -> AnyArray:
        """Return one integer signal with the right folds for each class."""
        return fibres.signals_with_folds(classes.order, self.folds(classes), len(classes.rows))

    def record(
        self,
        classes: Subproblems,
        found: IntArray,
        solved: BoolArray,
        evidence: FloatArray | float = np.nan,
    ) -> None:
        """Store projections. Only their coefficients at the units matter to `assemble`."""
        where = classes.members, classes.rows
        self.projections[classes.order][where] = found
        self.status[classes.order][where] = np.where(solved, SOLVED, FAILED)
        self.evidence[classes.order][where] = evidence

    def blame(self, names: Sequence[tuple[int, int]]) -> None:
        """Mark these orders and rows as failed, and all that is built on them as blocked."""
        tainted = {order: np.zeros(status.shape[1], bool) for order, status in self.status.items()}
        for order, row in names:
            tainted[order][row], self.status[order][:, row] = True, FAILED
        for order, flags in tainted.items():
            for prime in primes_of(order):
                above = tainted[order // prime][self.table.below(order, prime)[0]]
                self.status[order][:, above] = BLOCKED
                flags |= above
            self.evidence[order][:, flags] = np.nan

    @property
    def complete(self) -> bool:
        """Whether every class of every signal is solved."""
        return all((status == SOLVED).all() for status in self.status.values())

    def assemble(self) -> tuple[IntArray, BoolArray]:
        """Return the (signals, *shape) array, and for each signal whether it is integral."""
        return projections.assemble(self.table, self.projections)

    def estimate(self) -> FloatArray:
        """Return signals that are exact on the solved classes and least-norm on the others."""
        table, samples = self.table, self.samples
        values = approximate(samples.values).reshape(self.batch_size, -1)
        spectra = np.zeros((self.batch_size, table.size), np.complex128)
        spectra[:, table.times(self.layout.flat, -1)] = values.conj()
        spectra[:, self.layout.flat] = values
        solved = np.zeros(spectra.shape, bool)
        for order, status in self.status.items():
            own = np.flatnonzero(table.orders == order)
            solved[:, own] = status[:, table.rows[own]] == SOLVED
        exact = projections.half_spectra(table, self.projections)
        solved, spectra = (
            array.reshape(-1, *table.shape)[..., : exact.shape[-1]] for array in (solved, spectra)
        )
        signals = projections.inverse_transform(table, np.where(solved, exact, spectra))
        return signals.reshape(*samples.batch_shape, *samples.shape)

    def records(self) -> Sequence[ClassRecord]:
        """Return one record per class."""
        return _Records(self)


class _Records(Sequence[ClassRecord]):
    """Builds the records on first use: for a large image that would rival the recovery itself."""

    def __init__(self, walk: Walk) -> None:
        self._walk = walk

    @cached_property
    def _records(self) -> tuple[ClassRecord, ...]:
        return tuple(record for order in self._walk.status for record in self._of_order(order))

    def _of_order(self, order: int) -> Iterator[ClassRecord]:
        walk = self._walk
        status = walk.status[order]
        worst = np.where((status == FAILED).any(axis=0), FAILED, status.min(axis=0))
        evidence, counts = walk.evidence[order].min(axis=0), walk.layout.orders[order].counts
        for row, frequency in enumerate(walk.table.unflatten(walk.table.generators[order])):
            projection = walk.projections[order][:, row].reshape(*walk.samples.batch_shape, order)
            yield ClassRecord(
                frequency=tuple(frequency.tolist()),
                order=order,
                sample_count=int(counts[row]),
                status=_STATUS_NAMES[worst[row]],
                evidence=float(evidence[row]),
                proved=bool(walk.proved[order][:, row].all()),
                used_congruences=bool(walk.helped[order][:, row].any()),
                projection=projection if worst[row] == SOLVED else None,
            )

    def __len__(self) -> int:
        return sum(status.shape[1] for status in self._walk.status.values())

    @overload
    def __getitem__(self, index: int) -> ClassRecord: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[ClassRecord]: ...
    def __getitem__(self, index: int | slice) -> ClassRecord | Sequence[ClassRecord]:
        return self._records[index]

    def __reduce__(self) -> tuple[type, tuple[tuple[ClassRecord, ...]]]:
        return tuple, (self._records,)

    def __repr__(self) -> str:
        return f"<{len(self)} class records>"
