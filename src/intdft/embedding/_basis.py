"""The lattice bases of equations (3.4) and (3.11), scaled and rounded to integers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from intdft._arithmetic.fibres import fold
from intdft._core.arrays import AnyArray, frozen
from intdft._core.isolation import isolated
from intdft._paper.validation import BETA0, Guess, RealLike
from intdft.embedding import _builder
from intdft.embedding._guesses import Point, make_guess
from intdft.embedding._instance import Problem, as_problem
from intdft.embedding._parameters import Algorithm, Options, as_options
from intdft.embedding._subproblem import Subproblem
from intdft.embedding._weights import beta1_for, beta2_ladder


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Basis:
    """The integer basis of one subproblem: the nearest integers to ``beta3 * B``.

    Attributes
    ----------
    rows : 2-D array of Python integers
        One basis vector in each row, where the paper has columns. The last holds the data.
    blocks : mapping from str to slice
        The columns of ``"A"``, ``"B0"``, ``"B1"`` (by increasing prime) and ``"B2"`` (all the
        real parts, then all the imaginary parts).
    centre : 1-D array of Python integers
        Before rounding, the last row gained ``centre[n]`` times row ``n``, for every ``n``.
    beta0, beta1, beta2 : Fraction
        The weights in use. `beta0` and `beta1` are multiples of ``1 / beta3``; `beta1` is zero if
        there is no ``B1`` block.
    beta3 : int
    """

    rows: AnyArray
    blocks: Mapping[str, slice]
    centre: AnyArray
    beta0: Fraction
    beta1: Fraction
    beta2: Fraction
    beta3: int

    def __repr__(self) -> str:
        widths = ", ".join(f"{name}: {s.stop - s.start}" for name, s in self.blocks.items())
        return f"Basis({len(self.rows)} vectors; {widths})"


@isolated
def build_basis(
    subproblem: Subproblem,
    *,
    algorithm: Algorithm = "decimated",
    guess: Guess = "modified",
    beta0: RealLike = BETA0,
    beta1: RealLike | None = None,
    beta2: RealLike | None = None,
    beta3: RealLike | None = None,
    recentre: bool = True,
) -> Basis:
    """Return the basis that `solve` reduces, or the first if it is left to choose beta2.

    The options are those of `recover`, without `solver`, `delta` and `tolerance`.

    Returns
    -------
    Basis
        With its blocks and the weights in use.

    Examples
    --------
    >>> subproblem = Subproblem.of([1, 2, 6])
    >>> basis = build_basis(subproblem, beta1=5, beta2=10, beta3=10, recentre=False)
    >>> basis
    Basis(4 vectors; A: 3, B0: 1, B1: 1, B2: 2)
    >>> print(basis.rows)
    [[10 0 0 0 50 100 0]
     [0 10 0 0 50 -50 -87]
     [0 0 10 0 50 -50 87]
     [-30 -30 -30 1 -450 300 -346]]
    """
    options = as_options(algorithm, guess, beta0, beta1, beta2, beta3, recentre)
    problem = as_problem(subproblem, options)
    return basis_of(problem, options, next(beta2_ladder(problem, options)))


def basis_of(problem: Problem, options: Options, beta2: Fraction) -> Basis:
    """Build the basis of a valid problem."""
    beta3, weight = options.beta3, options.beta3 * beta2
    guess = make_guess(problem, options.guess)
    # Algorithm 1 has no folds, so its target is never far from its guess for its length.
    is_nearest = options.guess == "full" or problem.algorithm == "cyclotomic"
    nearest = guess if is_nearest else make_guess(problem, "full")
    centre = nearest.nearest() if options.recentre else [0] * problem.width
    gamma_weight = math.floor(beta3 * options.beta0 + Fraction(1, 2))
    fold_weight = _fold_weight(problem, options, beta2, guess, nearest)

    samples = problem.fixed(math.ceil(weight).bit_length())
    lengths = np.array([len(folded) for folded in problem.folds.values()], np.int64)

    def weigh(parts: list[int]) -> list[int]:
        return _builder.rounded(parts, weight.numerator, weight.denominator << samples.bits)

    cosines, sines = map(weigh, samples.roots)
    rows = _builder.unknown_rows(
        problem.width, lengths, problem.frequencies, beta3, fold_weight, cosines, sines
    )
    origin = np.array(centre, object)
    last = (beta3 * origin + _builder.rounded(guess.numerators, -beta3, guess.denominator)).tolist()
    last.append(gamma_weight)
    for folded in problem.folds.values():
        last += (fold_weight * (fold(origin, len(folded)) - folded.astype(object))).tolist()
    last += weigh(samples.differences(centre))

    edges = accumulate([0, problem.width, 1, int(lengths.sum()), len(samples.parts)])
    slices = [slice(start, stop) for start, stop in pairwise(edges)]
    return Basis(
        rows=frozen(np.array([*rows, last], object)),
        blocks=dict(zip(("A", "B0", "B1", "B2"), slices, strict=True)),
        centre=frozen(origin),
        beta0=Fraction(gamma_weight, beta3),
        beta1=Fraction(fold_weight, beta3),
        beta2=beta2,
        beta3=beta3,
    )


def coefficients_of(basis: Basis, vectors: AnyArray) -> AnyArray:
    """Return ``(alpha, gamma)`` for lattice vectors, exactly, as if there were no recentring."""
    width, last = len(basis.centre), basis.rows[-1]
    gammas = vectors[:, width : width + 1] // last[width]
    alphas = (
        vectors[:, :width] - gammas * (last[:width] - basis.beta3 * basis.centre)
    ) // basis.beta3
    return np.hstack([alphas, gammas])


def _fold_weight(
    problem: Problem, options: Options, beta2: Fraction, guess: Point, full_guess: Point
) -> int:
    """Return ``beta3 * beta1`` as one integer, so that the target's ``B1`` block is zero."""
    if not problem.folds:
        return 0
    known_error = math.dist(guess.floats(), full_guess.floats())
    beta1 = options.beta1 or beta1_for(problem, options.beta0, beta2, known_error)
    return math.ceil(options.beta3 * beta1)
