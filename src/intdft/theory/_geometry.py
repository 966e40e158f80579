"""The few numbers through which one signal enters the paper's section 4, and its estimates."""

import math
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import units
from intdft._core import checks
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._paper import validation
from intdft._paper.formulas import VectorCount, from_log2, log2_of_fraction, power_coefficients
from intdft._paper.validation import BETA0, Condition, Guess, RealLike, as_beta0, as_fraction

Analysed: TypeAlias = Literal["decimated", "cyclotomic"]
Counted: TypeAlias = Literal["shortest", "nonzero", "closest"]


@dataclass(frozen=True)
class Geometry:
    """Where the target lies in the lattice of one subproblem. `Geometry.of` measures a signal.

    Parameters
    ----------
    n : int
        The length ``N`` of the subproblem.
    per_class : int
        The number ``J`` of sampled coefficients, less than ``phi(n) / 2``.
    guess_error : float
        ``K``: the distance from the signal to the full guess if that is used, and otherwise to
        the modified guess. For Algorithm 1, the norm of the cyclotomic coefficients.
    sampled_energy : float
        The sum of the squared magnitudes of the samples that the guess leaves out.
    offset : float
        With the zero guess, the norm of the modified guess. Otherwise zero.
    algorithm : {"decimated", "cyclotomic"}
        Algorithm 2 or Algorithm 1.

    Examples
    --------
    >>> round(Geometry.of([1, 2, 3, 0, 1, 4, 1], guess="full").guess_error, 2)
    3.36
    """

    n: int
    per_class: int
    _: KW_ONLY
    guess_error: float
    sampled_energy: float = 0.0
    offset: float = 0.0
    algorithm: Analysed = "decimated"

    def __post_init__(self) -> None:
        checks.as_choice(self.algorithm, "algorithm", *get_args(Analysed))
        n, per_class = validation.as_sampling(self.n, self.per_class)
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "per_class", per_class)
        for name in ("guess_error", "sampled_energy", "offset"):
            number = as_fraction(getattr(self, name), name, zero=True)
            if number > validation.LARGEST_LENGTH:
                raise InputError(f"{name} is beyond the limit of {validation.LARGEST_LENGTH}.")
            object.__setattr__(self, name, float(number))

    @staticmethod
    def of(
        signal: ArrayLike,
        frequencies: ArrayLike = (1,),
        *,
        algorithm: Analysed = "decimated",
        guess: Guess = "modified",
    ) -> "Geometry":
        """Measure the top subproblem of a one-dimensional integer signal.

        Parameters
        ----------
        signal : (n,) integer array
        frequencies : sequence of int
            The sampled ones: coprime to ``n``, and distinct up to sign.
        algorithm : {"decimated", "cyclotomic"}
            The paper analyses Algorithm 1 without a guess, so there `guess` has no effect.
        guess : {"full", "modified", "zero"}
        """
        checks.as_choice(algorithm, "algorithm", *get_args(Analysed))
        checks.as_choice(guess, "guess", *get_args(Guess))
        line = validation.as_line(signal)
        n = len(line)
        sampled = checks.as_frequencies(frequencies, (n,))[:, 0]
        validation.check_frequencies(sampled, n)

        # Without the mean, the FFT's error is small beside the coefficients that matter.
        energies = np.abs(np.fft.fft(line - line.sum() // n)) ** 2
        energy, offset = float(energies[sampled].sum()), 0.0
        if algorithm == "cyclotomic":
            error = np.linalg.norm(power_coefficients(line).astype(np.float64))
        elif guess == "full":
            unsampled = np.setdiff1d(units(n), [sampled, -sampled % n])
            error, energy = np.sqrt(energies[unsampled].sum() / n), 0.0
        else:
            error = np.sqrt(energies[units(n)].sum() / n)
            if guess == "zero":
                energies[0] = float(line.sum()) ** 2
                offset = np.sqrt(np.delete(energies, units(n)).sum() / n)
        norms = {"guess_error": float(error), "sampled_energy": energy, "offset": offset}
        return Geometry(n, len(sampled), algorithm=algorithm, **norms)


@isolated
def beta1_bound(geometry: Geometry, *, beta0: RealLike = BETA0) -> float:
    """Return the target's length. With beta1 above it, every shorter vector has the right folds.

    This is equation (4.3), and it is a theorem.

    Examples
    --------
    >>> beta1_bound(Geometry(30, 1, guess_error=4.0), beta0=3)
    5.0
    """
    _check_geometry(geometry)
    return math.hypot(geometry.guess_error, geometry.offset, float(as_beta0(beta0)))


@isolated
def gamma_max(geometry: Geometry, *, beta0: RealLike = BETA0) -> int:
    """Return the largest gamma that a vector no longer than the target can have.

    Examples
    --------
    >>> gamma_max(Geometry(30, 1, guess_error=4.0), beta0=0.1)
    40
    """
    _check_geometry(geometry)
    weight = as_beta0(beta0) ** 2 + Fraction(geometry.offset) ** 2
    return math.isqrt(math.floor(Fraction(geometry.guess_error) ** 2 / weight) + 1)


@isolated
def short_vector_count(
    geometry: Geometry,
    beta2: RealLike,
    *,
    beta0: RealLike = BETA0,
    condition: Counted = "shortest",
    factorial: bool = True,
) -> float:
    """Estimate rho, the number of lattice vectors that are no longer than the target.

    Both ``v`` and ``-v`` count. Beyond the range of a float, the result is a `gmpy2.mpfr`.

    Parameters
    ----------
    geometry : Geometry
    beta2, beta0 : number
        The weights of the samples and of gamma. `beta2` may be of any size: an integer, a
        `gmpy2.mpfr` or a decimal string.
    condition : {"shortest", "nonzero", "closest"}
        Count the vectors with any gamma, with gamma other than 0, or with gamma = 1 or -1.
    factorial : bool
        The printed formula divides by ``J!``, and so falls short of the true count by that
        factor. False gives the count that enumeration confirms.

    Examples
    --------
    >>> geometry = Geometry(21, 3, guess_error=10.0)
    >>> round(short_vector_count(geometry, 10))
    69
    >>> round(short_vector_count(geometry, 10, factorial=False))
    415
    """
    checks.as_choice(condition, "condition", *get_args(Counted))
    log2_beta2 = log2_of_fraction(as_fraction(beta2, "beta2"))
    return from_log2(_count(geometry, beta0).log2_count(log2_beta2, condition, factorial)[0])


@isolated
def beta2_estimate(
    geometry: Geometry,
    *,
    beta0: RealLike = BETA0,
    condition: Condition = "minimum",
    factorial: bool = True,
) -> float:
    """Estimate the least beta2 at which the target appears in a well reduced basis.

    Beyond the range of a float, the result is a `gmpy2.mpfr`.

    Parameters
    ----------
    geometry : Geometry
    beta0 : number
        The weight of gamma.
    condition : {"minimum", "shortest", "nonzero", "closest"}
        The target is among the ``phi(n) + 1`` shortest vectors; or it is the shortest with gamma
        other than 0; or the shortest with gamma = 1. The default, equation (4.57), is the lesser
        estimate of the first two.
    factorial : bool
        Whether to keep the printed ``J!``, as the paper's Table 2 does.

    Examples
    --------
    >>> round(beta2_estimate(Geometry.of([1, 2, 3, 0, 1, 4, 1], guess="full"), beta0=0.3))
    24
    """
    return from_log2(_count(geometry, beta0).log2_beta2(condition, factorial)[0])


def _check_geometry(geometry: object) -> None:
    checks.as_instance(geometry, "geometry", Geometry, "Geometry.of(signal) measures a signal.")


def _count(geometry: Geometry, beta0: RealLike) -> VectorCount:
    _check_geometry(geometry)
    target = np.array([[geometry.guess_error], [geometry.sampled_energy], [geometry.offset]])
    cyclotomic = geometry.algorithm == "cyclotomic"
    return VectorCount(geometry.n, geometry.per_class, cyclotomic, float(as_beta0(beta0)), *target)
