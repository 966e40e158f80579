"""Round a filter's output, and undo the filter modulo primes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from intdft._arithmetic.integers import primes_of
from intdft._core import caches, deadline
from intdft._core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from intdft._core.checks import DOUBLE
from intdft._steps.band.filter import Filter
from intdft._steps.band.modular import cyclic_inverse

_BLOCK_ENTRIES = 2**15  # a block's arrays stay in the processor's cache
_LARGEST_PRIME = 2**20  # so that products of polynomials fit machine integers
_HEADROOM = 64  # most signals decode far beyond the range that the worst case allows
_CONVOLUTION_ERROR = 144  # in last places of the sum of the products' sizes
_LARGEST_OUTPUT = 2.0**51


class Decoded(NamedTuple):
    """The (rows, length) integers, and the most that rounding moved an output of the filter."""

    rows: IntArray
    gap: float


class _Inverse(NamedTuple):
    prime: int
    spectrum: ComplexArray


def blocks(count: int, length: int) -> Iterator[slice]:
    """Yield a few rows at a time."""
    step = max(4, _BLOCK_ENTRIES // length)
    for start in range(0, count, step):
        deadline.check()
        yield slice(start, start + step)


def decode(own: Filter, spectra: ComplexArray, complete: BoolArray) -> Decoded | None:
    """Return the rows with these complete columns, or None at the first that comes out as noise."""
    length, width, inverses = own.length, own.width, _inverses(own)
    if not inverses:
        return None
    # One wrong rounding spreads a row over all the residues.
    largest = min(math.prod(inverse.prime for inverse in inverses) / 4, _LARGEST_OUTPUT)
    gains, lines = own.gains.values, np.flatnonzero(own.needed)[width:]
    slots = (np.cumsum(complete) - 1)[lines]
    rows, gap = np.empty((len(spectra), length), np.int64), 0.0
    for block in blocks(len(spectra), length):
        known = spectra[block]
        filtered = np.zeros((len(known), len(gains)), complex)
        np.multiply(known[:, :width], gains[:width], out=filtered[:, :width])
        filtered[:, lines] = known[:, slots] * gains[lines]
        outputs = np.fft.irfft(filtered, length)
        whole = np.rint(outputs)
        outputs -= whole
        gap = max(gap, _magnitude(outputs))
        if _magnitude(whole) > _LARGEST_OUTPUT:
            return None
        entries = _undone(whole, inverses)
        if _magnitude(entries) > largest:
            return None
        rows[block] = entries
    return Decoded(rows, gap)


def _undone(outputs: FloatArray, inverses: list[_Inverse]) -> FloatArray:
    """Return the least entries that give these outputs modulo every prime, by Garner's method."""
    entries, modulus = outputs, 1
    for prime, spectrum in inverses:
        deadline.check()
        product = np.fft.rfft(_residues(outputs, prime))
        product *= spectrum
        deadline.check()
        convolved = np.fft.irfft(product, outputs.shape[1])
        found = _residues(np.rint(convolved, out=convolved), prime)
        if modulus > 1:
            steps = (found - _residues(entries, prime)) * pow(modulus, -1, prime)
            found = entries + _residues(steps, prime) * float(modulus)
        entries, modulus = found, modulus * prime
    return entries


def _inverses(own: Filter) -> list[_Inverse]:
    """Return inverses modulo primes whose product is well above any range that can be proved."""
    inverses: list[_Inverse] | None = caches.recall((own, "inverses"))
    if inverses is None:
        length, inverses = own.length, []
        wanted = _HEADROOM / max(own.gains.leak, 1 / _LARGEST_OUTPUT)
        # A convolution of two residues' arrays takes three FFTs, and should round. Residues are
        # like noise, so this is ample; a row that did not round would come out as noise.
        error = _CONVOLUTION_ERROR * length * 2.0**-DOUBLE
        for prime in range(min(_LARGEST_PRIME, int(error**-0.5)), 2, -1):
            if math.prod(inverse.prime for inverse in inverses) > max(wanted, _HEADROOM):
                break
            if primes_of(prime) == (prime,):
                taps = cyclic_inverse(own.taps, own.lines, length, prime)
                if taps is not None:
                    spectrum = np.fft.rfft(_residues(taps.astype(np.float64), prime))
                    inverses.append(_Inverse(prime, spectrum))
        else:
            inverses = []
        caches.keep((own, "inverses"), inverses, 8 * length * len(inverses))
    return inverses


def _residues(integers: FloatArray, prime: int) -> FloatArray:
    """Return the residues nearest to zero."""
    result = integers * (1 / prime)
    np.rint(result, out=result)
    result *= -prime
    result += integers
    return result


def _magnitude(array: FloatArray) -> float:
    return float(max(array.max(), -array.min()))
