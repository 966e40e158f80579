"""Decode classes as differences from one guess, or from none, and keep the answers that hold."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from intdft._arithmetic.integers import totient
from intdft._arithmetic.projections import Projections
from intdft._core import deadline, limits, tasks, tuning
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.checks import Progress
from intdft._lattice.closest_vector import Effort
from intdft._lattice.lattice_loops import RiskBudget, share_bits
from intdft._lattice.targets import Answers, GradedValues, Terms
from intdft._steps.classes import by_lattice, by_unit
from intdft._steps.classes.difficulty import Estimator, with_seen_error
from intdft._steps.classes.problems import Problems, Task
from intdft._steps.classes.retries import Retries
from intdft._steps.classes.selections import Pattern
from intdft._steps.classes.state import BLOCKED, MISFIT, ByOrder, ClassRows, ClassState, Method
from intdft._steps.congruences import ideals
from intdft._steps.congruences.fractional_parts import Differences
from intdft._steps.fit import log2_usual_fft
from intdft._steps.knowledge import Knowledge


@dataclass(eq=False)
class Attempts:
    """Remembers what was tried, so a new guess takes a new one.

    Attributes
    ----------
    values : GradedValues
        The samples less those of the guess.
    guess : dict of integer arrays
        Its projections; empty if there is none.
    guess_bits : float
        Taken off all evidence, since each guess is one more chance for a wrong answer.
    """

    known: Knowledge
    state: ClassState
    budget: RiskBudget
    executor: Executor | None
    progress: Progress | None
    can_prove: bool
    values: GradedValues
    guess: Projections = field(default_factory=dict)
    guess_bits: float = 0

    @cached_property
    def estimator(self) -> Estimator:
        """A model of the classes."""
        return Estimator(self.state.layout, self.values, self.known)

    @cached_property
    def envelope(self) -> by_unit.Envelope:
        """The level of the values, by frequency."""
        return by_unit.Envelope.of(self.state.layout, self.known.samples.frequencies, self.values)

    @cached_property
    def retries(self) -> Retries:
        """What the lattices have been tried with."""
        if not self.guess:
            self.values = with_seen_error(self.state, self.values)
            self.estimator = Estimator(self.state.layout, self.values, self.known)
        return Retries(self.state, self.estimator)

    @cached_property
    def tried_by_unit(self) -> ByOrder:
        """Marks the classes that have been, without congruences."""
        return ByOrder(self.state.table, np.zeros(self.state.status.whole.shape, bool))

    @cached_property
    def tried_by_differences(self) -> FloatArray:
        """How many of each signal's classes were unsolved at the last such try."""
        return np.full(self.state.batch_size, np.inf)

    def by_lattices(
        self, attempts: Iterable[Problems], effort: Effort, *, last_resort: bool = False
    ) -> None:
        """A last resort may spend the risk that other classes have left of their shares."""
        for task, answers in by_lattice.solve_all(map(self.task, attempts), effort, self.executor):
            self._accept(task.problems, answers, last_resort=last_resort)

    def by_shared_samples(self, attempts: Iterable[Problems], pattern: Pattern) -> None:
        """A class keeps its status unless this solves it, with a proof if one is worth seeking."""
        whole = (self.task(problems._replace(pattern=pattern)) for problems in attempts)
        for task, answers in by_lattice.solve_all(whole, Effort.ROUNDING, self.executor):
            if self.can_prove and self.known.cost_of_no_proof:
                answers.evidence[answers.evidence < np.inf] = -np.inf
            self._accept(task.problems, answers, keeps_failures=False)

    def by_units(self, attempts: Iterable[Problems]) -> None:
        """A class that this does not solve keeps its status."""
        table, (kept, sent) = self.state.table, itertools.tee(attempts)
        arguments = (
            (self.task(problems), self.envelope.at(table, problems.classes), max(table.generators))
            for problems in sent
        )
        for problems, answers in zip(
            kept, tasks.run_all(self.executor, by_unit.solve, arguments), strict=True
        ):
            self._accept(problems, answers, keeps_failures=False)

    def by_differences(self, members: IntArray) -> None:
        """Try these signals' last few classes with what all their others say of them."""
        state, groups = self.state, defaultdict(list)
        for member in members.tolist():
            names, scaled = state.unsolved_and_rest(member)
            self.tried_by_differences[member] = len(names)
            for (order, row), modulus, start in Differences(state.table, names).congruences(scaled):
                part = state.layout.orders[order]
                if (
                    part.counts[row]
                    and not part.is_full[row]
                    and state.status[order][member, row] != MISFIT
                ):
                    groups[order, modulus].append((member, row, start))
        small, large = list[Problems](), list[Problems]()
        for (order, modulus), group in groups.items():
            members, rows, starts = map(np.array, zip(*group, strict=True))
            classes, exponents = ClassRows(order, members, rows), ideals.of_modulus(order, modulus)
            if totient(order) <= limits.MAX_UNIT_RANK:
                (small if totient(order) <= tuning.RANK_WORTH_A_UNIT else large).append(
                    Problems(classes, starts, exponents, False)
                )
        self.by_units(large)
        self.by_lattices(small, Effort.ROUNDING)

    def task(self, problems: Problems) -> Task:
        """Return the problems less the guess, with all that solving them takes."""
        known, table, (order, members, rows) = self.known, self.state.table, problems.classes
        if self.guess:
            problems = problems._replace(starts=problems.starts - self.guess[order][members, rows])
        log2_reach = math.inf
        if known.bounds and self.can_prove:
            span = max(min(known.bounds[1] - known.bounds[0], 2**64) * table.size // order, 1e-9)
            log2_reach = math.log2(span if self.guess else span / 2)  # from it, or from the middle
        # Confident: enough for the parts of a class to add up to its share, however many they are.
        confident = (
            share_bits(2 * self.state.batch_size * table.size, known.min_evidence) + self.guess_bits
        )
        required = known.min_evidence + self.guess_bits
        terms = Terms(log2_reach, log2_usual_fft(known.samples), required, confident)
        return Task(problems, self.state.layout.orders[order], self.values, terms)

    def _accept(
        self,
        problems: Problems,
        answers: Answers,
        *,
        last_resort: bool = False,
        keeps_failures: bool = True,
    ) -> None:
        deadline.check()
        classes, _, exponents, has_folds, _ = problems
        if self.guess:
            points = answers.points + self.guess[classes.order][classes[1:]]
            answers = Answers(points, *(bits - self.guess_bits for bits in answers[1:]))
        solved = self.budget.accept(answers.evidence, answers.structural, last_resort=last_resort)
        if not keeps_failures:
            kept = np.flatnonzero(solved)
            classes, answers, solved = classes.take(kept), answers.take(kept), solved[kept]
        # With no FFT to blame, the bound that the candidate breaks is the final one.
        misfits = (
            solved & (answers.fit_evidence == -np.inf) & (self.known.samples.fft_precision is None)
        )
        method = (
            Method.CONGRUENCES
            if ideals.go_beyond_folds(classes.order, exponents)
            else Method.DECODED
        )
        evidence = np.minimum(answers.evidence, answers.structural)
        self.state.record(
            classes, answers.points, solved & ~misfits, evidence, method, has_folds=has_folds
        )
        self.state.mark(classes, misfits, MISFIT)
        if self.progress is not None:
            done = int(((self.state.status.whole != BLOCKED) @ self.state.table.totients).sum())
            self.progress(done, self.state.batch_size * self.state.table.size)
