"""Propose a signal, class by class. Nothing here decides whether it is right."""

from collections.abc import Mapping
from fractions import Fraction

import sympy

from intdft._core import limits
from intdft._core.arrays import AnyArray, Shape
from intdft.reference._cyclotomic import as_polynomial, coefficients_of, cyclotomic_polynomial
from intdft.reference._exact_lattice import weighted_lattice
from intdft.reference._folds import dilate
from intdft.reference._frequencies import Frequency, class_of, multiple
from intdft.reference._measurements import SampledClass
from intdft.reference._separation import balanced_weights, separating_lattice
from intdft.reference._transform import assemble


def decode(shape: Shape, classes: list[SampledClass], spread: int, norm: int) -> AnyArray | None:
    """Look for a signal within `spread` of its mean, whose spectrum has at most this 2-norm."""
    solved: dict[Frequency, list[int]] = {}
    for sampled in classes:
        order = sampled.order
        folds = {
            factor: solved[multiple(sampled.generator, factor, shape)]
            for factor in sympy.divisors(order)[1:]
        }
        found = _solve_class(sampled, _scaled_guess(order, folds), spread, norm)
        if found is None:
            return None
        for member, unit in class_of(sampled.generator, shape).items():
            solved[member] = dilate(found, unit, order)
    return assemble(shape, {sampled.generator: solved[sampled.generator] for sampled in classes})


def _scaled_guess(order: int, folds: Mapping[int, list[int]]) -> list[int]:
    """Return `order` times the modified guess: the least real signal with these folds."""
    guess = [0] * order
    for factor, entries in folds.items():
        weight = -int(sympy.mobius(factor)) * len(entries)
        guess = [a + weight * b for a, b in zip(guess, entries * factor, strict=True)]
    return guess


def _solve_class(
    sampled: SampledClass, scaled_guess: list[int], spread: int, norm: int
) -> list[int] | None:
    order = sampled.order
    if order == 1:  # the sum, which the spread does not bound
        return [round(sampled.best()[0].value[0])]

    # As polynomials, K is the multiples of this cofactor. All signals with the right folds thus
    # leave the same remainder as the guess does, and that remainder is one of them.
    cofactor = as_polynomial([-1, *[0] * (order - 1), 1]).exquo(cyclotomic_polynomial(order))
    remainder = coefficients_of(as_polynomial(scaled_guess).rem(cofactor, auto=False), order)
    if any(entry % order for entry in remainder):
        return None

    # Rounding finds what lies within a quarter of the distance at which the lattice separates.
    measurements, squared_radius = sampled.best(), sampled.line * (4 * spread) ** 2
    tolerances = {m.multiplier: 4 * m.allowance(norm) for m in measurements}
    lattice = separating_lattice(order, tolerances, squared_radius) or weighted_lattice(
        order, balanced_weights(tolerances, squared_radius, limits.MAX_PRECISION)
    )
    offset = [Fraction(a - b, order) for a, b in zip(remainder, scaled_guess, strict=True)]
    step = lattice.decode(offset, [m.value for m in measurements])
    return None if step is None else [a // order + b for a, b in zip(remainder, step, strict=True)]
