import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_recovers, seeds, signals, some_of_each_class

import intdft
from intdft import InputError, Plan, reference
from intdft._arithmetic import fixed
from intdft._arithmetic.array_loops import sums_of_roots
from intdft._arithmetic.coefficients import log2_distances
from intdft._arithmetic.integers import half_units
from intdft._arithmetic.layout import lay_out
from intdft._arithmetic.projections import points_of
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline


def exact_parts(signal, frequency, bits):
    """The defining sum in mpmath, with parts that vanish made exactly zero."""
    order = math.lcm(*signal.shape)
    phases = np.moveaxis(np.indices(signal.shape), 0, -1) @ (frequency * order // signal.shape)
    with mpmath.workprec(2 * bits + 600):
        roots = [mpmath.expjpi(mpmath.mpf(-2 * int(t)) / order) for t in phases.ravel() % order]
        value = mpmath.mpc(mpmath.fdot(signal.ravel().tolist(), roots))
        return [
            mpmath.chop(part, mpmath.ldexp(1, -2 * bits - 500)) for part in (value.real, value.imag)
        ]


def assert_correctly_rounded(signal, samples):
    for frequency, value in zip(samples.frequencies, samples.values, strict=True):
        exact = exact_parts(signal, frequency, samples.precision)
        for found, part in zip((value.real, value.imag), exact, strict=True):
            sign, significand, exponent, size = part._mpf_ if part else (0, 0, 0, 0)
            truth = (-1) ** sign * int(significand) * Fraction(2) ** exponent
            half_unit = Fraction(2) ** (exponent + size - samples.precision - 1) if part else 0
            miss = abs(Fraction(*map(int, found.as_integer_ratio())) - truth)
            assert miss <= half_unit * (1 + Fraction(1, 2**20))


@given(
    st.sampled_from([3, 2**55]).flatmap(lambda largest: signals(largest=largest)),
    st.sampled_from([2, 11, 24, 25, 53, 54, 64, 133, 1000]),
    seeds,
)
def test_sample_agrees_with_the_exact_dft_to_the_last_bit(signal, bits, seed):
    frequencies = some_of_each_class(signal.shape, np.random.default_rng(seed))
    samples = intdft.sample(signal, Plan(signal.shape, frequencies, bits))
    assert_correctly_rounded(signal, samples)
    assert reference.verify(signal, samples)


@pytest.mark.parametrize("bits", [24, 53, 100])
def test_tiny_coefficients_have_all_their_bits(bits):
    signal = np.array([(-1) ** t * math.comb(50, t) for t in range(211)])
    samples = intdft.sample(signal, Plan(211, [0, 1, 2, 105], bits))
    assert 0 < abs(samples.values[1]) < 1e-70
    assert_correctly_rounded(signal, samples)


@pytest.mark.parametrize("chirp", [False, True])
@pytest.mark.parametrize(("bits", "places"), [(1, 1), (8, 3), (40, 3), (52, 9)])
@pytest.mark.parametrize("order", [1, 2, 6, 509, 729, 1024, 1155])
def test_both_ffts_equal_the_plain_sum(order, bits, places, chirp, monkeypatch):
    monkeypatch.setattr(fixed, "costs", lambda *_: (2, 1, 0) if chirp else (2, 0, 1))
    ring, multipliers = ring_of(order), half_units(order)
    points = np.random.default_rng(order).integers(-(2**bits), 2**bits, (2, ring.rank))
    roots = fixed.shared_roots(order, places + 1)
    plain = fixed.to_integers(sums_of_roots(points, ring.free, multipliers, roots, places + 1))
    fast = fixed.to_integers(fixed.coefficient_digits(ring, points, multipliers, places))
    allowed = 2**fixed.DIGIT_BITS + order * int(np.abs(points).max()) * 2**8
    assert np.abs((fast << fixed.DIGIT_BITS) - plain).max() <= allowed


@pytest.mark.parametrize("bits", [53, 200])
@pytest.mark.parametrize("shape", [(2048,), (4099,), (64, 48)])
@pytest.mark.parametrize("kind", ["sine", "ramp", "spike", "noise"])
def test_bands_of_long_signals_are_right_to_the_last_bit(kind, shape, bits):
    rng, steps = np.random.default_rng(0), np.arange(math.prod(shape))
    signal = {
        "sine": np.rint(2**31 * np.sin(2 * np.pi * 5 * steps / len(steps))).astype(np.int64),
        "ramp": steps,
        "spike": (steps == 0) * (2**62 - 2**20) + (steps == 7),
        "noise": rng.integers(0, 2**16, len(steps)),
    }[kind].reshape(shape)
    band = np.argwhere(np.ones([length // 2 for length in shape])) - np.array(shape) // 8
    samples = intdft.sample(signal, Plan(shape, band, bits))
    few = rng.choice(len(band), 2)
    assert_correctly_rounded(signal, intdft.Samples(shape, band[few], samples.values[few]))
    expected = np.fft.fftn(signal)[tuple(band.T)]
    assert np.abs(samples.values.astype(complex) - expected).max() < 1e-14 * np.abs(signal).sum()


def test_a_batch_with_uneven_classes_equals_its_signals_one_by_one():
    rng = np.random.default_rng(0)
    batch = rng.integers(0, 256, (3, 30, 32))
    plan = Plan((30, 32), np.argwhere(rng.random((30, 32)) < 0.3), "double")
    alone = [intdft.sample(signal, plan).values for signal in batch]
    assert np.array_equal(intdft.sample(batch, plan).values, alone)


def test_precise_coefficients_heed_the_time_limit():
    layout = lay_out((64,), np.arange(33)[:, None])
    points = points_of(layout.table, np.arange(64)[None])
    with deadline.at(0), pytest.raises(deadline.OutOfTimeError):
        log2_distances(layout, points, np.zeros((1, len(layout.flat)), complex), 100)


def test_a_long_signal_agrees_with_the_fft():
    signal = np.random.default_rng(0).integers(0, 256, 4096)
    samples = intdft.sample(signal, Plan(4096, np.arange(2049), "double"))
    np.testing.assert_allclose(samples.values, np.fft.rfft(signal), rtol=0, atol=1e-9)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int8, np.uint64, np.float32, object])
def test_any_type_that_holds_integers(dtype):
    signal = np.random.default_rng(0).integers(-128, 128, (6, 10)).astype(np.int8).astype(dtype)
    signal = signal % 1000 if dtype is np.uint64 else signal
    samples = intdft.sample(signal, intdft.plan((6, 10), bounds=(-128, 1000)))
    assert_recovers(signal.astype(np.int64), samples)


@pytest.mark.parametrize(
    ("signal", "message"),
    [
        ([1, 2.5, 3], "2.5"),
        (np.array([1, np.nan, 3]), "nan"),
        (np.array([1, 2.0**60, 3]), "not an exact one"),
        (np.array([1, 2, 3j]), "complex"),
        (["1", "2", "3"], "must hold integers"),
        ([1, 2], r"must have shape \(3,\)"),
        ([2**70, 0, 0], "64 bits"),
        (np.array([2**63, 0, 0], np.uint64), "64 bits"),
        (np.array([-(2**63), 0, 0]), "limit"),
        ([2**61, -(2**61), 0], r"limit is 2\*\*62"),
    ],
)
def test_bad_signals_are_named(signal, message):
    with pytest.raises(InputError, match=message):
        intdft.sample(signal, Plan(3, [0, 1], "double"))
