"""`deblur` given the call that made the image."""

import cv2
import numpy as np
import pytest
import skimage.data
from scipy import ndimage, signal
from skimage import filters, transform

import intdft

PHOTO = skimage.data.camera()[100:173, 200:259].astype(int)
COLOURS = skimage.data.astronaut()[80:127, 180:239].astype(int)
DISC = (np.hypot(*np.indices((5, 5)) - 2) <= 2.3) / 21
CALLS = {
    "a sigma for each axis": lambda a: ndimage.gaussian_filter(a, (1.2, 0.7)),
    "an even box": lambda a: ndimage.uniform_filter(a, 4),
    "OpenCV's even box": lambda a: cv2.blur(a, (2, 2), borderType=cv2.BORDER_REPLICATE),
    "divided by 255": lambda a: filters.gaussian(a / 255, 1.3),
    "OpenCV's Gaussian": lambda a: cv2.GaussianBlur(a, (0, 0), 1.1),
    "OpenCV in singles": lambda a: cv2.GaussianBlur(np.float32(a), (0, 0), 0.9),
    "by FFT": lambda a: signal.fftconvolve(a, DISC + np.pad([[1]], 2), "same"),
    "full": lambda a: signal.convolve2d(a, DISC),
    "a correlation": lambda a: cv2.filter2D(
        a, -1, np.array([[0, 0.1, 0.2], [0, 1, 0.3], [0.1, 0, 0]])
    ),
    "OpenCV's resize": lambda a: cv2.resize(a, None, fx=1.5, fy=1.5),
    "cubic": lambda a: cv2.resize(a, None, fx=2, fy=1.3, interpolation=cv2.INTER_CUBIC),
    "scikit-image's resize": lambda a: transform.resize(a, (100, 90)),
    "a spline": lambda a: ndimage.zoom(a, 1.7),
    "recursive": lambda a: signal.lfilter([0.2], [1, -0.8], a),
    "in place": lambda a: ndimage.gaussian_filter(a, 1, output=a),
    "vignetted": lambda a: (
        ndimage.convolve(a, DISC + np.pad([[1]], 2)) * np.hypot(*np.indices(a.shape) + 50)
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_real_calls_with_their_defaults(name):
    image = CALLS[name](PHOTO * 1.0)
    for stored in image, np.float32(image):
        result = intdft.deblur(stored, CALLS[name], shape=PHOTO.shape)
        np.testing.assert_array_equal(result.signal, PHOTO)


@pytest.mark.parametrize(
    "call",
    [
        lambda a: filters.gaussian(a, 1.2, channel_axis=-1),
        lambda a: cv2.filter2D(a, -1, DISC + np.pad([[1]], 2)),
        lambda a: cv2.resize(a, (80, 70)),
    ],
)
def test_colours_last(call):
    result = intdft.deblur(call(COLOURS * 1.0), call, shape=COLOURS.shape)
    np.testing.assert_array_equal(result.signal, COLOURS)
    assert result.proved


@pytest.mark.parametrize(("name", "most"), [("divided by 255", 6), ("OpenCV's resize", 50)])
def test_a_few_probes_do(name, most):
    calls = []

    def counted(array):
        calls.append(array.dtype)
        return CALLS[name](array)

    intdft.deblur(CALLS[name](PHOTO * 1.0), counted, shape=PHOTO.shape)
    assert len(calls) <= most
    assert set(calls) == {np.dtype(np.float64)}


@pytest.mark.parametrize(
    ("match", "call"),
    [
        ("not linear", lambda a: ndimage.median_filter(a, 3)),
        ("not linear", lambda a: a + 1),
        ("not linear", lambda a: np.rint(a / 3)),
        ("not linear", lambda a: a.clip(0, 200)),
        ("not repeatable", lambda a: a + np.random.default_rng().random(a.shape)),
        ("raised ZeroDivisionError", lambda a: 1 / 0),
        ("into .72, 59.", lambda a: a[1:]),
        ("returned None", lambda a: None),
        ("complex128", lambda a: a * 1j),
        ("returns zero", lambda a: 0 * a),
    ],
)
def test_a_function_that_will_not_do(match, call):
    with pytest.raises(intdft.InputError, match=match):
        intdft.deblur(PHOTO * 1.0, call)


def test_a_function_that_is_only_linear_on_the_probes():
    with pytest.raises(intdft.InputError, match="for the answer"):
        intdft.deblur(PHOTO * 4.0, lambda a: a.clip(0, 300))


def test_a_function_takes_no_mode_and_loses_no_entries():
    with pytest.raises(intdft.InputError, match="its own edges"):
        intdft.deblur(PHOTO, np.copy, mode="wrap")
    with pytest.raises(intdft.InputError, match="valid"):
        intdft.deblur(PHOTO[2:, 2:], lambda a: a[2:, 2:], shape=PHOTO.shape)
