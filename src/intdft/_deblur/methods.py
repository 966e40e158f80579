"""Try the methods on one image, the cheapest first, until one has an answer that it vouches for."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from intdft._core.arrays import FloatArray
from intdft._core.options import is_within
from intdft._deblur import diagonal, float_errors, nearest_plane, null_space, plain_solve
from intdft._deblur.blur import Blur
from intdft._deblur.problem import BlurProblem, Candidate, Failure
from intdft._steps.filters import rounds

_Method = Callable[[BlurProblem], Candidate | Failure | None]


def is_within_limits(blur: Blur) -> bool:
    """Whether any method takes a blur of this size."""
    ways = nearest_plane.is_banded, plain_solve.has_few_border_rows, plain_solve.is_sparse
    return diagonal.Diagonal.of(blur) is not None or any(takes(blur) for takes in ways)


def search(
    problem: BlurProblem, *, quick: bool = False, report: Callable[[float], None] = lambda _: None
) -> tuple[Candidate | None, list[Failure]]:
    """Return the best signal that fits, if any does, and how the methods that found none failed.

    `quick` leaves out the lattices of last resort. `report` gets the share of methods tried.
    """
    best: Candidate | None = None
    blur, product, failures = problem.blur, diagonal.Diagonal.of(problem.blur), []
    methods: list[_Method] = [nearest_plane.solve]
    if product is not None:
        methods.append(lambda _: diagonal.solve(problem, best, filters=not quick))
    if product is None or product.noise_factor > 1:
        methods.append(plain_solve.by_axes)
        is_long = len(blur.shape) == 1 and not plain_solve.has_short_axes(blur)
        if not blur.bands or (is_long and not quick):
            methods += [plain_solve.by_transform, plain_solve.by_factorisation]
    if not quick:
        regularised = partial(nearest_plane.solve, thorough=True)
        methods += [regularised, nearest_plane.as_one_axis, null_space.solve]
    for number, method in enumerate(methods, 1):
        outcome = method(problem)
        report(number / (len(methods) + 1))
        if isinstance(outcome, Candidate) and _is_far_too_large(problem, outcome):
            outcome = Failure(nearest_plane.is_decisive(problem))
        if isinstance(outcome, Failure):
            failures.append(outcome)
        elif outcome:
            if product and outcome.risk:  # any method's evidence may rest on averaging errors
                odds = float_errors.odds(problem, outcome.signal, product.faint_waves())
                outcome = outcome._replace(risk=outcome.risk + odds)
            best = min(best or outcome, outcome, key=partial(_rank, problem))
        if number == 1:
            is_inconsistent = any(failure.is_decisive for failure in failures)
        if best and (best.risk == 0 or (best.rival is not None and not problem.is_float)):
            break
        is_good = best and problem.accepts(best) and is_within(best.signal, problem.bounds)
        # The transform may turn evidence into a proof, and its failure shows where the fault is.
        if (is_good if best else is_inconsistent) and (number > 1 or product is None):
            break
    return best, failures


def _rank(problem: BlurProblem, candidate: Candidate) -> tuple[bool, bool, float]:
    """A second signal outweighs any evidence, unless a finer account of the errors rules it out."""
    has_evidence = problem.is_float and candidate.risk <= problem.most_risk
    is_settled = candidate.rival is not None or has_evidence
    return not is_within(candidate.signal, problem.bounds), not is_settled, candidate.risk


def _is_far_too_large(problem: BlurProblem, candidate: Candidate) -> bool:
    """Such a signal only fits because it widens the allowance for rounding."""
    largest = problem.reach + max(map(abs, problem.bounds or [0]))
    return candidate.risk > problem.most_risk and bool(np.abs(candidate.signal).max() > largest)


def nonnegative(problem: BlurProblem) -> FloatArray | None:
    """Return the one signal with no negative entry that has these exact sums, if it is proved so.

    With zero or reflected edges, a streak cannot tell apart a few entries in the corners.
    """
    blur, product = problem.blur, diagonal.Diagonal.of(problem.blur)
    if problem.bounds or not (blur.step and blur.is_nonnegative) or product is not None:
        return None
    # No weight is below the step, so no entry can be above this.
    top = math.ceil(float(problem.image.max()) / blur.step) + 1
    found = null_space.solve(replace(problem, bounds=(0, top))) if top > 0 else None
    return found.signal if found and found.risk == 0 else None


def linear_estimate(problem: BlurProblem) -> FloatArray:
    """Return the best that can be had with no rounding: the Wiener estimate, if there is one."""
    if product := diagonal.Diagonal.of(problem.blur):
        measured = product.measured(problem.readings[0])
        first = next(rounds.attempts(product.domain, *measured, problem.bounds))
        if np.isfinite(wiener := first.linear_estimate()).all():
            return wiener
    estimate = nearest_plane.linear_estimate(problem)
    if estimate is not None and np.isfinite(estimate).all():
        return estimate
    return plain_solve.linear_estimate(problem)
