"""Choose how to try each class: level by level where its folds are known, and then in any order.

Work that would cost more than an allowance is put off, and the allowance grows from run to run.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from intdft._arithmetic.integers import divisors, totient
from intdft._arithmetic.projections import project
from intdft._core import deadline, isolation, limits, tuning
from intdft._core.arrays import BoolArray, IntArray
from intdft._core.checks import Progress
from intdft._lattice.closest_vector import Effort
from intdft._lattice.lattice_loops import RiskBudget
from intdft._steps import run_times
from intdft._steps.classes import difficulty, full_classes
from intdft._steps.classes.attempts import Attempts
from intdft._steps.classes.by_lattice import Problems, samples_of
from intdft._steps.classes.error_levels import GradedState, residuals
from intdft._steps.classes.relabelling import Pattern, first_choice, rank_for
from intdft._steps.classes.retries import CHEAP, COSTLY, WITHIN_ORDER, Stage
from intdft._steps.classes.state import BLOCKED, FAILED, SOLVED, TOO_LARGE, ClassRows, Method
from intdft._steps.congruences import ideals
from intdft._steps.knowledge import Knowledge
from intdft._steps.model.margins import PLANNED_RANK

_BLOCK = 2**16  # entries of projections that are worked on at once, within the processor's cache
_WORKING_BYTES = 2**7 * _BLOCK  # of all the arrays that a block passes through


class Solver:
    """Fills in its `state`. A class is solved on evidence or proof; its fit is checked later.

    Attributes
    ----------
    next_cost : float
        Of the cheapest work that is left, or infinity.
    is_hopeless : bool
        Whether the signal would stay unknown, whatever the lattices found.
    """

    def __init__(
        self, known: Knowledge, executor: Executor | None = None, progress: Progress | None = None
    ) -> None:
        isolation.reuse_memory(_WORKING_BYTES)
        self.state, self.known = GradedState(known), known
        self.graded = self.state.graded
        self.budget = RiskBudget(self.state.status.whole.size, known.min_evidence)
        self._unroundable = np.zeros(len(self.state.table.totients), bool)
        self._guesses = 0
        self._deferred: dict[int, float] = {}  # the cost of what is put off, by order
        shared = self.state, self.budget, executor, progress
        self.attempts = Attempts(*shared, self._can_prove(), self.graded)
        self._restart()
        on_grid = full_classes.grid_projections(self.state)
        self._grid_orders = list(on_grid)
        for order, signals in on_grid.items():
            found = signals.reshape(-1, order)
            self._record_rounded(self.state.ready(order), found, np.ones(len(found), bool))

    def _restart(self, **changes: Any) -> None:
        """Give every class that failed another try, with these changes to the `attempts`."""
        self.attempts = dataclasses.replace(self.attempts, **changes) if changes else self.attempts
        self.is_hopeless, self._is_new = False, True
        self.next_cost = self._allowance = run_times.first_pass(self.known.fft_cost)
        status = self.state.status.whole
        status[(status == FAILED) | (status == TOO_LARGE)] = BLOCKED

    def _can_prove(self) -> bool:
        """A lattice class's proof assumes its folds, so the rounded classes must not lean on it."""
        if self.known.bounds is None:
            return False
        unsettled = full_classes.unsettled(self.state.layout, self.graded.log2_worst)
        return not (unsettled & ~self._unroundable).any()

    def use_guess(self, guess: IntArray) -> None:
        """From now on seek the classes near those of these signals, if they explain the samples."""
        values = residuals(self.state, guess)
        if difficulty.log2_amplitude(1, values) < difficulty.log2_amplitude(1, self.graded):
            # The n-th guess pays 2 log2(n + 1) bits, so that all their chances add up to under one.
            self._guesses += 1
            bits = 2 * math.log2(self._guesses + 1)
            self._restart(values=values, guess=project(self.state.table, guess), guess_bits=bits)

    def withdraw(self, marks: BoolArray) -> None:
        """Take back rounded classes that may be wrong; from now on they need a lattice."""
        self._unroundable |= marks
        self.state.fail(self.state.names_of(marks))
        # A coarse value spoils the whole grid that it was rounded with, so each class goes alone.
        while self._grid_orders:
            self.state.reopen(self._grid_orders.pop())
        self._restart(can_prove=self._can_prove())

    def run(self) -> None:
        """Do the work that costs little more than `next_cost` at any order, and set that anew.

        Once only the costly search is left, go on until one more class is solved.
        """
        state, before = self.state, self.state.solved_count
        is_last = self.next_cost == run_times.SEARCH
        if not self._is_new:
            self._allowance = max(self._allowance, 2 * self.next_cost)
        while True:
            self._deferred.clear()
            for level in state.levels():
                self.first_attempt(level)
                self._retry_failed(level)
            if state.complete:
                return
            count = state.solved_count
            self._solve_without_folds()
            self._try_differences()
            is_stuck = is_last and state.solved_count == before
            if state.solved_count == count:
                if self._is_new:  # the units have had their try, so the rest needs lattices
                    difficulty.mark_too_large(self.attempts.estimator)
                    self.is_hopeless = difficulty.is_hopeless(self.attempts.estimator)
                    self._is_new = False
                if self.is_hopeless or not self._retry(CHEAP + COSTLY * is_stuck):
                    break
            state.give_folds()
        last_cost = math.inf if is_stuck else run_times.SEARCH
        self.next_cost = min(self._deferred.values(), default=last_cost)
        if self.is_hopeless:
            self.next_cost = math.inf
            for order in state.status:
                state.status[order][state.ready(order)[1:]] = FAILED
        if self.next_cost == math.inf and self.attempts.guess:  # it may have done harm
            self._restart(values=self.graded, guess={}, guess_bits=0)

    def first_attempt(self, orders: list[int]) -> None:
        """Try by rounding the classes whose folds have become known."""
        if not self._unroundable.any():
            self.budget.accept_certain(full_classes.round_small_orders(self.state, orders))
        if orders := [order for order in orders if self.state.store.count(order, BLOCKED)]:
            left = [self._left_for_lattices(order) for order in orders]
            self.attempts.by_lattices(itertools.chain(*left), Effort.ROUNDING)
        self.state.give_folds()

    def _left_for_lattices(self, order: int) -> Iterator[Problems]:
        """Round the ready classes that are full or have bits to spare, and return the others."""
        part, classes = self.state.layout.orders[order], self.state.ready(order)
        if part.has_full:
            for block in self._blocks(classes.take(part.is_full[classes.rows])):
                graded = samples_of(block.classes, part, self.graded)
                signals, plausible = full_classes.solve(order, block.starts, graded)
                self._record_rounded(block.classes, signals, plausible)
            classes = classes.take(~part.is_full[classes.rows])
        if shared := self._shared_pattern(classes):
            self.attempts.by_shared_samples(self._blocks(classes), shared)
            classes = classes.take(self.state.status[order][classes[1:]] == BLOCKED)
        if self._try_units(classes, has_folds=True):
            classes = classes.take(self.state.status[order][classes[1:]] == BLOCKED)
        return self._blocks(classes) if self._is_affordable(order, classes.rows) else iter(())

    def _shared_pattern(self, classes: ClassRows) -> Pattern:
        """Return the samples that all have, if those suffice: one lattice then serves them all."""
        order, part = classes.order, self.state.layout.orders[classes.order]
        if len(part.patterns[0]) <= tuning.PATTERNS_WORTH_SHARING or not len(classes.rows):
            return ()
        counts = np.bincount(part.multipliers)
        shared = first_choice(order, tuple(np.flatnonzero(counts == len(part.counts)).tolist()))
        if not shared or (rank_for(order, shared) or math.inf) > tuning.RANK_WORTH_A_UNIT:
            return ()
        name, members = (order, int(classes.rows[-1])), np.unique(classes.members)
        model = self.attempts.estimator.of_pattern(name, members, shared)
        return shared if model.margins().item() > 0 else ()

    def _blocks(self, classes: ClassRows, *, has_folds: bool = True) -> Iterator[Problems]:
        order, height = classes.order, max(1, _BLOCK // classes.order)
        for first in range(0, len(classes.rows), height):
            deadline.check()
            block = classes.take(slice(first, first + height))
            if has_folds:
                yield Problems(block, self.state.starts(block), ideals.of_kernel(order), True)
            else:
                yield Problems(block, np.zeros((len(block.rows), order), np.int64), (), False)

    def _record_rounded(self, classes: ClassRows, signals: IntArray, plausible: BoolArray) -> None:
        allowed = ~self._unroundable[self.state.table.firsts[classes.order] + classes.rows]
        solved = plausible & allowed
        signals = signals if solved.all() else np.where(solved[:, None], signals, 0)
        method = np.where(allowed, Method.ROUNDED, Method.DECODED)
        self.state.record(classes, signals, solved, np.inf, method, misfits=~plausible & allowed)
        self.budget.accept_certain(int(solved.sum()))

    def _solve_without_folds(self) -> None:
        """Round the blocked classes that are full and fine, or have bits to spare."""
        for order, part in self.state.layout.orders.items():
            classes = self.state.ready(order, needs_folds=False)
            if len((full := classes.take(part.is_full[classes.rows])).rows):
                graded, for_proof = samples_of(full, part, self.graded), self.attempts.can_prove
                signals, certain = full_classes.solve_without_folds(order, graded, for_proof)
                evidence = np.where(certain, np.inf, np.nan)
                self.state.record(full, signals, certain, evidence, Method.DECODED, has_folds=False)
                self.budget.accept_certain(int(certain.sum()))
            self._try_units(classes.take(~part.is_full[classes.rows]), has_folds=False)

    def _prefers_units(self, order: int, rows: IntArray, more: float = 0) -> bool:
        """Whether these classes' lattices would cost so much more than rounding through units."""
        rank, part = totient(order), self.state.layout.orders[order]
        if rank > limits.MAX_UNIT_RANK:
            return False
        by_lattices = run_times.lattices(*difficulty.lattices_for(part, rows), rank * len(rows))
        return run_times.units(rank, rank * len(rows)) + more < by_lattices

    def _try_units(self, classes: ClassRows, *, has_folds: bool) -> bool:
        """Round through units those not yet tried so, if that is the cheaper way."""
        # Without their folds, classes have a smaller chance of a proof.
        more = 0 if has_folds else self.known.cost_of_no_proof
        if not self._prefers_units(classes.order, classes.rows, more):
            return False
        untried = self.attempts.untried_by_unit(classes)
        self.attempts.by_units(self._blocks(untried, has_folds=has_folds))
        return True

    def _try_differences(self) -> None:
        status = self.state.status.whole
        unsolved = np.count_nonzero(status != SOLVED, axis=1)
        missed, tried = len(self.state.layout.missed), self.attempts.tried_by_differences
        is_due = (missed < unsolved) & (unsolved < tried)
        is_due &= unsolved <= min(tuning.LAST_CLASSES, tuning.LAST_CLASSES_SHARE * status.shape[1])
        if not is_due.any():
            return
        cost = run_times.differences(unsolved[is_due], self.known.fft_cost / len(unsolved))
        if min(self._deferred.values(), default=math.inf) < 4 * cost:
            return  # those lattices may leave nothing for it
        if cost > 2 * self._allowance:
            self._deferred[0] = cost
        else:
            self.attempts.by_differences(np.flatnonzero(is_due))

    def _is_affordable(self, order: int, rows: IntArray, more: float = 0) -> bool:
        """Whether these classes' lattices are within the allowance. If not, note their cost."""
        count, rank = difficulty.lattices_for(self.state.layout.orders[order], rows)
        # Beside a class that is out of reach, a lattice that takes hours is not worth it.
        if PLANNED_RANK < rank <= limits.MAX_RANK and (self.state.status.whole >= TOO_LARGE).any():
            return False
        cost = run_times.lattices(count * (rank <= limits.MAX_RANK), rank, 0) + more
        if cost > self._allowance:
            self._deferred[order] = min(cost, self._deferred.get(order, cost))
        return cost <= self._allowance and not self.is_hopeless

    def _retry_failed(self, orders: list[int]) -> None:
        """Retry classes before going up, unless those above can do without their folds."""
        layout, top = self.state.layout, max(self.state.layout.orders)
        for order in orders:
            if self.state.store.count(order, FAILED) and not layout.missed:
                rows = np.arange(len(layout.orders[top].counts))
                if self._is_new and self._prefers_units(top, rows):
                    return
                while self._retry(WITHIN_ORDER, order):
                    pass
                self.state.give_folds()

    def _retry(self, stages: tuple[Stage, ...], only: int | None = None) -> bool:
        by_folds, by_neighbours, waiting = [], [], set(self._deferred)
        for order in [only] if only else self.state.status:
            status = self.state.status[order]
            is_open = (status == FAILED) | ((status == BLOCKED) & (not only))
            rows = np.flatnonzero(is_open.any(axis=0))
            # A class is not worked round while its folds only wait for their turn.
            if len(rows) and not waiting.intersection(divisors(order)):
                cost = run_times.retries(len(rows))
                if self._is_affordable(order, rows, cost):
                    by_folds.append(order)
                    cost += difficulty.cost_of_congruences(self.state.layout, order, rows)
                    by_neighbours += [order] * self._is_affordable(order, rows, cost)
        if not (due := by_folds and self.attempts.retries.next(stages, by_folds, by_neighbours)):
            return False
        effort, attempts = due
        is_last = effort is Effort.FULL or (effort is not Effort.QUICK and COSTLY[-1] in stages)
        self.attempts.by_lattices(attempts, effort, last_resort=is_last)
        return True
