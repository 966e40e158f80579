"""Solve classes: level by level where their folds are known, and then in any order."""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from functools import cached_property

import numpy as np

from intdft._arithmetic.classes import ClassName
from intdft._arithmetic.integers import is_fully_sampled
from intdft._classes import direct, reach, sharing
from intdft._classes.assignments import Assignment, Problems, samples_of
from intdft._classes.estimates import Estimator, with_seen_error
from intdft._classes.posing import has_many_lattices, rank_for
from intdft._classes.retries import CHEAP, COSTLY, WITHIN_ORDER, Retries, Stage
from intdft._classes.search import Effort
from intdft._classes.selections import Pattern
from intdft._classes.sorting import sort_samples
from intdft._classes.walk import BLOCKED, FAILED, ClassRows, Walk
from intdft._congruences import ideals
from intdft._core import deadline, limits, process
from intdft._core.arrays import BoolArray, IntArray
from intdft._core.checks import Progress
from intdft._core.workers import Workers
from intdft._evidence.budget import RiskBudget, share_bits
from intdft._evidence.targets import Terms
from intdft._knowledge.fit import log2_usual_fft
from intdft._knowledge.knowledge import Knowledge
from intdft._model.margins import PLANNED_RANK

_BLOCK = 2**16  # entries of projections that are worked on at once, within the processor's cache
_WORKING_BYTES = 2**7 * _BLOCK  # of all the arrays that a block passes through


class Solver:
    """Fills in a `Walk`. A class counts as solved on evidence or proof; its fit is checked later.

    Attributes
    ----------
    misfits : set of (order, row)
        Classes whose best answer, or whose samples themselves, contradict the stated error.
    too_large : set of (order, row)
        Classes that were given up because of the rank limit.
    too_coarse : set of (order, row)
        Fully sampled classes that cannot be rounded, or whose rounding was withdrawn.
    """

    def __init__(
        self, known: Knowledge, executor: Executor | None = None, progress: Progress | None = None
    ) -> None:
        process.reuse_memory(_WORKING_BYTES)
        self.sorted, self.known = sort_samples(known), known
        self.walk, self.graded = Walk(known.samples, self.sorted.layout), self.sorted.graded
        self.misfits: set[ClassName] = set()
        self.too_coarse = direct.too_coarse(self.walk.layout, self.graded)
        self._executor, self._progress = executor, progress
        if isinstance(executor, Workers) and has_many_lattices(self.walk.layout):
            executor.prefer_forks()
        self.budget = RiskBudget(self.walk.status.whole.size, known.min_evidence)
        self._retries: Retries | None = None
        self.too_large = reach.too_large(self.estimator())
        self._unsolvable = self.too_large | set(self.walk.layout.missed)
        self.is_hopeless = reach.is_hopeless(self.estimator(), self._unsolvable, known.bounds)
        # Larger lattices wait until the other steps have had their turn.
        self._cheap_rank = reach.cheap_rank(self.walk.layout, known.bounds)
        self._largest_rank = PLANNED_RANK if self.walk.layout.missed else limits.MAX_RANK
        on_grid = direct.grid_projections(self.sorted)
        self._grid_orders = list(on_grid)
        for order, signals in on_grid.items():
            cases, found = self.walk.ready(order), signals.reshape(-1, order)
            self._record_rounded(cases, found, np.ones(len(found), bool))

    @cached_property
    def can_prove(self) -> bool:
        """A lattice class's proof assumes its folds, so the rounded classes must not lean on it."""
        return self.known.bounds is not None and all(
            (order, row) in self.too_coarse
            for order, part in self.walk.layout.orders.items()
            for row in np.flatnonzero(
                part.is_full
                & ~direct.settles_alone(
                    order, part.reduced(np.maximum, self.graded.log2_worst).max(axis=0)
                )
            ).tolist()
        )

    def estimator(self) -> Estimator:
        """Return a model of the classes, with the errors as they are now thought to be."""
        return Estimator(self.walk.layout, self.graded, self.known)

    def run(self, *, costly: bool) -> None:
        """Do all that is cheap; then, if `costly`, go on until one more class is solved."""
        before = self.walk.solved_count
        while True:
            for level in self.walk.levels():
                self.first_attempt(level)
                if not (self.walk.layout.missed or self.is_hopeless):
                    self._settle(level)
            if self.walk.complete or self.is_hopeless:
                return
            stuck = costly and self.walk.solved_count == before
            if not (self._round_without_folds() or self._retry(CHEAP + COSTLY * stuck)):
                # Beside a class that is out of reach, a lattice that takes hours is not worth it.
                if not stuck or self.too_large or self._cheap_rank == self._largest_rank:
                    return
                self._cheap_rank = self._largest_rank
            self.walk.give_folds()

    def withdraw(self, names: set[ClassName]) -> None:
        """Take back rounded classes that may be wrong; from now on they need a lattice."""
        self.too_coarse |= names
        self.misfits -= names
        vars(self).pop("can_prove", None)
        self.walk, self._retries = self.walk.blaming(names), None
        # A coarse value spoils the whole grid that it was rounded with, so each class goes alone.
        while self._grid_orders:
            self.walk.reopen(self._grid_orders.pop())

    def first_attempt(self, orders: list[int]) -> None:
        """Try by rounding the classes whose folds have become known."""
        if not self.too_coarse:
            self.budget.accept_certain(direct.round_small_orders(self.walk, self.graded, orders))
        self._try((own for order in orders for own in self._blocks(order)), Effort.ROUNDING)
        self.walk.give_folds()

    def _blocks(self, order: int) -> Iterator[Problems]:
        if self.walk.ledger.count(order, BLOCKED):
            cases, height = self.walk.ready(order), max(1, _BLOCK // order)
            for first in range(0, len(cases.rows), height):
                own = cases.take(slice(first, first + height))
                yield Problems(own, self.walk.starts(own), ideals.of_kernel(order), True)

    def _settle(self, orders: list[int]) -> None:
        """Retry the failed classes before going up, one order at a time."""
        for order in orders:
            if self.walk.ledger.count(order, FAILED):
                while self._retry(WITHIN_ORDER, order):
                    pass
                self.walk.give_folds()

    def _round_without_folds(self) -> bool:
        """Round the blocked classes that are fully and finely sampled; return whether any were."""
        walk, before = self.walk, self.walk.solved_count
        for order, part in walk.layout.orders.items():
            cases = ClassRows(order, *np.nonzero((walk.status[order] == BLOCKED) & part.is_full))
            for pattern, places in part.by_pattern(cases.rows):
                own = cases.take(places)
                signals, certain = direct.solve_without_folds(
                    order, samples_of(own, pattern, part, self.graded), self.can_prove
                )
                walk.record(
                    own, signals, certain, np.where(certain, np.inf, np.nan), has_folds=False
                )
                self.budget.accept_certain(int(certain.sum()))
        return walk.solved_count > before

    def _retry(self, stages: tuple[Stage, ...], order: int | None = None) -> bool:
        if self._retries is None:
            self.graded = with_seen_error(self.walk, self.graded)
            self._retries = Retries(self.walk, self.estimator())
        skip = self.misfits | self._unsolvable
        if found := self._retries.next(stages, skip, self._cheap_rank, order):
            effort, attempts = found
            last_resort = effort is Effort.FULL or set(COSTLY) <= set(stages)
            self._try(attempts, effort, last_resort=last_resort)
        return found is not None

    def _try(
        self, attempts: Iterable[Problems], effort: Effort, *, last_resort: bool = False
    ) -> None:
        work: Iterable[tuple[Assignment, int]] = (
            own for problems in attempts for own in self._assignments(problems, effort)
        )
        last_resort &= effort is not Effort.QUICK
        # What is rounded on the way adds to the reserve that a last resort draws on, so goes first.
        work = list(work) if last_resort else work
        for assignment, found in sharing.solve_all(work, effort, self._executor):
            deadline.check()
            cases, _, exponents, has_folds, _ = assignment.problems
            solved = self.budget.accept(found.evidence, found.structural, last_resort=last_resort)
            # With no FFT to blame, the bound that the candidate breaks is the final one.
            if self.walk.samples.fft_precision is None:
                fits = found.standing > -np.inf
                self.misfits |= cases.names(solved & ~fits)
                solved &= fits
            evidence = np.minimum(found.evidence, found.structural)
            self.walk.record(cases, found.points, solved, evidence, has_folds=has_folds)
            if not has_folds:
                helped = solved & ideals.go_beyond_folds(cases.order, exponents)
                self.walk.helped[cases.order][cases.members, cases.rows] = helped
            self._report()
        self._report()

    def _assignments(self, problems: Problems, effort: Effort) -> Iterator[tuple[Assignment, int]]:
        """Round the fully sampled classes at once, and return the others as lattice problems."""
        order, groups = problems.cases.order, []
        part = self.walk.layout.orders[order]
        for pattern, places in problems.by_choice(part):
            deadline.check()
            if is_fully_sampled(order, len(pattern)):
                cases, starts, *_ = problems.take(places)
                graded = samples_of(cases, pattern, part, self.graded)
                self._record_rounded(cases, *direct.solve(order, starts, graded))
            elif not (rank := self._rank(problems.cases, pattern, places)):
                cases, starts, *_ = problems.take(places)
                self.walk.record(cases, np.zeros_like(starts), np.zeros(len(places), bool))
            elif rank <= self._cheap_rank:
                groups.append(sharing.Group(places, rank))
        return sharing.cut(
            Assignment(problems, part, self.graded, self._terms(order)), groups, effort
        )

    def _rank(self, cases: ClassRows, pattern: Pattern, places: IntArray) -> int | None:
        """Return None for classes that are not worth a lattice."""
        is_too_large = self.too_large and cases.names(places) <= self.too_large
        if not pattern or self.is_hopeless or is_too_large:
            return None
        return rank_for(cases.order, pattern)

    def _record_rounded(self, cases: ClassRows, signals: IntArray, plausible: BoolArray) -> None:
        withdrawn = [row for order, row in self.too_coarse if order == cases.order]
        allowed = ~np.isin(cases.rows, withdrawn) if withdrawn else np.True_
        solved = plausible & allowed if withdrawn else plausible
        if (count := np.count_nonzero(solved)) < len(solved):
            signals = np.where(solved[:, None], signals, 0)
            self.misfits |= cases.names(~plausible & allowed)
        self.walk.record(cases, signals, solved, np.inf)
        self.walk.rounded[cases.order][cases.members, cases.rows] = allowed
        self.budget.accept_certain(int(count))

    def _terms(self, order: int) -> Terms:
        if not (bounds := self.known.bounds) or not self.can_prove:
            return self.terms
        span = max(min(bounds[1] - bounds[0], 2**64) * self.walk.table.size // order, 1e-9)
        return self.terms._replace(log2_reach=math.log2(span / 2))

    @cached_property
    def terms(self) -> Terms:
        """What an answer is held to where no proof is possible."""
        required, entries = self.known.min_evidence, self.walk.batch_size * self.walk.table.size
        relative_error = log2_usual_fft(self.walk.samples)
        # Confident: enough for the parts of a class to add up to its share, however many they are.
        return Terms(math.inf, relative_error, required, share_bits(2 * entries, required))

    def _report(self) -> None:
        if self._progress is not None:
            done = int(((self.walk.status.whole != BLOCKED) @ self.walk.table.totients).sum())
            self._progress(done, self.walk.batch_size * self.walk.table.size)
