"""FFTs in fixed point, of any length and precision, that compute only what is asked for.

Signals are (count, length, 2, places + 1) digits, and `roots` the (length, 2, places) fraction
digits of each ``zeta**t``. Within the size limit, rounding stays in the last place: it is far
below ``2**48`` units there for each unit of a signal's 1-norm.
"""

import numpy as np

from intdft._arithmetic.array_loops import DIGIT_BITS, combine, multiply
from intdft._arithmetic.integers import primes_of
from intdft._core import deadline
from intdft._core.arrays import IntArray


def radices_of(length: int) -> list[int]:
    """Return the prime factors with their repeats, the largest first."""
    radices = []
    for prime in reversed(primes_of(length)):
        while length % prime == 0:
            radices.append(prime)
            length //= prime
    return radices


def as_factors(values: IntArray) -> IntArray:
    """Return values of magnitude about one or less with no whole digit, as roots are stored."""
    factors = values[..., 1:].copy()
    factors[..., 0] += values[..., 0] << DIGIT_BITS
    return factors


def divided(values: IntArray, divisor: int) -> IntArray:
    """Return the values over an integer above one."""
    reciprocal, rest = np.zeros((1, 2, values.shape[-1] - 1), np.int64), 1
    for place in range(reciprocal.shape[-1]):
        reciprocal[0, 0, place], rest = divmod(rest << DIGIT_BITS, divisor)
    return multiply(np.ascontiguousarray(values), reciprocal)


def of_real(signals: IntArray, frequencies: IntArray, roots: IntArray) -> IntArray:
    """Return coefficients of real signals, each from ``k`` or ``-k``, so that they share work."""
    opposites = -frequencies % len(roots)
    flipped = _paths(opposites, len(roots)) < _paths(frequencies, len(roots))
    found = transform(signals, np.where(flipped, opposites, frequencies), roots)
    found[:, :, 1] *= np.where(flipped, -1, 1)[:, None]
    return found


def chirp_length(length: int) -> int:
    """Return the length of the FFTs in `by_chirp`."""
    return 1 << (length + length // 2).bit_length()


def by_chirp(
    signals: IntArray, frequencies: IntArray, roots: IntArray, long_roots: IntArray
) -> IntArray:
    """Return coefficients up to half the length by Bluestein's method, which suits large primes.

    With ``T(n) = n (n - 1) / 2``, ``t k = T(t + k) - T(t) - T(k)`` turns the DFT into a
    correlation. `long_roots` are those of the `chirp_length`.
    """
    length, padded, steps = len(roots), len(long_roots), np.arange(len(long_roots))
    triangles = steps * (steps - 1) // 2 % length
    chirp = np.zeros((1, padded, *signals.shape[2:]), np.int64)
    chirp[0, ..., 1:] = roots[triangles]
    response = as_factors(divided(transform(chirp, steps, long_roots), padded)[0])

    backwards = np.zeros((len(signals), *chirp.shape[1:]), np.int64)
    backwards[:, -steps[:length]] = multiply(signals, roots[-triangles[:length]])
    spectra = multiply(transform(backwards, steps, long_roots), response)
    correlations = transform(spectra, -frequencies % padded, long_roots)
    return multiply(correlations, roots[-triangles[frequencies]])


def _paths(frequencies: IntArray, length: int) -> IntArray:
    """Reverse the mixed-radix digits, so that frequencies that share work sort together."""
    paths = np.zeros_like(frequencies)
    for radix in radices_of(length):
        quotients = frequencies // radix
        paths, frequencies = (paths - quotients) * radix + frequencies, quotients
    return paths


def transform(signals: IntArray, frequencies: IntArray, roots: IntArray) -> IntArray:
    """Reduce each signal, as a polynomial, modulo ever smaller factors of ``z**length - 1``.

    The remainder modulo ``z**m - zeta**(k m)`` serves every frequency that agrees with ``k``
    modulo ``length / m``. At ``m = 1`` it is the coefficient.
    """
    count, length, *digits = signals.shape
    paths = _paths(frequencies, length)
    paths, firsts, back = np.unique(paths, return_index=True, return_inverse=True)
    levels, wanted, size = [], frequencies[firsts], 1
    for radix in reversed(radices_of(length)):
        paths = paths // radix
        is_eldest = np.diff(paths, prepend=-1) != 0
        levels.append((radix, size, wanted, np.cumsum(is_eldest) - 1))
        paths, wanted, size = paths[is_eldest], wanted[is_eldest], size * radix
    for radix, size, wanted, parents in reversed(levels):
        deadline.check()
        factors = roots.take(np.outer(wanted * size % length, range(1, radix)) % length, axis=0)
        signals = signals.reshape(count, -1, radix, size, np.prod(digits))
        signals = combine(signals, parents, factors)
    return signals.reshape(count, -1, *digits).take(back, axis=1)
