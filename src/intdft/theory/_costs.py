"""What a whole inversion takes: its subproblems, their digits and their time."""

import math
from dataclasses import dataclass

from intdft._arithmetic.classes import class_counts
from intdft._arithmetic.integers import totient
from intdft._core import checks
from intdft._core.isolation import isolated
from intdft._paper import validation
from intdft._paper.formulas import log2_of_fraction
from intdft._paper.validation import RealLike


@dataclass(frozen=True, kw_only=True)
class SubproblemKind:
    """The subproblems of one length.

    Attributes
    ----------
    order : int
        Their length.
    count : int
        How many there are: one for each frequency class of this order.
    rank : int
        ``phi(order)``, the number of unknowns that the folds leave in each.
    bounds : (int, int)
        The least and the greatest value of an entry.
    """

    order: int
    count: int
    rank: int
    bounds: tuple[int, int]


@isolated
def subproblem_kinds(shape: checks.ShapeLike, *, bounds: tuple[int, int]) -> list[SubproblemKind]:
    """List the subproblems of a signal with entries within `bounds`, by increasing length.

    Examples
    --------
    >>> subproblem_kinds((210, 210), bounds=(0, 255))[-1]
    SubproblemKind(order=210, count=576, rank=48, bounds=(0, 53550))
    """
    shape = checks.as_shape(shape)
    low, high = checks.as_bounds(bounds)
    kinds = []
    for order, count in class_counts(shape).items():
        line = math.prod(shape) // order  # entries that each one of a projection sums
        sums = low * line, high * line
        kinds.append(SubproblemKind(order=order, count=count, rank=totient(order), bounds=sums))
    return kinds


@isolated
def digits_needed(beta2: RealLike) -> int:
    """Return the significant decimal digits that samples need for `beta2` to be of use.

    The paper's rule is ``log10(beta2)``, here rounded up to 1 or more. It is for correctly rounded
    samples, and has no margin.

    Examples
    --------
    >>> digits_needed(1e7), digits_needed(5e97), digits_needed("1e2000")
    (7, 98, 2000)
    """
    weight = validation.as_fraction(beta2, "beta2")
    digits = max(1, math.floor(log2_of_fraction(weight) / math.log2(10)))
    while 10**digits < weight:
        digits += 1
    return digits


@isolated
def runtime_bound(n: int, per_class: int, *, trials: int) -> float:
    """Return the paper's bound on one LLL reduction at the estimated beta2, without its constant.

    It is ``n**5 * (phi / J)**2 * (log(phi)**2 + log(L)**2)``, for entries from 0 to ``L``, which is
    `trials`. Only ratios of such bounds have a meaning.

    Examples
    --------
    >>> round(runtime_bound(105, 1, trials=100) / runtime_bound(105, 5, trials=100))
    25
    """
    n, per_class = validation.as_sampling(n, per_class)
    trials = checks.as_integer(trials, "trials", least=1)
    rank = totient(n)
    return n**5 * (rank / per_class) ** 2 * (math.log(rank) ** 2 + math.log(trials) ** 2)
