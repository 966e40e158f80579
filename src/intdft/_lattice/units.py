"""Cyclotomic units that undo a stretch of the coefficients.

Multiplying by a unit takes an ideal to itself, and scales each coefficient by one of the unit's
conjugates. The logarithms of their sizes form a lattice, so rounding in it finds a unit that
cancels any stretch to within a few bits.
"""

import math
from functools import cached_property

import gmpy2
import numpy as np

from intdft._arithmetic.integers import divisors, half_units, totient, up_to_sign
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline, tuning
from intdft._core.arrays import AnyArray, FloatArray, IntArray
from intdft._core.caches import cached_by_size
from intdft._lattice.lattice_loops import nearest_planes, unit_matrix

_RIDGE = 1e-3  # the generators are not independent; with it their Gram matrix can be factored
_HIGH_BITS = 30  # of a logarithm's high part, so that sums of such parts are exact


class CyclotomicUnits:
    """Products of the real units ``sin(terms * t) / sin(t)``, at ``t = pi * stride * j / order``.

    Each is the sum of `terms` powers of ``zeta**stride``, centred on the power zero. A product is a
    row of whole exponents, and its conjugates are those at each ``j`` of `half_units`.
    """

    def __init__(self, order: int) -> None:
        pairs = [
            (order // part, terms if terms % 2 else part - terms)
            for part in divisors(order)
            if math.gcd(part, order // part) == 1
            for terms in half_units(part).tolist()[1:]
        ]
        self.order = order
        self.strides, self.terms = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        self.log2_sizes = self.ratios(np.log2(np.sin(np.pi / order * np.arange(1, order))))
        gram = self.log2_sizes @ self.log2_sizes.T
        factor = np.linalg.cholesky(gram + _RIDGE * np.identity(len(gram)))
        deadline.check()
        self._mu = factor / factor.diagonal()
        self._projector = np.linalg.solve(factor, self.log2_sizes).T / factor.diagonal()

    def ratios(self, logarithms: AnyArray) -> AnyArray:
        """Return the (generators, conjugates) logarithms, from those of ``sin(pi r / order)``.

        They are given from ``r = 1`` on, for a whole period.
        """
        period = len(logarithms) + 1
        angles = np.multiply.outer(self.strides, half_units(self.order))
        table: AnyArray = logarithms[angles * self.terms[:, None] % period - 1]
        table -= logarithms[angles % period - 1]
        return table

    def nearest(self, log2_stretch: FloatArray) -> FloatArray:
        """Return for each row the exponents of a unit that about levels it."""
        return nearest_planes(self._mu, -log2_stretch @ self._projector)

    def improved(self, exponents: FloatArray, log2_stretch: FloatArray) -> FloatArray:
        """Lower each stretched unit's mean square, by one generator at a time."""
        exponents, rows, count = exponents.copy(), np.arange(len(exponents)), len(self.terms)
        levels = log2_stretch + exponents @ self.log2_sizes
        squares = np.exp2(2 * (levels - levels.max(axis=1, keepdims=True)))
        while len(rows) and count:
            deadline.check()
            after = squares @ self._squares.T
            goes_on = after.min(axis=1) < tuning.UNIT_DESCENT_GAIN * squares.sum(axis=1)
            rows, best = rows[goes_on], after.argmin(axis=1)[goes_on]
            squares = squares[goes_on] * self._squares[best]
            exponents[rows, best % count] += np.where(best < count, 1, -1)
        return exponents

    def conjugates(self, exponents: FloatArray) -> FloatArray:
        """Return each product's conjugates, to about their last bit."""
        high, low, half_turns = np.split(exponents @ self._precise_logarithms, 3, axis=1)
        whole = np.rint(high)
        signs = 1 - 2 * (half_turns.astype(np.int64) & 1)
        return np.asarray(np.ldexp(np.exp2(high - whole + low) * signs, whole.astype(np.int32)))

    def matrix(self, exponents: FloatArray) -> IntArray:
        """Return the points that one product takes the ring's basis to."""
        return unit_matrix(ring_of(self.order).fibres, self.strides, self.terms, exponents)

    @cached_property
    def _squares(self) -> FloatArray:
        return np.asarray(np.exp2(2 * np.vstack([self.log2_sizes, -self.log2_sizes])))

    @cached_property
    def _precise_logarithms(self) -> FloatArray:
        """Side by side: high and low parts of log2 of the sizes, and the phases over pi."""
        with gmpy2.context(precision=96):
            angle = gmpy2.const_pi() / self.order
            sines = [gmpy2.sin(angle * r) for r in range(1, self.order // 2 + 1)]
            exact = np.array([gmpy2.log2(sine) for sine in sines])
            high = np.rint(exact.astype(np.float64) * 2**_HIGH_BITS) / 2**_HIGH_BITS
            low = (exact - high).astype(np.float64)
        half_turns = np.arange(1, 2 * self.order) // self.order
        mirrored = up_to_sign(np.arange(1, self.order), self.order) - 1
        parts = high[mirrored], low[mirrored], half_turns
        return np.hstack([self.ratios(part) for part in parts])


units_of = cached_by_size(lambda order: 32 * totient(order) ** 2)(CyclotomicUnits)
