"""Images whose sums, or whose kernels, a library rounded on the way."""

import contextlib
import functools

import cv2
import numpy as np
import pytest
import scipy.signal
import skimage.data
from scipy import ndimage

import intdft
from benches import near_threshold_blurs

PHOTO = skimage.data.camera().astype(int)


def checks(side):
    return np.indices((side, side)).sum(axis=0) % 2


def gauss(size, sigma):
    return np.outer(*[cv2.getGaussianKernel(size, sigma)] * 2)


@pytest.mark.parametrize("side", [16, 64])
def test_sums_in_singles_can_hide_a_level_of_a_checkerboard(side):
    taps = np.exp(-0.5 * (np.arange(-4, 5) / 1.0745070579081297) ** 2)
    kernel = (np.outer(taps, taps) / taps.sum() ** 2).astype(np.float32)
    signal = np.where(np.indices((side, side)).sum(axis=0) % 2, 226, 163)
    with pytest.raises(intdft.RecoveryError, match="Two signals fit"):
        intdft.deblur(cv2.filter2D(np.float32(signal), -1, kernel), kernel, mode="mirror")


def test_a_stated_error_settles_an_image_with_few_values():
    blur = functools.partial(ndimage.gaussian_filter, sigma=1.4, mode="nearest")
    image = np.full((30, 30), 255, np.float32)
    with pytest.raises(intdft.RecoveryError):
        intdft.deblur(image, blur)
    assert (intdft.deblur(image, blur, error=2**-17).signal == 255).all()


@pytest.mark.parametrize("by_axes", [True, False])
@pytest.mark.parametrize("name", ["square", "board", "sine", "tiny", "row"])
def test_few_values_that_match_to_the_bit_are_proved(name, by_axes):
    (rows, columns), photo = np.indices((48, 60)), PHOTO[300:, 180:]
    signal, sigma = {
        "square": (200 * ((abs(rows - 20) < 8) & (abs(columns - 30) < 10)), 1.4),
        "board": (255 * ((rows // 8 + columns // 8) % 2), 1.4),
        "sine": (np.rint(128 + 100 * np.sin(0.37 * columns)), 1.4),
        "tiny": (photo[:9, :11], 1.4),
        "row": (photo[0, :90], 2),
    }[name]
    blur = functools.partial(ndimage.gaussian_filter, sigma=sigma)
    image = blur(np.float32(signal)) if by_axes else np.float32(blur(np.float64(signal)))
    result = intdft.deblur(image, blur)
    np.testing.assert_array_equal(result.signal, signal)
    assert result.proved


def test_a_rival_may_have_larger_residuals_than_the_answer():
    """A checkerboard more fits this image better than the true signal does."""
    assert near_threshold_blurs.few_values_in_singles(100239)[2] == "refused"


@pytest.mark.parametrize("seed", [549, 943, 1181, 11279])
def test_periodic_images_that_were_summed_in_singles(seed):
    assert near_threshold_blurs.summed_in_singles(seed)[2] in ("right", "refused")


@pytest.mark.parametrize("sigma", np.arange(1.05, 1.2, 0.01))
def test_opencv_rounds_the_kernel(sigma):
    """That changes the checkerboard's gain by enough to pass for several of its levels."""
    signal = 60000 * checks(32) - 30000 + np.random.default_rng(0).integers(-100, 100, (32, 32))
    kernel = gauss(13, sigma)
    image = cv2.filter2D(np.float32(signal), -1, kernel)
    with pytest.raises(intdft.RecoveryError):
        intdft.deblur(image, kernel, mode="mirror")
    result = intdft.deblur(image, np.float32(kernel), mode="mirror")
    np.testing.assert_array_equal(result.signal, signal)


@pytest.mark.parametrize("seed", [54, 87, 167])
def test_a_rounded_high_pass_leaves_the_mean_in_doubt(seed):
    assert near_threshold_blurs.high_pass_in_singles(seed)[2] == "refused"


def test_errors_that_follow_a_checkerboard():
    assert near_threshold_blurs.patterned_in_singles(148)[2] == "refused"


def test_a_faint_checkerboard_that_long_sums_cancel():
    """The photograph alone fits as well as the signal does."""
    kernel = gauss(9, 1.16026106)
    image = cv2.filter2D(np.float32(PHOTO[112:, 389:][:98, :98] + 2 * checks(98)), -1, kernel)
    with pytest.raises(intdft.RecoveryError):
        intdft.deblur(image, kernel, mode="mirror")


@pytest.mark.parametrize("seed", range(12))
def test_long_sums_round_alike_all_over_a_smooth_image(seed):
    rng = np.random.default_rng(seed)
    signal = 4 * checks(40) + rng.integers(0, 2, (40, 40)) + rng.integers(100, 240)
    kernel = gauss(9, rng.uniform(1.09, 1.12))
    image = cv2.filter2D(np.float32(signal), -1, kernel)
    with contextlib.suppress(intdft.RecoveryError):
        np.testing.assert_array_equal(intdft.deblur(image, kernel, mode="mirror").signal, signal)


@pytest.mark.parametrize("sigma", [0.5, 0.9])
def test_opencv_sums_in_singles_before_it_rounds_to_16_bits(sigma):
    signal, taps = PHOTO[100:228, 200:328], cv2.getGaussianKernel(7, sigma)
    image = cv2.sepFilter2D(np.uint16(257 * signal), -1, taps, taps)
    kernel = 257 * taps @ taps.T
    assert np.abs(image - ndimage.convolve(signal * 1.0, kernel, mode="mirror")).max() > 0.5
    np.testing.assert_array_equal(intdft.deblur(image, kernel, mode="mirror").signal, signal)


def test_whole_sums_that_were_truncated_to_one_less():
    signal, kernel = PHOTO[200, :100], np.array([85, 85, 85])
    image = scipy.signal.fftconvolve(signal * 1.0, kernel).astype(int)
    assert (image % 85).any()
    np.testing.assert_array_equal(intdft.deblur(image, kernel, mode="full").signal, signal)
