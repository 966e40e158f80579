"""What the class step can be expected to do with a plan, before any value is known."""

import dataclasses
import math
from functools import cache, partial

import numpy as np

from intdft._arithmetic.integers import divisors, is_fully_sampled, totient
from intdft._arithmetic.layout import Layout, lay_out
from intdft._arithmetic.splitting import Split
from intdft._core import limits
from intdft._core.plan import Plan
from intdft._steps.knowledge import Outlook
from intdft._steps.model.allocation import Allocator
from intdft._steps.model.margins import ClassModel, share_for_bounds
from intdft._steps.model.prior import Prior


def class_outlook(plan: Plan, prior: Prior) -> Outlook:
    """Play the recovery through on the classes' models."""
    layout = lay_out(plan.shape, plan.frequencies)
    table, allocator = layout.table, Allocator(layout.table)
    model_of = cache(partial(_model, prior))
    models = {
        (order, row): model_of(
            order, part.pattern(row), part.is_full.any() and _rounds(prior, layout, order)
        )
        for order, part in layout.orders.items()
        for row in np.flatnonzero(part.counts).tolist()
    }
    margins = dict.fromkeys(layout.missed, -math.inf) | allocator.play(models)
    weakest = min(margins, key=margins.__getitem__)
    unsolved = sum(
        max(totient(order) - 2 * int(layout.orders[order].counts[row]) * prior.is_fine, 0)
        for (order, row), margin in margins.items()
        if margin < 0
    )
    # Some signals within any bounds have a rival on an unsolved class, but random ones seldom do.
    needed = math.inf if prior.amplitude is None else share_for_bounds(prior.size, prior.bounds)
    return Outlook(
        margins[weakest] >= 0 or 1 - unsolved / prior.size >= needed,
        margins[weakest],
        table.name(*weakest),
        tuple(table.name(*name) for name in layout.missed),
    )


def _model(prior: Prior, order: int, pattern: tuple[int, ...], rounds: bool) -> ClassModel:
    if is_fully_sampled(order, len(pattern)):
        # One that is too coarse to round is a lattice problem, with its last sample left out.
        return prior.model(order, 1, np.array([len(pattern) - (not rounds)]), thorough=True)
    split = Split.of(order, pattern)
    if totient(split.order) > limits.MAX_RANK:
        count = len(pattern) if totient(order) <= limits.MAX_UNIT_RANK else 0
        return prior.model(order, 1, np.array([count]), thorough=True)
    model = prior.model(order, split.parts, np.array([len(split.multipliers)]), thorough=True)
    return dataclasses.replace(model, multipliers=tuple(split.multipliers.tolist()))


def _rounds(prior: Prior, layout: Layout, order: int) -> bool:
    """Whether the fully sampled classes of this order round to the right integers, for certain."""
    is_full = {o: part.is_full for o, part in layout.orders.items()}
    grids = (o for o in is_full if o % order == 0 and all(is_full[d].all() for d in divisors(o)))
    count = sum(totient(o) * int(flags.sum()) for o, flags in is_full.items())
    rounds = prior.rounds_alone(order) or any(map(prior.rounds_together, grids))
    return rounds and prior.is_certain(count)
