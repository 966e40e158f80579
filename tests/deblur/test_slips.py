"""A common mistake gets the right signal, a refusal that names it, or a warning."""

import warnings

import numpy as np
import pandas as pd
import pytest
import skimage.data
from scipy import ndimage, signal
from skimage import filters

import intdft
from benches.blur import gaussian

PHOTO = skimage.data.camera()[100:147, 200:259].astype(int)


def told(truth, image, kernel, **options):
    """Return what the caller is told, which must be something unless the answer is right."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = intdft.deblur(image, kernel, **options).signal
        except intdft.RecoveryError as error:
            return str(error)
    assert caught or np.array_equal(found, truth)
    return " ".join(str(warning.message) for warning in caught)


def counts(seed, length=100):
    return np.random.default_rng(seed).poisson(20, length)


@pytest.mark.parametrize("width", [2, 3, 4, 5, 7])
def test_a_moving_average_with_the_mode_left_out(width):
    kernel = np.ones(width) / width
    for seed in range(24):
        values = counts(seed, 90 + seed)
        assert told(values, np.convolve(values, kernel, "same"), kernel)


def test_a_rolling_mean_that_dropped_its_ends():
    for seed in range(30):
        values = counts(seed, 200 + seed)
        told(values[3:-3], pd.Series(values).rolling(7).mean().dropna(), np.ones(7) / 7)


@pytest.mark.parametrize("kernel", [np.ones((3, 3)) / 9, np.ones((5, 5)) / 25, gaussian(1)])
def test_an_image_that_was_never_blurred(kernel):
    assert "never blurred" in told(PHOTO, PHOTO * 1.0, kernel)


@pytest.mark.parametrize(
    ("words", "image", "kernel"),
    [
        ('"nearest"', filters.gaussian(PHOTO * 1.0, 1), gaussian(1)),
        (
            '"constant"',
            signal.convolve2d(PHOTO[:45, :45], np.ones((5, 5)) / 25, "same"),
            np.ones((5, 5)) / 25,
        ),
        ("1/255", filters.gaussian(np.uint8(PHOTO), 1, mode="reflect"), gaussian(1)),
        ("scikit-image", filters.gaussian(PHOTO, 1, mode="reflect"), gaussian(1)),
        ("sum of one", ndimage.gaussian_filter(np.float32(PHOTO), 1), gaussian(1) * 6),
        ("both axes", ndimage.gaussian_filter(PHOTO * 1.0, 1), gaussian(1, 1)),
        ("both axes", ndimage.convolve(PHOTO, np.outer([1, 3, 1], [1, 3, 1])), [1, 3, 1]),
        ("reversed", ndimage.correlate(counts(0) * 1.0, [0.1, 1, 0.43]), [0.1, 1, 0.43]),
        (
            "multiple of 25",
            ndimage.convolve(PHOTO, np.outer([1, 3, 1], [1, 3, 1])) * 1.0,
            np.outer([1, 3, 1], [1, 3, 1]) / 25,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(words, image, kernel):
    assert words in told(PHOTO, image, kernel)


@pytest.mark.parametrize("mode", ["reflect", "nearest", "constant", "wrap"])
def test_a_truthful_box_is_seldom_doubted(mode):
    kernel = np.ones(3) / 3
    images = (
        (values, ndimage.convolve(values * 1.0, kernel, mode=mode))
        for values in map(counts, range(40))
    )
    assert sum(bool(told(values, image, kernel, mode=mode)) for values, image in images) <= 10
    box = np.ones((3, 3)) / 9
    assert not told(
        PHOTO[1:, 1:], ndimage.convolve(PHOTO[1:, 1:] * 1.0, box, mode=mode), box, mode=mode
    )


def test_truthful_dots_are_not_blamed():
    dots, kernel = 255 * (np.indices((90, 90)) % 3 == 1).all(0), 257 * gaussian(3)[11:14, 11:14]
    kernel *= 257 / kernel.sum()
    message = told(dots, np.rint(ndimage.convolve(dots * 1.0, kernel)).astype(int), kernel)
    assert "No integer signal" not in message
