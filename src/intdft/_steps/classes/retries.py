"""Choose what to try next among the unsolved classes: the easiest, with the least effort."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.fixed import narrowed
from intdft._arithmetic.integers import totient
from intdft._core import deadline, tuning
from intdft._lattice.closest_vector import Effort
from intdft._steps.classes.by_lattice import Problems
from intdft._steps.classes.difficulty import Estimator
from intdft._steps.classes.relabelling import Pattern, choices, relabelling_for
from intdft._steps.classes.state import BLOCKED, FAILED, SOLVED, ClassRows
from intdft._steps.congruences import ideals
from intdft._steps.congruences.ideals import Exponents
from intdft._steps.congruences.neighbours import Neighbours
from intdft._steps.model.margins import ClassModel

_Case = tuple[int, int, int]  # order, signal of the batch, and row


class Stage(NamedTuple):
    """An effort, and how many bits per coordinate a class may seem to lack and still get it."""

    effort: Effort
    max_shortfall: float
    status: int = FAILED  # with BLOCKED, the classes that lack a fold join those that have failed
    folds_only: bool = False


# Each stage waits until those before it have nothing left, since every class solved helps others.
CHEAP = (
    Stage(Effort.WORST_CASE, -1, folds_only=True),
    *(Stage(Effort.QUICK, max_shortfall) for max_shortfall in (0, 0.75, 1.5)),
    Stage(Effort.ROUNDING, -0.5, BLOCKED, folds_only=True),
    *(Stage(Effort.QUICK, max_shortfall, BLOCKED) for max_shortfall in (0, 0.4, 0.75)),
)
COSTLY = (
    Stage(Effort.QUICK, 3),
    Stage(Effort.QUICK, 1.5, BLOCKED),
    Stage(Effort.FULL, 0.5, BLOCKED),
    Stage(Effort.QUICK, 3, BLOCKED),
    Stage(Effort.QUICK, math.inf),
    *(Stage(Effort.FULL, max_shortfall, BLOCKED) for max_shortfall in (1.25, 2.25)),
    Stage(Effort.WORST_CASE, 3, BLOCKED),
    Stage(Effort.WORST_CASE, math.inf),
)
# Where every class has samples, those that failed are worth more than the many that they block.
WITHIN_ORDER = (
    *(stage for stage in CHEAP if stage.status == FAILED),
    Stage(Effort.QUICK, 3),
    Stage(Effort.FULL, 0.5),
    Stage(Effort.FULL, 1.25),
)


class _Option(NamedTuple):
    shortfall: float
    case: _Case
    pattern: Pattern
    exponents: Exponents


class Retries:
    """Remembers what each class was tried with, so that nothing is tried twice."""

    def __init__(self, estimator: Estimator) -> None:
        self._state, self._estimator = estimator.state, estimator
        self._neighbours: dict[int, Neighbours] = {}
        self._models: dict[_Case, dict[Pattern, ClassModel]] = {}
        # By member, order and `folds_only`, and then by row.
        self._options: dict[int, dict[tuple[int, bool], dict[int, list[_Option]]]] = {}
        self._tried: set[tuple[_Case, Pattern, Exponents, Effort]] = set()
        self._failures: dict[tuple[Stage, int], int] = defaultdict(int)

    def next(
        self, stages: Sequence[Stage], by_folds: list[int], by_neighbours: list[int]
    ) -> tuple[Effort, list[Problems]] | None:
        """Return the effort and the attempts of the first stage that has something new to try.

        The lists have the orders that may be tried with their folds alone, and with congruences.
        """
        self._catch_up()

        @cache
        def unsolved(status: int, folds_only: bool) -> list[_Case]:
            classes = [
                (order, member, row)
                for order in (by_folds if folds_only else by_neighbours)
                for member, row in np.argwhere(self._state.status[order] == status).tolist()
            ]
            return classes if status == FAILED else classes + unsolved(FAILED, folds_only)

        for stage in stages:
            if due := self._due(stage, unsolved(stage.status, stage.folds_only)):
                self._tried.update((*option[1:], stage.effort) for option in due)
                return stage.effort, self._attempts(due, stage.folds_only)
        return None

    def _due(self, stage: Stage, classes: list[_Case]) -> list[_Option]:
        due = [option for case in classes if (option := self._untried(case, stage))]
        if stage.folds_only:  # the lowest first: they are the folds of the rest
            lowest = min((option.case[0] for option in due), default=0)
            return [option for option in due if option.case[0] == lowest]
        return due if stage in CHEAP else self._easiest(stage, due)

    def _untried(self, case: _Case, stage: Stage) -> _Option | None:
        """Return the class's easiest option that this stage may try, and has not."""
        for option in self._assess(case, stage.folds_only):
            if option.shortfall > stage.max_shortfall:
                break
            key = option[1:]
            done = stage.effort is Effort.QUICK and (*key, Effort.FULL) in self._tried
            if not (done or (*key, stage.effort) in self._tried):
                return option
        return None

    def _easiest(self, stage: Stage, due: list[_Option]) -> list[_Option]:
        chosen, taken = [], defaultdict[int, int](int)
        is_long = stage.effort is Effort.FULL
        most = tuning.LONG_RETRIES_AT_ONCE if is_long else tuning.RETRIES_AT_ONCE
        for option in sorted(due):
            member = option.case[1]
            if taken[member] < most and self._failures[stage, member] < tuning.FAILED_RETRIES:
                chosen.append(option)
                taken[member] += 1
                self._failures[stage, member] += 1  # until `_catch_up` sees a class solved
        return chosen

    def _catch_up(self) -> None:
        """Tell the neighbours of the classes solved since, and forget what that outdates."""
        for member, neighbours in self._neighbours.items():
            moved, stale = set(), set[int]()
            for order, marks in neighbours.solved.items():
                solved = self._state.status[order][member] == SOLVED
                if len(new := (solved > marks).nonzero()[0]):
                    marks[:] = solved
                    moved.add(order)
                    if len(new) > tuning.RETRIES_AT_ONCE:
                        stale.update(range(len(marks)))
                    for row in new.tolist() if len(new) <= tuning.RETRIES_AT_ONCE else ():
                        stale.update(neighbours.dependents((order, row)))
            if moved:
                self._failures |= {key: 0 for key in self._failures if key[1] == member}
                for (order, folds_only), by_row in self._options.get(member, {}).items():
                    if moved != {order}:
                        by_row.clear()
                    for row in () if folds_only else stale:
                        by_row.pop(row, None)

    def _assess(self, case: _Case, folds_only: bool) -> list[_Option]:
        """Return the class's options, by how many bits per coordinate each still lacks."""
        order, member, row = case
        by_row = self._options.setdefault(member, {}).setdefault((order, folds_only), {})
        if row not in by_row:
            deadline.check()
            options = []
            if models := self._models_of(case):
                exponents = self._of_signal(member).exponents((order, row), folds_only=folds_only)
            for pattern, model in models.items():
                index = ideals.log2_index(model.order, ideals.within_parts(model.parts, exponents))
                shortfall = -model.margins(index).item(0) / totient(model.order)
                options.append(_Option(shortfall, case, pattern, exponents))
            by_row[row] = sorted(options)
        return by_row[row]

    def _models_of(self, case: _Case) -> dict[Pattern, ClassModel]:
        if case not in self._models:
            (order, member, row), graded = case, self._estimator.graded
            part = self._state.layout.orders[order]
            given = part.pattern(row)
            where = member, part.sources_of(row, given)
            self._models[case] = {
                pattern: self._estimator.of_pattern((order, row), np.array([member]), pattern)
                for pattern in choices(
                    order, given, graded.values[where], graded.log2_typical[where]
                )
                if relabelling_for(order, pattern)
            }
        return self._models[case]

    def _of_signal(self, member: int) -> Neighbours:
        if member not in self._neighbours:
            state = self._state
            neighbours = Neighbours(state.table, lambda o, row: state.projections[o][member, row])
            for order, marks in neighbours.solved.items():
                marks[:] = state.status[order][member] == SOLVED
            self._neighbours[member] = neighbours
        return self._neighbours[member]

    def _attempts(self, due: Iterable[_Option], folds_only: bool) -> list[Problems]:
        groups = defaultdict(list)
        for _, (order, member, row), pattern, exponents in due:
            groups[order, pattern, exponents].append((member, row))
        attempts = []
        for (order, pattern, exponents), places in groups.items():
            deadline.check()
            cases = [(self._of_signal(member), (order, row)) for member, row in places]
            starts = [neighbours.start(name, folds_only=folds_only) for neighbours, name in cases]
            narrow = narrowed(np.array(starts), spare_bits=order.bit_length() + 8)
            classes = ClassRows(order, *np.array(places).T)
            attempts.append(Problems(classes, narrow, exponents, False, pattern))
        return attempts
