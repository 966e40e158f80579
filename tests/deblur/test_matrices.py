"""Every form of a blur is SciPy's convolution, and the compiled substitution solves it."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import seeds

from benches.near_threshold_blurs import MODES, convolved
from intdft._deblur import _banded
from intdft._deblur.blur import Blur
from intdft._deblur.diagonal import Diagonal

SIDES = st.lists(st.tuples(st.integers(2, 9), st.integers(1, 6)), min_size=1, max_size=3)


@given(SIDES, st.sampled_from(MODES), st.booleans(), seeds)
def test_each_form_is_the_convolution(sides, mode, is_separable, seed):
    rng, (shape, counts) = np.random.default_rng(seed), zip(*sides, strict=True)
    signal, kernel = rng.normal(size=shape), rng.normal(size=counts)
    if is_separable:
        kernel = np.prod(np.meshgrid(*(rng.normal(size=n) for n in counts), indexing="ij"), axis=0)
    blur, expected = Blur.of_kernel(kernel, shape, mode), convolved(signal, kernel, mode)
    assert blur.bands or not is_separable
    assert (
        np.abs(blur.apply(signal) - expected).max()
        <= 4 * blur.relative_error * np.abs(signal).max()
    )
    np.testing.assert_allclose(blur.as_sparse @ signal.ravel(), expected.ravel(), atol=1e-11)


@pytest.mark.parametrize("taps", [5, 19])
@pytest.mark.parametrize("mode", MODES)
def test_a_large_convolution(mode, taps):
    rng = np.random.default_rng(0)
    signal, kernel = rng.integers(0, 256, (90, 77)) * 1.0, rng.random((taps, taps + 1))
    blur = Blur.of_kernel(kernel, signal.shape, mode)
    assert (
        np.abs(blur.apply(signal) - convolved(signal, kernel, mode)).max()
        <= 512 * blur.relative_error
    )


@given(SIDES, st.sampled_from(["wrap", "reflect", "mirror"]), seeds)
def test_a_transform_turns_the_blur_into_a_product(sides, mode, seed):
    rng, (shape, counts) = np.random.default_rng(seed), zip(*sides, strict=True)
    signal, kernel = rng.normal(size=shape), rng.random(counts)
    for axis in range(len(shape)) if mode != "wrap" else ():
        kernel = kernel + np.flip(kernel, axis)
    diagonal = Diagonal.of(Blur.of_kernel(kernel, shape, mode))
    assume(diagonal is not None)
    found = diagonal.transform(convolved(signal, kernel, mode))
    np.testing.assert_allclose(found, diagonal.gain * diagonal.domain.forward(signal), atol=1e-9)


@given(st.lists(st.integers(1, 6), min_size=1, max_size=3), seeds)
def test_substitution_in_a_kronecker_product(lengths, seed):
    rng, triangles, whole = np.random.default_rng(seed), [], np.ones((1, 1))
    for n in lengths:
        upper = np.triu(rng.normal(size=(n, n)), 1)
        rows = np.array([np.roll(row, -1 - place) for place, row in enumerate(upper)])
        triangles.append((rows, n - 1 - np.arange(n), np.arange(n)))
        whole = np.kron(whole, upper + np.identity(n))
    integers = rng.integers(-99, 99, len(whole))
    noisy = whole @ integers + rng.uniform(-0.45, 0.45, len(whole))
    np.testing.assert_array_equal(_banded.substitute(triangles, noisy.copy(), True), integers)
    np.testing.assert_allclose(
        whole @ _banded.substitute(triangles, noisy.copy(), False), noisy, atol=1e-6
    )
