"""The status, projection and evidence of each class, while a recovery runs."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np

from intdft._arithmetic import projections
from intdft._arithmetic.classes import ClassName, ClassTable, class_counts
from intdft._arithmetic.integers import prime_powers, primes_of
from intdft._arithmetic.layout import Layout, lay_out
from intdft._arithmetic.ring import NARROW_BITS, ring_of
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray, Shape
from intdft._core.caches import cached
from intdft._core.fft_error import fft_error
from intdft._core.results import ClassRecord
from intdft._samples.samples import Samples
from intdft._steps.classes import _class_loops
from intdft._steps.spectrum import Spectrum, inverse

# A class's status. It is blocked until it has been tried with its folds. From FAILED on, it is
# unsolved: for want of evidence, as it breaks its errors, by the rank limit, or with no sample.
BLOCKED, SOLVED, FAILED, MISFIT, TOO_LARGE, MISSED = range(6)


class Method(IntEnum):
    """How a class was found. One that was ROUNDED from its folds has had no check of its own."""

    DECODED, ROUNDED, CONGRUENCES, BOUNDS = range(4)


class ClassRows(NamedTuple):
    """Classes of one order: class ``rows[i]`` of signal ``members[i]``."""

    order: int
    members: IntArray
    rows: IntArray

    def take(self, places: IntArray | BoolArray | slice) -> "ClassRows":
        """Return some of the classes."""
        return ClassRows(self.order, self.members[places], self.rows[places])


class ByOrder(dict[int, AnyArray]):
    """A (signals, classes) array, as a view for each order."""

    def __init__(self, table: ClassTable, whole: AnyArray) -> None:
        self.whole = whole
        for order, first in table.firsts.items():
            self[order] = whole[:, first : first + len(table.generators[order])]


class ClassState:
    """The classes solved so far. Each array is indexed by order, signal of the batch, and class.

    Only its solver writes to it: for each of the `levels`, it takes the `ready` classes and their
    `starts`, and calls `record` with what it finds. Compiled passes do so through the `store`,
    which points into these arrays: write to them, but never replace one.
    """

    def __init__(self, samples: Samples, layout: Layout | None = None) -> None:
        layout = layout or lay_out(samples.shape, samples.frequencies)
        self.samples, self.layout, self.table = samples, layout, layout.table
        self.batch_size = samples.values.size // len(samples)
        self.projections, all_projections = projections.zeros(self.table, self.batch_size)
        size = self.batch_size, len(self.table.totients)
        self.status = ByOrder(self.table, np.full(size, BLOCKED, np.int8))
        self.evidence = ByOrder(self.table, np.full(size, np.nan))
        # A class solved before those below it has the right coefficient, but not yet its folds.
        self.is_projection = ByOrder(self.table, np.zeros(size, bool))
        self.method = ByOrder(self.table, np.zeros(size, np.uint8))
        self._lacks_folds: set[int] = set()  # the orders that may have such a class
        marks = self.status.whole, self.evidence.whole, self.is_projection.whole
        self.store = _class_loops.ClassStore(self.table, all_projections, *marks)
        self._mark_missed()

    def _mark_missed(self) -> None:
        if self.layout.missed:
            for order, part in self.layout.orders.items():
                self.status[order][:, part.counts == 0] = MISSED

    def levels(self) -> list[list[int]]:
        """Group the orders by their number of prime factors; within a group, none needs another."""
        return _levels(tuple(self.table.generators))

    def ready(self, order: int, *, needs_folds: bool = True) -> ClassRows:
        """Return the classes not yet tried whose folds are known, or all if none are needed."""
        return ClassRows(order, *self.store.unfinished(order, BLOCKED, needs_folds))

    def folds(self, classes: ClassRows) -> dict[int, IntArray]:
        """For each prime ``p`` of the order ``D``, return the projections folded to ``D / p``."""
        return projections.known_folds(self.table, self.projections, *classes)

    def starts(self, classes: ClassRows) -> AnyArray:
        """Return one integer signal with the right folds for each class."""
        order, members, rows = classes
        ring = ring_of(order)
        narrow = self.store.starts(ring.fibres, members, rows, NARROW_BITS - order.bit_length())
        return ring.starts(self.folds(classes), len(rows)) if narrow is None else narrow

    def record(
        self,
        classes: ClassRows,
        found: IntArray,
        solved: BoolArray,
        evidence: FloatArray | float = np.nan,
        method: Method | AnyArray | None = None,
        *,
        has_folds: bool = True,
        misfits: BoolArray | None = None,
    ) -> None:
        """Store projections. Only their coefficients at the units matter to `assemble`.

        A class that fails before its folds are known stays blocked, and is tried again with them.
        """
        found = np.ascontiguousarray(found, np.int64)
        evidence = np.full(len(found), evidence) if isinstance(evidence, float) else evidence
        self.store.record(classes.members, classes.rows, found, solved, evidence, has_folds)
        if method is not None:
            self.method[classes.order][classes.members, classes.rows] = method
        if misfits is not None and misfits.any():
            self.status[classes.order][classes.take(misfits)[1:]] = MISFIT
        if not has_folds:
            self._lacks_folds.add(classes.order)

    def adopt(self, signals: IntArray) -> None:
        """Count every class as solved, with these signals' projections. The evidence stays."""
        for order, found in projections.project(self.table, signals).items():
            self.projections[order][:] = found
        self.status.whole[:], self.is_projection.whole[:] = SOLVED, True

    def reopen(self, order: int) -> None:
        """Forget all the classes of one order."""
        self.status[order][:], self.evidence[order][:] = BLOCKED, np.nan
        self.is_projection[order][:], self.method[order][:] = False, Method.DECODED

    def give_folds(self) -> None:
        """Make projections of the solved classes whose folds have become known since.

        One that contradicts its folds stays as it is, and the signal will not come out integral.
        """
        for order in sorted(self._lacks_folds):
            classes = ClassRows(order, *self.store.unfinished(order, SOLVED, True))
            if len(classes.rows):
                ring, where = ring_of(order), (classes.members, classes.rows)
                wanted = ring.coordinates(self.projections[order][where])
                signals, agree = ring.with_folds(self.starts(classes), wanted)
                places = np.flatnonzero(agree)
                evidence = self.evidence[order][where][places]
                self.record(classes.take(places), signals[places], agree[places], evidence)

    def names(self, *statuses: int) -> list[ClassName]:
        """Return the classes that have one of these statuses in some signal."""
        return self.names_of(np.isin(self.status.whole, statuses).max(axis=0))

    def names_of(self, marks: AnyArray) -> list[ClassName]:
        """Return the classes that are marked in an array over all of them."""
        return [self.table.names[number] for number in np.flatnonzero(marks)]

    def fail(self, names: Iterable[ClassName], status: int = FAILED) -> None:
        """Count these classes as failed, and block all that is built on them."""
        tainted = {order: np.zeros(status.shape[1], bool) for order, status in self.status.items()}
        for order, row in names:
            tainted[order][row], self.status[order][:, row] = True, status
        for order, flags in tainted.items():
            for prime in primes_of(order):
                above = tainted[order // prime][self.table.below(order, prime)[0]]
                self.status[order][:, above] = BLOCKED
                flags |= above
            self.evidence[order][:, flags], self.method[order][:, flags] = np.nan, Method.DECODED
            self.is_projection[order][:, flags] = False
        self._mark_missed()

    @property
    def is_rounded(self) -> BoolArray:
        """For each class, whether some signal's was rounded with no check of its own."""
        return np.asarray((self.method.whole == Method.ROUNDED).any(axis=0))

    @property
    def solved_count(self) -> int:
        """How many classes are solved, over all the signals."""
        return int(np.count_nonzero(self.status.whole == SOLVED))

    @property
    def unknown_share(self) -> float:
        """Of the spectrum, that is neither solved nor sampled, in the signal that has the most."""
        counts = np.concatenate([part.counts for part in self.layout.orders.values()])
        unsampled = np.maximum(self.table.totients - 2 * counts, 0)
        return float(((self.status.whole != SOLVED) @ unsampled).max() / self.table.size)

    @property
    def complete(self) -> bool:
        """Whether every class of every signal is solved."""
        return self.solved_count == self.status.whole.size

    def assemble(self) -> tuple[IntArray, BoolArray]:
        """Return the (signals, *shape) array, and for each signal whether it is integral."""
        return projections.assemble(self.table, self.projections)

    def unsolved_and_rest(self, member: int) -> tuple[list[ClassName], IntArray]:
        """Return one signal's unsolved classes, and the size times the rest, modulo the size."""
        names = self.names_of(self.status.whole[member] != SOLVED)
        rest = {
            order: self.projections[order][[member]] * (status[member, :, None] == SOLVED)
            for order, status in self.status.items()
        }
        scaled = projections.scaled_signals(self.table, rest)[0] % self.table.size
        return names, scaled.astype(np.int64, copy=False)

    def spectrum(self) -> Spectrum:
        """Return the coefficients of the solved classes."""
        table, half = self.table, (..., slice(self.table.shape[-1] // 2 + 1))
        errors = ByOrder(table, np.empty(self.status.whole.shape))
        for order, signals in self.projections.items():
            norms = np.linalg.norm(signals - signals[..., :1] * (order > 1), axis=2)
            errors[order][:] = math.sqrt(order) * norms * fft_error((order,))
        errors.whole[self.status.whole != SOLVED] = np.inf
        spread = errors.whole[:, table.numbers(np.arange(table.size).reshape(table.shape)[half])]
        values, _ = projections.half_spectra(table, self.projections)
        return Spectrum(table.shape, np.where(spread < np.inf, values, 0), spread)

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
            failed, solved = status.max(axis=0) >= FAILED, np.min(status == SOLVED, axis=0)
            evidence, counts = self.evidence[order].min(axis=0), self.layout.orders[order].counts
            whole = np.logical_and.reduce(self.is_projection[order])
            for row, frequency in enumerate(self.table.unflatten(self.table.generators[order])):
                projection = self.projections[order][:, row].reshape(*self.samples.batch_shape, -1)
                methods = self.method[order][:, row]
                yield ClassRecord(
                    frequency=tuple(frequency.tolist()),
                    order=order,
                    sample_count=int(counts[row]),
                    status="failed" if failed[row] else "solved" if solved[row] else "blocked",
                    evidence=float(evidence[row]),
                    proved=provable and bool(evidence[row] == math.inf),
                    used_congruences=bool(solved[row] and Method.CONGRUENCES in methods),
                    used_bounds=Method.BOUNDS in methods,
                    projection=projection if solved[row] and whole[row] else None,
                )


@cached(64)
def _levels(orders: tuple[int, ...]) -> list[list[int]]:
    depth = {o: sum(round(math.log(power, p)) for p, power in prime_powers(o)) for o in orders}
    return [[o for o in orders if depth[o] == level] for level in range(max(depth.values()) + 1)]


class LazyRecords(Sequence[ClassRecord]):
    """Built on first use: for a large image, that would rival the recovery itself."""

    def __init__(self, shape: Shape, build: Callable[[], Iterable[ClassRecord]]) -> None:
        self._shape, self._build = shape, build

    @cached_property
    def _records(self) -> tuple[ClassRecord, ...]:
        return tuple(self._build())

    def __len__(self) -> int:
        return sum(class_counts(self._shape).values())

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
