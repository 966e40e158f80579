"""Tell beforehand which classes are out of reach, and whether the rest are then worth the work."""

import math

import numpy as np

from intdft._arithmetic import volumes
from intdft._arithmetic.classes import class_counts
from intdft._arithmetic.integers import is_fully_sampled, p_part, primes_of, totient
from intdft._arithmetic.layout import Layout, OrderLayout
from intdft._core import deadline, limits, tuning
from intdft._core.arrays import IntArray
from intdft._steps import run_times
from intdft._steps.classes.attempts import Attempts
from intdft._steps.classes.by_unit import LOG_MEAN_BIAS
from intdft._steps.classes.difficulty import Estimator
from intdft._steps.classes.relabelling import relabelling_for
from intdft._steps.classes.selections import first_choice
from intdft._steps.classes.state import BLOCKED, FAILED, MISSED, TOO_LARGE, ClassState
from intdft._steps.congruences.families import grid_for

_MOST_POINTS = 128  # about, on a line
_PROBES = 4  # patterns that stand for all those of an order


def lattices_for(part: OrderLayout, rows: IntArray) -> tuple[int, int]:
    """Estimate how many lattices these classes need, and their rank."""
    distinct, numbers = part.patterns
    if len(distinct) > 1 or not len(rows):
        distinct = [distinct[number] for number in np.unique(numbers[rows]).tolist()]
    patterns = [p for p in distinct if p and not is_fully_sampled(part.order, len(p))]
    probes = patterns[:: max(len(patterns) // _PROBES, 1)]
    mappings = [relabelling_for(part.order, first_choice(part.order, p)) for p in probes]
    lattices = {
        mapping.lattice if mapping else probe
        for mapping, probe in zip(mappings, probes, strict=True)
    }
    rank = max((m.lattice.rank if m else totient(part.order) for m in mappings), default=0)
    return len(lattices) if 2 * len(lattices) <= len(probes) else len(patterns), rank


def cost_of_congruences(layout: Layout, order: int, rows: IntArray) -> float:
    """Estimate the cost of their congruences, and of a few lattices in each class's ideal."""
    shape, count, rank = layout.table.shape, len(rows), lattices_for(layout.orders[order], rows)[1]
    total = run_times.lattices(4 * count, min(rank, limits.MAX_RANK), 0)
    for prime in primes_of(math.prod(shape)):
        grid, power = grid_for(shape, prime), p_part(order, prime)
        if max(grid) < max(power, prime):
            total += run_times.interpolation(min(power, _MOST_POINTS))
        else:
            families = min(count, class_counts(shape)[order // power])
            total += families * run_times.elimination(
                math.prod(grid), sum(class_counts(grid).values())
            )
    return total


def mark_too_large(state: ClassState, estimator: Estimator) -> None:
    """Mark the classes beyond the rank limit whose whole cosets, if any, are far too few."""
    members = np.arange(state.batch_size)
    for order, part in state.layout.orders.items():
        if totient(order) > limits.MAX_RANK:
            is_open = np.isin(state.status[order], (BLOCKED, FAILED)) & ~part.is_full
            rows = np.flatnonzero(is_open.any(axis=0))
            for pattern, places in part.by_pattern(rows):
                deadline.check()
                chosen, name = first_choice(order, pattern), (order, int(rows[places[0]]))
                mapping = relabelling_for(order, chosen)
                if mapping and mapping.split.columns.size < len(pattern):
                    margin = estimator.of_pattern(name, members, chosen).margins().item()
                    mapping = (
                        mapping if margin > -tuning.HOPELESS_BITS * mapping.lattice.rank else None
                    )
                is_open[:, rows[places]] &= mapping is None
            state.status[order][is_open] = TOO_LARGE


def is_hopeless(attempts: Attempts) -> bool:
    """Whether the signal would stay unknown even if every class within reach were solved."""
    state, bounds = attempts.state, attempts.known.bounds
    layout, lost = state.layout, state.names(TOO_LARGE, MISSED)
    is_binary = bounds is not None and bounds[1] - bounds[0] <= 1
    unknown = sum(totient(order) - 2 * int(layout.orders[order].counts[row]) for order, row in lost)
    if lost and (bounds is None or len(lost) > 1):
        most = tuning.MOST_UNKNOWN_BINARY if is_binary else tuning.MOST_UNKNOWN_GREY
        if bounds is None or unknown > most * layout.table.size:
            return True
    is_large = layout.table.size > run_times.SMALL_SIZE and state.unknown_share > 1 / 2
    return is_large and _shortfall(layout, attempts) > (
        tuning.HOPELESS_BITS if is_binary else tuning.HOPELESS_MEAN_BITS
    )


def _shortfall(layout: Layout, attempts: Attempts) -> float:
    """Return the bits per coordinate that the classes lack on average, if the rest is faint.

    Congruences only move bits between the classes, so then some would fail in any sequence.
    """
    size, sampled, lost = layout.table.size, 2.0 * (layout.shares > 0), 0.0
    for order, part in layout.orders.items():
        rows = np.flatnonzero(~part.is_full)
        rank = min(lattices_for(part, rows)[1], limits.MAX_RANK)
        lost += len(rows) * totient(order) * volumes.search_loss(rank)
    levels = attempts.envelope.log2_levels.min(axis=1) + LOG_MEAN_BIAS
    bits = np.minimum(attempts.values.log2_typical, levels[:, None]) @ sampled
    bits += levels * (size - sampled.sum())
    return float((bits.max() + lost) / size - math.log2(size) / 2 + volumes.GAUSSIAN_WIDTH)
