"""The ring in which the DFT coefficients of integer signals live."""

import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from intdft._core import checks
from intdft._core.caches import cached
from intdft._core.errors import InputError
from intdft.reference._folds import dilate, fold, traces
from intdft.reference._roots import scaled_roots

_Z = sympy.Symbol("z")


def as_polynomial(coefficients: Sequence[int]) -> Any:
    """Return the sympy polynomial with these coefficients, the constant first."""
    return sympy.Poly.from_list(list(reversed(coefficients)), _Z, domain=sympy.ZZ)


def coefficients_of(polynomial: Any, count: int) -> list[int]:
    """Return the coefficients, the constant first, padded with zeros to `count`."""
    found = [int(coefficient) for coefficient in reversed(polynomial.all_coeffs())]
    return found + [0] * (count - len(found))


@cached(256)
def cyclotomic_polynomial(order: int) -> Any:
    """Return the minimal polynomial of the roots of unity of this order."""
    return sympy.cyclotomic_poly(order, _Z, polys=True)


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
        Of the powers 0, 1, 2 and so on; any number of them.

    Attributes
    ----------
    order : int
    coefficients : tuple of int
        The only phi(order) coefficients that give this number.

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
        modulus = cyclotomic_polynomial(order)
        remainder = as_polynomial(fold(given, order)).rem(modulus, auto=False)
        object.__setattr__(self, "order", order)
        object.__setattr__(
            self, "coefficients", tuple(coefficients_of(remainder, modulus.degree()))
        )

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
        return self._combine(other, sympy.Poly.add)

    def __sub__(self, other: "CyclotomicInteger | int") -> "CyclotomicInteger":
        return self._combine(other, sympy.Poly.sub)

    def __mul__(self, other: "CyclotomicInteger | int") -> "CyclotomicInteger":
        return self._combine(other, sympy.Poly.mul)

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
        difference = self._combine(other, sympy.Poly.sub)
        return NotImplemented if difference is NotImplemented else not difference

    def __hash__(self) -> int:
        # The mean of the conjugates is the same in every order that holds the number.
        trace = traces(fold(self.coefficients, self.order))[0]
        return hash(Fraction(trace, len(self.coefficients)))

    def _combine(self, other: object, operation: Any) -> "CyclotomicInteger":
        if isinstance(other, numbers.Integral):
            other = CyclotomicInteger(1, [int(other)])
        if not isinstance(other, CyclotomicInteger):
            return NotImplemented  # type: ignore[no-any-return]
        order = math.lcm(self.order, other.order)
        left, right = (
            as_polynomial(dilate(number.coefficients, order // number.order, order))
            for number in (self, other)
        )
        return CyclotomicInteger(order, coefficients_of(operation(left, right), order))
