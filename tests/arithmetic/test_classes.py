import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import shapes, signals

import intdft
from intdft import reference
from intdft._arithmetic import projections, ring
from intdft._arithmetic.classes import class_counts, class_table


def subgroup(frequency, shape):
    return frozenset(tuple(j * frequency % shape) for j in range(math.lcm(*shape)))


@given(shapes)
def test_classes_are_the_generators_of_each_cyclic_subgroup(shape):
    classes = intdft.frequency_classes(shape)
    generated = [{subgroup(k, shape) for k in members} for members in classes]
    assert all(len(subgroups) == 1 for subgroups in generated)
    assert len(set.union(*generated)) == len(classes) == sum(class_counts(shape).values())
    assert sorted(map(tuple, np.concatenate(classes))) == list(np.ndindex(shape))
    assert intdft.minimal_frequencies(shape).tolist() == [c[0].tolist() for c in classes]


@pytest.mark.parametrize(("shape", "count"), [((105, 105), 315), ((210, 210), 1260), (60, 12)])
def test_minimal_counts_match_the_paper(shape, count):
    assert len(intdft.minimal_frequencies(shape)) == count


@given(signals(), st.data())
def test_no_class_can_be_left_out(signal, data):
    classes = intdft.frequency_classes(signal.shape)
    members = data.draw(st.sampled_from(classes))
    other = np.array(reference.witness(signal, members[0].tolist()), np.int64)
    differs = np.abs(np.fft.fftn(other - signal)) > 1e-9
    assert sorted(np.argwhere(differs).tolist()) == sorted(members.tolist())


@given(st.sampled_from([300, 2**55]).flatmap(lambda largest: signals(largest=largest)))
def test_projections_equal_the_references_and_assemble_back(signal):
    table = class_table(signal.shape)
    found = projections.project(table, signal[None])
    for order, of_order in found.items():
        for row, projection in enumerate(of_order[0]):
            assert projection.tolist() == list(reference.project(signal, table.name(order, row)))
        rows = np.arange(of_order.shape[1])
        folds = projections.known_folds(table, found, order, 0 * rows, rows)
        starts = ring.ring_of(order).starts(folds, len(rows))
        for prime, fold in folds.items():
            assert ring.fold(of_order[0], order // prime).tolist() == fold.tolist()
            assert ring.fold(starts, order // prime).tolist() == fold.tolist()
    assembled, integral = projections.assemble(table, found)
    assert integral.all()
    np.testing.assert_array_equal(assembled[0], signal)


@pytest.mark.parametrize("offset", [0, 2**55])
def test_assembly_notices_the_smallest_fraction(offset):
    table = class_table((5, 5))
    found = projections.project(table, np.full((1, 5, 5), offset))
    found[5][0, 2, :2] += [1, -1]
    assert not projections.assemble(table, found)[1].any()


def test_assembly_ends_where_the_bound_on_its_transforms_is_too_wide(monkeypatch):
    """That is so at a million entries with a large prime side."""
    signals = np.random.default_rng(0).integers(-(2**30), 2**30, (1, 60, 101))
    table = class_table(signals.shape[1:])
    monkeypatch.setattr(projections, "fft_error", lambda shape: 1e-3)
    found, is_integral = projections.assemble(table, projections.project(table, signals))
    np.testing.assert_array_equal(found, signals)
    assert is_integral.all()
