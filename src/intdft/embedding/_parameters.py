"""The keywords of the public functions, validated once."""

import math
from fractions import Fraction
from typing import Literal, TypeAlias

from intdft._core.errors import InputError
from intdft._paper.validation import Guess, RealLike, as_beta0, as_fraction, check_choice

Algorithm: TypeAlias = Literal["decimated", "cyclotomic", "naive"]
Solver: TypeAlias = Literal["lll", "shortest", "closest"]

DELTA = 0.9972  # the paper's
_LEAST_BETA3 = 1000
_BETA0_UNITS = 100  # by default, rounding changes beta0 by half a percent at most


class Parameters:
    """Exact values. A beta that is None is to be chosen for each subproblem."""

    def __init__(
        self,
        algorithm: Algorithm,
        guess: Guess,
        beta0: RealLike,
        beta1: RealLike | None,
        beta2: RealLike | None,
        beta3: RealLike | None,
        recentre: bool,
        solver: Solver = "lll",
        delta: float = DELTA,
        tolerance: RealLike | None = None,
    ) -> None:
        check_choice(algorithm, "algorithm", Algorithm)
        check_choice(guess, "guess", Guess)
        check_choice(solver, "solver", Solver)
        # fplll's size reduction, to 0.51, needs delta above the square of that.
        if not Fraction(27, 100) <= as_fraction(delta, "delta") <= Fraction(9999, 10000):
            raise InputError(f"delta={delta!r} must lie from 0.27 to 0.9999, as {DELTA} does.")
        self.algorithm, self.guess, self.solver = algorithm, guess, solver
        self.recentre, self.delta = bool(recentre), float(delta)
        self.beta0 = as_beta0(beta0)
        self.beta1 = None if beta1 is None else as_fraction(beta1, "beta1")
        self.beta2 = None if beta2 is None else as_fraction(beta2, "beta2")
        self.beta3 = _as_beta3(beta3, self.beta0)
        self.tolerance = (
            None if tolerance is None else as_fraction(tolerance, "tolerance", zero=True)
        )


def _as_beta3(beta3: RealLike | None, beta0: Fraction) -> int:
    if beta3 is None:
        return max(_LEAST_BETA3, math.ceil(_BETA0_UNITS / beta0))
    scale = as_fraction(beta3, "beta3")
    if scale.denominator != 1:
        raise InputError(f"beta3={beta3!r} must be a whole number: it scales the identity block.")
    if 2 * scale * beta0 < 1:
        raise InputError(
            f"beta3={beta3!r} rounds beta0={float(beta0)} to zero, which hides gamma. "
            f"Raise beta3 to {math.ceil(1 / beta0)} or more."
        )
    return int(scale)
