"""One subproblem, as a user states it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from intdft._arithmetic.integers import primes_of
from intdft._arithmetic.layout import require_every_axis_class
from intdft._arithmetic.ring import fold
from intdft._core import checks, limits
from intdft._core.arrays import IntArray
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._paper.validation import as_folds, as_line, check_frequencies
from intdft._samples.samples import Samples, as_samples
from intdft.embedding._instance import GUARD_BITS, Accuracy, FixedSamples, Instance, Parameters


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
        checked = None if folds is None else as_folds(folds, samples.shape[0])
        for (p, first), (q, second) in combinations((checked or {}).items(), 2):
            common = len(first) // q
            if not np.array_equal(fold(first, common), fold(second, common)):
                raise InputError(
                    f"folds[{p}] and folds[{q}] differ when folded to length {common}, so "
                    "no signal has both. Decimate the same signal for each."
                )
        object.__setattr__(self, "samples", samples)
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


def instance_of(subproblem: Subproblem, parameters: Parameters) -> Instance:
    """Check that a user's subproblem has what the algorithm needs."""
    remedy = "Subproblem.of(signal) makes one from a signal."
    checks.as_instance(subproblem, "subproblem", Subproblem, remedy)
    samples, folds, algorithm = subproblem.samples, subproblem.folds, parameters.algorithm
    (order,), frequencies = samples.shape, samples.frequencies[:, 0]
    if parameters.width(order) > limits.MAX_RANK:
        raise InputError(
            f"subproblem has length {order}; the limit is {limits.MAX_RANK} unknowns in a lattice."
        )
    check_frequencies(frequencies, order, coprime=algorithm != "naive")
    if algorithm == "naive":
        require_every_axis_class(samples.shape, samples.frequencies)
    if algorithm == "decimated" and folds is None:
        raise InputError(
            'subproblem has no folds, which algorithm="decimated" needs. '
            'Give them, or use algorithm="cyclotomic".'
        )
    known_sum = int(next(iter(folds.values())).sum()) if folds else 0
    accuracy = Accuracy(samples, parameters.tolerance, known_sum=known_sum)
    used = folds if folds and algorithm == "decimated" else {}
    return Instance(parameters, order, frequencies, samples.values, accuracy, used)
