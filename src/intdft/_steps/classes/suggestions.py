"""Choose the frequencies to measure next, after a failure."""

import dataclasses

import numpy as np

from intdft._arithmetic.integers import totient
from intdft._arithmetic.splitting import Split
from intdft._core import deadline, tuning
from intdft._core.arrays import BoolArray, IntArray
from intdft._core.checks import Bounds
from intdft._core.options import REQUIRED_BITS
from intdft._steps.classes.difficulty import Estimator
from intdft._steps.classes.state import FAILED, SOLVED, ClassState
from intdft._steps.model.allocation import Allocator, Choices
from intdft._steps.model.margins import (
    PLANNED_RANK,
    ClassModel,
    planned_parts,
    preferred_cosets,
    share_for_bounds,
)


def suggest(state: ClassState, estimator: Estimator, bounds: Bounds | None) -> IntArray:
    """Return frequencies that should let enough classes through, with their neighbours' help.

    A failed class gets more samples unless a neighbour's will help it, so repeating this ends.
    """
    solved = {order: (status == SOLVED).all(axis=0) for order, status in state.status.items()}
    if _is_far_off(state, solved) and len(rough := _by_order(state, estimator, solved)):
        return rough
    allocator = Allocator(state.table, solved)
    # What each failed class had when it failed, before any other is taken as solved.
    candidates = {
        (order, row): _Additions(state, estimator, order, row, allocator)
        for order, flags in solved.items()
        for row in np.flatnonzero(~flags).tolist()
    }
    share = (
        sum(totient(order) * int(flags.sum()) for order, flags in solved.items()) / state.table.size
    )
    enough = max(
        share_for_bounds(state.table.size, bounds) + tuning.SUGGESTED_SPARE_SHARE,
        share + tuning.SUGGESTED_SPARE_SHARE,
    )
    found = [np.empty(0, np.int64)]
    for order, flags in solved.items():
        rows = np.flatnonzero(~flags).tolist()
        chosen = allocator.allocate(order, {row: candidates[order, row].choices for row in rows})
        for row in chosen.sequence:
            if share < enough or not any(map(len, found)):
                multipliers = candidates[order, row].multipliers(chosen.options[row])
                found.append(state.table.times(state.table.generators[order][row], multipliers))
                share += totient(order) / state.table.size
    return state.table.unflatten(np.concatenate(found))


def _is_far_off(state: ClassState, solved: dict[int, BoolArray]) -> bool:
    unsolved = sum(int((~flags).sum()) for flags in solved.values())
    return unsolved > tuning.SUGGESTED_BY_CLASS


def _by_order(state: ClassState, estimator: Estimator, solved: dict[int, BoolArray]) -> IntArray:
    """Ask the same of all the unsolved classes of an order, as a plan does."""
    table, found = state.table, []
    sampled = np.zeros(table.size, bool)
    sampled[state.layout.flat] = sampled[table.times(state.layout.flat, -1)] = True
    for order, flags in solved.items():
        deadline.check()
        parts = planned_parts(order)
        cosets = preferred_cosets(order, parts)
        if totient(order // parts) <= PLANNED_RANK:
            counts = np.arange(1, len(cosets) + 1)
            model = estimator.model((order, 0), np.arange(0), (), parts, counts)
            cosets = cosets[: 1 + int((model.margins()[0] >= 0).argmax())]
        wanted = table.times(table.generators[order][~flags, None], cosets.ravel()).ravel()
        found.append(wanted[~sampled[wanted]])
    return table.unflatten(np.concatenate(found))


class _Additions:
    """One class's options: its present samples, and then one more coset at a time."""

    def __init__(
        self, state: ClassState, estimator: Estimator, order: int, row: int, allocator: Allocator
    ) -> None:
        deadline.check()
        part, status = state.layout.orders[order], state.status[order][:, row]
        pattern = part.pattern(row)
        parts = 1 if part.is_full[row] or not pattern else Split.of(order, pattern).parts
        if totient(order // parts) > PLANNED_RANK // 2:
            parts = planned_parts(order)
        cosets = preferred_cosets(order, parts)
        missing = ~np.isin(cosets, pattern)
        ranking = np.argsort(missing.sum(axis=1), kind="stable")
        self._cosets, self._missing = cosets[ranking], missing[ranking]
        self._counts = np.arange(np.count_nonzero(~missing.any(axis=1)), len(cosets) + 1)
        if totient(order // parts) > PLANNED_RANK:
            self._counts = self._counts[-1:]

        members = np.flatnonzero(status != SOLVED)
        model = estimator.model((order, row), members, pattern, parts, self._counts)
        model = dataclasses.replace(
            model, log2_length=model.log2_length + tuning.SUGGESTED_SPARE_BITS
        )
        if (status >= FAILED).any() and pattern and len(self._counts) > 1:
            model = _known_to_fail(model, allocator.log2_index(order, row, parts))
            if (state.evidence[order][status >= FAILED, row] > REQUIRED_BITS / 2).any():
                # It has an answer that its neighbours could not vouch for; only samples will.
                length = np.where(self._counts > self._counts[0], model.log2_length, np.inf)
                model = dataclasses.replace(model, log2_length=length)
        self.choices: Choices = (model, 0)

    def multipliers(self, option: int) -> IntArray:
        """Return the multipliers that this option adds."""
        count = self._counts[option]
        additions: IntArray = self._cosets[:count][self._missing[:count]]
        return additions


def _known_to_fail(model: ClassModel, log2_index: float) -> ClassModel:
    """Correct an estimate that is more hopeful than the failure that has just been seen."""
    shortfall = tuning.SUGGESTED_SPARE_BITS * totient(model.order)
    excess = max(0.0, model.margins(log2_index)[0, 0] + shortfall)
    return dataclasses.replace(model, needed=model.needed + excess)
