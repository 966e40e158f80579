"""The power basis of the cyclotomic integers, in which Algorithm 1 works."""

import numpy as np

from intdft._core.arrays import AnyArray


def power_coefficients(signal: AnyArray) -> AnyArray:
    """Return the ``y`` of equation (2.5), in Python integers: it has the signal's top class."""
    import sympy

    modulus = sympy.cyclotomic_poly(len(signal), polys=True)
    remainder = sympy.Poly(signal[::-1].tolist(), modulus.gen).rem(modulus, auto=False)
    terms = [int(term) for term in reversed(remainder.all_coeffs())]
    return np.array(terms + [0] * (modulus.degree() - len(terms)), object)
