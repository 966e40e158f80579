"""The lattice bases of equations (3.4) and (3.11), scaled and rounded to integers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.fibres import fold
from intdft._core.arrays import AnyArray, frozen
from intdft._core.caches import cached
from intdft._core.isolation import isolated
from intdft._paper.validation import BETA0, Guess, RealLike
from intdft.embedding import _builder
from intdft.embedding._instance import GUARD_BITS, Instance, fixed_roots
from intdft.embedding._parameters import Algorithm, Parameters
from intdft.embedding._subproblem import Subproblem, as_instance
from intdft.embedding._weights import beta1_for, beta2_schedule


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
    instance = as_instance(subproblem, parameters)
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
    is_nearest = parameters.guess == "full" or instance.is_cyclotomic
    nearest = guess if is_nearest else instance.guess("full")
    centre = np.array(nearest.nearest() if parameters.recentre else [0] * instance.width, object)
    gamma_weight, fold_weight = math.floor(beta3 * parameters.beta0 + Fraction(1, 2)), 0
    if instance.folds:  # beta3 * beta1 is one integer, so that the target's B1 block is zero
        known_error = math.dist(guess.floats(), nearest.floats())
        wanted = parameters.beta1 or beta1_for(instance, beta2, known_error)
        fold_weight = math.ceil(beta3 * wanted)
    beta1 = Fraction(fold_weight, beta3)

    last = [*(beta3 * centre + _builder.rounded(guess.numerators, -beta3, guess.denominator))]
    last.append(gamma_weight)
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
