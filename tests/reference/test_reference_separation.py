"""The inequalities that the proofs of uniqueness rest on, one at a time."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from intdft import Samples, reference
from intdft.reference._cyclotomic import scaled_roots
from intdft.reference._separation import SCALE, _noise, split_lattice
from intdft.reference._uniqueness import is_isolated
from intdft.reference._verify import sampled_classes


def short_kernel_vectors(order):
    basis = np.array(reference.kernel_basis(order).tolist(), int)
    factors = [f for f in itertools.product(range(-2, 3), repeat=basis.shape[1]) if any(f)]
    return np.array(factors) @ basis.T


def weighted_squares(vectors, bits):
    """Return what coefficient 1 adds to each vector's squared length."""
    mirrored = np.roll(vectors[:, ::-1], 1, axis=1)
    cosines, sines = scaled_roots(vectors.shape[1], bits)
    return (((vectors + mirrored) @ cosines) ** 2 + ((vectors - mirrored) @ sines) ** 2) / 4


@pytest.mark.parametrize("order", [1, 2, 3, 5, 7, 8, 9, 12])
def test_no_vector_lies_below_the_floor(order):
    vectors = short_kernel_vectors(order)
    for bits in range(20):
        least = (SCALE**2 * (vectors**2).sum(axis=1) + weighted_squares(vectors, bits)).min()
        assert split_lattice(order, ((1, bits),)).floor <= least


@pytest.mark.parametrize("order", [5, 8, 12])
def test_the_noise_covers_the_rounding_of_the_roots(order):
    vectors, lattice = short_kernel_vectors(order)[::7], split_lattice(order, ((1, 2),))
    for vector, added in zip(vectors, weighted_squares(vectors, 2), strict=True):
        tolerance = Fraction(abs(np.fft.fft(vector)[1]) + 1e-12)
        assert added <= _noise(lattice, {1: tolerance}, int(vector @ vector))


def test_a_short_difference_can_have_a_long_projection():
    projection = np.array([0, 55, -89, 89, -55])
    difference = np.sign(projection)[:, None] * (np.arange(89) < abs(projection)[:, None])
    error = abs(np.fft.fft(projection)[1])
    (classes,) = sampled_classes(Samples((5, 89), [(1, 0)], [0], error=error))
    (sampled,) = (sampled for sampled in classes if sampled.measurements)
    assert np.array_equal(reference.project(difference, (1, 0)), projection)
    assert not is_isolated(sampled, 0, math.ceil(np.linalg.norm(difference)))
    assert is_isolated(sampled, 0, 1)
