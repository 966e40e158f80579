import itertools
import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import seeds
from sympy.matrices.normalforms import hermite_normal_form

from intdft import clear_cache, reference
from intdft._arithmetic import fixed, volumes
from intdft._arithmetic.integers import half_units, totient
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline
from intdft._lattice import reduction
from intdft._lattice.lattice_loops import ReducedBasis
from intdft._lattice.weighted import (
    Algorithm,
    WeightedLattice,
    first_basis,
    kernel_basis,
    reduced_at,
)

ORDERS = [5, 7, 8, 9, 12, 15, 16, 20, 21, 25, 27, 36, 60]


def canonical(rows):
    return hermite_normal_form(sympy.Matrix(np.asarray(rows).tolist()).T)


@st.composite
def lattices(draw):
    order = draw(st.sampled_from(ORDERS))
    units = st.sampled_from(half_units(order).tolist())
    sampled = draw(st.lists(units, min_size=1, max_size=totient(order) // 2 - 1, unique=True))
    coarser_bits = draw(
        st.lists(st.sampled_from([0, 0, 6, 40]), min_size=len(sampled), max_size=len(sampled))
    )
    factors = draw(st.lists(st.integers(1, order - 1), max_size=2))
    unfolded = draw(st.sets(st.sampled_from(sympy.primefactors(order))))
    return WeightedLattice(order, *map(tuple, (sampled, coarser_bits, factors, sorted(unfolded))))


@pytest.mark.parametrize("order", [*ORDERS, 105])
def test_the_kernel_basis_spans_the_references_lattice(order):
    basis = kernel_basis(order)
    assert canonical(basis) == hermite_normal_form(reference.kernel_basis(order))
    first = basis[: len(basis) // 2]
    np.testing.assert_array_equal(first[:, -np.arange(order)], -first)
    expected = math.log2(reference.kernel_determinant_formula(order))
    assert volumes.log2_kernel_determinant(order) == pytest.approx(expected)


@given(st.sampled_from(ORDERS), st.sampled_from([np.int64, object]), seeds)
def test_ring_coordinates_keep_the_coefficient_and_invert_on_the_kernel(order, kind, seed):
    ring, rng = ring_of(order), np.random.default_rng(seed)
    signal = (rng.integers(-99, 99, (1, ring.rank)) @ kernel_basis(order)).astype(kind)
    point = ring.coordinates(signal)
    padded = np.zeros(order, np.int64)
    padded[ring.free] = point[0]
    assert reference.dft(padded)[1] == reference.dft(signal[0])[1]
    ring.add_kernel(signal, -point)
    assert not signal.any()


@given(lattices(), st.integers(0, 90), st.sampled_from(Algorithm))
def test_a_reduced_basis_spans_the_same_lattice(lattice, weight, algorithm):
    reduced = reduced_at(lattice, weight, algorithm)
    bases = (
        first_basis(lattice.order, lattice.factors, lattice.unfolded),
        fixed.from_points(reduced.points),
    )
    before, after = (sympy.Matrix(basis.tolist()).to_DM() for basis in bases)
    assert abs(after.det()) == abs(before.det())
    assert all(
        entry.is_integer for entry in (after.to_field() * before.to_field().inv()).to_Matrix()
    )
    lengths = np.log2(
        np.abs(np.diagonal(np.linalg.qr(lattice.embed(reduced.points, weight).T, mode="r")))
    )
    assert lengths.mean() == pytest.approx(lattice.log2_spacing(weight), abs=1e-6)
    assert np.ptp(lengths) < 6


def test_a_basis_does_not_depend_on_the_cache():
    lattice = WeightedLattice(35, (1, 2), (0, 0))
    for weight in (30, 36, 44):
        warm = reduced_at(lattice, weight, Algorithm.HALF_LLL).points
    clear_cache()
    np.testing.assert_array_equal(reduced_at(lattice, 44, Algorithm.HALF_LLL).points, warm)


def assert_well_reduced(lattice, weight):
    reduced, half = reduced_at(lattice, weight, Algorithm.HALF_LLL), lattice.rank // 2
    triangle = np.linalg.qr(lattice.embed(reduced.points, weight).T, mode="r")
    squares = np.diagonal(triangle) ** 2
    holds = squares[1:] + np.diagonal(triangle, 1) ** 2 >= 0.97 * squares[:-1]
    assert np.delete(holds, half - 1).all()
    spacing = lattice.log2_spacing(weight)
    assert np.log2(squares).mean() / 2 == pytest.approx(spacing, abs=1e-4)


@pytest.mark.parametrize(
    ("order", "count", "weight"),
    [(585, 36, 48), (585, 72, 100), (509, 100, 60), (1024, 64, 290), (105, 1, 1750)],
)
def test_large_ranks_and_weights_stay_stable(order, count, weight):
    lattice = WeightedLattice(order, tuple(half_units(order)[:count].tolist()), (0,) * count)
    assert_well_reduced(lattice, weight)


@pytest.mark.parametrize("order", [35, 101])
def test_fpylll_takes_over_when_the_compiled_step_fails(order, monkeypatch):
    clear_cache()
    monkeypatch.setattr(reduction, "givens_lll", lambda rows, _: (np.identity(len(rows)), False))
    lattice = WeightedLattice(order, (1, 2, 3), (0, 0, 0))
    assert_well_reduced(lattice, 60)
    clear_cache()


def test_a_reduction_keeps_to_the_time_limit():
    clear_cache()
    with deadline.at(0), pytest.raises(deadline.OutOfTimeError):
        reduced_at(WeightedLattice(35, (1,), (0,)), 60, Algorithm.HALF_LLL)


@given(seeds)
def test_enumeration_finds_the_closest_vector(seed):
    rng = np.random.default_rng(seed)
    rows = np.identity(4) + np.tril(rng.uniform(-0.5, 0.5, (4, 4)), -1)
    rows *= [1, 0.9, 0.7, 0.6]
    reduced = ReducedBasis(fixed.to_points(np.identity(4, np.int64)), rows, (0,))
    target = rng.uniform(-0.5, 0.5, 4)
    steps, _ = reduced.enumerate(target, np.ones(4), 100.0, 10**6)
    grid = np.array(list(itertools.product(range(-3, 4), repeat=4)))
    distances = ((grid @ rows - target * np.diagonal(rows)) ** 2).sum(axis=1)
    assert steps.tolist() == grid[distances.argmin()].tolist()
    assert reduced.enumerate(target, np.ones(4), 0.99 * distances.min(), 10**6)[0] is None
