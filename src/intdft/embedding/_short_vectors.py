"""Find short vectors by LLL or by enumeration. They come in rows, as Python integers.

LLL reduces the rows of the unknowns before it looks at the last row, and those hold no data. So
they are reduced once for many subproblems.
"""

import math
from fractions import Fraction

import numpy as np

from intdft._arithmetic.array_loops import magnitude_bits
from intdft._arithmetic.integers import totient, up_to_sign
from intdft._core import caches, tuning
from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError
from intdft._lattice import fplll
from intdft.embedding._basis import Basis, Unknowns
from intdft.embedding._instance import Instance

_MAX_ENUMERATED_RANK = 255  # fplll's
_SPARES = 3  # enumeration ranks in floating point, so a few more are fetched and ranked exactly
_SCALE_BITS = 10  # stands for beta3
_FOLD_BITS = 10  # beta1 over the longest entry, which keeps the kernel lattice in front
_BYTES_PER_ENTRY = 40  # allows for Python's integers


def short_vectors(instance: Instance, basis: Basis) -> AnyArray:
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
    return reduced if solver == "lll" else _shortest(reduced, totient(instance.order) + 1)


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


def _shortest(reduced: AnyArray, count: int) -> AnyArray:
    """Return the shortest nonzero vectors, one of each pair ``v, -v``."""
    squares = sorted(row @ row for row in reduced)
    # That many basis vectors lie within the one radius, and multiples of the first in the other.
    return _enumerate(reduced, min(squares[count - 1], count**2 * squares[0]), count)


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
