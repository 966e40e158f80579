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
        must_split, multipliers = totient(order) > limits.MAX_RANK, np.array(pattern, np.int64)
        least = 1 if must_split else tuning.LEAST_COSET_COVERAGE * len(pattern)
        for parts in split_choices(order)[:-1]:
            whole = np.flatnonzero(np.bincount(up_to_sign(multipliers, order // parts)) == parts)
            if len(whole) * parts >= least:
                members = whole[:, None] + np.arange(0, order, order // parts)
                columns = multipliers.searchsorted(up_to_sign(members, order))
                return Split(parts, order // parts, whole, columns, 2 * members > order)
        columns = np.arange(len(pattern))[:, None]
        return Split(1, order, multipliers, columns, np.zeros(columns.shape, bool))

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
        parts, places = self.parts, cosets.shape[-1] - 1
        # The division comes first, so that no sum overflows.
        rows = fixed_fft.divided(cosets.reshape(-1, parts, 2, places + 1), parts)
        rows = fixed_fft.transform(rows, -np.arange(parts) % parts, fixed.root_table(parts, places))
        twiddles = fixed.root_table(parts * self.order, places)[self._exponents.ravel()]
        mixed = multiply(rows.reshape(len(cosets), -1, 2, places + 1), twiddles)
        return mixed.reshape(cosets.shape)

    @property
    def _exponents(self) -> IntArray:
        """Those of the twiddle factors. Each is within half a turn of zero."""
        return -np.outer(self.multipliers, np.arange(self.parts))

    @cached_property
    def _twiddles(self) -> ComplexArray:
        return np.asarray(np.exp(-2j * math.pi / (self.parts * self.order) * self._exponents))


def whole_cosets(order: int, pattern: tuple[int, ...]) -> tuple[int, ...]:
    """Return the multipliers that fill cosets, for the best split that has a fair share of them."""
    multipliers = np.array(pattern, np.int64)
    for parts in split_choices(order)[:-1]:
        residues = up_to_sign(multipliers, order // parts)
        whole = multipliers[np.bincount(residues)[residues] == parts]
        if len(whole) >= tuning.LEAST_COSET_SHARE * len(pattern):
            return tuple(whole.tolist())
    return ()
