"""Every vector path that this machine can run gives the portable one's answers, to the bit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_recovers, fft_samples, minimal_samples, photograph, seeds

import intdft
from intdft._arithmetic import array_loops
from intdft._arithmetic.ring import ring_of


def evidence_by(path):
    array_loops.use(path)
    intdft.clear_cache()
    try:
        image, wide = photograph((35, 70)), np.arange(53) ** 7
        calls = [(image, fft_samples(image, 6)), (wide, minimal_samples(wide, 1400))]
        calls += [(image[:, :35], minimal_samples(image[:, :35], 190))]
        return [r.evidence for call in calls for r in assert_recovers(*call).classes]
    finally:
        array_loops.use(array_loops.PATHS[-1])


@pytest.mark.parametrize("path", ["avx2", "avx512"])
def test_a_path_agrees_with_the_portable_one(path):
    if path not in array_loops.PATHS:
        pytest.skip(f"this processor has no {path}")
    assert evidence_by(path) == evidence_by("portable")


@given(st.integers(1, 130), seeds)
def test_compiled_coordinates_are_those_of_pythons_integers(order, seed):
    signals = np.random.default_rng(seed).integers(-(2**40), 2**40, (3, order))
    ring = ring_of(order)
    np.testing.assert_array_equal(
        ring.coordinates(signals), ring.coordinates(signals.astype(object))
    )
