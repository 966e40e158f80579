import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import assert_recovers, fft_samples, minimal_samples, photograph, seeds
from sympy.matrices.normalforms import hermite_normal_form

import intdft
from intdft import Samples, reference
from intdft._arithmetic.classes import class_table
from intdft._arithmetic.integers import p_part, primes_of, totient
from intdft._arithmetic.projections import project
from intdft._arithmetic.ring import ring_of
from intdft._lattice.weighted import WeightedLattice, first_basis
from intdft._steps.classes import retries
from intdft._steps.congruences import ideals, neighbours
from intdft._steps.model.margins import planned_parts


def below(table, order, row):
    found = {(order, row)}
    for prime in primes_of(order):
        found |= below(table, order // prime, int(table.below(order, prime)[0][row]))
    return found


def situation(shape, rng, with_folds=True):
    """An unsolved class, and a random set of solved ones; by default, with the folds of each."""
    table = class_table(shape)
    names = [(o, r) for o, found in table.generators.items() for r in range(len(found))]
    candidates = [name for name in names if name[0] > 2]
    target, share = candidates[rng.integers(len(candidates))], rng.random()
    if not with_folds:
        return table, target, {name for name in names if rng.random() < share} - {target}
    solved = below(table, *target) - {target}
    for name in names:
        if rng.random() < share and target not in below(table, *name):
            solved |= below(table, *name)
    return table, target, solved


def known_coset(table, target, solved, rng):
    """Return the truth less the start, and the ideal's basis as rows, in ring coordinates."""
    truth, order = project(table, rng.integers(-999, 999, (1, *table.shape))), target[0]
    known = neighbours.Neighbours(table, lambda o, r: truth[o][0, r])
    for o, r in solved:
        known.solved[o][r] = True
    exponents, ring = known.exponents(target), ring_of(order)
    basis = np.identity(order, object)[ring.free]
    for prime, exponent in exponents:
        power = p_part(order, prime)
        whole, rest = divmod(exponent, totient(power))
        basis = basis * prime**whole
        for unit in ideals._balanced_units(power, rest):
            basis = basis - np.roll(basis, unit * order // power, axis=1)
    gap = ring.coordinates((truth[order][0, target[1]] - known.start(target))[None].astype(object))
    return gap[0], ring.coordinates(basis), exponents


def canonical(rows):
    return hermite_normal_form(sympy.Matrix(rows.tolist()).T)


def spans(basis, vector):
    steps = np.linalg.lstsq(basis.T.astype(float), vector.astype(float))[0]
    return (np.rint(steps).astype(np.int64).astype(object) @ basis == vector).all()


@given(
    st.sampled_from([(5, 5), (4, 4), (4, 8), (3, 9), (6, 6), (6, 10), (3, 3, 3), (2, 4, 4)]), seeds
)
def test_the_sublattice_is_the_references(shape, seed):
    rng = np.random.default_rng(seed)
    table, target, solved = situation(shape, rng)
    gap, basis, exponents = known_coset(table, target, solved, rng)
    names = [table.name(*name) for name in sorted(solved)]
    expected = reference.difference_lattice(shape, table.name(*target), names)
    in_ring = ring_of(target[0]).coordinates(np.array(expected.T.tolist(), np.int64))
    assert canonical(basis) == canonical(in_ring)
    assert spans(basis, gap)
    index = sympy.sqrt((expected.T * expected).det()) / reference.kernel_determinant_formula(
        target[0]
    )
    assert ideals.log2_index(target[0], exponents) == pytest.approx(math.log2(index))


@pytest.mark.parametrize("with_folds", [True, False])
@pytest.mark.parametrize(
    "shape",
    [(30, 30), (45, 45), (128, 128), (81, 243), (96, 48), (8, 16, 32), (67, 67), (134, 67), (72,)],
    ids=str,
)
def test_the_truth_lies_in_the_coset_at_any_size_and_in_any_order(shape, with_folds):
    for rng in map(np.random.default_rng, range(3)):
        gap, basis, _ = known_coset(*situation(shape, rng, with_folds), rng)
        assert spans(basis, gap)


def test_each_solved_direction_of_a_large_prime_square_gives_one_power():
    known = neighbours.Neighbours(class_table((257, 257)), None)
    known.solved[257][1:101] = True
    assert known.exponents((257, 200)) == ((257, 100),)


@given(st.sampled_from([12, 15, 20, 36, 45]), st.data())
def test_the_lattice_is_the_ideal_that_the_exponents_name(order, data):
    exponents = tuple((p, data.draw(st.integers(0, 7))) for p in primes_of(order))
    ideal = ideals.generator(order, exponents)
    lattice = WeightedLattice(order, (1,), (0,), ideal.factors, ideal.unfolded)
    expected = np.identity(order, object)[lattice.ring.free]
    for prime, exponent in exponents:
        for _ in range(exponent):
            expected = expected - np.roll(expected, order // p_part(order, prime), axis=1)
    assert canonical(
        ideal.scale * first_basis(lattice.order, lattice.factors, lattice.unfolded)
    ) == canonical(lattice.ring.coordinates(expected))
    index = lattice.log2_index + lattice.rank * math.log2(ideal.scale)
    assert index == pytest.approx(ideals.log2_index(order, exponents))


def test_the_low_pass_benchmark():
    mask = np.zeros((29, 29), bool)
    mask[np.ix_(range(-5, 6), range(-5, 6))] = True
    for image in np.random.default_rng(0).integers(0, 2, (20, 29, 29)):
        result = assert_recovers(image, Samples.from_spectrum(np.fft.fft2(image), mask))
        assert any(record.used_congruences for record in result.classes)


@pytest.mark.parametrize(
    "shape", [(35, 35), (25, 25), (32, 32), (22, 66), (7, 7, 7), (128, 128), (67, 67)], ids=str
)
def test_neighbours_carry_a_class_that_is_short_of_samples(shape):
    signal = np.random.default_rng(0).integers(0, 1000, shape)
    plenty = intdft.plan(shape, bounds=(0, 1000), precision=40).frequencies
    table = class_table(shape)
    flat, order = table.flatten(plenty), max(table.generators)
    last = (table.orders[flat] == order) & (table.rows[flat] == len(table.generators[order]) - 1)
    for kept in range(last.sum(), 0, -planned_parts(order)):
        plan = intdft.Plan(shape, np.vstack([plenty[~last], plenty[last][:kept]]), 40)
        if assert_recovers(signal, intdft.sample(signal, plan)).classes[-1].used_congruences:
            return
    pytest.fail("the class never needed its neighbours")


def test_a_photograph_needs_fewer_digits():
    image = photograph((210, 210))
    assert any(r.used_congruences for r in intdft.recover(minimal_samples(image, 270)).classes)


def test_a_first_pass_that_succeeds_builds_no_congruence(monkeypatch):
    monkeypatch.delattr(retries, "Neighbours")
    image = photograph((30, 30))
    assert_recovers(image, fft_samples(image, 3))
