"""Decode classes as differences from one guess, or from none, and keep the answers that hold."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from intdft._arithmetic.integers import totient
from intdft._arithmetic.projections import Projections
from intdft._core import deadline, limits, tasks, tuning
from intdft._core.arrays import IntArray
from intdft._core.checks import Progress
from intdft._lattice.closest_vector import Effort
from intdft._lattice.lattice_loops import RiskBudget, share_bits
from intdft._lattice.targets import Answers, GradedValues, Terms
from intdft._steps.classes import by_lattice, by_unit
from intdft._steps.classes.by_lattice import Problems, Task
from intdft._steps.classes.difficulty import Estimator, with_seen_error
from intdft._steps.classes.error_levels import GradedState
from intdft._steps.classes.relabelling import Pattern
from intdft._steps.classes.retries import Retries
from intdft._steps.classes.state import BLOCKED, MISFIT, ClassRows, Method
from intdft._steps.congruences import ideals
from intdft._steps.congruences.fractional_parts import Differences
from intdft._steps.fit import log2_usual_fft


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

    state: GradedState
    budget: RiskBudget
    executor: Executor | None
    progress: Progress | None
    can_prove: bool
    values: GradedValues
    guess: Projections = field(default_factory=dict)
    guess_bits: float = 0

    def __post_init__(self) -> None:
        self.estimator = Estimator(self.state, self.values, self.state.known.bounds)
        self._tried_by_unit = np.zeros(self.state.status.whole.shape, bool)  # without congruences
        # How many of each signal's classes were unsolved at the last such try.
        self.tried_by_differences = np.full(self.state.batch_size, np.inf)

    @cached_property
    def retries(self) -> Retries:
        """What the lattices have been tried with."""
        if not self.guess:
            self.values = with_seen_error(self.state, self.values)
            self.estimator = Estimator(self.state, self.values, self.state.known.bounds)
        return Retries(self.estimator)

    def untried_by_unit(self, classes: ClassRows) -> ClassRows:
        """Return those of the classes that this has not returned before."""
        where = classes.members, self.state.table.firsts[classes.order] + classes.rows
        is_new, self._tried_by_unit[where] = ~self._tried_by_unit[where], True
        return classes.take(is_new)

    def by_lattices(
        self, attempts: Iterable[Problems], effort: Effort, *, last_resort: bool = False
    ) -> None:
        """A last resort may spend the risk that other classes have left of their shares."""
        for task, answers in by_lattice.solve_all(map(self.task, attempts), effort, self.executor):
            self._accept(task.problems, answers, last_resort)

    def by_shared_samples(self, attempts: Iterable[Problems], pattern: Pattern) -> None:
        """A class keeps its status unless this solves it, with a proof if one is worth seeking."""
        whole = (self.task(problems._replace(pattern=pattern)) for problems in attempts)
        for task, answers in by_lattice.solve_all(whole, Effort.ROUNDING, self.executor):
            if self.can_prove and self.state.known.cost_of_no_proof:
                answers.evidence[answers.evidence < np.inf] = -np.inf
            self._accept(task.problems, answers, mark=False)

    def by_units(self, attempts: Iterable[Problems]) -> None:
        """A class that this does not solve keeps its status."""
        table, (kept, sent) = self.state.table, itertools.tee(attempts)
        envelope_at = partial(by_unit.envelope_at, self.estimator.envelope, table)
        arguments = ((self.task(p), envelope_at(p.classes), max(table.generators)) for p in sent)
        found = tasks.run_all(self.executor, by_unit.solve, arguments)
        for problems, answers in zip(kept, found, strict=True):
            self._accept(problems, answers, mark=False)

    def by_differences(self, members: IntArray) -> None:
        """Try these signals' last few classes with what all their others say of them."""
        state, groups = self.state, defaultdict(list)
        for member in members.tolist():
            names, scaled = state.unsolved_and_rest(member)
            self.tried_by_differences[member] = len(names)
            for (order, row), modulus, start in Differences(state.table, names).congruences(scaled):
                part, status = state.layout.orders[order], state.status[order][member, row]
                if part.counts[row] and not part.is_full[row] and status != MISFIT:
                    groups[order, modulus].append((member, row, start))
        small, large = list[Problems](), list[Problems]()
        for (order, modulus), group in groups.items():
            members, rows, starts = map(np.array, zip(*group, strict=True))
            classes, exponents = ClassRows(order, members, rows), ideals.of_modulus(order, modulus)
            if totient(order) <= limits.MAX_UNIT_RANK:
                chosen = small if totient(order) <= tuning.RANK_WORTH_A_UNIT else large
                chosen.append(Problems(classes, starts, exponents, False))
        if large:
            self.by_units(large)
        self.by_lattices(small, Effort.ROUNDING)

    def task(self, problems: Problems) -> Task:
        """Return the problems less the guess, with all that solving them takes."""
        known, table, (order, members, rows) = self.state.known, self.state.table, problems.classes
        if self.guess:
            problems = problems._replace(starts=problems.starts - self.guess[order][members, rows])
        log2_reach = math.inf
        if known.bounds and self.can_prove:
            span = max(min(known.bounds[1] - known.bounds[0], 2**64) * table.size // order, 1e-9)
            log2_reach = math.log2(span if self.guess else span / 2)  # from it, or from the middle
        # Confident: enough for the parts of a class to add up to its share, however many they are.
        confident = share_bits(2 * self.state.batch_size * table.size, known.min_evidence)
        bits = known.min_evidence + self.guess_bits, confident + self.guess_bits
        terms = Terms(log2_reach, log2_usual_fft(known.samples), *bits)
        return Task(problems, self.state.layout.orders[order], self.values, terms)

    def _accept(
        self, problems: Problems, answers: Answers, last_resort: bool = False, mark: bool = True
    ) -> None:
        """Record the answers that hold, and `mark` the other classes as failed."""
        deadline.check()
        classes, _, exponents, has_folds, _ = problems
        if self.guess:
            points = answers.points + self.guess[classes.order][classes[1:]]
            answers = Answers(points, *(bits - self.guess_bits for bits in answers[1:]))
        solved = self.budget.accept(answers.evidence, answers.structural, last_resort=last_resort)
        if not mark:
            kept = np.flatnonzero(solved)
            classes, answers, solved = classes.take(kept), answers.take(kept), solved[kept]
        # With no FFT to blame, the bound that the candidate breaks is the final one.
        state, is_final = self.state, self.state.samples.fft_precision is None
        misfits = solved & (answers.fit_evidence == -np.inf) & is_final
        is_refined = ideals.go_beyond_folds(classes.order, exponents)
        method = Method.CONGRUENCES if is_refined else Method.DECODED
        evidence = np.minimum(answers.evidence, answers.structural)
        found = answers.points, solved & ~misfits, evidence, method
        state.record(classes, *found, has_folds=has_folds, misfits=misfits)
        if self.progress is not None:
            done = int(((state.status.whole != BLOCKED) @ state.table.totients).sum())
            self.progress(done, state.batch_size * state.table.size)
