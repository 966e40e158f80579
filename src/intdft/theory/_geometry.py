"""The few numbers through which a signal enters the estimates."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import units
from intdft._core import checks
from intdft._core.errors import InputError
from intdft._paper import validation
from intdft._paper.formulas import power_coefficients
from intdft._paper.validation import Guess

Analysed: TypeAlias = Literal["decimated", "cyclotomic"]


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
        validation.check_choice(self.algorithm, "algorithm", Analysed)
        n, per_class = validation.as_sampling(self.n, self.per_class)
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "per_class", per_class)
        for name in ("guess_error", "sampled_energy", "offset"):
            number = validation.as_fraction(getattr(self, name), name, zero=True)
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
        validation.check_choice(algorithm, "algorithm", Analysed)
        validation.check_choice(guess, "guess", Guess)
        line = validation.as_line(signal)
        n = len(line)
        sampled = checks.as_frequencies(frequencies, (n,))[:, 0]
        validation.check_units(sampled, n)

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
        return Geometry(
            n,
            len(sampled),
            guess_error=float(error),
            sampled_energy=energy,
            offset=offset,
            algorithm=algorithm,
        )
