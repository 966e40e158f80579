"""The samples that each class of a known signal should need, and more where that proves wrong."""

import bisect
import math
from collections.abc import Callable, Sequence

import numpy as np

from intdft._arithmetic._array_loops import log2_rms
from intdft._arithmetic.classes import ClassName, ClassTable
from intdft._arithmetic.integers import totient, up_to_sign
from intdft._core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, Shape
from intdft._core.checks import Progress
from intdft._core.results import ClassRecord
from intdft._core.values import log2_of
from intdft._steps.model.allocation import Allocator
from intdft._steps.model.margins import (
    PLANNED_RANK,
    ClassModel,
    needed_bits,
    planned_parts,
    preferred_cosets,
)

_SAFETY_BITS = 3  # a class that falls short holds up all those that counted on it


class Draft:
    """A number of cosets for each class, from the spectrum and log2 of each flat entry's error."""

    def __init__(
        self, table: ClassTable, spectrum: ComplexArray, errors: FloatArray, report: Progress
    ) -> None:
        self._table = table
        self._cosets: dict[int, IntArray] = {}
        self._counts: dict[int, IntArray] = {}
        self._models: dict[int, ClassModel] = {}
        self._sequence: list[ClassName] = []
        allocator, done = Allocator(table), 0
        for order, generators in table.generators.items():
            parts = planned_parts(order)
            cosets = self._cosets[order] = _best_first(table, spectrum, errors, order, parts)
            self._counts[order] = np.full(len(generators), cosets.shape[1])
            if 2 < totient(order // parts) <= PLANNED_RANK:
                magnitudes = np.abs(spectrum.ravel()[cosets])
                model = self._models[order] = _model(table.shape, order, magnitudes, errors[cosets])
                choices = {row: (model, row) for row in range(len(generators))}
                allocation = allocator.allocate(order, choices)
                self._counts[order] = allocation.options + 1
                self._sequence += [(order, row) for row in allocation.sequence]
            allocator.solved[order][:] = True
            done += len(generators) * totient(order)
            report(done, table.size)

    def leave_out(self, is_enough: Callable[[BoolArray], bool]) -> None:
        """Drop as many of the classes taken last as leave enough of the spectrum, given as a mask.

        No other class counts on those.
        """
        numbers = self._table.numbers(np.arange(self._table.size)).reshape(self._table.shape)
        last = [self._table.firsts[order] + row for order, row in reversed(self._sequence)]
        count = bisect.bisect_left(
            range(1, len(last) + 1), True, key=lambda n: not is_enough(~np.isin(numbers, last[:n]))
        )
        for order, row in self._sequence[len(last) - count :]:
            self._counts[order][row] = 0

    def frequencies(self) -> IntArray:
        """Return the (m, ndim) frequencies chosen so far."""
        chosen = [
            cosets[np.arange(cosets.shape[1]) < self._counts[order][:, None]].ravel()
            for order, cosets in self._cosets.items()
        ]
        return self._table.unflatten(np.concatenate(chosen))

    def strengthen(self, records: Sequence[ClassRecord]) -> bool:
        """Give more to the classes that a failure is due to; return False if none can take more."""
        status = {
            order: np.array([record.status for record in records if record.order == order])
            for order in self._counts
        }
        allocator = Allocator(
            self._table, {order: own == "solved" for order, own in status.items()}
        )
        margins = {
            (order, row): self._margin(allocator, order, row)
            for order, own in status.items()
            for row in np.flatnonzero((own == "failed") & ~self._is_full(order)).tolist()
            if self._counts[order][row]
        }
        # Most failed classes were only waiting for their neighbours, and the model knows which.
        least = min(0.0, max(margins.values(), default=0.0))
        for (order, row), margin in margins.items():
            self._counts[order][row] += margin >= least
        return bool(margins) or self._take_one_back() or self._fill_lowest_order()

    def _take_one_back(self) -> bool:
        dropped = [(order, row) for order, row in self._sequence if not self._counts[order][row]]
        for order, row in dropped[:1]:
            self._counts[order][row] = 1
        return bool(dropped)

    def _is_full(self, order: int) -> np.ndarray:
        return np.asarray(self._counts[order] == self._cosets[order].shape[1])

    def _margin(self, allocator: Allocator, order: int, row: int) -> float:
        model = self._models[order]
        margins = model.margins(allocator.log2_index(order, row, model.parts), row)
        return float(margins[self._counts[order][row] - 1])

    def _fill_lowest_order(self) -> bool:
        """Fully sampled classes that fail are helped by a larger fully sampled grid around them."""
        for order, counts in self._counts.items():
            if not self._is_full(order).all():
                counts[:] = self._cosets[order].shape[1]
                return True
        return False


def _best_first(
    table: ClassTable, spectrum: ComplexArray, errors: FloatArray, order: int, parts: int
) -> IntArray:
    """Return (classes, cosets, parts) flat frequencies, in the sequence that they are taken.

    Each class starts at the coset that is worth the most bits: a large one shortens what is left
    to search for, but may be coarser. The rest follow as in any plan, so classes share a lattice.
    """
    lines, preferred = table.lines(order), preferred_cosets(order, parts)
    cosets = lines[:, preferred]
    energies = (np.abs(spectrum.ravel()[cosets]) ** 2).sum(axis=2)
    left = log2_of(energies.sum(axis=1, keepdims=True) - energies + 1)
    best = ((len(preferred) - 1) * left + 2 * log2_rms(errors[cosets])).argmin(axis=1)
    multipliers = up_to_sign(np.multiply.outer(preferred[best, 0], preferred), order)
    return lines[np.arange(len(lines))[:, None, None], multipliers]


def _model(shape: Shape, order: int, magnitudes: FloatArray, errors: FloatArray) -> ClassModel:
    """Return the model for each number of cosets, from (classes, cosets, parts) arrays."""
    _, options, parts = magnitudes.shape
    small, counts = order // parts, np.arange(1, options + 1)
    energies = (magnitudes**2).mean(axis=2) * 2 / order
    left = np.cumsum(energies[:, ::-1], axis=1)[:, ::-1] - energies
    squared = np.logaddexp2.accumulate(np.logaddexp2.reduce(2 * errors, axis=2), axis=1)
    error = (squared - np.log2(counts * parts**2)) / 2
    # The worst of many parts lies some deviations of a chi-square above their mean.
    spread = math.sqrt(math.log(parts) * totient(small)) / math.log(2)
    needed = needed_bits(small, parts, shape, thorough=True) + spread + _SAFETY_BITS
    return ClassModel(small, parts, counts, log2_of(np.maximum(left, 0)) / 2, error, needed)
