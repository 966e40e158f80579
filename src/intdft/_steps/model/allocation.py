"""Play the recovery through on paper, congruences included, choosing each class's samples."""

import math
from collections.abc import Mapping

import numpy as np

from intdft._arithmetic.classes import ClassName, ClassTable
from intdft._core import deadline
from intdft._core.arrays import BoolArray, IntArray
from intdft._steps.congruences import ideals
from intdft._steps.congruences.neighbours import Neighbours
from intdft._steps.model.margins import ClassModel

Choices = tuple[ClassModel, int]  # a class's model, and its row there

_AMPLE = 1e6  # stands for an infinite margin when comparing waste


class Allocator:
    """Takes the orders one by one, and within an order the class that wastes the fewest bits.

    Each class solved thins its neighbours' lattices by an amount that does not depend on which
    came first, so the waste in rounding up to whole samples is all there is to save.
    """

    def __init__(self, table: ClassTable, solved: dict[int, BoolArray] | None = None) -> None:
        self._neighbours = Neighbours(table, lambda order, _: np.zeros(order, np.int64))
        self.solved = self._neighbours.solved
        for order, flags in (solved or {}).items():
            self.solved[order][:] = flags

    def log2_index(self, order: int, row: int, parts: int, *, folds_only: bool = False) -> float:
        """Return what the classes solved so far give each part of this one."""
        exponents = self._neighbours.exponents((order, row), folds_only=folds_only)
        return ideals.log2_index(order // parts, ideals.within_parts(parts, exponents))

    def play(self, models: Mapping[ClassName, ClassModel]) -> dict[ClassName, float]:
        """Solve what has bits to spare, in any order; return each class's last margin."""
        margins = dict.fromkeys(models, -math.inf)
        for folds_only in (True, False):
            moved = True
            while moved:
                moved = False
                for (order, row), model in models.items():
                    if not self.solved[order][row]:
                        index = self.log2_index(order, row, model.parts, folds_only=folds_only)
                        margins[order, row] = model.margins(index).item()
                        self.solved[order][row] = margins[order, row] >= 0
                        moved |= margins[order, row] >= 0
        return margins

    def allocate(self, order: int, choices: Mapping[int, Choices]) -> tuple[IntArray, list[int]]:
        """Return an option for each class, and the rows as they were taken. Options grow in cost.

        A class that works at its first option is taken at once. One whose options all fail is
        taken all the same, with a negative margin, but only when no other is left.
        """
        solved = self.solved[order]
        options, margins = np.zeros(len(solved), np.int64), np.full(len(solved), np.inf)
        waste = np.full(len(solved), np.inf)

        def update(row: int, *, alone: bool = False) -> None:
            deadline.check()
            model, place = choices[row]
            index = 0 if alone else self.log2_index(order, row, model.parts)
            spare = model.margins(index, place)
            options[row] = (spare >= 0).argmax()
            margins[row] = spare[options[row]]
            if margins[row] < 0:
                waste[row] = 2 * _AMPLE - max(margins[row], -_AMPLE)
            else:
                waste[row] = -1 if options[row] == 0 else min(margins[row], _AMPLE)

        # Classes that need no help are settled first, and then the congruences cost nothing.
        for row in np.flatnonzero(~solved).tolist():
            update(row, alone=True)
        sequence = np.flatnonzero(~solved & (options == 0) & (margins >= 0)).tolist()
        solved[sequence] = True
        for row in np.flatnonzero(~solved).tolist():
            update(row)
        while not solved.all():
            chosen = int(np.where(solved, np.inf, waste).argmin())
            solved[chosen] = True
            sequence.append(chosen)
            for row in self._neighbours.dependents((order, chosen)):
                if not solved[row]:
                    update(row)
        return options, sequence
