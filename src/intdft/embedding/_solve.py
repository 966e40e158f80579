"""Algorithm 3: solve one subproblem by lattice reduction. Vectors are rows of Python integers.

LLL reduces the rows of the unknowns before it looks at the last row, and those hold no data. So
they are reduced once for many subproblems.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from intdft._arithmetic.array_loops import magnitude_bits
from intdft._arithmetic.integers import is_fully_sampled, totient, units, up_to_sign
from intdft._arithmetic.ring import fold
from intdft._arithmetic.volumes import log2_ball_volume, log2_kernel_determinant
from intdft._core import caches, tuning
from intdft._core.arrays import AnyArray, IntArray, frozen
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._lattice import fplll
from intdft._paper.formulas import log2_of_fraction
from intdft._paper.validation import BETA0, DELTA, Algorithm, Guess, RealLike, Solver
from intdft.embedding._basis import Basis, Unknowns, basis_of, beta2_schedule, coefficients_of
from intdft.embedding._instance import Instance, Parameters, nearest
from intdft.embedding._subproblem import Subproblem, instance_of

# A signal that is symmetric or antisymmetric about some index meets its rivals in half the rank,
# where there are as many as the square root of the count at twice the squared radius.
_SQUARED_RADIUS_FACTOR = 2
_MAX_ENUMERATED_RANK = 255  # fplll's
_SPARES = 3  # enumeration ranks in floating point, so a few more are fetched and ranked exactly
_SCALE_BITS = 10  # stands for beta3
_FOLD_BITS = 10  # beta1 over the longest entry, which keeps the kernel lattice in front
_BYTES_PER_ENTRY = 40  # allows for Python's integers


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

    Examples
    --------
    >>> subproblem = Subproblem.of([1, 2, 3, 0, 1, 4, 1])
    >>> outcome = solve(subproblem, beta2=1e4)
    >>> outcome, outcome.signal
    (Outcome(solved by vector 0 of 8), array([1, 2, 3, 0, 1, 4, 1]))
    >>> solve(subproblem, beta2=2)
    Outcome(not solved)
    """
    parameters = Parameters(
        algorithm, guess, beta0, beta1, beta2, beta3, recentre, solver, delta, tolerance
    )
    return solve_instance(instance_of(subproblem, parameters))


def solve_instance(instance: Instance) -> Outcome:
    """Try the full guess where it can be the answer, and then each beta2 in turn."""
    if instance.fully_sampled or instance.residuals([0] * instance.width) is not None:
        # Only the full guess holds the samples, and it is checked like any other answer.
        rounded = nearest(instance.guess("full"))
        has_folds = all((fold(rounded, len(f)) == f).all() for f in instance.folds.values())
        _, signal = _choose(instance, {0: rounded.tolist()} if has_folds else {})
        if signal is not None or instance.fully_sampled:
            empty = np.empty((0, 0), object)
            return Outcome(signal=signal, index=None, basis=None, reduced=empty, coefficients=empty)
    for beta2 in beta2_schedule(instance):
        basis = basis_of(instance, beta2)
        reduced = frozen(_short_vectors(instance, basis))
        found = frozen(coefficients_of(basis, reduced))
        # The B1 block is zero exactly if a vector has the folds.
        is_valid = ~reduced[:, basis.blocks["B1"]].astype(bool).any(axis=1)
        rows = np.flatnonzero(is_valid & (abs(found[:, -1]) == 1)).tolist()
        index, signal = _choose(instance, {i: list(found[i, -1] * found[i, :-1]) for i in rows})
        if signal is not None:
            break
    return Outcome(signal=signal, index=index, basis=basis, reduced=reduced, coefficients=found)


def _choose(
    instance: Instance, signals: dict[int, list[int]]
) -> tuple[int | None, IntArray | None]:
    """Return the candidate that fits best, if it is acceptable."""
    fitting = {i: gaps for i, signal in signals.items() if (gaps := instance.residuals(signal))}
    if not fitting:
        return None, None
    best = min(fitting, key=lambda index: max(fitting[index]))
    if instance.parameters.beta2 is None and _has_rival(instance, signals[best], fitting[best]):
        return None, None
    return best, np.array(signals[best], np.int64)


def _has_rival(instance: Instance, signal: list[int], residuals: list[Fraction]) -> bool:
    """Return whether, in some class, another signal may well fit as closely as this one.

    A wrong signal can fit to the last digit, so a small residual alone shows nothing.
    """
    accuracy = instance.accuracy
    allowed = accuracy.allowed(max(accuracy.total, Fraction(sum(map(abs, signal)))))
    likely = accuracy.likely()
    padded = np.array(signal + [0] * (instance.order - len(signal)))
    for order, positions in instance.classes.items():
        if is_fully_sampled(order, len(positions)):
            # The conjugates of a nonzero algebraic integer have a mean square of 1 or more.
            if sum((allowed[i] + residuals[i]) ** 2 for i in positions) >= len(positions):
                return True
            continue
        sampled = instance.frequencies[positions] // (instance.order // order)
        errors = [max(likely[i], residuals[i]) for i in positions]
        log2_rivals = _log2_rivals(fold(padded, order), sampled, errors, not instance.is_cyclotomic)
        if log2_rivals > tuning.EMBEDDING_LOG2_RIVALS:
            return True
    return False


def _log2_rivals(
    signal: IntArray, sampled: IntArray, errors: list[Fraction], folds_known: bool
) -> float:
    """Count as the paper does at gamma = 1, with each sample weighted to suit its error."""
    order, rank = len(signal), totient(len(signal))
    # Without folds, the signal's top class ranges over the dual of the kernel lattice.
    log2_determinant = log2_kernel_determinant(order) * (1 if folds_known else -1)
    unsampled = list(set(units(order).tolist()) - {*sampled.tolist(), *(-sampled % order).tolist()})
    spectrum = np.fft.fft(signal - signal.sum() // order)
    guess_error_squared = (np.abs(spectrum[unsampled]) ** 2).sum() / order
    # The volume of a small ball says too little of the points in it, so it grows by one cell.
    cell_squared = 1 + rank / 12 * math.exp2(2 * log2_determinant / rank)
    per_direction = (_SQUARED_RADIUS_FACTOR * guess_error_squared + cell_squared) / len(unsampled)
    log2_candidates = log2_ball_volume(rank) + rank / 2 * math.log2(rank * per_direction)
    log2_stretches = [
        math.log2(order * per_direction) - 2 * log2_of_fraction(error) for error in errors
    ]
    return log2_candidates - log2_determinant - float(np.logaddexp2(0, log2_stretches).sum())


def _short_vectors(instance: Instance, basis: Basis) -> AnyArray:
    """Return the reduced basis, the phi(N) + 1 shortest vectors, or the shortest with gamma = 1."""
    solver, delta = instance.parameters.solver, instance.parameters.delta
    if solver != "lll" and len(basis.rows) > _MAX_ENUMERATED_RANK:
        raise InputError(
            f"solver={solver!r} cannot enumerate a lattice of rank {len(basis.rows)}; the limit is "
            f'{_MAX_ENUMERATED_RANK}. Use solver="lll".'
        )
    unknowns, weights = Unknowns.of(instance), (basis.beta1, basis.beta2, basis.beta3)
    # A given beta2 is an experiment on LLL itself, whose success near the threshold depends on
    # the path that it takes. So that one is followed step for step.
    if instance.parameters.beta2 is None and solver == "lll":
        rows = unknowns.rows(_warm_start(instance, basis.beta2), *weights)
    elif (rows := caches.recall(key := (unknowns, weights, delta))) is None:
        rows = fplll.lll_in_doubles(basis.rows[:-1], delta)
        caches.keep(key, rows, _BYTES_PER_ENTRY * rows.size)
    rows = np.vstack([rows, basis.rows[-1:]])
    if solver == "closest":
        return _closest(rows, delta)
    reduced = fplll.lll_in_doubles(rows, delta)
    if solver == "lll":
        return reduced
    count, squares = totient(instance.order) + 1, sorted(row @ row for row in reduced)
    # That many basis vectors lie within the one radius, and multiples of the first in the other.
    return _enumerate(reduced, min(squares[count - 1], count**2 * squares[0]), count)


def _warm_start(instance: Instance, beta2: Fraction) -> AnyArray:
    """Return coefficients that nearly reduce the unknowns' rows at this power of two.

    The weight rises in steps, which keeps the entries short.
    """
    order, sampled, delta = instance.order, instance.frequencies, instance.parameters.delta
    # Multiplying the frequencies by a unit only permutes the entries of a signal.
    units = [] if instance.is_cyclotomic else sampled[np.gcd(sampled, order) == 1].tolist()
    frequencies, unit = min(
        (tuple(sorted(up_to_sign(sampled * pow(unit, -1, order), order).tolist())), unit)
        for unit in units or [1]
    )
    unknowns = Unknowns.of(instance)._replace(frequencies=frequencies)
    top = math.floor(beta2).bit_length() - 1
    # Each step starts from a fixed one, so that the result does not depend on what is cached.
    steps, missing = [*range(0, top, tuning.BETA2_STEP_BITS), top], []
    while steps and (alphas := caches.recall((unknowns, steps[-1], delta))) is None:
        missing.append(steps.pop())
    alphas = alphas if steps else np.identity(instance.width, int)
    for bits in reversed(missing):
        beta1 = Fraction(1 << (_FOLD_BITS + magnitude_bits(alphas)))
        rows = unknowns.rows(alphas, beta1, Fraction(1 << bits), 1 << _SCALE_BITS)
        alphas = fplll.lll_in_doubles(rows, delta)[:, : instance.width] >> _SCALE_BITS
        caches.keep((unknowns, bits, delta), alphas, _BYTES_PER_ENTRY * alphas.size)
    return np.asarray(alphas[:, unit * np.arange(instance.width) % order])


def _closest(rows: AnyArray, delta: float) -> AnyArray:
    """Return the shortest vector that takes the last row once."""
    # With so tall an extra coordinate the last row stays last, and LLL only shortens it: that
    # brings it near enough to the origin for an enumeration in doubles.
    height = 1 << (max(row @ row for row in rows).bit_length() // 2 + 2)
    column = np.array([0] * (len(rows) - 1) + [height], object)
    tall = fplll.lll_in_doubles(np.column_stack([rows, column]), delta)[:, :-1]
    return _enumerate(tall[:-1], tall[-1] @ tall[-1], 1, tall[-1])


def _enumerate(rows: AnyArray, square: int, count: int, start: AnyArray | None = None) -> AnyArray:
    """Return the shortest vectors of a lattice, or of its coset through `start`, in a ball."""
    target = None if start is None else start.tolist()
    square += (square >> 20) + 1  # a margin for the rounding of doubles
    found = fplll.nearest_coefficients(rows.tolist(), square, count + _SPARES, target)
    vectors = np.array(found, object).reshape(-1, len(rows)) @ rows
    vectors = vectors if start is None else np.vstack([start, start - vectors])
    return np.array(sorted(vectors, key=lambda vector: vector @ vector)[:count])
