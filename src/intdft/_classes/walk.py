"""Visit the classes so that each comes after those that hold its folds."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import fibres, projections
from intdft._arithmetic.classes import ClassName, ClassTable
from intdft._arithmetic.integers import prime_powers, primes_of
from intdft._arithmetic.layout import Layout
from intdft._arithmetic.ring import ring_of
from intdft._classes import _ledger
from intdft._classes.records import LazyRecords
from intdft._core import limits
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._core.caches import cached
from intdft._core.fft_error import fft_error
from intdft._core.results import ClassRecord, Status
from intdft._knowledge.spectrum import Spectrum, inverse
from intdft._samples.samples import Samples

BLOCKED, FAILED, SOLVED = _ledger.BLOCKED, _ledger.FAILED, _ledger.SOLVED
_STATUS_NAMES: tuple[Status, ...] = ("blocked", "failed", "solved")


class ClassRows(NamedTuple):
    """Classes of one order: class ``rows[i]`` of signal ``members[i]``."""

    order: int
    members: IntArray
    rows: IntArray

    def take(self, places: IntArray | slice) -> "ClassRows":
        """Return some of the classes."""
        return ClassRows(self.order, self.members[places], self.rows[places])

    def names(self, which: AnyArray) -> set[ClassName]:
        """Return the names of some of the classes."""
        return {(self.order, row) for row in self.rows[which].tolist()}


class ByOrder(Mapping[int, AnyArray]):
    """A (signals, classes) array, as a view for each order."""

    def __init__(self, table: ClassTable, whole: AnyArray) -> None:
        self._table, self.whole = table, whole

    def __getitem__(self, order: int) -> AnyArray:
        first = self._table.firsts[order]
        return self.whole[:, first : first + len(self._table.generators[order])]

    def __iter__(self) -> Iterator[int]:
        return iter(self._table.generators)

    def __len__(self) -> int:
        return len(self._table.generators)


class Walk:
    """The classes solved so far. Each array is indexed by order, signal of the batch, and class.

    Only its solver writes to it: for each of the `levels`, it takes the `ready` classes and their
    `starts`, and calls `record` with what it finds. Compiled passes do so through the `ledger`,
    which points into these arrays: write to them, but never replace one.
    """

    def __init__(self, samples: Samples, layout: Layout) -> None:
        self.samples, self.layout, self.table = samples, layout, layout.table
        self.batch_size = samples.values.size // len(samples)
        self.projections, self._all_projections = projections.zeros(self.table, self.batch_size)
        size = self.batch_size, len(self.table.totients)
        self.status = ByOrder(self.table, np.full(size, BLOCKED, np.int8))
        self.evidence = ByOrder(self.table, np.full(size, np.nan))
        # A class solved before those below it has the right coefficient, but not yet its folds.
        self.is_projection, self.rounded, self.by_bounds, self.helped = (
            ByOrder(self.table, marks) for marks in np.zeros((4, *size), bool)
        )
        self._lacks_folds: set[int] = set()  # the orders that may have such a class
        self.ledger = self._new_ledger(None)

    def _new_ledger(self, source: _ledger.Ledger | None) -> _ledger.Ledger:
        marks = self.status.whole, self.evidence.whole, self.is_projection.whole
        return _ledger.Ledger(self.table, self._all_projections, *marks, source)

    def levels(self) -> list[list[int]]:
        """Group the orders by their number of prime factors; within a group, none needs another."""
        return _levels(tuple(self.table.generators))

    def ready(self, order: int, *, needs_folds: bool = True) -> ClassRows:
        """Return the classes not yet tried whose folds are known, or all if none are needed."""
        return ClassRows(order, *self.ledger.unfinished(order, BLOCKED, needs_folds))

    def folds(self, cases: ClassRows) -> dict[int, IntArray]:
        """For each prime ``p`` of the order ``D``, return the projections folded to ``D / p``."""
        return projections.known_folds(
            self.table, self.projections, cases.order, cases.members, cases.rows
        )

    def starts(self, cases: ClassRows) -> AnyArray:
        """Return one integer signal with the right folds for each class."""
        order, members, rows = cases
        bits = fibres.NARROW_BITS - order.bit_length()
        narrow = self.ledger.starts(fibres.fibres_of(order), members, rows, bits)
        if narrow is None:
            return fibres.signals_with_folds(order, self.folds(cases), len(rows))
        return narrow

    def record(
        self,
        cases: ClassRows,
        found: IntArray,
        solved: BoolArray,
        evidence: FloatArray | float = np.nan,
        *,
        has_folds: bool = True,
    ) -> None:
        """Store projections. Only their coefficients at the units matter to `assemble`.

        A class that fails before its folds are known stays blocked, and is tried again with them.
        """
        found = np.ascontiguousarray(found, np.int64)
        evidence = np.full(len(found), evidence) if isinstance(evidence, float) else evidence
        self.ledger.record(cases.members, cases.rows, found, solved, evidence, has_folds)
        if not has_folds:
            self._lacks_folds.add(cases.order)

    def adopt(self, signals: IntArray) -> None:
        """Count every class as solved, with these signals' projections. The evidence stays."""
        for order, found in projections.project(self.table, signals).items():
            members, rows = np.indices(found.shape[:2]).reshape(2, -1)
            solved, evidence = np.ones(len(rows), bool), self.evidence[order].ravel()
            self.record(ClassRows(order, members, rows), found.reshape(-1, order), solved, evidence)

    def reopen(self, order: int) -> None:
        """Forget all the classes of one order."""
        self.status[order][:], self.evidence[order][:] = BLOCKED, np.nan
        self.is_projection[order][:] = self.rounded[order][:] = False

    def give_folds(self) -> None:
        """Make projections of the solved classes whose folds have become known since.

        One that contradicts its folds stays as it is, and the signal will not come out integral.
        """
        for order in sorted(self._lacks_folds):
            cases = ClassRows(order, *self.ledger.unfinished(order, SOLVED, True))
            if len(cases.rows):
                ring, where = ring_of(order), (cases.members, cases.rows)
                wanted = ring.coordinates(self.projections[order][where].astype(object))
                signals = self.starts(cases).astype(object)
                ring.add_kernel(signals, wanted - ring.coordinates(signals))
                agree = (ring.coordinates(signals) == wanted).all(axis=1)
                agree &= np.abs(signals).sum(axis=1) < 2**limits.MAX_TOTAL_BITS
                own = np.flatnonzero(agree)
                evidence = self.evidence[order][where][own]
                self.record(cases.take(own), signals[own], agree[own], evidence)

    def names(self, status: int) -> list[ClassName]:
        """Return the classes that have this status in some signal."""
        return [
            (order, row)
            for order, own in self.status.items()
            for row in np.flatnonzero((own == status).any(axis=0)).tolist()
        ]

    def blaming(self, names: Iterable[ClassName]) -> "Walk":
        """Return a copy in which these have failed, and all that is built on them is blocked."""
        walk = copy.copy(self)
        walk.status, walk.evidence, walk.is_projection, walk.rounded = (
            ByOrder(self.table, marks.whole.copy())
            for marks in (self.status, self.evidence, self.is_projection, self.rounded)
        )
        walk.ledger = walk._new_ledger(self.ledger)
        tainted = {order: np.zeros(status.shape[1], bool) for order, status in self.status.items()}
        for order, row in names:
            tainted[order][row], walk.status[order][:, row] = True, FAILED
        for order, flags in tainted.items():
            for prime in primes_of(order):
                above = tainted[order // prime][self.table.below(order, prime)[0]]
                walk.status[order][:, above] = BLOCKED
                flags |= above
            walk.evidence[order][:, flags] = np.nan
            walk.is_projection[order][:, flags] = walk.rounded[order][:, flags] = False
        return walk

    @property
    def solved_count(self) -> int:
        """How many classes are solved, over all the signals."""
        return int(np.count_nonzero(self.status.whole == SOLVED))

    @property
    def complete(self) -> bool:
        """Whether every class of every signal is solved."""
        return self.solved_count == self.status.whole.size

    def assemble(self) -> tuple[IntArray, BoolArray]:
        """Return the (signals, *shape) array, and for each signal whether it is integral."""
        return projections.assemble(self.table, self.projections)

    def spectrum(self) -> Spectrum:
        """Return the coefficients of the solved classes."""
        table, half = self.table, (..., slice(self.table.shape[-1] // 2 + 1))
        errors = [
            np.where(
                self.status[order] == SOLVED,
                math.sqrt(order) * np.linalg.norm(signals - signals[..., :1] * (order > 1), axis=2),
                np.inf,
            )
            * fft_error((order,))
            for order, signals in self.projections.items()
        ]
        own = np.hstack(errors)[:, table.numbers(np.arange(table.size).reshape(table.shape)[half])]
        values, _ = projections.half_spectra(table, self.projections)
        return Spectrum(table.shape, np.where(own < np.inf, values, 0), own)

    def estimate(self) -> FloatArray:
        """Return signals that are exact on the solved classes and least-norm on the others."""
        sampled, solved = Spectrum.of(self.samples), self.spectrum()
        signals = inverse(np.where(solved.known, solved.values, sampled.values), solved.shape)
        return signals.reshape(*self.samples.batch_shape, *self.samples.shape)

    def records(self, *, provable: bool = False) -> Sequence[ClassRecord]:
        """Return one record per class. If `provable`, infinite evidence stands for a proof."""
        return LazyRecords(self.table.shape, lambda: self._records(provable))

    def _records(self, provable: bool) -> Iterator[ClassRecord]:
        for order, status in self.status.items():
            worst = np.where((status == FAILED).any(axis=0), FAILED, status.min(axis=0))
            evidence, counts = self.evidence[order].min(axis=0), self.layout.orders[order].counts
            whole = np.logical_and.reduce(self.is_projection[order])
            for row, frequency in enumerate(self.table.unflatten(self.table.generators[order])):
                projection = self.projections[order][:, row].reshape(*self.samples.batch_shape, -1)
                yield ClassRecord(
                    frequency=tuple(frequency.tolist()),
                    order=order,
                    sample_count=int(counts[row]),
                    status=_STATUS_NAMES[worst[row]],
                    evidence=float(evidence[row]),
                    proved=provable and bool(evidence[row] == math.inf),
                    used_congruences=bool(self.helped[order][:, row].any()),
                    used_bounds=bool(self.by_bounds[order][:, row].any()),
                    projection=projection if worst[row] == SOLVED and whole[row] else None,
                )


@cached(64)
def _levels(orders: tuple[int, ...]) -> list[list[int]]:
    depths = [sum(round(math.log(power, p)) for p, power in prime_powers(o)) for o in orders]
    return [
        [order for order, depth in zip(orders, depths, strict=True) if depth == level]
        for level in range(max(depths) + 1)
    ]
