"""DFT coefficients of integer signals to any precision, in fixed point.

A complex number is (2, places + 1) int64 digits. Its real and its imaginary part each have a whole
digit, and then `places` fraction digits of 48 bits.
"""

import math

import gmpy2
import numpy as np

from intdft._arithmetic import fixed_fft
from intdft._arithmetic.array_loops import DIGIT_BITS as DIGIT_BITS
from intdft._arithmetic.array_loops import magnitude_bits, of_precise, root_powers, sums_of_roots
from intdft._arithmetic.array_loops import rounded as rounded
from intdft._arithmetic.integers import totient
from intdft._arithmetic.ring import Ring
from intdft._core import deadline
from intdft._core.arrays import AnyArray, FloatArray, IntArray, frozen
from intdft._core.caches import cached
from intdft._core.checks import DOUBLE
from intdft._core.values import is_packed, log2_of

# Costs, measured in products of two digits.
_GATHER_COST = 12  # of fetching one digit of a root
_CARRY_COST = 12  # of a complex product's carries and copies, for each place
_LEVEL_COST = 50_000  # of the Python around one level of an FFT

_NARROW_BITS = 62
_POINT_BITS = 124  # of the sum of a point's entries, and of the guard bits of a difference
_SHARED_PLACES = 4  # tables of roots come in multiples of this


def places_for(bits: float) -> int:
    """Return the number of fraction digits that hold this many bits."""
    return max(1, math.ceil(bits / DIGIT_BITS))


def places_below(log2_floor: float) -> int:
    """Return the places for samples this fine, and for the sums over a point's entries."""
    return places_for(_POINT_BITS - log2_floor)


def to_digits(values: AnyArray, places: int) -> IntArray:
    """Round values of any form, smaller than ``2**63``, to so many places; packed ones are cut."""
    if values.dtype == object:
        deadline.check()
        return of_precise(values.ravel().tolist(), places).reshape(*values.shape, 2, places + 1)
    digits = np.zeros((*values.shape, 2, places + 1), np.int64)
    if is_packed(values):
        kept = values["digits"][..., : places + 1]
        digits[..., : kept.shape[-1]] = kept
        return digits
    rest = np.stack([values.real, values.imag], axis=-1)
    for place in range(places + 1):
        digits[..., place] = whole = np.rint(rest)
        rest = (rest - whole) * 2**DIGIT_BITS
    return digits


def packed(digits: IntArray) -> AnyArray:
    """Return (..., 2, places + 1) digits as one record for each value."""
    fields = [("rough", np.complex128), ("digits", np.int64, digits.shape[-2:])]
    values = np.empty(digits.shape[:-2], fields)
    parts = rounded(np.ascontiguousarray(digits).reshape(-1, *digits.shape[-2:]), DOUBLE)
    values["rough"], values["digits"] = parts.view(np.complex128).reshape(values.shape), digits
    return values


def log2_last_bits(digits: IntArray) -> FloatArray:
    """Return the place of the lowest set bit in either part of each value; infinite for zero."""
    bits = digits[..., 0, :] | digits[..., 1, :]
    places = log2_of(bits & -bits) - DIGIT_BITS * np.arange(bits.shape[-1])
    return np.asarray(places.min(axis=-1, initial=np.inf, where=bits != 0))


def to_integers(digits: IntArray) -> AnyArray:
    """Join digits into Python integers, in units of the last place."""
    total = digits[..., 0].astype(object)
    for place in range(1, digits.shape[-1]):
        deadline.check()
        total = (total << DIGIT_BITS) + digits[..., place]
    return total


def narrowed(integers: AnyArray, spare_bits: int = 8) -> AnyArray:
    """Return int64 if that leaves so many bits to work in, and Python integers otherwise."""
    wide = magnitude_bits(integers) + spare_bits > _NARROW_BITS
    return integers.astype(object if wide else np.int64, copy=False)


def to_points(integers: AnyArray) -> IntArray:
    """Return (count, rank) integers as the decoder holds them: (count, 2, rank), low and high."""
    points = np.zeros((len(integers), 2, integers.shape[1]), np.int64)
    if integers.dtype == object:
        points[:, 0], points[:, 1] = integers % 2**DIGIT_BITS, integers >> DIGIT_BITS
    else:
        points[:, 0] = integers
    return points


def from_points(points: IntArray) -> AnyArray:
    """Undo `to_points`."""
    if not magnitude_bits(points[:, 1]):
        return points[:, 0]
    return to_integers(points[:, ::-1].swapaxes(1, 2))


def coefficient_digits(
    ring: Ring, points: IntArray, multipliers: IntArray, places: int
) -> IntArray:
    """Return the coefficients of (count, rank) points, at multipliers up to half the order.

    Each part is within ``sum(abs(point))`` units of the last place.
    """
    sums, fft, chirp = costs(ring.order, len(points), len(multipliers), places)
    multipliers = multipliers.astype(np.int64, copy=False)
    if sums <= min(fft, chirp):
        roots = shared_roots(ring.order, places)
        return sums_of_roots(points, ring.free, multipliers, roots, places)
    padded = fixed_fft.chirp_length(ring.order)
    # Where partial sums could outgrow the whole digit, everything moves down by a place.
    is_large = magnitude_bits(points) + 1.5 * padded.bit_length() > _NARROW_BITS
    work = places + is_large + 1  # the last place takes the FFT's rounding
    signals = np.zeros((len(points), ring.order, 2, work + 1), np.int64)
    if is_large:
        signals[:, ring.free, 0, 0], signals[:, ring.free, 0, 1] = divmod(points, 1 << DIGIT_BITS)
    else:
        signals[:, ring.free, 0, 0] = points
    roots = root_table(ring.order, work)
    if chirp < fft:
        found = fixed_fft.by_chirp(signals, multipliers, roots, root_table(padded, work))
    else:
        found = fixed_fft.of_real(signals, multipliers, roots)
    return fixed_fft.as_factors(found[..., :-1]) if is_large else found[..., :-1].copy()


def costs(order: int, count: int, columns: int, places: int) -> tuple[float, float, float]:
    """Estimate the time for so many points and multipliers: by sums, by an FFT and by a chirp."""
    rank, radices = totient(order), fixed_fft.radices_of(order)
    padded = fixed_fft.chirp_length(order)
    product = (places + 1) * (2 * (places + 4) + _CARRY_COST)
    # Only the units are wanted, up to sign, and at radix two a product serves twice.
    products = rank / 2 * sum(radix - 1 if radix > 2 else 0.5 for radix in radices)
    sums = 2 * places * rank * columns * (count + _GATHER_COST)
    fft = count * (products + order / 4) * product + (len(radices) + 1) * _LEVEL_COST
    return sums, fft, padded.bit_length() * ((count + 0.5) * padded * product + 3 * _LEVEL_COST)


def shared_roots(order: int, places: int) -> IntArray:
    """Return a longer table, which nearby precisions share. Cutting it off rounds it."""
    return root_table(order, (places // _SHARED_PLACES + 1) * _SHARED_PLACES)


@cached(64)
def root_table(order: int, places: int) -> IntArray:
    """Return the (order, 2, places) balanced digits of ``zeta**t``; the last few bits are noise."""
    with gmpy2.context(precision=(places + 2) * DIGIT_BITS):
        seeds = [gmpy2.root_of_unity(order, -1 % order)]
        while 1 << len(seeds) <= order // 2:
            seeds.append(seeds[-1] * seeds[-1])
    return frozen(root_powers(of_precise(seeds, places).reshape(-1, 2, places + 1), order))


def in_units(number: object, bits: int) -> int:
    """Return ``number * 2**bits`` rounded to an integer, whatever gmpy2's precision is."""
    if isinstance(number, gmpy2.mpfr):
        significand, exponent = number.as_mantissa_exp()
        shift = exponent + bits + 1
        return int((significand << shift if shift > 0 else significand >> -shift) + 1 >> 1)
    numerator, denominator = number.as_integer_ratio()  # type: ignore[attr-defined]
    return int(((numerator << (bits + 1)) + denominator) // (2 * denominator))
