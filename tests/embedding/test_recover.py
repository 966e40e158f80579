"""Whole signals, by each of the paper's algorithms."""

import math
import pickle

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import intdft
from intdft import InputError, RecoveryError, Samples, embedding
from intdft._samples.spectra import precise_fftn

ALGORITHMS = ["decimated", "cyclotomic", "naive"]
GUESSES = st.sampled_from(["full", "modified", "zero"])
LENGTHS = [(1,), (2,), (7,), (9,), (13,), (16,), (24,), (30,)]
SHAPES = [*LENGTHS, (1, 5), (5, 5), (4, 6), (2, 3, 5), (2, 2, 1, 5)]


def machine_samples(signal, frequencies=None, dtype=np.complex128):
    signal = np.asarray(signal)
    if frequencies is None:
        frequencies = intdft.minimal_frequencies(signal.shape)
    indices = np.reshape(frequencies, (-1, signal.ndim))
    return Samples(signal.shape, indices, np.fft.fftn(signal)[tuple(indices.T)].astype(dtype))


def precise_samples(signal, shape, frequencies, bits=400):
    with gmpy2.context(precision=bits):
        spectrum = precise_fftn(signal.astype(object) * gmpy2.mpc(1), len(shape))
    return Samples(shape, frequencies, spectrum[(..., *frequencies.T)])


@given(st.data(), st.sampled_from(SHAPES), GUESSES, st.sampled_from([(), (2,)]))
def test_every_algorithm_recovers_from_precise_samples(data, shape, guess, batch):
    signal = data.draw(arrays(np.int64, batch + shape, elements=st.integers(-300, 300)))
    classes = data.draw(st.permutations(intdft.frequency_classes(shape)))
    pick = data.draw(st.integers(0, 100))
    samples = precise_samples(signal, shape, np.array([c[pick % len(c)] for c in classes]))
    for algorithm in ALGORITHMS[: 3 if len(shape) == 1 else 2]:
        found = embedding.recover(samples, algorithm=algorithm, guess=guess)
        assert np.array_equal(found.signal, signal)


@given(
    st.data(),
    st.sampled_from([7, 11, 16, 17, 19, 23, 30]),
    st.sampled_from([1, 9, 255, 10**8]),
    st.sampled_from([0, 1, -1]),
    st.sampled_from([np.complex64, np.complex128]),
    st.sampled_from(ALGORITHMS),
)
def test_too_little_precision_is_refused_or_right(data, n, high, symmetry, dtype, algorithm):
    rng = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    signal = rng.integers(0, high + 1, n)
    signal += symmetry * np.roll(signal[::-1], rng.integers(n))
    try:
        found = embedding.recover(machine_samples(signal, dtype=dtype), algorithm=algorithm)
    except RecoveryError:
        return
    assert np.array_equal(found.signal, signal)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("n", [29, 37])
def test_ramp_from_one_double_is_refused(algorithm, n):
    with pytest.raises(RecoveryError, match=f"order {n}") as caught:
        embedding.recover(machine_samples(np.arange(n)), algorithm=algorithm)
    assert caught.value.reason == "insufficient"


def test_explicit_beta2_returns_whatever_fits():
    samples = machine_samples(np.arange(29))
    rival = embedding.recover(samples, beta2=1e13, solver="closest").signal
    assert not np.array_equal(rival, np.arange(29))
    np.testing.assert_allclose(np.fft.fft(rival)[:2], samples.values, rtol=0, atol=2e-12)


def test_long_impulse_from_one_double():
    impulse = np.eye(137, dtype=int)[5]
    assert np.array_equal(embedding.recover(machine_samples(impulse)).signal, impulse)


def test_following_the_suggestions_converges():
    signal = np.random.default_rng(0).integers(0, 256, (2, 19))
    frequencies, rounds = intdft.minimal_frequencies(signal.shape), 0
    while True:
        try:
            found = embedding.recover(machine_samples(signal, frequencies))
            break
        except RecoveryError as error:
            assert len(error.suggested) == len(error.failed) > 0  # noqa: PT017
            frequencies, rounds = np.vstack([frequencies, error.suggested]), rounds + 1
    assert np.array_equal(found.signal, signal)
    assert 1 <= rounds <= 6


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_result_claims_no_evidence(algorithm):
    found = embedding.recover(machine_samples([3, 1, 4, 1, 5, 9, 2, 6, 5, 3]), algorithm=algorithm)
    assert math.isnan(found.evidence)
    assert not found.proved
    records = pickle.loads(pickle.dumps(found)).classes
    assert [(record.order, record.status) for record in records] == [
        (order, "solved") for order in (1, 2, 5, 10)
    ]
    assert records[1].projection.tolist() == [19, 20]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_whole_spectrum_with_noise(algorithm):
    rng = np.random.default_rng(0)
    signal = rng.integers(-1000, 1000, 12)
    noisy = np.fft.fft(signal) + 0.05 * np.exp(2j * np.pi * rng.random(12))
    found = embedding.recover(Samples(12, range(12), noisy, error=0.06), algorithm=algorithm)
    assert np.array_equal(found.signal, signal)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_entries_near_the_limit(algorithm):
    signal = np.random.default_rng(0).integers(-(2**56), 2**56, 10)
    samples = precise_samples(signal, (10,), intdft.minimal_frequencies(10))
    assert np.array_equal(embedding.recover(samples, algorithm=algorithm).signal, signal)


def test_decimal_strings():
    values = [f"{z.real:.12f}{z.imag:+.12f}j" for z in np.fft.fft([3, 1, 4, 1, 5, 9, 2])[[0, 5]]]
    assert embedding.recover(Samples(7, [0, 5], values)).signal.tolist() == [3, 1, 4, 1, 5, 9, 2]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "samples",
    [
        Samples(2, [0, 1], [3.5, 1.0]),
        Samples(2, [0, 1], [3.0, 2.0]),  # integers, but of unlike parity
        Samples(4, [0, 1, 2, 3], np.fft.fft([1, 2, 3, 5]) + np.array([0, 0, 0, 1e-9])),
    ],
    ids=["fractional sum", "no integer signal", "conjugates differ"],
)
def test_inconsistent_samples(algorithm, samples):
    with pytest.raises(RecoveryError) as caught:
        embedding.recover(samples, algorithm=algorithm)
    assert caught.value.reason == "inconsistent"


def test_coarse_sum_is_refused():
    with pytest.raises(RecoveryError, match="too coarsely"):
        embedding.recover(machine_samples([2**25 + 1], dtype=np.complex64))


def test_failure_blocks_the_classes_above_only_in_algorithm_2():
    samples = machine_samples(np.random.default_rng(0).integers(0, 10**4, 26))
    for algorithm, top in {"decimated": "blocked", "cyclotomic": "failed"}.items():
        with pytest.raises(RecoveryError) as caught:
            embedding.recover(samples, algorithm=algorithm)
        assert [r.status for r in caught.value.classes] == ["solved", "solved", "failed", top]


def test_global_precision_is_neither_used_nor_changed():
    signal = np.arange(11) ** 3
    samples = precise_samples(signal, (11,), np.array([[0], [9]]))
    with gmpy2.context(precision=5) as context:
        found = embedding.recover(samples, algorithm="cyclotomic", guess="full")
        assert gmpy2.get_context().precision == context.precision == 5
    assert np.array_equal(found.signal, signal)


def test_bad_input():
    with pytest.raises(InputError, match="must be a Samples"):
        embedding.recover([1, 2])
    with pytest.raises(InputError, match="Add the coefficient at 2"):
        embedding.recover(Samples(4, [0, 1], [1, 1]))
    with pytest.raises(InputError, match="for one dimension"):
        embedding.recover(machine_samples(np.eye(2)), algorithm="naive")
    with pytest.raises(RecoveryError, match="limit is 512") as caught:
        embedding.recover(machine_samples(np.ones(601)))
    assert caught.value.reason == "limit"
