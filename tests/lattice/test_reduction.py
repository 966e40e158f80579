import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import seeds

from intdft._arithmetic import fixed
from intdft._arithmetic.integers import half_units
from intdft._arithmetic.ring import ring_of
from intdft._lattice import fplll, reduction
from intdft._lattice.lattice_loops import combined
from intdft._lattice.units import units_of


def determinant(matrix):
    return sympy.Matrix(matrix.tolist()).to_DM().det()


def log2_lengths(rows):
    return np.log2(np.abs(np.diagonal(np.linalg.qr(rows.T, mode="r"))))


@given(st.integers(1, 40), st.integers(0, 12), seeds)
def test_the_compiled_step_keeps_the_lattice_and_reduces_as_well_as_fpylll(rank, bits, seed):
    rng = np.random.default_rng(seed)
    rows = np.linalg.qr(rng.normal(size=(rank, rank)))[0] * np.exp2(rng.uniform(0, bits, rank))
    basis = np.rint(rows * 2**20).astype(np.int64)
    transform, needs_fresh_rows = reduction.attempt(basis.astype(np.float64))
    reduced = transform.astype(np.int64) @ basis
    assert not needs_fresh_rows
    assert abs(determinant(transform.astype(np.int64))) == 1
    assert fplll.is_reduced(reduced, 0.98)
    assert reduction.correction(np.linalg.qr(reduced.T, mode="r").T) is None
    theirs = fplll.lll_transform(basis) @ basis
    assert log2_lengths(reduced).min() > log2_lengths(theirs).min() - 0.75


@pytest.mark.parametrize("rank", [2, 40, 140])
def test_fpylll_notices_any_pair_out_of_order(rank):
    for row in {0, min(32, rank - 2), min(33, rank - 2), rank - 2}:
        rows = np.diag(np.where(np.arange(rank) == row, 2.0, 1.0))
        assert (reduction.correction(rows) @ rows)[row, row] == 0


@pytest.mark.parametrize("entry", [0.0, np.nan, np.inf, 1e-30, 1e300])
def test_rows_beyond_doubles_still_give_a_unimodular_transform(entry):
    rows = np.random.default_rng(0).normal(size=(6, 6))
    rows[:, 0] *= entry
    assert abs(determinant(reduction.attempt(rows)[0].astype(np.int64))) == 1


@given(st.integers(0, 45), st.integers(0, 60), seeds)
def test_points_combine_exactly(transform_bits, point_bits, seed):
    rng = np.random.default_rng(seed)
    transform = rng.integers(-(2**transform_bits), 2**transform_bits + 1, (3, 5))
    basis = rng.integers(-(2**point_bits), 2**point_bits + 1, (5, 4)).astype(object)
    once = combined(transform.astype(np.float64), fixed.to_points(fixed.narrowed(basis)))
    twice = combined(-np.identity(3), once)
    np.testing.assert_array_equal(fixed.from_points(twice), -transform.astype(object) @ basis)


def test_a_product_that_would_not_be_exact_is_refused():
    points = fixed.to_points(np.array([[2**100]], object))
    for factor in (2.0**11, 2.0**40, 2.0**50, np.nan):
        with pytest.raises(OverflowError):
            combined(np.array([[factor]]), points)


@given(st.sampled_from([3, 4, 5, 8, 9, 12, 15, 16, 21, 30, 36, 37, 60]), seeds)
def test_the_nearest_unit_is_a_unit_and_levels_the_stretch(order, seed):
    multipliers, units = half_units(order), units_of(order)
    log2_stretch = np.random.default_rng(seed).uniform(0, 24, (1, len(multipliers)))
    nearest = units.nearest(log2_stretch)
    improved = units.improved(nearest, log2_stretch)
    before, after = (2**log2_stretch * units.conjugates(row) for row in (nearest, improved))
    assert np.log2(np.abs(before)).std() < 2.5
    assert np.linalg.norm(after) <= np.linalg.norm(before)
    matrix, values = fixed.from_points(units.matrix(improved[0])), units.conjugates(improved)
    assert abs(determinant(matrix)) == 1
    powers = np.exp(-2j * np.pi / order * np.outer(ring_of(order).free, multipliers))
    np.testing.assert_allclose(matrix @ powers, powers * values, atol=1e-9 * abs(values).max())
