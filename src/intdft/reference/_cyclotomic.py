"""Roots of unity with a proved error, the ring of cyclotomic integers, and the exact DFT."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
import sympy
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.caches import cached
from intdft._core.errors import InputError
from intdft.reference._frequencies import Frequency, class_generators, dilate, traces


def root_above(number: int) -> int:
    """Return an integer greater than the square root."""
    return math.isqrt(number) + 1


def rough_log2(number: Fraction) -> int:
    """Return an integer within 1 of the logarithm of a positive number."""
    return number.numerator.bit_length() - number.denominator.bit_length()


@cached(512)
def scaled_roots(order: int, bits: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the real and the imaginary parts of ``2**bits * exp(-2 pi i t / order)``.

    There is one integer for each ``t`` below the order, off by less than 1.
    """
    # The first root is correctly rounded. In units of 2**-work it is then off by under 3, and its
    # powers by under 8 * order. The guard bits put that far below half a unit.
    guard = order.bit_length() + 32
    work = bits + guard
    with gmpy2.context(precision=work):
        root = gmpy2.root_of_unity(order, 1)
    cos, sin = (int(gmpy2.mpq(part) * (1 << work)) for part in (root.real, root.imag))
    reals, imags = [], []
    real, imag, half = 1 << work, 0, 1 << (guard - 1)
    for _ in range(order):
        reals.append((real + half) >> guard)
        imags.append((imag + half) >> guard)
        real, imag = (real * cos + imag * sin) >> work, (imag * cos - real * sin) >> work
    return tuple(reals), tuple(imags)


@cached(256)
def cyclotomic_polynomial(order: int) -> Any:
    """Return the minimal polynomial of the roots of unity of this order."""
    return sympy.cyclotomic_poly(order, polys=True)


def remainder(coefficients: Sequence[int], modulus: Any) -> list[int]:
    """Reduce a polynomial, the constant first, to as many terms as the modulus's degree."""
    polynomial = sympy.Poly.from_list(coefficients[::-1], modulus.gen, domain=sympy.ZZ)
    found = [int(term) for term in reversed(polynomial.rem(modulus, auto=False).rep.to_list())]
    return found + [0] * (modulus.degree() - len(found))


def evaluate(coefficients: Sequence[int], order: int, bits: int) -> tuple[Fraction, Fraction]:
    """Evaluate a polynomial at exp(-2 pi i / order), each part to within ``2**-bits``."""
    work = bits + sum(map(abs, coefficients)).bit_length()
    work += -work % 32  # so that many calls share one table
    real, imag = (
        Fraction(sum(c * root for c, root in zip(coefficients, part, strict=False)), 1 << work)
        for part in scaled_roots(order, work)
    )
    return real, imag


@dataclass(frozen=True, init=False, eq=False)
class CyclotomicInteger:
    """An integer combination of the powers of ``exp(-2 pi i / order)``. Immutable.

    ``+``, ``-``, ``*``, ``**`` and ``==`` are exact. They take integers too, and elements of
    another order.

    Parameters
    ----------
    order : int
    coefficients : sequence of int
        Of the powers 0, 1, 2 and so on; any number of them. The attribute holds the only
        phi(order) coefficients that give the same number, as a tuple.

    Examples
    --------
    >>> root = CyclotomicInteger(3, [0, 1])
    >>> root**2
    CyclotomicInteger(order=3, coefficients=(-1, -1))
    >>> root + root.conjugate() == -1
    True
    """

    order: int
    coefficients: tuple[int, ...]

    def __init__(self, order: int, coefficients: Iterable[int]) -> None:
        order = checks.as_integer(order, "order", least=1)
        if not isinstance(coefficients, Iterable):
            raise InputError(f"coefficients={coefficients!r} must be a sequence of integers.")
        given = [checks.as_integer(entry, "coefficients[...]") for entry in coefficients]
        reduced = remainder(dilate(given, 1, order), cyclotomic_polynomial(order))
        object.__setattr__(self, "order", order)
        object.__setattr__(self, "coefficients", tuple(reduced))

    def conjugate(self, unit: int = -1) -> "CyclotomicInteger":
        """Return the Galois conjugate that raises the root to `unit`; by default the complex one.

        Examples
        --------
        >>> CyclotomicInteger(5, [7, 1]).conjugate(2).coefficients
        (7, 0, 1, 0)
        """
        unit = checks.as_integer(unit, "unit")
        if math.gcd(unit, self.order) != 1:
            raise InputError(f"unit={unit} must be coprime to the order, {self.order}.")
        return CyclotomicInteger(self.order, dilate(self.coefficients, unit, self.order))

    def approximate(self, bits: int) -> tuple[Fraction, Fraction]:
        """Return the real and the imaginary part, each proved to be within ``2**-bits``.

        Examples
        --------
        >>> [float(part) for part in CyclotomicInteger(8, [0, 1]).approximate(100)]
        [0.7071067811865476, -0.7071067811865476]
        """
        return evaluate(self.coefficients, self.order, checks.as_integer(bits, "bits", least=0))

    def __add__(self, other: "CyclotomicInteger | int") -> "CyclotomicInteger":
        return self._combine(other, np.polyadd)

    def __sub__(self, other: "CyclotomicInteger | int") -> "CyclotomicInteger":
        return self._combine(other, np.polysub)

    def __mul__(self, other: "CyclotomicInteger | int") -> "CyclotomicInteger":
        return self._combine(other, np.polymul)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: int) -> "CyclotomicInteger":
        return (-self).__add__(other)

    def __neg__(self) -> "CyclotomicInteger":
        return self * -1

    def __pow__(self, exponent: int) -> "CyclotomicInteger":
        exponent = checks.as_integer(exponent, "exponent", least=0)
        if exponent == 0:
            return CyclotomicInteger(self.order, [1])
        half = self ** (exponent // 2)
        return half * half * (self if exponent % 2 else 1)

    def __bool__(self) -> bool:
        return any(self.coefficients)

    def __eq__(self, other: object) -> bool:
        difference = self._combine(other, np.polysub)
        return NotImplemented if difference is NotImplemented else not difference

    def __hash__(self) -> int:
        # The mean of the conjugates is the same in every order that holds the number.
        trace = traces(dilate(self.coefficients, 1, self.order))[0]
        return hash(Fraction(trace, len(self.coefficients)))

    def _combine(self, other: object, operation: Any) -> "CyclotomicInteger":
        if isinstance(other, numbers.Integral):
            other = CyclotomicInteger(1, [int(other)])
        if not isinstance(other, CyclotomicInteger):
            return NotImplemented  # type: ignore[no-any-return]
        order = math.lcm(self.order, other.order)
        left, right = (
            np.array(dilate(number.coefficients, order // number.order, order)[::-1], object)
            for number in (self, other)
        )
        return CyclotomicInteger(order, operation(left, right)[::-1])


def dft(signal: ArrayLike) -> AnyArray:
    """Return the exact DFT of an integer array, with the sign and scale of `numpy.fft.fftn`.

    It is an object array of `CyclotomicInteger`, each with the order of its frequency.

    Examples
    --------
    >>> dft([3, 1, 4, 1, 5])[1]
    CyclotomicInteger(order=5, coefficients=(-2, -4, -1, -4))
    """
    entries = checks.as_signal(signal).astype(object)
    spectrum = np.empty(entries.shape, object)
    for indices in np.ndindex(entries.shape):
        sums = Frequency(indices, entries.shape).project(entries)
        spectrum[indices] = CyclotomicInteger(len(sums), sums)
    return spectrum


def inverse_dft(spectrum: Any) -> IntArray:
    """Return the integer array whose exact DFT is this array of `CyclotomicInteger` or int.

    Raises `InputError` if there is none.

    Examples
    --------
    >>> inverse_dft(dft([1, 2, 0]) * dft([0, 1, 1]))  # a cyclic convolution
    array([2, 1, 3])
    """
    values = checks.as_array(spectrum, "spectrum", object)
    shape = checks.as_shape(values.shape)
    if not all(isinstance(value, CyclotomicInteger | int | np.integer) for value in values.flat):
        raise InputError("spectrum must hold CyclotomicInteger or int entries, as dft returns.")
    # N x is the sum of the classes' traces, which one common order scales alike.
    order = math.lcm(*shape, *(getattr(value, "order", 1) for value in values.flat))
    zero = CyclotomicInteger(order, [])
    total = np.zeros(shape, object)
    for generator in class_generators(shape):
        value = zero + values[generator.indices]
        sums = np.array(traces(dilate(value.coefficients, 1, order)), object)
        total += sums[generator.phases() * (order // generator.order)] * len(generator.conjugates())
    signal = checks.as_integer_array(total // (total.size * len(zero.coefficients)), "spectrum")
    if not (dft(signal) == values).all():
        raise InputError(
            "spectrum is not the DFT of an integer array. Each class must hold Galois conjugates, "
            "and the inverse must be whole."
        )
    return signal
