"""One subproblem, as a user states it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.fibres import fold
from intdft._arithmetic.integers import divisors, primes_of, up_to_sign
from intdft._core import checks, limits
from intdft._core.arrays import IntArray, frozen
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._paper.validation import as_line, check_units
from intdft._samples.samples import Samples, as_samples
from intdft.embedding._instance import GUARD_BITS, Accuracy, FixedSamples, Instance, count_unknowns
from intdft.embedding._parameters import Parameters


@dataclass(frozen=True, init=False, eq=False)
class Subproblem:
    """What is known of a one-dimensional signal when its top class is to be solved.

    `Subproblem.of` makes one from a known signal.

    Parameters
    ----------
    samples : Samples
        Of one signal, of length ``N``. The frequencies are distinct up to sign and, except for
        the naive algorithm, coprime to ``N``.
    folds : mapping from int to integer array, optional
        For each prime ``p`` of ``N``, the signal decimated to length ``N / p``. Only Algorithm 2
        needs them.

    Examples
    --------
    >>> Subproblem.of([3, 1, 4, 1, 5, 9]).folds
    {2: array([ 4,  6, 13]), 3: array([12, 11])}
    """

    samples: Samples
    folds: Mapping[int, IntArray] | None

    def __init__(self, samples: Samples, folds: Mapping[int, ArrayLike] | None = None) -> None:
        samples = as_samples(samples)
        if len(samples.shape) != 1 or samples.batch_shape:
            raise InputError(
                f"samples is {samples}, but a subproblem is one signal of one dimension. "
                "embedding.recover takes images and batches."
            )
        object.__setattr__(self, "samples", samples)
        checked = None if folds is None else _as_folds(folds, samples.shape[0])
        object.__setattr__(self, "folds", checked)

    @staticmethod
    @isolated
    def of(
        signal: ArrayLike, frequencies: ArrayLike = (1,), *, precision: checks.PrecisionLike = 512
    ) -> "Subproblem":
        """Sample and fold a one-dimensional integer signal.

        Parameters
        ----------
        signal : (N,) integer array
        frequencies : sequence of int
        precision : int, "single" or "double"
            The samples are rounded to this many bits, and state their error.
        """
        line, precision = as_line(signal), checks.as_precision(precision)
        order = len(line)
        sampled = checks.as_frequencies(frequencies, (order,))[:, 0]
        zeros = FixedSamples(order, sampled, np.zeros(len(sampled)), precision + GUARD_BITS)
        parts, bits = zeros.differences(line.tolist()), zeros.bits
        exact = [gmpy2.mpq(part, 1 << bits) for part in parts]
        pairs = list(zip(exact[: len(sampled)], exact[len(sampled) :], strict=True))
        with gmpy2.context(precision=precision):
            values = [gmpy2.mpc(gmpy2.mpfr(real), gmpy2.mpfr(imag)) for real, imag in pairs]
        slack = gmpy2.mpq(int(np.abs(line).sum()), 1 << bits)
        errors = [(abs(real) + abs(imag)) / (1 << precision) + slack for real, imag in pairs]
        folds = {prime: fold(line, order // prime) for prime in primes_of(order)}
        return Subproblem(Samples(order, sampled, values, error=errors), folds)


def _as_folds(folds: Mapping[int, ArrayLike], order: int) -> dict[int, IntArray]:
    primes = primes_of(order)
    if not isinstance(folds, Mapping) or set(folds) != set(primes):
        raise InputError(f"folds must map each prime of {order}, that is {primes}, to an array.")
    arrays = {p: frozen(checks.as_integer_array(folds[p], f"folds[{p}]")) for p in primes}
    for prime, array in arrays.items():
        if array.shape != (order // prime,):
            raise InputError(
                f"folds[{prime}] has shape {array.shape}, but must have length {order // prime}."
            )
    for p, q in combinations(primes, 2):
        common = order // (p * q)
        if not np.array_equal(fold(arrays[p], common), fold(arrays[q], common)):
            raise InputError(
                f"folds[{p}] and folds[{q}] differ when folded to length {common}, so "
                "no signal has both. Decimate the same signal for each."
            )
    return arrays


def as_instance(subproblem: Subproblem, parameters: Parameters) -> Instance:
    """Check that a user's subproblem has what the algorithm needs."""
    if not isinstance(subproblem, Subproblem):
        raise InputError(
            f"subproblem must be a Subproblem, not {type(subproblem).__name__}. "
            "Subproblem.of(signal) makes one from a signal."
        )
    samples, folds, algorithm = subproblem.samples, subproblem.folds, parameters.algorithm
    (order,), frequencies = samples.shape, samples.frequencies[:, 0]
    if count_unknowns(order, algorithm) > limits.MAX_RANK:
        raise InputError(
            f"subproblem has length {order}; the limit is {limits.MAX_RANK} unknowns in a lattice."
        )
    if algorithm == "naive":
        _check_every_class(frequencies, order)
    else:
        check_units(frequencies, order)
    if algorithm == "decimated" and folds is None:
        raise InputError(
            'subproblem has no folds, which algorithm="decimated" needs. '
            'Give them, or use algorithm="cyclotomic".'
        )
    known_sum = int(next(iter(folds.values())).sum()) if folds else 0
    accuracy = Accuracy(samples, parameters.tolerance, known_sum=known_sum)
    used = folds if folds and algorithm == "decimated" else {}
    return Instance(parameters, order, frequencies, samples.values, accuracy, used)


def _check_every_class(frequencies: IntArray, order: int) -> None:
    missing = set(divisors(order)) - set(np.gcd(frequencies, order).tolist())
    if missing or len(set(up_to_sign(frequencies, order).tolist())) < len(frequencies):
        raise InputError(
            f'frequencies={frequencies.tolist()} do not suit algorithm="naive", which needs '
            "frequencies that are distinct up to sign, and one in every class: for instance "
            f"{sorted(divisor % order for divisor in divisors(order))}."
        )
