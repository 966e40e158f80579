import functools
import itertools

import gmpy2
import numpy as np
import pytest
import segno
from hypothesis import given
from hypothesis import strategies as st

from intdft import InputError, Samples, minimal_frequencies, reference

# Every signal of each box can be listed.
BOXES = [
    ((1,), (-3, 3)),
    ((5,), (-3, 3)),
    ((7,), (0, 3)),
    ((8,), (1, 3)),
    ((9,), (-1, 1)),
    ((12,), (0, 1)),
    ((13,), (0, 1)),
    ((14,), (4, 5)),
    ((3, 3), (0, 2)),
    ((2, 5), (0, 1)),
    ((2, 2, 3), (0, 1)),
]


def nearly_invisible(index):
    """Return a signal of length 5 and sum 0 whose coefficient 1 is tiny for its size."""
    a, b = map(int, gmpy2.fib2(index))  # their ratio approaches the golden one
    return np.array([-2 * a, a + b, -b, -b, a + b]) if index % 2 else np.array([0, b, -a, a, -b])


@functools.cache
def every_signal(shape, bounds):
    low, high = bounds
    entries = itertools.product(range(low, high + 1), repeat=np.prod(shape))
    signals, frequencies = np.array(list(entries)).reshape(-1, *shape), minimal_frequencies(shape)
    spectra = np.fft.fftn(signals, axes=range(1, signals.ndim))[(..., *frequencies.T)]
    return signals, frequencies, spectra


def closest_pair(box, index):
    """Return a signal, its closest rival, and samples that both only just fit."""
    signals, frequencies, spectra = every_signal(*box)
    index %= len(signals)
    gaps = abs(spectra - spectra[index]).max(axis=1)
    gaps[index] = np.inf
    ours, theirs = spectra[index], spectra[gaps.argmin()]
    samples = Samples(
        box[0], frequencies, (ours + theirs) / 2, error=abs(ours - theirs) / 2 + 1e-12
    )
    return signals[index], signals[gaps.argmin()], samples


@given(st.sampled_from(BOXES), st.integers(0, 2**15))
def test_the_radius_stops_short_of_the_closest_rival(box, index):
    signal, rival, samples = closest_pair(box, index)
    assert reference.verify(rival, samples)
    assert reference.uniqueness_radius(signal, samples) < np.linalg.norm(signal - rival)


@pytest.mark.parametrize("box", BOXES, ids=str)
def test_uniqueness_is_not_claimed_beside_a_rival(box):
    for index in np.random.default_rng(0).integers(2**15, size=12):
        signal, rival, samples = closest_pair(box, index)
        assert not reference.prove_unique(signal, samples, bounds=box[1])
        assert not reference.prove_unique(rival, samples, bounds=box[1])


def test_a_rival_may_change_a_fold_and_so_leave_the_kernel():
    samples = Samples(4, [0, 1, 2], [1, 0.5 - 0.5j, 0], error=[0, 0.71, 1])
    assert reference.verify([0, 1, 0, 0], samples)
    assert not reference.prove_unique([1, 0, 0, 0], samples, bounds=(0, 1))


@pytest.mark.parametrize(("shape", "bounds"), BOXES, ids=str)
def test_precise_samples_are_proved_unique(shape, bounds):
    signals, frequencies, spectra = every_signal(shape, bounds)
    index = len(signals) // 3
    samples = Samples(signals.shape[1:], frequencies, spectra[index])
    assert reference.prove_unique(signals[index], samples, bounds=bounds)
    assert not reference.prove_unique(signals[index + 1], samples, bounds=bounds)
    assert not reference.prove_unique(signals[index], samples, bounds=(9, 10))


@pytest.mark.parametrize("index", range(6, 30, 5))
def test_the_radius_is_near_the_distance_of_a_known_rival(index):
    rival = nearly_invisible(index)
    value = np.fft.fft(rival)[1]
    samples = Samples(5, [0, 1], [0, value / 2], error=[0, 0.51 * abs(value)])
    assert reference.verify(rival, samples)
    assert 1 / 30 < reference.uniqueness_radius([0] * 5, samples) / np.linalg.norm(rival) < 1


def test_a_rival_is_allowed_its_own_fft_error():
    samples = Samples(2, [0, 1], np.array([0, 2**19], np.complex64))
    signal, rival = [2**18, -(2**18)], [2**18 + 1, -(2**18)]
    assert reference.verify(rival, samples)
    assert reference.uniqueness_radius(signal, samples) == 0

    samples = Samples(5, [0, 1], np.zeros(2, np.complex64))
    rival = nearly_invisible(17)
    assert reference.verify(rival, samples)
    assert 100 < reference.uniqueness_radius([0] * 5, samples) < np.linalg.norm(rival)


def test_exact_samples_have_no_rival_and_a_missing_class_has_one():
    assert reference.uniqueness_radius([2] * 61, Samples(61, [0, 1], [122, 0], error=0)) == 2**63
    samples = Samples(6, [0, 1, 2], [12, 0, 0], error=0)
    assert reference.verify(reference.witness([2] * 6, 3), samples)
    assert reference.uniqueness_radius([2] * 6, samples) ** 2 < 6
    assert not reference.prove_unique([2] * 6, samples, bounds=(1, 3))


def test_a_coarse_sample_does_not_spoil_a_fine_one():
    signal = [3, 1, 4, 1, 5, 9, 2]
    values = np.fft.fft(signal)[[0, 1, 2, 6]]
    samples = Samples(7, [0, 1, 2, 6], values, error=[0.1, 1e-12, 1e6, 1e6])
    assert reference.prove_unique(signal, samples, bounds=(0, 255))


def test_a_batch_is_as_weak_as_its_weakest_signal():
    signals = np.array([[3, 1, 4, 1, 5], [2, 7, 1, 8, 2]])
    values, errors = np.fft.fft(signals)[:, :2], np.array([[1e-9], [0.2]])
    alone = reference.uniqueness_radius(signals[1], Samples(5, [0, 1], values[1], error=0.2))
    samples = Samples(5, [0, 1], values, error=errors)
    assert reference.uniqueness_radius(signals, samples) == alone
    assert not reference.prove_unique(signals, samples, bounds=(0, 99))


def test_a_signal_that_does_not_fit_has_no_radius():
    with pytest.raises(InputError, match="does not fit"):
        reference.uniqueness_radius([1, 1], Samples(2, [0, 1], [3, 1]))


def test_a_qr_code_is_proved_from_one_coefficient_per_class():
    code = np.array(segno.make("intdft", version=22, mask=2).matrix, int)
    frequencies, positions = minimal_frequencies((105, 105)), np.indices((105, 105))
    with gmpy2.context(precision=200):
        roots = np.array([gmpy2.root_of_unity(105, -t % 105) for t in range(105)])
        phases = (np.tensordot(k, positions, 1)[code == 1] % 105 for k in frequencies)
        exact = [roots @ np.bincount(phase, minlength=105).astype(object) for phase in phases]
    with gmpy2.context(precision=133):
        values = [gmpy2.mpc(value) for value in exact]
        errors = [(abs(value) + 1) / 2**133 for value in values]
    samples = Samples((105, 105), frequencies, values, error=errors)
    assert len(samples) == 315
    assert reference.prove_unique(code, samples, bounds=(0, 1))
