"""Algorithm 3: solve one subproblem by lattice reduction."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from intdft._arithmetic.fibres import fold
from intdft._arithmetic.integers import totient
from intdft._core import limits
from intdft._core.arrays import AnyArray, IntArray, frozen
from intdft._core.isolation import isolated
from intdft._paper.validation import BETA0, Guess, RealLike
from intdft.embedding._basis import Basis, basis_of, coefficients_of
from intdft.embedding._guesses import make_guess
from intdft.embedding._head_start import reduce_with_head_start, with_unknowns_reduced
from intdft.embedding._instance import Problem, as_problem
from intdft.embedding._parameters import DELTA, Algorithm, Options, Solver, as_options
from intdft.embedding._rivals import has_no_rival
from intdft.embedding._solvers import check_rank, short_vectors
from intdft.embedding._subproblem import Subproblem
from intdft.embedding._weights import beta2_ladder


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outcome:
    """What became of one subproblem.

    Attributes
    ----------
    signal : int64 array or None
        The answer, or None if there is none. From Algorithm 1, the ``phi(N)`` coefficients of the
        cyclotomic integer.
    index : int or None
        The row of `reduced` that gave the answer, counted from 0.
    basis : Basis or None
        The last basis that was tried. None if no lattice was needed; the arrays are then empty.
    reduced : 2-D array of Python integers
        The solver's vectors, in rows: the reduced basis, the ``phi(N) + 1`` shortest vectors by
        increasing length, or the one shortest vector with gamma = 1.
    coefficients : 2-D array of Python integers
        The paper's ``alpha`` for each of those vectors, followed by its ``gamma``.
    """

    signal: IntArray | None
    index: int | None
    basis: Basis | None
    reduced: AnyArray
    coefficients: AnyArray

    def __repr__(self) -> str:
        if self.signal is None:
            return "Outcome(not solved)"
        if self.index is None:
            return "Outcome(solved by the guess)"
        return f"Outcome(solved by vector {self.index} of {len(self.reduced)})"


@isolated
def solve(
    subproblem: Subproblem,
    *,
    algorithm: Algorithm = "decimated",
    guess: Guess = "modified",
    beta0: RealLike = BETA0,
    beta1: RealLike | None = None,
    beta2: RealLike | None = None,
    beta3: RealLike | None = None,
    recentre: bool = True,
    solver: Solver = "lll",
    delta: float = DELTA,
    tolerance: RealLike | None = None,
) -> Outcome:
    """Solve one subproblem, and show the lattice work. A failure is an outcome, not an error.

    The options are those of `recover`. With `beta2` given, there is one reduction at most.

    Returns
    -------
    Outcome
        The signal if it was found, and the solver's vectors.

    Examples
    --------
    >>> subproblem = Subproblem.of([1, 2, 3, 0, 1, 4, 1])
    >>> outcome = solve(subproblem, beta2=1e4)
    >>> outcome, outcome.signal
    (Outcome(solved by vector 0 of 8), array([1, 2, 3, 0, 1, 4, 1]))
    >>> solve(subproblem, beta2=2)
    Outcome(not solved)
    """
    options = as_options(
        algorithm, guess, beta0, beta1, beta2, beta3, recentre, solver, delta, tolerance
    )
    return solve_problem(as_problem(subproblem, options), options)


def solve_problem(problem: Problem, options: Options) -> Outcome:
    """Solve a valid problem."""
    if problem.fully_sampled or _residuals_if_fitting(problem, [0] * problem.width) is not None:
        # Only the full guess holds the samples, and it is checked like any other answer.
        rounded = make_guess(problem, "full").nearest()
        _, signal = _choose(
            problem, options, {0: rounded} if _has_the_folds(problem, rounded) else {}
        )
        if signal is not None or problem.fully_sampled:
            nothing = np.empty((0, 0), object)
            return Outcome(
                signal=signal, index=None, basis=None, reduced=nothing, coefficients=nothing
            )
    for beta2 in beta2_ladder(problem, options):
        outcome = _reduce(problem, options, beta2)
        if outcome.signal is not None:
            break
    return outcome


def _reduce(problem: Problem, options: Options, beta2: Fraction) -> Outcome:
    basis = basis_of(problem, options, beta2)
    # A given beta2 is an experiment on LLL itself, whose success near the threshold depends on
    # the path that it takes. So that one is followed step for step.
    if options.beta2 is None and options.solver == "lll":
        reduced = reduce_with_head_start(problem, options, basis)
    else:
        check_rank(basis.rows, options.solver)
        rows, count = with_unknowns_reduced(problem, options, basis), totient(problem.order) + 1
        reduced = short_vectors(rows, options.solver, options.delta, count)
    coefficients = coefficients_of(basis, reduced)
    # The B1 block is zero exactly if a vector has the folds.
    has_the_folds = ~reduced[:, basis.blocks["B1"]].astype(bool).any(axis=1)
    candidates = {
        index: (coefficients[index, -1] * coefficients[index, :-1]).tolist()
        for index in np.flatnonzero(has_the_folds & (abs(coefficients[:, -1]) == 1)).tolist()
    }
    index, signal = _choose(problem, options, candidates)
    return Outcome(
        signal=signal,
        index=index,
        basis=basis,
        reduced=frozen(reduced),
        coefficients=frozen(coefficients),
    )


def _choose(
    problem: Problem, options: Options, candidates: dict[int, list[int]]
) -> tuple[int | None, IntArray | None]:
    """Return the candidate that fits best, if it is acceptable."""
    fitting = {
        index: residuals
        for index, signal in candidates.items()
        if (residuals := _residuals_if_fitting(problem, signal)) is not None
    }
    if not fitting:
        return None, None
    best = min(fitting, key=lambda index: max(fitting[index]))
    if options.beta2 is None and not has_no_rival(problem, candidates[best], fitting[best]):
        return None, None
    return best, np.array(candidates[best], np.int64)


def _has_the_folds(problem: Problem, signal: list[int]) -> bool:
    entries = np.array(signal, object)
    return all(np.array_equal(fold(entries, len(known)), known) for known in problem.folds.values())


def _residuals_if_fitting(problem: Problem, signal: list[int]) -> list[Fraction] | None:
    total = sum(map(abs, signal))
    if total >= 2**limits.MAX_TOTAL_BITS:
        return None
    return problem.samples.residuals(signal, problem.allowed(total))
