"""Give LLL another basis of the same lattice, in which most of its work is already done.

LLL reduces the rows of the unknowns before it looks at the last row, and those hold no data. So
they are reduced once for many subproblems.
"""

import math
from typing import NamedTuple

import numpy as np

from intdft._arithmetic import fixed
from intdft._arithmetic._array_loops import magnitude_bits
from intdft._arithmetic.fibres import fold
from intdft._arithmetic.integers import up_to_sign
from intdft._core import caches
from intdft._core.arrays import AnyArray
from intdft._lattice import fplll
from intdft.embedding._basis import Basis
from intdft.embedding._instance import Problem
from intdft.embedding._parameters import Options

_STEP_BITS = 16  # of beta2, at most, from one reduction to the next
_SCALE_BITS = 10  # stands for beta3
_FOLD_BITS = 10  # beta1 over the longest entry, which keeps the kernel lattice in front
_BYTES_PER_ENTRY = 40  # allows for Python's integers


class _Unknowns(NamedTuple):
    """All that their rows depend on, but for the weights."""

    order: int
    width: int
    fold_lengths: tuple[int, ...]
    frequencies: tuple[int, ...]
    delta: float

    @staticmethod
    def of(problem: Problem, options: Options) -> "_Unknowns":
        lengths, sampled = tuple(map(len, problem.folds.values())), problem.frequencies.tolist()
        return _Unknowns(problem.order, problem.width, lengths, tuple(sampled), options.delta)


def with_unknowns_reduced(problem: Problem, options: Options, basis: Basis) -> AnyArray:
    """Return the basis as LLL has it when it first reaches the last row."""
    key = _Unknowns.of(problem, options), basis.beta1, basis.beta2, basis.beta3
    if (rows := caches.recall(key)) is None:
        rows = fplll.lll_in_doubles(basis.rows[:-1], options.delta)
        caches.keep(key, rows, _BYTES_PER_ENTRY * rows.size)
    return np.vstack([rows, basis.rows[-1:]])


def reduce_with_head_start(problem: Problem, options: Options, basis: Basis) -> AnyArray:
    """Return an LLL-reduced basis, by way of weights that rise in steps and keep entries short."""
    order, sampled = problem.order, problem.frequencies
    # Multiplying the frequencies by a unit only permutes the entries of a signal.
    units = (
        [] if problem.algorithm == "cyclotomic" else sampled[np.gcd(sampled, order) == 1].tolist()
    )
    frequencies, unit = min(
        (tuple(sorted(up_to_sign(sampled * pow(unit, -1, order), order).tolist())), unit)
        for unit in units or [1]
    )
    unknowns = _Unknowns.of(problem, options)._replace(frequencies=frequencies)
    vectors = _reduced_at(unknowns, max(math.floor(basis.beta2).bit_length() - 1, 0))
    rows = _rows(
        vectors[:, unit * np.arange(problem.width) % order],
        unknowns.fold_lengths,
        basis.beta3,
        int(basis.beta3 * basis.beta1),
        basis.rows[:-1, basis.blocks["B2"]],
    )
    return fplll.lll_in_doubles(np.vstack([rows, basis.rows[-1:]]), options.delta)


def _reduced_at(unknowns: _Unknowns, log2_beta2: int) -> AnyArray:
    """Return coefficient vectors. Each step starts from a fixed one, whatever is in the cache."""
    missing = []
    while (vectors := caches.recall((unknowns, log2_beta2))) is None:
        missing.append(log2_beta2)
        if log2_beta2 == 0:
            vectors = np.identity(unknowns.width, np.int64)
            break
        log2_beta2 -= min(log2_beta2 & -log2_beta2, _STEP_BITS)
    for log2_beta2 in reversed(missing):
        vectors = _reduce(unknowns, vectors, log2_beta2)
        caches.keep((unknowns, log2_beta2), vectors, _BYTES_PER_ENTRY * vectors.size)
    assert isinstance(vectors, np.ndarray)
    return vectors


def _reduce(unknowns: _Unknowns, vectors: AnyArray, log2_beta2: int) -> AnyArray:
    bits = log2_beta2 + _SCALE_BITS
    places = fixed.places_for(bits)
    roots = fixed.root_integers(unknowns.order, places) >> (places * fixed.DIGIT_BITS - bits)
    turns = np.outer(unknowns.frequencies, np.arange(unknowns.width)) % unknowns.order
    fold_weight = 1 << (_SCALE_BITS + _FOLD_BITS + magnitude_bits(vectors))
    samples = roots[:, turns].reshape(-1, unknowns.width).T
    rows = _rows(vectors, unknowns.fold_lengths, 1 << _SCALE_BITS, fold_weight, samples)
    reduced = fplll.lll_in_doubles(rows, unknowns.delta)
    return fixed.narrowed(reduced[:, : unknowns.width] >> _SCALE_BITS, unknowns.order.bit_length())


def _rows(
    vectors: AnyArray,
    fold_lengths: tuple[int, ...],
    beta3: int,
    fold_weight: int,
    samples: AnyArray,
) -> AnyArray:
    """Return the lattice vectors with these coefficients; `samples` is the ``B2`` block."""
    weight_bits = max(beta3.bit_length(), fold_weight.bit_length(), magnitude_bits(samples))
    vectors = fixed.narrowed(vectors, weight_bits + len(vectors).bit_length())
    folds = [fold_weight * fold(vectors, length) for length in fold_lengths]
    gammas = np.zeros_like(vectors[:, :1])
    return np.hstack([beta3 * vectors, gammas, *folds, vectors @ samples.astype(vectors.dtype)])
