"""Choose the frequencies to measure next, after a failure."""

from dataclasses import replace

import numpy as np

from intdft._arithmetic.integers import totient
from intdft._arithmetic.splitting import Split
from intdft._core import deadline, tuning
from intdft._core.arrays import BoolArray, IntArray
from intdft._core.options import REQUIRED_BITS
from intdft._steps.classes.difficulty import Estimator
from intdft._steps.classes.state import FAILED, SOLVED
from intdft._steps.model.allocation import Allocator, Choices
from intdft._steps.model.margins import (
    PLANNED_RANK,
    planned_parts,
    preferred_cosets,
    share_for_bounds,
)


def suggest(estimator: Estimator) -> IntArray:
    """Return frequencies that should let enough classes through, with their neighbours' help.

    A failed class gets more samples unless a neighbour's will help it, so repeating this ends.
    """
    state, table = estimator.state, estimator.state.table
    is_solved = (state.status.whole == SOLVED).all(axis=0)
    solved = {order: (status == SOLVED).all(axis=0) for order, status in state.status.items()}
    is_far_off = np.count_nonzero(~is_solved) > tuning.SUGGESTED_BY_CLASS
    if is_far_off and len(rough := _by_order(estimator, solved)):
        return rough
    allocator = Allocator(table, solved)
    # What each failed class had when it failed, before any other is taken as solved.
    unsolved = state.names_of(~is_solved)
    candidates = {name: _Additions(estimator, *name, allocator) for name in unsolved}
    share = int(table.totients @ is_solved) / table.size
    enough = max(share_for_bounds(table.size, estimator.bounds), share)
    enough += tuning.SUGGESTED_SPARE_SHARE
    found = [np.empty(0, np.int64)]
    for order, flags in solved.items():
        rows = np.flatnonzero(~flags).tolist()
        choices = {row: candidates[order, row].choices for row in rows}
        options, sequence = allocator.allocate(order, choices)
        for row in sequence:
            if share < enough or not any(map(len, found)):
                multipliers = candidates[order, row].multipliers(options[row])
                found.append(table.times(table.generators[order][row], multipliers))
                share += totient(order) / table.size
    return table.unflatten(np.concatenate(found))


def _by_order(estimator: Estimator, solved: dict[int, BoolArray]) -> IntArray:
    """Ask the same of all the unsolved classes of an order, as a plan does."""
    table, flat, found = estimator.state.table, estimator.state.layout.flat, []
    sampled = np.zeros(table.size, bool)
    sampled[flat] = sampled[table.times(flat, -1)] = True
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

    def __init__(self, estimator: Estimator, order: int, row: int, allocator: Allocator) -> None:
        deadline.check()
        state = estimator.state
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
        model = replace(model, log2_length=model.log2_length + tuning.SUGGESTED_SPARE_BITS)
        if (status >= FAILED).any() and pattern and len(self._counts) > 1:
            # Correct an estimate that is more hopeful than the failure that has just been seen.
            margin = model.margins(allocator.log2_index(order, row, parts))[0, 0]
            excess = max(0.0, margin + tuning.SUGGESTED_SPARE_BITS * totient(model.order))
            model = replace(model, needed=model.needed + excess)
            if (state.evidence[order][status >= FAILED, row] > REQUIRED_BITS / 2).any():
                # It has an answer that its neighbours could not vouch for; only samples will.
                length = np.where(self._counts > self._counts[0], model.log2_length, np.inf)
                model = replace(model, log2_length=length)
        self.choices: Choices = (model, 0)

    def multipliers(self, option: int) -> IntArray:
        """Return the multipliers that this option adds."""
        count = self._counts[option]
        return np.asarray(self._cosets[:count][self._missing[:count]])
