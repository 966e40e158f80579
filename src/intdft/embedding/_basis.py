"""The lattice bases of equations (3.4) and (3.11), scaled and rounded to integers.

Weights that are left out come from the paper's estimates, without knowing the guess error.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.integers import is_fully_sampled, totient
from intdft._arithmetic.ring import fold
from intdft._arithmetic.volumes import log2_ball_volume, log2_kernel_determinant
from intdft._core import limits, tuning
from intdft._core.arrays import AnyArray, frozen
from intdft._core.caches import cached
from intdft._core.isolation import isolated
from intdft._core.values import approximate
from intdft._paper.formulas import VectorCount, log2_of_fraction
from intdft._paper.validation import BETA0, Algorithm, Guess, RealLike
from intdft.embedding import _builder
from intdft.embedding._instance import GUARD_BITS, Instance, Parameters, fixed_roots, nearest
from intdft.embedding._subproblem import Subproblem, instance_of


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
    parameters = Parameters(algorithm, guess, beta0, beta1, beta2, beta3, recentre)
    instance = instance_of(subproblem, parameters)
    return basis_of(instance, next(beta2_schedule(instance)))


class Unknowns(NamedTuple):
    """All that the rows of the unknowns depend on, but for the weights."""

    order: int
    width: int
    fold_lengths: tuple[int, ...]
    frequencies: tuple[int, ...]

    @staticmethod
    def of(instance: Instance) -> "Unknowns":
        """Leave out an instance's data."""
        lengths = tuple(map(len, instance.folds.values()))
        return Unknowns(instance.order, instance.width, lengths, instance.samples.frequencies)

    def rows(self, alphas: AnyArray, beta1: Fraction, beta2: Fraction, beta3: int) -> AnyArray:
        """Return the lattice vectors with these coefficients, and a gamma of zero."""
        weight = beta3 * beta2
        bits = math.ceil(weight).bit_length() + GUARD_BITS
        roots = (_weighted(parts, bits, weight) for parts in fixed_roots(self.order, bits))
        rows = _builder.lattice_vectors(
            alphas.tolist(), self.fold_lengths, self.frequencies, beta3, int(beta3 * beta1), *roots
        )
        return np.array(rows, object)


@cached(8)
def _unit_rows(unknowns: Unknowns, beta1: Fraction, beta2: Fraction, beta3: int) -> AnyArray:
    return unknowns.rows(np.identity(unknowns.width, int), beta1, beta2, beta3)


def _weighted(parts: list[int], bits: int, weight: Fraction) -> list[int]:
    return _builder.rounded(parts, weight.numerator, weight.denominator << bits)


def basis_of(instance: Instance, beta2: Fraction) -> Basis:
    """Build the basis at one value of beta2."""
    parameters, unknowns = instance.parameters, Unknowns.of(instance)
    beta3, guess = parameters.beta3, instance.guess(parameters.guess)
    # Algorithm 1 has no folds, so its target is never far from its guess for its length.
    is_best = parameters.guess == "full" or instance.is_cyclotomic
    best = guess if is_best else instance.guess("full")
    centre = nearest(best) if parameters.recentre else np.zeros(instance.width, object)
    gamma_weight, fold_weight = math.floor(beta3 * parameters.beta0 + Fraction(1, 2)), 0
    if instance.folds:  # beta3 * beta1 is one integer, so that the target's B1 block is zero
        known_error = math.dist(guess, best)
        wanted = parameters.beta1 or _beta1_for(instance, beta2, known_error)
        fold_weight = math.ceil(beta3 * wanted)
    beta1 = Fraction(fold_weight, beta3)

    last = [*(beta3 * centre - nearest(beta3 * guess)), gamma_weight]
    for folded in instance.folds.values():
        last += (fold_weight * (fold(centre, len(folded)) - folded.astype(object))).tolist()
    samples = instance.fixed(math.ceil(beta3 * beta2).bit_length())
    last += _weighted(samples.differences(centre.tolist()), samples.bits, beta3 * beta2)

    edges = accumulate([0, instance.width, 1, sum(unknowns.fold_lengths), len(samples.parts)])
    return Basis(
        rows=frozen(np.vstack([_unit_rows(unknowns, beta1, beta2, beta3), np.array(last, object)])),
        blocks=dict(zip(("A", "B0", "B1", "B2"), starmap(slice, pairwise(edges)), strict=True)),
        centre=frozen(centre),
        beta0=Fraction(gamma_weight, beta3),
        beta1=beta1,
        beta2=beta2,
        beta3=beta3,
    )


def coefficients_of(basis: Basis, vectors: AnyArray) -> AnyArray:
    """Return ``(alpha, gamma)`` for lattice vectors, exactly, as if there were no recentring."""
    width, last = len(basis.centre), basis.rows[-1]
    gammas = vectors[:, width : width + 1] // last[width]
    scaled_alphas = vectors[:, :width] - gammas * (last[:width] - basis.beta3 * basis.centre)
    return np.hstack([scaled_alphas // basis.beta3, gammas])


def _beta1_for(instance: Instance, beta2: Fraction, known_error: float) -> int:
    """Return a beta1 that meets equation (4.3) for any target that this beta2 can single out.

    `known_error` is the distance from the guess in use to the full guess. The result is a power of
    two, so that like subproblems share their reductions.
    """
    order, count, beta0 = instance.order, len(instance.frequencies), instance.parameters.beta0
    log2_stretch = float(np.logaddexp2(0, math.log2(order / 2) + 2 * log2_of_fraction(beta2)))
    log2_reach = _log2_unit_reach(instance, order) + count * log2_stretch / totient(order)
    reach = math.exp2(min(log2_reach, limits.MAX_TOTAL_BITS))
    return 1 << math.ceil(tuning.BETA1_MARGIN * (reach + known_error + beta0)).bit_length()


def beta2_schedule(instance: Instance) -> Iterator[Fraction]:
    """Yield the values of beta2 to try, in turn: the user's, or powers of two.

    They start at the paper's estimate for a guess error inferred from the samples, and end around
    the weight at which the samples' error makes the target as long as its rivals.
    """
    if instance.parameters.beta2 is not None:
        yield instance.parameters.beta2
        return
    tried = set()
    for log2_beta2 in _log2_schedule(instance):
        if (exponent := round(max(log2_beta2, 0))) not in tried:
            tried.add(exponent)
            yield Fraction(2) ** exponent


def _log2_schedule(instance: Instance) -> Iterator[float]:
    classes = instance.classes
    order = max(classes, key=lambda order: totient(order) / len(classes[order]))
    positions = classes[order]
    rank, count = totient(order), len(positions)
    if is_fully_sampled(order, count):
        yield -log2_of_fraction(max(instance.accuracy.likely()))
        return
    accuracy = instance.accuracy.select(positions)
    log2_top, log2_finest_top = (
        _log2_noise_limit(instance, order, count, max(accuracy.likely(with_fft=with_fft)))
        for with_fft in (True, False)
    )
    typical = math.sqrt(np.mean(np.abs(approximate(instance.values[positions])) ** 2))
    margin = tuning.GUESS_ERROR_MARGIN * tuning.LLL_GAP_PER_DIMENSION**rank
    error, growth = margin * max(1, typical * math.sqrt(rank / order)), tuning.GUESS_ERROR_GROWTH
    largest_error = margin * 2.0**limits.MAX_TOTAL_BITS
    offset = math.hypot(*instance.guess("modified")) if instance.parameters.guess == "zero" else 0
    while (log2_beta2 := _log2_needed(instance, order, count, error, offset)) < log2_top:
        yield log2_beta2
        if error >= largest_error:
            return
        error, growth = min(error * growth, largest_error), growth**2
    log2_above = min(log2_top + tuning.BETA2_NOISE_BITS, log2_finest_top)
    yield from (log2_top, log2_top - tuning.BETA2_NOISE_BITS, log2_above, log2_finest_top)


def _log2_needed(instance: Instance, order: int, count: int, error: float, offset: float) -> float:
    """Return the paper's estimate for a signal whose guess error is spread evenly."""
    error = 2 ** (math.ceil(2 * math.log2(error)) / 2)  # in half bits, so classes share reductions
    parameters = instance.parameters
    width, beta0 = parameters.width(order), float(parameters.beta0)
    energy = 0 if parameters.guess == "full" else error**2 * count * width / totient(order)
    return _log2_beta2(order, count, instance.is_cyclotomic, beta0, error, energy, offset)


@cached(256)
def _log2_beta2(order: int, count: int, cyclotomic: bool, beta0: float, *target: float) -> float:
    counter = VectorCount(order, count, cyclotomic, beta0, *np.array(target, float)[:, None])
    return float(counter.log2_beta2("minimum", factorial=False)[0])


def _log2_unit_reach(instance: Instance, order: int) -> float:
    """Return the radius of a ball that holds one lattice point if the samples weigh nothing."""
    log2_determinant = 0 if instance.is_cyclotomic else log2_kernel_determinant(order)
    return (log2_determinant - log2_ball_volume(totient(order))) / totient(order)


def _log2_noise_limit(instance: Instance, order: int, count: int, noise: Fraction) -> float:
    """Solve ``beta2 * noise = reach(beta2) * sqrt(2 / phi)``: noise then takes its even share."""
    rank, width = totient(order), instance.parameters.width(order)
    log2_reach = _log2_unit_reach(instance, order) + count / rank * math.log2(width / 2)
    return (log2_reach + math.log2(2 / rank) / 2 - log2_of_fraction(noise)) / (1 - 2 * count / rank)
