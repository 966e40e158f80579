"""Try the methods on one image, the cheapest first, until one has an answer that it vouches for."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from intdft._core.arrays import FloatArray
from intdft._core.options import is_within
from intdft._deblur import diagonal, nearest_plane, null_space, plain_solve
from intdft._deblur.blur import Blur
from intdft._deblur.problem import Candidate, Failure, Problem

_Method = Callable[[Problem], Candidate | Failure | None]


class Search(NamedTuple):
    """The best signal that fits, if any does, and how the methods that found none failed."""

    candidate: Candidate | None
    failures: list[Failure]

    def is_answer(self, problem: Problem) -> bool:
        """Whether the candidate can be vouched for."""
        found = self.candidate
        return found is not None and found.rival is None and found.risk <= problem.most_risk


def is_within_limits(blur: Blur) -> bool:
    """Whether any method takes a blur of this size."""
    is_diagonal = diagonal.Diagonal.of(blur) is not None
    return nearest_plane.is_banded(blur) or is_diagonal or plain_solve.is_within_limits(blur)


def search(
    problem: Problem, *, quick: bool = False, report: Callable[[float], None] = lambda _: None
) -> Search:
    """`quick` leaves out the lattices of last resort. `report` gets the share of methods tried."""
    found, blur = Search(None, []), problem.blur
    product = diagonal.Diagonal.of(blur)
    methods: list[_Method] = [nearest_plane.exact]
    if product is not None:
        methods.append(lambda _: diagonal.solve(problem, found.candidate, filters=not quick))
    if product is None or product.noise_factor > 1:
        methods.append(plain_solve.by_axes)
        if not blur.bands or (
            len(blur.shape) == 1 and not quick and not plain_solve.has_short_axes(blur)
        ):
            methods += [plain_solve.by_transform, plain_solve.by_factorisation]
    if not quick:
        methods += [nearest_plane.regularised, nearest_plane.as_one_axis, null_space.solve]
    for number, method in enumerate(methods, 1):
        outcome = method(problem)
        report(number / (len(methods) + 1))
        if isinstance(outcome, Candidate) and _is_far_too_large(problem, outcome):
            outcome = Failure(nearest_plane.is_decisive(problem))
        if isinstance(outcome, Failure):
            found.failures.append(outcome)
        elif outcome and (
            not found.candidate or _rank(problem, outcome) < _rank(problem, found.candidate)
        ):
            found = found._replace(candidate=outcome)
        # The transform may turn evidence into a proof, and its failure shows where the fault is.
        if _is_over(problem, found, has_second_opinion=number > 1 or product is None):
            break
    return found


def _is_over(problem: Problem, found: Search, *, has_second_opinion: bool) -> bool:
    if (best := found.candidate) is None:
        is_banded = nearest_plane.is_banded(problem.blur)
        return (
            has_second_opinion and is_banded and any(own.is_decisive for own in found.failures[:1])
        )
    if best.proved or (best.rival is not None and not _is_float(problem)):
        return True
    return (
        has_second_opinion and found.is_answer(problem) and is_within(best.signal, problem.bounds)
    )


def _is_far_too_large(problem: Problem, candidate: Candidate) -> bool:
    """Such a signal only fits because it widens the allowance for rounding."""
    largest = problem.reach + max(map(abs, problem.bounds or [0]))
    return candidate.risk > problem.most_risk and bool(np.abs(candidate.signal).max() > largest)


def nonnegative(problem: Problem) -> FloatArray | None:
    """Return the one signal with no negative entry that has these exact sums, if it is proved so.

    With zero or reflected edges, a streak cannot tell apart a few entries in the corners.
    """
    blur, product = problem.blur, diagonal.Diagonal.of(problem.blur)
    if problem.bounds or not (blur.step and blur.is_nonnegative) or product is not None:
        return None
    # No weight is below the step, so no entry can be above this.
    top = math.ceil(float(problem.image.max()) / blur.step) + 1
    found = null_space.solve(replace(problem, bounds=(0, top))) if top > 0 else None
    return found.signal if found and found.proved else None


def linear_estimate(problem: Problem) -> FloatArray:
    """Return the best that can be had with no rounding."""
    for method in diagonal.linear_estimate, nearest_plane.linear_estimate:
        if (estimate := method(problem)) is not None and np.isfinite(estimate).all():
            return estimate
    return plain_solve.linear_estimate(problem)


def _rank(problem: Problem, candidate: Candidate) -> tuple[bool, bool, float]:
    """A second signal outweighs any evidence, unless a finer account of the errors rules it out."""
    is_settled = candidate.rival is not None
    if _is_float(problem) and candidate.risk <= problem.most_risk:
        is_settled = True
    return not is_within(candidate.signal, problem.bounds), not is_settled, candidate.risk


def _is_float(problem: Problem) -> bool:
    """The error of a float is only a bound, which the order of its sums may tighten."""
    return problem.readings[0].float_type is not None
