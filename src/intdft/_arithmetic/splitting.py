"""Split a class of large order into interleaved classes of a smaller one.

If ``m`` divides ``D / p`` for every prime ``p`` of ``D``, the ``m`` coefficients at
``l + j D / m`` give coefficient ``l`` of each signal ``y[r::m]``.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intdft._arithmetic import fixed, fixed_fft
from intdft._arithmetic.array_loops import multiply
from intdft._arithmetic.integers import divisors, primes_of, totient, up_to_sign
from intdft._core import limits, tuning
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, IntArray
from intdft._core.caches import cached
from intdft._core.values import conjugated, is_packed

COMFORTABLE_RANK = 48  # splitting stops here: smaller lattices need more samples for their evidence


@cached(256)
def split_choices(order: int) -> tuple[int, ...]:
    """Return the numbers of parts worth having, the best first and ending with one."""
    choices = divisors(order // math.prod(primes_of(order)))
    enough = [parts for parts in choices if totient(order) <= COMFORTABLE_RANK * parts]
    return *enough[:1], *(parts for parts in reversed(choices) if parts not in enough)


@dataclass(frozen=True, eq=False)
class Split:
    """How one pattern of samples splits.

    The coefficient at ``multipliers[i] + j * order`` is sample ``columns[i, j]`` of the pattern,
    conjugated where `flipped`. `order` is that of the parts.
    """

    parts: int
    order: int
    multipliers: IntArray
    columns: IntArray
    flipped: BoolArray

    @staticmethod
    def of(order: int, pattern: tuple[int, ...]) -> "Split":
        """Return the best split that these sorted multipliers allow, perhaps into one part."""
        least = (
            tuning.LEAST_COSET_COVERAGE * len(pattern) if totient(order) <= limits.MAX_RANK else 1
        )
        multipliers = whole = np.array(pattern, np.int64)
        for parts in split_choices(order):
            whole = multipliers if parts == 1 else _full_cosets(multipliers, order // parts, parts)
            if len(whole) * parts >= least:
                break
        if parts == 1:
            columns = np.arange(len(whole))[:, None]
            return Split(1, order, whole, columns, np.zeros(columns.shape, bool))
        members = whole[:, None] + np.arange(0, order, order // parts)
        columns = multipliers.searchsorted(up_to_sign(members, order))
        return Split(parts, order // parts, whole, columns, 2 * members > order)

    def rearranged(self, index: IntArray) -> "Split":
        """Return the same with its cosets in another sequence."""
        return Split(
            self.parts,
            self.order,
            self.multipliers[index],
            self.columns[index],
            self.flipped[index],
        )

    def mix(self, values: AnyArray) -> AnyArray:
        """Return the parts' (count * parts, samples) values, from the classes' at `columns`.

        That is an inverse DFT along each coset.
        """
        cosets = conjugated(values, self.flipped)
        if is_packed(cosets):
            mixed = fixed.packed(self._mix_digits(cosets["digits"]))
        else:
            mixed = np.fft.ifft(cosets) * self._twiddles
        return np.ascontiguousarray(mixed.swapaxes(1, 2)).reshape(-1, len(self.multipliers))

    def _mix_digits(self, cosets: IntArray) -> IntArray:
        places, steps = cosets.shape[-1] - 1, np.arange(self.parts)
        share = np.zeros((1, 2, places), np.int64)  # taken first, so that no sum overflows
        rest = 1
        for place in range(places):
            share[0, 0, place], rest = divmod(rest << fixed.DIGIT_BITS, self.parts)
        rows = multiply(cosets.reshape(-1, self.parts, 2, places + 1).copy(), share)
        inverse = fixed_fft.transform(
            rows, -steps % self.parts, fixed.root_table(self.parts, places)
        )
        twiddles = fixed.root_table(self.parts * self.order, places)[self._exponents.ravel()]
        return multiply(inverse.reshape(len(cosets), -1, 2, places + 1), twiddles).reshape(
            cosets.shape
        )

    @property
    def _exponents(self) -> IntArray:
        turns: IntArray = -np.multiply.outer(self.multipliers, np.arange(self.parts))
        return turns % (self.parts * self.order)

    @cached_property
    def _twiddles(self) -> ComplexArray:
        whole, exponents = self.parts * self.order, self._exponents
        twiddles: ComplexArray = np.exp(
            -2j * math.pi / whole * (exponents - whole * (2 * exponents > whole))
        )
        return twiddles


def _full_cosets(multipliers: IntArray, modulus: int, parts: int) -> IntArray:
    """Return the residues, up to sign, that this many of the multipliers share."""
    return np.flatnonzero(np.bincount(up_to_sign(multipliers, modulus)) == parts)


def whole_cosets(order: int, pattern: tuple[int, ...]) -> tuple[int, ...]:
    """Return the multipliers that fill cosets, for the best split that has a fair share of them."""
    multipliers = np.array(pattern, np.int64)
    for parts in split_choices(order)[:-1]:
        residues = up_to_sign(multipliers, order // parts)
        whole = multipliers[np.bincount(residues)[residues] == parts]
        if len(whole) >= tuning.LEAST_COSET_SHARE * len(pattern):
            return tuple(whole.tolist())
    return ()
