"""The class step's compiled passes, against plain ways to the same results."""

import pickle

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_recovers, fft_samples, minimal_samples, photograph, seeds

import intdft
from intdft._arithmetic.integers import half_units, units, up_to_sign
from intdft._lattice import subfields
from intdft._lattice.closest_vector import Effort, decode
from intdft._steps.classes import by_lattice, full_classes, relabelling
from intdft._steps.classes.error_levels import GradedState
from intdft._steps.knowledge import Knowledge

orders = st.sampled_from([5, 12, 16, 21, 35, 45, 60, 64, 105])


def calls_of(module, name, monkeypatch):
    calls, function = [], getattr(module, name)

    def spy(*arguments):
        calls.append(pickle.dumps(arguments))
        return function(*arguments)

    monkeypatch.setattr(module, name, spy)
    return calls


@given(orders, st.data())
def test_the_least_relabelling_is_the_least_over_all_units(order, data):
    chosen = st.sets(st.sampled_from(half_units(order).tolist()), min_size=1)
    pattern = np.array(sorted(data.draw(chosen)))
    unit, least, places, flipped = relabelling.least_relabelling(pattern, order)
    assert list(least) == min(sorted(up_to_sign(pattern * u, order).tolist()) for u in units(order))
    np.testing.assert_array_equal(pattern[places] * unit * np.where(flipped, -1, 1) % order, least)


@given(orders)
def test_each_subfield_is_that_of_a_group_of_units(order):
    everything = units(order).tolist()
    groups = {frozenset(pow(u, k, order) for k in range(order)) for u in everything}
    groups |= {
        frozenset(u for u in everything if (u - 1) % d == 0)
        for d in range(1, order + 1)
        if order % d == 0
    }
    groups |= {group | {order - u for u in group} for group in groups}
    expected = [
        (
            len(everything) // len(group),
            order - 1 in group,
            [min(min(m * u % order, -m * u % order) for u in group) for m in half_units(order)],
        )
        for group in groups
    ]
    labels, kinds, ranks, widths, *_ = subfields.subfields_of(order)
    ranks, is_real = ranks[kinds], widths[kinds] == 1
    found = zip(
        ranks.tolist(), is_real.tolist(), labels[:, half_units(order)].tolist(), strict=True
    )
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("bits", [8, 24, 40])
@pytest.mark.parametrize("fault", [0, 1e-5, 0.3, 7.3])
def test_the_short_cut_records_what_the_general_way_does(bits, fault, monkeypatch):
    def outcome():
        try:
            records = intdft.recover(samples).classes
        except intdft.RecoveryError as error:
            records = error.classes
        return [
            (r.status, r.evidence == np.inf, np.asarray(r.projection).tolist()) for r in records
        ]

    image = np.random.default_rng(bits).integers(0, 2**bits, (14, 35))
    clean = fft_samples(image, 8)
    faults = fault * (clean.frequencies == (0, 5)).all(axis=1)
    samples = intdft.Samples(image.shape, clean.frequencies, clean.values + faults)
    short = outcome()
    monkeypatch.setattr(full_classes, "round_small_orders", lambda *_: 0)
    assert short == outcome()


def test_the_short_cut_leaves_nothing_of_a_photographs_full_classes(monkeypatch):
    calls = calls_of(full_classes, "solve", monkeypatch)
    assert_recovers(photograph((35, 70)), fft_samples(photograph((35, 70)), 6))
    assert not calls


@given(seeds)
def test_a_target_does_not_depend_on_the_other_lanes(seed):
    rng = np.random.default_rng(seed)
    signals = rng.integers(0, 2**50, (11, 13)) >> rng.integers(0, 50, (11, 1))
    frequencies = intdft.minimal_frequencies(13)
    samples = intdft.sample(signals, intdft.Plan(13, frequencies, 420))
    with pytest.MonkeyPatch.context() as monkeypatch:
        calls = calls_of(by_lattice, "decode", monkeypatch)
        assert_recovers(signals, samples)
    targets, _ = pickle.loads(calls[0])
    # Equal errors lead to equal weights.
    levels = (np.full_like(field, field.max()) for field in targets.graded[1:])
    targets = targets._replace(graded=targets.graded._make([targets.graded.values, *levels]))
    together = decode(targets, Effort.ROUNDING)
    for row in range(len(signals)):
        alone = decode(targets.take(slice(row, row + 1)), Effort.ROUNDING)
        for single, other in zip(alone, together, strict=True):
            np.testing.assert_array_equal(single[0], other[row])


def test_an_assignment_travels_with_its_own_samples_alone(monkeypatch):
    image, sizes = photograph((70, 70)), []
    solve = by_lattice.solve

    def solve_a_copy(assignment, effort):
        buffers = []  # which arrive read-only, as from an object store
        data = pickle.dumps(assignment, 5, buffer_callback=buffers.append)
        copy = pickle.loads(data, buffers=[bytes(buffer) for buffer in buffers])
        sizes.append(
            (
                copy.graded.values.size,
                assignment.part.counts[assignment.problems.classes.rows].sum(),
            )
        )
        return solve(copy, effort)

    rng = np.random.default_rng(0)
    chosen = [rng.permutation(c)[: rng.integers(7, 10)] for c in intdft.frequency_classes((70, 70))]
    for samples in fft_samples(image, np.concatenate(chosen)), minimal_samples(image, 220):
        expected = [record.evidence for record in intdft.recover(samples).classes]
        with monkeypatch.context() as patch:
            patch.setattr(by_lattice, "solve", solve_a_copy)
            assert [r.evidence for r in assert_recovers(image, samples).classes] == expected
    assert sizes
    assert all(sent == needed for sent, needed in sizes)


def test_one_tiny_error_does_not_lengthen_the_other_values():
    signal = photograph((1, 256))[0]
    planned = intdft.sample(signal, intdft.plan(256, bounds=(0, 255), precision=100))
    error = np.where(planned.frequencies[:, 0] == 0, gmpy2.mpfr("1e-5000"), planned.error)
    samples = intdft.Samples(256, planned.frequencies, planned.values, error=error)
    assert GradedState(Knowledge(samples, None, 20)).graded.values["digits"].shape[-1] < 6
    assert_recovers(signal, samples)
